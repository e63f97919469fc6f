#include <fmt/core.h>

#include <numbers>

#include "../composing.hpp"
#include "../times.hpp"
#include "fringes.hpp"
#include "takens/pinned_problem.hpp"

namespace takens::scan {
namespace {

/// The field h of H = h · σ.
arma::vec3 field_of(const PauliSum& hamiltonian) {
  arma::vec3 field(arma::fill::zeros);
  for (const auto& [string, coefficient] : hamiltonian)
    field[static_cast<arma::uword>(string.factors().at(0).axis)] += coefficient;
  return field;
}

/// One run of `scan`.
class Scanner {
 public:
  Scanner(const Problem& problem, const Task& task, const Optimizer& inner)
      : problem_(problem),
        quantum_(one_qubit_of(problem)),
        task_(task),
        inner_(inner),
        search_(problem, task),
        random_(task.seed),
        slopes_(3, problem.size()) {
    const PauliSum hamiltonian = quantum_.hamiltonian(task.start);
    for (const Entry& entry : quantum_.hamiltonian_derivatives(task.start))
      slopes_.col(entry.column) += field_of({{hamiltonian[entry.row].string, entry.value}});
    turning_ = arma::find(arma::any(slopes_));
    rest_ = task.start;
    rest_(turning_).zeros();
    fixed_field_ = field_of(hamiltonian) + slopes_ * (rest_ - task.start);
  }

  Summary run() {
    // A time that is this share of a step off the grid may tell a frequency from its aliases. The
    // scan then goes so far past the band.
    constexpr double off_grid_share = 0.01;
    constexpr double uneven_band_factor = 6.5;
    const std::vector<double> times = problem_.times();
    const std::vector<Trace> traces = quantum_.traces(most_traces);
    if (arma::vec x = task_.start; task_.warm || times.size() < 2 || turning_.is_empty())
      fit(x, false);
    if (times.size() < 2 || turning_.is_empty()) return finish(false, 0);
    const double span = times.back() - times.front();
    const double band =
        composing::nyquist_frequency(times) *
        (composing::times_off_grid(times, off_grid_share) > 0 ? uneven_band_factor : 1);
    const double affordable = highest_affordable(times);
    const FringeScan scan(traces, span, std::min(band, affordable));
    search_.charge(0, scan.seconds());
    const auto values = static_cast<double>(scan.values());
    // A sinusoid takes three unknowns from each trace, and a frequency and a rate from all.
    const double own_unknowns = 3 * static_cast<double>(traces.size()) + 2;
    spare_values_ = std::max(1.0, values - own_unknowns);
    lag_ = std::max(0.0, own_unknowns - static_cast<double>(problem_.size())) + chance_lag;
    std::size_t tried = 0;
    bool is_best_reached = false;
    for (const Fringe& fringe : scan.fringes()) {
      if (search_.must_end() || !may_rival(fringe)) break;
      const bool is_reached = fit_at(fringe, span);
      if (tried++ == 0) is_best_reached = is_reached;
    }
    if (band > affordable) scan_early_times(times, band);
    // A guess beyond the band asks for an alias.
    const bool is_guess_covered = !task_.warm || frequency_at(task_.start) <= band;
    const bool is_complete = band <= affordable && traces.size() < most_traces &&
                             values >= least_values_per_unknown * own_unknowns;
    return finish(is_complete && is_guess_covered && is_best_reached, tried);
  }

 private:
  /// The χ² by which a right model may lag behind the sinusoid, beyond the further unknowns of
  /// that.
  static constexpr double chance_lag = 6;
  /// The diagnosis takes minima up to about this χ² above the best for equally good.
  static constexpr double rival_rise = 16;
  /// The share of the variance that a sinusoid may lose to the grid, or a fit to uneven weights.
  static constexpr double grid_share = 0.02;
  /// With fewer, a sinusoid fits at too many frequencies to rule any out.
  static constexpr double least_values_per_unknown = 2.5;

  static constexpr std::size_t most_traces = 24;

  /// The waves on the grid are held at once, which limits how far it goes.
  static double highest_affordable(const std::vector<double>& times) {
    constexpr double most_waves = 4e6;
    const double span = times.back() - times.front();
    return most_waves * std::numbers::pi /
           (FringeScan::oversampling * span * static_cast<double>(times.size()));
  }

  /// Ever fewer of the first times reach ever higher frequencies, and show fringes that fade early.
  void scan_early_times(std::vector<double> times, double band) {
    constexpr std::size_t shortening = 4;
    constexpr std::size_t fewest_times = 40;
    while (times.size() >= shortening * fewest_times && !search_.must_end()) {
      times.resize(times.size() / shortening);
      const auto* early = problem_.view({.until = times.back()}).find<QuantumProblem>();
      const double span = times.back() - times.front();
      const FringeScan scan(early->traces(most_traces), span,
                            std::min(band, highest_affordable(times)));
      search_.charge(0, scan.seconds());
      // Its share of the early signal can't be compared with that of a fit to all of it.
      if (!scan.fringes().empty()) fit_at({scan.fringes()[0].frequency, 1}, span);
    }
  }

  static const QuantumProblem& one_qubit_of(const Problem& problem) {
    const auto* quantum = problem.find<QuantumProblem>();
    if (quantum == nullptr || quantum->qubits() != 1)
      throw InputError("it fits only the Hamiltonian of one qubit; use auto");
    return *quantum;
  }

  /// No fit at this frequency can leave less than the sinusoid does.
  bool may_rival(const Fringe& fringe) const {
    return fringe.left <= left_ * (1 + rival_rise / spare_values_) + grid_share;
  }

  /// The one or two points along a line of coordinates at which the qubit turns at this frequency.
  std::vector<arma::vec> points_at(double frequency, const arma::vec& direction) const {
    const arma::vec3 slope = slopes_ * direction;
    const double square = arma::dot(slope, slope);
    const double middle = -arma::dot(slope, fixed_field_) / square;
    const double excess = frequency * frequency / 4 - arma::dot(fixed_field_, fixed_field_);
    const double half = std::sqrt(std::max(0.0, middle * middle + excess / square));
    std::vector<arma::vec> points;
    for (const double length : {middle + half, middle - half}) {
      const arma::vec x = problem_.clamp(rest_ + length * direction);
      if (arma::norm(x - rest_ - length * direction) < 1 / composing::latest_time(problem_))
        points.push_back(x);
    }
    return points;
  }

  double frequency_at(const arma::vec& x) const {
    return 2 * arma::norm(field_of(quantum_.hamiltonian(x)));
  }

  /// Returns whether the model did as well there as the sinusoid.
  bool fit_at(const Fringe& fringe, double span) {
    // A phase or a gain may start on a saddle, and an axis far off. These tries draw them anew.
    constexpr std::size_t tries_for_one_coordinate = 4;
    constexpr std::size_t tries_for_an_axis = 12;
    const bool has_axis = turning_.n_elem > 1;
    const bool may_win = fringe.left < left_;
    const std::size_t tries = has_axis ? tries_for_an_axis : may_win ? tries_for_one_coordinate : 1;
    bool is_reached = false;
    for (std::size_t attempt = 0; attempt < tries && (has_axis || !is_reached); ++attempt) {
      arma::vec direction(problem_.size());
      for (const arma::uword k : turning_) direction[k] = has_axis ? random_.normal() : 1;
      for (const arma::vec& point : points_at(fringe.frequency, direction)) {
        if (search_.must_end()) return false;
        arma::vec x = attempt == 0 ? point : problem_.random_point(random_, 1);
        x(turning_) = point(turning_);
        const double left = fit(x, !has_axis);
        // A fit that has strayed to another fringe says nothing of this one, unless it beats it.
        const bool has_stayed =
            std::abs(frequency_at(x) - fringe.frequency) * span < std::numbers::pi;
        is_reached =
            is_reached ||
            left <= fringe.left * (1 + (has_stayed ? lag_ : 0) / spare_values_) + grid_share;
      }
    }
    return is_reached;
  }

  Summary local_fit(const Problem& view, const arma::vec& start, bool is_rough) {
    Task task = search_.subtask(start, 0);
    task.warm = true;
    task.rough = is_rough || task_.rough;
    return composing::delegate(search_, problem_, inner_, view, task);
  }

  /// Moves x to a minimum, and returns the share of the signal that it leaves. While its phase and
  /// gain are wrong, a free frequency would move to another fringe, so it `holds_frequency` at
  /// first.
  double fit(arma::vec& x, bool holds_frequency) {
    const Problem& gentle = problem_.view({.gentle = true});
    if (holds_frequency && x.n_elem > 1)
      x = local_fit(PinnedProblem(gentle, turning_[0], x[turning_[0]]), x, true).best.x;
    if (&gentle != &problem_) x = local_fit(gentle, x, true).best.x;
    Summary own = local_fit(problem_, x, false);
    x = own.best.x;
    const auto* landscape = problem_.find<Landscape>();
    if (!std::isfinite(own.best.value) || search_.must_end()) {
      search_.consider(own.best);
      return arma::datum::inf;
    }
    const double left = landscape != nullptr ? landscape->signal_left(own.best.x).all : 1;
    search_.charge(landscape != nullptr ? 1 : 0, problem_.traits().value_seconds);
    minima_.push_back(own.best);
    if (own.best.value < search_.summary().best.value) {
      search_.summary().best = own.best;
      left_ = left;
      // A fit that runs out of iterations crawls along a level valley, as where a slow fringe
      // trades its frequency for its gain.
      has_converged_ = own.reason != Stop::failed;
    }
    return left;
  }

  Summary finish(bool is_sure, std::size_t frequencies) {
    // Two fits of one minimum agree to this phase at the latest time.
    constexpr double same_phase = 1e-3;
    Summary& summary = search_.summary();
    std::ranges::stable_sort(minima_, {}, &Candidate::value);
    for (const Candidate& minimum : minima_) {
      const auto is_same = [&](const Candidate& other) {
        return composing::coincide(minimum.x, other.x,
                                   same_phase / composing::latest_time(problem_));
      };
      if (!is_same(summary.best) && std::ranges::none_of(summary.others, is_same))
        summary.others.push_back(minimum);
    }
    if (search_.must_end()) return search_.finish_early();
    if (!std::isfinite(summary.best.value)) search_.value(task_.start);
    if (!(is_sure && has_converged_) && summary.best.value > problem_.traits().exact_value)
      return search_.finish(Stop::budget, "a scan of the frequency can't rule out a better fit");
    return search_.finish(
        Stop::converged,
        fmt::format("after fits at {} frequenc{}: no other in the band can explain as much",
                    frequencies, frequencies == 1 ? "y" : "ies"));
  }

  const Problem& problem_;
  const QuantumProblem& quantum_;
  const Task& task_;
  const Optimizer& inner_;
  Search search_;
  Random random_;
  arma::mat slopes_;    ///< of the field, by each coordinate
  arma::uvec turning_;  ///< the coordinates of the Hamiltonian
  arma::vec rest_;      ///< the start, with those at 0
  arma::vec3 fixed_field_;
  double spare_values_ = 1;
  double lag_ = 0;
  std::vector<Candidate> minima_;
  double left_ = arma::datum::inf;  ///< of the signal, by the best fit
  bool has_converged_ = false;
};

class Scan final : public Optimizer {
 public:
  static Declaration declare() {
    return {
        .name = "scan",
        .summary = "one qubit: fits at each frequency that the data allow",
        .details =
            "Every trace of one qubit is a damped sinusoid, whose amplitudes are linear "
            "parameters. It solves for them at each frequency of the band, which shows how "
            "much any fit there could explain. It then fits the model at the best frequency, and "
            "at every other that could rival it. If the model explains less than the sinusoid "
            "does, it ends as out of budget.",
        .options = {Option::plugin("inner", Kind::optimizer, "fits at each frequency")
                        .or_else("lm:iterations=60")},
        .examples = {{}}};
  }

  Scan(const Options& options, const Context& context)
      : inner_(context.create<Optimizer>(options.plugin("inner"))) {}

  OptimizerTraits traits() const override {
    return {.reach = OptimizerTraits::Reach::one_qubit, .accuracy = inner_->traits().accuracy};
  }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    return Scanner(problem, task, *inner_).run();
  }

  std::unique_ptr<Optimizer> inner_;
};

}  // namespace
}  // namespace takens::scan

TAKENS_PLUGIN(takens::scan::Scan)
