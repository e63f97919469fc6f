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
bundle(model local models/local.cpp)
bundle(model lindblad models/lindblad.cpp)
foreach(name cluster sector)
  file(GLOB sources CONFIGURE_DEPENDS models/${name}/*.cpp)
  bundle(model ${name} ${sources})
endforeach()

bundle(observable pauli observables/pauli.cpp)
bundle(observable born observables/born.cpp)
bundle(observable direction observables/direction.cpp)
bundle(observable matrix observables/matrix.cpp)

bundle(schedule geometric schedules/geometric.cpp)
bundle(schedule uniform schedules/uniform.cpp)
bundle(schedule list schedules/list.cpp)
bundle(schedule takens schedules/takens.cpp)
bundle(schedule optimal schedules/optimal.cpp)

# Code that several plugins share. Each links the part that it uses.
function(bundle_library name)
  add_library(${name} STATIC ${ARGN})
  target_link_libraries(${name} PRIVATE takens::sdk)
  set_target_properties(${name} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS models/master/*.cpp)
bundle_library(master_equation ${sources})
# Complex products without the checks for infinities, as in the SDK.
target_compile_options(master_equation PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
foreach(name lindblad cluster)
  target_link_libraries(model-${name} PRIVATE master_equation)
endforeach()

bundle_library(lattice models/lattice.cpp)
foreach(name ising xy)
  bundle(model ${name} models/${name}.cpp)
  target_link_libraries(model-${name} PRIVATE lattice)
endforeach()

bundle_library(stepped_models
  models/stepped/bloch_picture.cpp models/stepped/gate_product.cpp models/stepped/penalties.cpp
  models/stepped/stepped_model.cpp models/stepped/stepped_predictor.cpp)
foreach(name relaxed kak)
  bundle(model ${name} models/${name}.cpp)
  target_link_libraries(model-${name} PRIVATE stepped_models)
endforeach()

bundle_library(descent optimizers/descent/learning_rate.cpp optimizers/descent/line_search.cpp
  optimizers/descent/quasi_newton.cpp)
foreach(name bfgs lbfgs adam rmsprop)
  bundle(optimizer ${name} optimizers/${name}.cpp)
  target_link_libraries(optimizer-${name} PRIVATE descent)
endforeach()
# A relaxation takes tens of thousands of steps, each of plain loops that -O2 leaves scalar.
foreach(target stepped_models descent optimizer-adam optimizer-rmsprop)
  target_compile_options(${target} PRIVATE -O3 -fno-math-errno)
endforeach()
bundle(optimizer bloch optimizers/bloch/bloch.cpp optimizers/bloch/circle.cpp)

find_package(NLopt QUIET CONFIG)
if(TARGET NLopt::nlopt)
  bundle(optimizer nlopt optimizers/nlopt.cpp)
  target_link_libraries(optimizer-nlopt PRIVATE NLopt::nlopt)
else()
  message(STATUS "NLopt is missing: no optimizer nlopt")
endif()

bundle(loss mse losses/mse.cpp)
bundle(loss kl losses/kl.cpp)
bundle(loss likelihood losses/likelihood.cpp)
bundle(loss robust losses/robust.cpp)

bundle(optimizer lm optimizers/lm/lm.cpp)
bundle(optimizer window optimizers/window.cpp)
bundle(optimizer multistart optimizers/multistart.cpp)
bundle(optimizer thin optimizers/thin.cpp)
foreach(name scan shooting sitewise auto)
  file(GLOB sources CONFIGURE_DEPENDS optimizers/${name}/*.cpp)
  bundle(optimizer ${name} ${sources})
endforeach()
bundle(optimizer linear optimizers/linear.cpp)
bundle_library(tomography optimizers/tomography/kets.cpp optimizers/tomography/snapshots.cpp)
foreach(name linear shooting)
  target_link_libraries(optimizer-${name} PRIVATE tomography)
endforeach()
target_link_libraries(optimizer-shooting PRIVATE Boost::headers)
