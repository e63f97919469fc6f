#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "takens/error.hpp"

namespace takens {

enum class Kind { model, observable, schedule, loss, optimizer };

inline constexpr Kind all_kinds[] = {Kind::model, Kind::observable, Kind::schedule, Kind::loss,
                                     Kind::optimizer};

TAKENS_API std::string_view to_string(Kind kind);

/// The base of all interfaces. A released interface never changes: it grows by optional
/// extensions, which are asked for by name and revision.
///
/// Every const method may be called from several threads at once.
class TAKENS_API Interface {
 public:
  Interface() = default;
  Interface(const Interface&) = delete;
  Interface& operator=(const Interface&) = delete;
  virtual ~Interface();

  /// The extension, or null if this object lacks it.
  template <class Extension>
  const Extension* find() const {
    return static_cast<const Extension*>(extension(Extension::name, Extension::revision));
  }

  /// Override it to offer extensions: `return offer<Geometry>(this, name, revision);`.
  virtual const void* extension(std::string_view name, int revision) const;

  /// What to call this object in a message, such as "model 'dense'". The host sets it.
  const std::string& origin() const { return origin_; }
  void set_origin(std::string origin) { origin_ = std::move(origin); }

 private:
  std::string origin_;
};

/// `extension` if it is the one asked for, else null.
template <class Extension>
const void* offer(const Extension* extension, std::string_view name, int revision) {
  return name == Extension::name && revision == Extension::revision ? extension : nullptr;
}

/// Call inside a catch block. Rethrows what is in flight, as an error that names `origin`.
[[noreturn]] TAKENS_API void rethrow_naming(const std::string& origin);

/// Runs a call into a plugin, so that whatever it throws names it.
template <class Call>
decltype(auto) guarded(const Interface& plugin, Call&& call) {
  try {
    return std::forward<Call>(call)();
  } catch (...) {
    rethrow_naming(plugin.origin());
  }
}

}  // namespace takens
