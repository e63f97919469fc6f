#include "diagnosis/gauge.hpp"

#include <fmt/format.h>

#include <numeric>

#include "diagnosis/identifiability.hpp"
#include "diagnosis/sign_symmetries.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

/// Fewer flips make at most eight solutions, which read better as a list.
constexpr std::size_t fewest_flips = 4;

std::string some_of(const std::vector<std::string>& names) {
  constexpr std::size_t most_named = 6;
  const std::size_t named = std::min(names.size(), most_named);
  return fmt::format("{}{}", fmt::join(std::span(names).first(named), ", "),
                     named < names.size() ? fmt::format(" and {} more", names.size() - named) : "");
}

void add_finding(const Gauge& gauge, const char* convention, Result& result) {
  const std::string rule = fmt::format(
      "The data fix the signs only up to a gauge, which leaves 2^{} Hamiltonians with the same "
      "predictions. Each of {} changes of sign can be made by itself, such as "
      "that of {}{}, or of {}. The sizes are not affected. By convention, the largest values whose "
      "signs "
      "are free {}: {}.",
      gauge.flips.size(), gauge.flips.size(), some_of(gauge.flips[0]),
      gauge.flips[0].size() > 1 ? " together" : "", some_of(gauge.flips.back()), convention,
      some_of(gauge.fixed));
  auto finding = std::ranges::find(result.findings, "ambiguous", &Finding::name);
  if (finding == result.findings.end()) {
    finding = result.findings.insert(finding, {"ambiguous", rule});
  } else {
    finding->message += " Each stands for many. " + rule;
  }
  finding->advice.push_back(fmt::format(
      "If you know the signs, give them with {}. To measure them, also start from states "
      "with a qubit in +, beside neighbours in 0 or 1, and read both X and Y.",
      option_text("bound")));
}

}  // namespace

SignGauge::SignGauge(const FitProblem& problem, const Candidate& at, arma::vec reference)
    : problem_(problem), reference_(std::move(reference)) {
  // Each qubit gives a flip or two. The conditions of more qubits would fill the memory.
  constexpr std::size_t most_qubits = 10'000;
  if (problem.qubits() < fewest_flips || problem.qubits() > most_qubits || has_internals(problem))
    return;
  flips_ = sign_symmetries(problem, at.x);
  const bool is_chip = problem.find<SparseProblem>() != nullptr;
  if (flips_.size() < fewest_flips && !is_chip) return;
  keep_true_symmetries(at);
  if (is_chip) add_free_signs(at);
  by_size_.resize(problem.coordinates().model_size());
  std::iota(by_size_.begin(), by_size_.end(), 0);
  std::ranges::stable_sort(by_size_, std::greater(), [&](std::size_t k) {
    const Coordinate& own = problem.coordinates().all()[k];
    return std::abs(own.value(at.x[k]) / own.scale);
  });
  levers_ = levers_of(flips_, by_size_);
  if (levers_.size() < fewest_flips) levers_.clear();
}

arma::vec SignGauge::flipped(arma::vec x, const Flip& flip) const {
  for (auto k = flip.find_first(); k != Flip::npos; k = flip.find_next(k)) {
    const Coordinate& own = problem_.coordinates().all()[k];
    x[k] = own.coordinate_of(-own.value(x[k]));
  }
  return x;
}

bool SignGauge::changes_loss(const Candidate& at, const Flip& flip) const {
  // Rounding error moves the loss by less than this share.
  constexpr double same_share = 1e-10;
  return !(std::abs(problem_.value(problem_.clamp(flipped(at.x, flip))) - at.value) <=
           same_share * at.value + problem_.traits().exact_value);
}

void SignGauge::add_free_signs(const Candidate& at) {
  // Such signs come in numbers, so the search for them ends if none of so many, spread over the
  // chip, is one.
  constexpr std::size_t probes = 16;
  constexpr double most_seconds = 10;
  std::vector<std::size_t> frequencies;
  for (std::size_t k = 0; k < problem_.coordinates().model_size(); ++k) {
    if (problem_.coordinates().all()[k].unit == Estimate::Unit::frequency) frequencies.push_back(k);
  }
  if (static_cast<double>(frequencies.size()) * problem_.traits().value_seconds > most_seconds)
    return;
  const auto alone = [&](std::size_t k) {
    return Flip(problem_.coordinates().model_size()).set(k);
  };
  bool has_any = false;
  for (std::size_t probe = 0; probe < std::min(probes, frequencies.size()) && !has_any; ++probe)
    has_any = !changes_loss(
        at, alone(frequencies[probe * frequencies.size() / std::min(probes, frequencies.size())]));
  if (!has_any) return;
  std::vector<Flip> free;
  for (const std::size_t k : frequencies) {
    if (!changes_loss(at, alone(k))) free.push_back(alone(k));
  }
  flips_.insert(flips_.begin(), free.begin(), free.end());
}

void SignGauge::keep_true_symmetries(const Candidate& at) {
  // A false one is in half of all products, so this many miss it once in a thousand times.
  constexpr std::size_t products = 10;
  const auto is_false = [&](const Flip& flip) { return changes_loss(at, flip); };
  Random random(0);
  bool all_hold = flips_.size() > products;
  for (std::size_t round = 0; round < products && all_hold; ++round) {
    Flip product(flips_[0].size());
    for (const Flip& flip : flips_) {
      if (random.index(2) == 0) product ^= flip;
    }
    all_hold = !is_false(product);
  }
  if (!all_hold) std::erase_if(flips_, is_false);
}

std::vector<SignGauge::Lever> SignGauge::levers_of(std::vector<Flip> flips,
                                                   const std::vector<std::size_t>& order) {
  std::vector<Lever> levers;
  for (const std::size_t pivot : order) {
    const auto found = std::ranges::find_if(flips, [&](const Flip& flip) { return flip[pivot]; });
    if (found == flips.end()) continue;
    const Flip chosen = std::move(*found);
    flips.erase(found);
    for (Flip& other : flips) {
      if (other[pivot]) other ^= chosen;
    }
    for (Lever& other : levers) {
      if (other.flip[pivot]) other.flip ^= chosen;
    }
    levers.push_back({pivot, chosen});
  }
  return levers;
}

arma::vec SignGauge::settled(arma::vec x) const {
  for (const auto& [pivot, flip] : levers_) {
    const Coordinate& own = problem_.coordinates().all()[pivot];
    const bool wants_negative = !reference_.is_empty() && own.value(reference_[pivot]) < 0;
    if ((own.value(x[pivot]) < 0) != wants_negative) x = flipped(std::move(x), flip);
  }
  return x;
}

void SignGauge::report(Result& result) const {
  // A value nearer to 0, in standard errors, has no sign to speak of.
  constexpr double least_significance = 1.5;
  if (levers_.empty()) return;
  std::vector<std::size_t> signed_values = by_size_;
  std::erase_if(signed_values, [&](std::size_t k) {
    const Estimate& own = result.parameters[k];
    return own.error ? std::abs(own.value) <= least_significance * *own.error
                     : !result.undetermined.empty();
  });
  Gauge gauge;
  Flip is_signed(by_size_.size());
  for (const std::size_t k : signed_values) is_signed.set(k);
  for (const Lever& lever : levers_of(flips_, signed_values))
    gauge.fixed.push_back(result.parameters[lever.pivot].name);
  if (gauge.fixed.empty()) return;
  // The levers reach across the lattice. The flips of single qubits say the same in fewer words.
  std::map<std::size_t, Flip> independent;
  for (const Flip& flip : flips_) {
    Flip rest = flip & is_signed;
    while (rest.any() && independent.contains(rest.find_first()))
      rest ^= independent.at(rest.find_first());
    if (rest.none()) continue;
    independent.emplace(rest.find_first(), rest);
    std::vector<std::string>& names = gauge.flips.emplace_back();
    for (auto k = flip.find_first(); k != Flip::npos; k = flip.find_next(k))
      names.push_back(result.parameters[k].name);
  }
  add_finding(gauge, reference_.is_empty() ? "are positive" : "have the signs of the guess",
              result);
  result.gauge = std::move(gauge);
}

SignGauge gauge_of(const FitSetup& setup, const Candidate& at) {
  const FitProblem& problem = setup.problem();
  return {
      problem, at,
      setup.options().init ? problem.quantum().point_for(setup.scaled_guess(), at.x) : arma::vec()};
}

}  // namespace takens
