#include "uniform_starts.hpp"

#include <map>

#include "../composing.hpp"
#include "../coordinate_terms.hpp"
#include "../times.hpp"
#include "views.hpp"

namespace takens::automatic {
namespace {

/// A smaller system has few enough minima for random starts, and for those tuned to its spectrum.
constexpr std::size_t fewest_lattice_qubits = 5;
constexpr std::size_t fewest_alike_couplings = 3;

/// The spread of the couplings, as a share of their size: of the first start, which only has to
/// break the symmetry, and the most of the others.
constexpr double slight_disorder = 0.02;
constexpr double largest_disorder = 0.3;
/// The spread that the truth is expected to have, in the same terms: by the first start, and at
/// most by the others. The widest leaves room for couplings of either sign.
constexpr double usual_disorder = 0.15;
constexpr double widest_anchor = 2;

/// The earliest times that hold a few values for each unknown.
const Problem* first_telling_window(const Problem& problem) {
  constexpr std::size_t values_per_unknown = 4;
  for (const Problem* window : early_windows(problem)) {
    if (window->traits().residuals >= values_per_unknown * problem.size()) return window;
  }
  return &problem;
}

}  // namespace

std::vector<UniformStarts::Family> UniformStarts::families_of(const Problem& problem) {
  const auto* quantum = problem.find<QuantumProblem>();
  if (quantum == nullptr || quantum->qubits() < fewest_lattice_qubits) return {};
  const std::vector<composing::CoordinateTerms> all = composing::terms_of_coordinates(problem);
  std::map<std::set<std::string>, Family> by_letters;
  for (arma::uword k = 0; k < all.size(); ++k) {
    const auto& [qubits, letters, slope] = all[k];
    if (letters.empty()) continue;
    Family& family = by_letters[letters];
    family.members.push_back(k);
    family.units.push_back(1 / slope);
    family.hops = (letters.contains("XX") && letters.contains("YY")) ||
                  (letters.contains("XY") && letters.contains("YX"));
    family.couples = std::ranges::any_of(letters, [](const auto& own) { return own.size() > 1; });
  }
  std::vector<Family> families;
  families.reserve(by_letters.size());
  for (auto& entry : by_letters) families.push_back(std::move(entry.second));
  std::ranges::stable_sort(families, std::greater(), [](const Family& family) {
    return family.hops ? family.members.size() : 0;
  });
  return families;
}

bool UniformStarts::applies_to(const Problem& problem) {
  const std::vector<Family> families = families_of(problem);
  return !families.empty() && families[0].hops &&
         families[0].members.size() >= fewest_alike_couplings;
}

UniformStarts::UniformStarts(const Problem& problem)
    : problem_(problem), families_(families_of(problem)) {
  // The scan runs over the phase that one coupling adds up to in the window. It grows by a factor
  // up to a step that no minimum is narrower than, and ends where disorder leaves nothing in
  // common.
  constexpr double least_phase = 0.01;
  constexpr double growth = 0.2;
  constexpr double widest_step = 0.08;
  constexpr double largest_phase = 6;
  constexpr std::size_t most_sizes = 4;
  const Problem& window = *first_telling_window(problem);
  const double latest = composing::latest_time(window);
  Random random(0);
  std::vector<std::pair<double, double>> scan;
  for (double phase = least_phase; phase < largest_phase;) {
    const double value = window.value(point_for(couplings_of(phase / latest), 0, random));
    scan.emplace_back(std::isfinite(value) ? value : arma::datum::inf, phase / latest);
    seconds_ += window.traits().value_seconds;
    phase += std::min(growth * phase, widest_step);
  }
  std::vector<std::pair<double, double>> minima;
  for (std::size_t k = 0; k < scan.size(); ++k) {
    if ((k == 0 || scan[k] < scan[k - 1]) && (k + 1 == scan.size() || scan[k] < scan[k + 1]))
      minima.push_back(scan[k]);
  }
  std::ranges::sort(minima);
  // A dip that is under half as deep as the deepest is a ripple, and a fit from there is slow.
  std::ranges::sort(scan);
  const double shallowest = (scan.front().first + scan[scan.size() / 2].first) / 2;
  for (const auto& [value, size] : minima) {
    if (sizes_.empty() || (sizes_.size() < most_sizes && value <= shallowest))
      sizes_.push_back(size);
  }
  scan_fields(window);
}

void UniformStarts::scan_fields(const Problem& window) {
  // A step of the scan turns a qubit by this many radians within the window.
  constexpr double step_phase = 0.5;
  constexpr int most_steps = 200;
  // Where the data don't feel the field, noise and rounding lower the loss by less than this share.
  constexpr double least_gain = 0.1;
  const double step = step_phase / 2 / composing::latest_time(window);
  const auto steps = static_cast<int>(
      std::min<double>(most_steps, composing::nyquist_frequency(problem_.times()) / 2 / step));
  Random random(0);
  const auto value = [&] {
    seconds_ += window.traits().value_seconds;
    return window.value(point_for(couplings_of(sizes_.at(0)), 0, random));
  };
  for (Family& family : families_) {
    if (family.couples) continue;
    double least = (1 - least_gain) * value();
    double best = 0;
    for (int k = -steps; k <= steps; ++k) {
      family.field = k * step;
      if (const double own = value(); own < least) {
        least = own;
        best = family.field;
      }
    }
    family.field = best;
  }
}

std::vector<double> UniformStarts::couplings_of(double size) const {
  std::vector<double> sizes;
  sizes.reserve(families_.size());
  for (const Family& family : families_) sizes.push_back(family.couples ? size : family.field);
  return sizes;
}

arma::vec UniformStarts::point_for(const std::vector<double>& sizes, double disorder,
                                   Random& random) const {
  arma::vec x = problem_.random_point(random, 0);
  for (std::size_t index = 0; index < families_.size(); ++index) {
    const Family& family = families_[index];
    // Fields get the disorder of the main couplings.
    const double spread = disorder * (family.couples ? sizes[index] : sizes[0]);
    for (std::size_t k = 0; k < family.members.size(); ++k) {
      const arma::uword place = family.members[k];
      const double value = family.units[k] * (sizes[index] + spread * random.normal());
      // Mirrored into a one-sided range, so that no start sits on the bound.
      const bool is_allowed = value >= problem_.lower()[place] && value <= problem_.upper()[place];
      x[place] = is_allowed ? value : -value;
    }
  }
  return problem_.clamp(x);
}

arma::vec UniformStarts::widths_for(double size, double share) const {
  arma::vec widths(problem_.size(), arma::fill::value(arma::datum::inf));
  for (const Family& family : families_)
    widths(arma::uvec(family.members)) = share * size * arma::vec(family.units);
  return widths;
}

Start UniformStarts::likeliest(Random& random) const {
  const double size = sizes_.at(0);
  return {point_for(couplings_of(size), slight_disorder, random), Route::from_first,
          widths_for(size, usual_disorder)};
}

Start UniformStarts::draw(Random& random) const {
  // This share of the starts gives each further family a common value of its own, of either sign.
  constexpr double own_value_share = 0.3;
  // The nested draw favours the better minima.
  const double size = sizes_.at(random.index(random.index(sizes_.size()) + 1));
  std::vector<double> sizes = couplings_of(random.index(2) == 0 ? size : -size);
  for (std::size_t k = 1; k < sizes.size(); ++k) {
    if (random.uniform() < own_value_share)
      sizes[k] = families_[k].field + size * random.uniform(-1, 1);
  }
  return {point_for(sizes, random.uniform(slight_disorder, largest_disorder), random),
          Route::from_first, widths_for(size, random.log_uniform(usual_disorder, widest_anchor))};
}

}  // namespace takens::automatic
