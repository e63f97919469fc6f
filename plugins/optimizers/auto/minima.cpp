#include "minima.hpp"

#include "../composing.hpp"
#include "../times.hpp"

namespace takens::automatic {
namespace {

/// Hops start from these minima, and the diagnosis looks among them for other solutions. More would
/// spread the hops over poor ones. This many are kept within the band and again beyond it, lest the
/// countless aliases of one minimum push out all others.
constexpr std::size_t most_minima = 32;

// Two points are one minimum if no coefficient's difference adds up to more than this phase, in
// radians, by the latest time. A wider tolerance merges distinct minima, and a narrower one takes
// the error of a fit for a new minimum.
constexpr double rough_phase_tolerance = 0.03;
constexpr double polished_phase_tolerance = 1e-4;

}  // namespace

KnownMinima::KnownMinima(const Problem& problem)
    : problem_(problem),
      nyquist_(composing::nyquist_frequency(problem.times())),
      latest_time_(composing::latest_time(problem)),
      exact_value_(problem.traits().exact_value) {}

bool KnownMinima::coincide_roughly(const Candidate& a, const Candidate& b) const {
  return composing::coincide(a.x, b.x, rough_phase_tolerance / latest_time_);
}

bool KnownMinima::is_in_band(const arma::vec& x) const {
  return composing::typical_frequency(problem_, x) <= nyquist_;
}

const Minimum* KnownMinima::best_in_band() const {
  const auto found = std::ranges::find_if(minima_, &Minimum::is_in_band);
  return found != minima_.end() ? &*found : nullptr;
}

void KnownMinima::drop_surplus(bool in_band) {
  // Losses within this share of each other are those of one flat valley, or of symmetry images.
  constexpr double tied_share = 1e-6;
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < minima_.size(); ++k) {
    if (minima_[k].is_in_band == in_band) places.push_back(k);
  }
  if (places.size() <= most_minima) return;
  // Every start ends elsewhere in a flat valley, and together they would push out all rivals. So
  // the later of the two nearest tied points goes; or, with no ties, the worst.
  std::size_t dropped = places.back();
  double nearest = arma::datum::inf;
  for (auto later = places.begin(); later != places.end(); ++later) {
    const Candidate& one = minima_[*later].polished;
    for (auto earlier = places.begin(); earlier != later && one.value > exact_value_; ++earlier) {
      const Candidate& other = minima_[*earlier].polished;
      if (one.value - other.value > tied_share * one.value) continue;
      if (const double apart = arma::norm(one.x - other.x); apart < nearest) {
        nearest = apart;
        dropped = *later;
      }
    }
  }
  minima_.erase(minima_.begin() + static_cast<std::ptrdiff_t>(dropped));
}

void KnownMinima::add(Minimum found) {
  found.is_in_band = is_in_band(found.polished.x);
  const auto same = std::ranges::find_if(minima_, [&](const Minimum& known) {
    return composing::coincide(known.polished.x, found.polished.x,
                               polished_phase_tolerance / latest_time_);
  });
  if (same == minima_.end()) {
    minima_.push_back(found);
  } else if (found.polished.value < same->polished.value) {
    *same = found;
  }
  // The values of exact fits differ only by rounding, so among them the smallest Hamiltonian comes
  // first.
  std::ranges::stable_sort(minima_, {}, [&](const Minimum& minimum) {
    return std::pair(std::max(minimum.polished.value, exact_value_),
                     arma::norm(minimum.polished.x));
  });
  drop_surplus(found.is_in_band);
  rough_points_.clear();
  for (const Minimum& minimum : minima_) rough_points_.push_back(minimum.rough);
}

}  // namespace takens::automatic
