# The host finds a bundled plugin by its file name, KIND-NAME.so, and loads it only when asked for.
function(bundle kind name)
  takens_add_plugin(${kind}-${name} ${ARGN})
  set_target_properties(${kind}-${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${TAKENS_PLUGIN_DIR})
  add_dependencies(takens_plugins ${kind}-${name})
  set_property(GLOBAL APPEND PROPERTY TAKENS_BUNDLED_PLUGINS ${kind}-${name})
endfunction()

add_custom_target(takens_plugins)

bundle(model dense models/dense.cpp)
bundle(model pauli models/pauli.cpp)
bundle(model ising models/ising.cpp)
bundle(model lindblad models/lindblad/model.cpp models/lindblad/liouvillian.cpp
  models/lindblad/modes.cpp models/lindblad/predictor.cpp models/lindblad/readings.cpp
  models/lindblad/steps.cpp)
file(GLOB cluster_sources CONFIGURE_DEPENDS models/cluster/*.cpp)
bundle(model cluster ${cluster_sources})

bundle(observable pauli observables/pauli.cpp)
bundle(observable born observables/born.cpp)
bundle(observable direction observables/direction.cpp)
bundle(observable matrix observables/matrix.cpp)

bundle(schedule geometric schedules/geometric.cpp)
bundle(schedule uniform schedules/uniform.cpp)
bundle(schedule list schedules/list.cpp)
bundle(schedule takens schedules/takens.cpp)
bundle(schedule optimal schedules/optimal.cpp)
