#pragma once

#include "takens/api.hpp"

/// A Cost is stated before the point is known, but an evolution may take far longer at a point with
/// large coefficients. These let budgets follow that, still without a clock.
namespace takens {

/// For a predictor: this part of the evaluation takes so many nominal seconds. Call it outside the
/// predictor's own parallel tasks, where it is ignored, so that no count depends on the threads.
TAKENS_API void report_work(double seconds);

/// Adds up what is reported on this thread while it lives. Meters may nest, and each counts all.
class TAKENS_API WorkMeter {
 public:
  WorkMeter();
  WorkMeter(const WorkMeter&) = delete;
  WorkMeter& operator=(const WorkMeter&) = delete;
  ~WorkMeter();

  double seconds() const { return seconds_; }
  /// What to charge for an evaluation whose stated cost is this.
  double charge(double stated) const { return seconds_ > stated ? seconds_ : stated; }

 private:
  friend void report_work(double seconds);

  WorkMeter* outer_;
  double seconds_ = 0;
};

}  // namespace takens
