#include "forward/limits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/spelling.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

template <class Limit>
std::vector<Limit> read_limits(const std::vector<std::string>& texts, const char* option) {
  std::vector<Limit> limits;
  for (const std::string& text : texts) {
    Limit limit = in_option(option, [&] { return Limit(text); });
    if (std::ranges::count(limits, limit.name, &Limit::name) > 0) {
      throw InputError(fmt::format("{} is given twice for {}; keep one", option_text(option),
                                   text::quote(limit.name)));
    }
    limits.push_back(std::move(limit));
  }
  return limits;
}

template <class Limit>
const Limit* limit_on(const std::vector<Limit>& limits, const std::string& name) {
  const Limit* found = nullptr;
  for (const Limit& limit : limits) {
    if (limit.name == name) return &limit;
    if (io::stands_for(limit.name, name)) found = &limit;
  }
  return found;
}

}  // namespace

Limits::Limits(const Constraints& constraints, std::map<std::string, double> guesses)
    : bounds_(read_limits<io::Bound>(constraints.bound, "bound")),
      priors_(read_limits<io::Prior>(constraints.prior, "prior")),
      guesses_(std::move(guesses)) {}

std::optional<double> Limits::guess(const std::string& name) const {
  const auto found = guesses_.find(name);
  if (found == guesses_.end()) return std::nullopt;
  const io::Bound* bound = bound_on(name);
  return bound != nullptr ? std::clamp(found->second, bound->lower, bound->upper) : found->second;
}

const io::Bound* Limits::bound_on(const std::string& name) const { return limit_on(bounds_, name); }
const io::Prior* Limits::prior_on(const std::string& name) const { return limit_on(priors_, name); }

std::optional<double> Limits::hint(const std::string& name, double usual) const {
  constexpr double likely_sigmas = 3;
  const io::Prior* prior = prior_on(name);
  const io::Bound* bound = bound_on(name);
  std::optional<double> value;
  if (prior != nullptr && std::abs(usual - prior->mean) > likely_sigmas * prior->sigma)
    value = prior->mean;
  if (bound == nullptr) return value;
  const double nearest = std::clamp(value.value_or(usual), bound->lower, bound->upper);
  if (nearest == value.value_or(usual)) return value;
  // The middle of a range, unless it spans so many decades that most of them lie near one end.
  const double middle = bound->lower / 2 + bound->upper / 2;
  constexpr double widest_ratio = 10;
  return std::abs(middle - usual) < widest_ratio * std::abs(nearest - usual) ? middle : nearest;
}

void Limits::narrow(Unknown& unknown) const {
  const io::Bound* bound = bound_on(unknown.name);
  if (bound == nullptr) return;
  if (bound->lower == bound->upper) {
    throw InputError(
        fmt::format("{} leaves {} one value; fix it with {}", option_text("bound"), unknown.name,
                    option_text("set", fmt::format("{}={}", unknown.name, bound->lower))));
  }
  if (bound->lower >= unknown.upper || bound->upper <= unknown.lower) {
    throw InputError(fmt::format("{} leaves {} no room, since it can only lie from {} to {}",
                                 option_text("bound"), unknown.name, unknown.lower, unknown.upper));
  }
  unknown.lower = std::max(unknown.lower, bound->lower);
  unknown.upper = std::min(unknown.upper, bound->upper);
}

void Limits::check_names(std::span<const Unknown> fitted) const {
  const auto check = [&](const std::string& name, const char* option) {
    std::vector<std::string> names;
    for (const Unknown& unknown : fitted) {
      if (io::stands_for(name, unknown.name)) return;
      names.push_back(unknown.name);
    }
    throw InputError(fmt::format("{} names {}, which isn't fitted; the fit has {}",
                                 option_text(option), text::quote(name), listed_names(names)));
  };
  for (const io::Bound& bound : bounds_) check(bound.name, "bound");
  for (const io::Prior& prior : priors_) check(prior.name, "prior");
}

std::vector<std::string> bounds_on(std::vector<std::string> bounds,
                                   const std::vector<std::string>& fitted) {
  std::erase_if(bounds, [&](const std::string& text) {
    const std::string name = io::Bound(text).name;
    return std::ranges::none_of(fitted,
                                [&](const std::string& own) { return io::stands_for(name, own); });
  });
  return bounds;
}

std::string listed_names(const std::vector<std::string>& names) {
  constexpr std::size_t most_listed = 20;
  constexpr std::size_t most_of_a_family = 2;
  std::map<std::string, std::size_t> families;
  std::vector<std::string> shown;
  for (const std::string& name : names) {
    if (++families[name.substr(0, name.find('['))] <= most_of_a_family) shown.push_back(name);
  }
  const bool is_cut = shown.size() < names.size() && shown.size() <= most_listed;
  return names.empty() ? "none" : io::quoted_list(shown, most_listed) + (is_cut ? ", ..." : "");
}

}  // namespace takens
