#pragma once

#include <cstddef>
#include <utility>

/// The only place where the framework names plugins.
namespace takens::defaults {

inline constexpr const char* model = "dense";
inline constexpr std::size_t most_qubits_without_model = 4;
/// For a larger system: each spec, and what it is for.
inline constexpr std::pair<const char*, const char*> model_examples[] = {
    {"pauli:terms=X0+X1+Z0Z1", "the strings that you name"},
    {"pauli:file=ansatz.csv", "with tied parameters"},
    {"local:weight=2,graph=chain", "all strings on neighbours, to select from"},
    {"ising:lattice=3x4", "a lattice; add ,couplings=each,fields=each"},
    {"xy:lattice=6x6", "a few excitations that hop on a lattice"},
    {"cluster:inner=ising,inner.lattice=100", "past 24 spins"}};

inline constexpr const char* loss_with_noise = "likelihood";
inline constexpr const char* loss_without_noise = "mse";
/// Gives outliers little weight. Its option is the noise of rows that state none.
inline constexpr const char* robust_loss = "robust";
inline constexpr const char* robust_noise_option = "sigma";
inline constexpr const char* optimizer = "auto";
/// What to advise where a search may have ended too soon.
inline constexpr const char* longer_search = "auto:effort=10";
/// For the refits of a diagnosis.
inline constexpr const char* local_optimizer = "lm";
/// For a profile, which needs the loss at each point, but not the point to many digits.
inline constexpr const char* profile_optimizer = "lm:enough=3e-4";
inline constexpr const char* previewing_optimizer = "lm:jacobian=preview,iterations=30";

/// Takes its terms from the Hamiltonian of a simulation.
inline constexpr const char* simulation_model = "pauli";
/// What a bare Pauli string stands for.
inline constexpr const char* observable = "pauli";
inline constexpr const char* observable_option = "string";

/// Wraps a model that it evolves with less work, and as exactly.
inline constexpr const char* shortcut_wrapper = "sector:use=cheaper";
/// Wraps a costly model, to search with.
inline constexpr const char* preview_wrapper = "cluster:radius=2";
/// Wraps a model, to learn whether dissipation would mend a misfit.
inline constexpr const char* dissipation_wrapper = "lindblad";
/// Its option that takes one of these families, which have a rate for each qubit. Without the
/// option it has both.
inline constexpr const char* rates_option = "rates";
inline constexpr const char* decay_family = "decay";
inline constexpr const char* rate_families[] = {decay_family, "dephasing"};
/// Takes a list of strings, and makes each a parameter.
inline constexpr const char* term_list_model = "pauli";
inline constexpr const char* term_list_option = "terms";

}  // namespace takens::defaults
