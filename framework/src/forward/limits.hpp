#pragma once

#include <optional>
#include <span>

#include <map>
#include "forward/unknown.hpp"
#include "io/statements.hpp"
#include "takens/error.hpp"
#include "takens/framework/constraints.hpp"
#include "takens/messages.hpp"

namespace takens {

/// The user's bounds, priors and guesses. Those for a name go before those for its family.
class Limits {
 public:
  /// Throws InputError for a text that is no bound or prior, or a name that has two.
  explicit Limits(const Constraints& constraints, std::map<std::string, double> guesses = {});

  const io::Bound* bound_on(const std::string& name) const;
  const io::Prior* prior_on(const std::string& name) const;

  std::optional<double> guess(const std::string& name) const;

  /// Where they put a value, if that is away from `usual`.
  std::optional<double> hint(const std::string& name, double usual) const;

  /// Narrows an unknown to its bounds. Throws InputError if that leaves it no room.
  void narrow(Unknown& unknown) const;

  /// Throws InputError if one is for none of these.
  void check_names(std::span<const Unknown> fitted) const;

 private:
  std::vector<io::Bound> bounds_;
  std::vector<io::Prior> priors_;
  std::map<std::string, double> guesses_;
};

/// The bounds that apply to any of these names. A fit would refuse the others.
std::vector<std::string> bounds_on(std::vector<std::string> bounds,
                                   const std::vector<std::string>& fitted);

/// Runs `read`, and names the option in any InputError.
template <class Read>
auto in_option(std::string_view option, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw InputError(option_text(option) + ": " + error.what());
  }
}

/// The first few names, without the indices of a long family, for a message.
std::string listed_names(const std::vector<std::string>& names);

}  // namespace takens
