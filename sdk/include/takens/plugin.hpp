#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <type_traits>

#include "takens/context.hpp"
#include "takens/declaration.hpp"
#include "takens/options.hpp"

namespace arma {
template <typename eT>
class Mat;
}

namespace takens {

/// Rises only when plugins must be rebuilt.
inline constexpr std::uint32_t abi_number = 1;

/// Build settings that change the layout of shared types without changing their names.
struct Fingerprint {
  std::uint32_t string_size = 0;  ///< differs between standard libraries and their ABIs
  std::uint32_t vector_size = 0;  ///< differs in debug mode
  std::uint32_t matrix_size = 0;  ///< sizeof(arma::mat); 0 if the plugin doesn't use Armadillo
  std::uint32_t index_size = 0;   ///< sizeof(arma::uword); likewise
};

/// What the one exported symbol, `takens_plugin`, points to. The host checks the first two fields
/// before it touches the rest.
struct Manifest {
  std::uint32_t abi = 0;
  Fingerprint fingerprint;
  Kind kind = Kind::model;
  Declaration (*declare)() = nullptr;
  std::unique_ptr<Interface> (*create)(const Options&, const Context&) = nullptr;
};

/// The fingerprint of the source file that calls it. `Tag` is any type of that file: it delays the
/// look at Armadillo until the file has included it, if it does.
template <class Tag>
constexpr Fingerprint fingerprint() {
  using Matrix = arma::Mat<std::conditional_t<std::is_void_v<Tag>, float, double>>;
  Fingerprint print{sizeof(std::string), sizeof(std::vector<double>)};
  if constexpr (requires { typename Matrix::elem_type; }) {
    print.matrix_size = sizeof(Matrix);
    print.index_size = sizeof(Matrix::n_rows);
  }
  return print;
}

template <class Plugin>
constexpr Manifest manifest() {
  return {abi_number, fingerprint<Plugin>(), Plugin::kind, &Plugin::declare,
          [](const Options& options, const Context& context) -> std::unique_ptr<Interface> {
            if constexpr (std::is_constructible_v<Plugin, const Options&, const Context&>) {
              return std::make_unique<Plugin>(options, context);
            } else if constexpr (std::is_constructible_v<Plugin, const Options&>) {
              return std::make_unique<Plugin>(options);
            } else {
              return std::make_unique<Plugin>();
            }
          }};
}

}  // namespace takens

/// Makes a class the plugin of this library. The class derives from one of the five interfaces,
/// has `static Declaration declare()`, and is constructed from (options, context), from (options)
/// or from nothing.
#define TAKENS_PLUGIN(Class)                                        \
  extern "C" TAKENS_API const ::takens::Manifest* takens_plugin() { \
    static constexpr auto manifest = ::takens::manifest<Class>();   \
    return &manifest;                                               \
  }
