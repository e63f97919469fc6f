#include "forward/chain.hpp"

#include <algorithm>
#include <ranges>

#include "forward/formulas/expression_link.hpp"
#include "forward/observations.hpp"

namespace takens {

// Declares the function that makes a stage, and calls it, so that a stage needs no header.
#define TAKENS_STAGE(make)                                       \
  std::unique_ptr<Stage> make(const Dataset&, const Apparatus&); \
  all_.push_back(make(data, apparatus))

Chain::Chain(const Dataset& data, const Apparatus& apparatus) {
  // From the model outward. Results list the unknowns in this order, so keep it among these.
  TAKENS_STAGE(prep_rotation_stage);
  TAKENS_STAGE(prep_error_stage);
  TAKENS_STAGE(readout_stage);
  TAKENS_STAGE(time_offset_stage);
  TAKENS_STAGE(signal_stage);

  for (const auto& stage : all_) {
    if (stage->is_active()) active_.push_back(stage.get());
  }
}

#undef TAKENS_STAGE

std::unique_ptr<Link> Chain::prepare(const Model& model, Request wanted) const {
  PrepareInner prepare = [model = &model](Request asked) {
    const ExpressionModel* expressions = ExpressionModel::of(*model);
    return expressions != nullptr ? link_to_expressions(*expressions, std::move(asked))
                                  : link_to_model(*model, std::move(asked));
  };
  for (const Stage* stage : active_) {
    prepare = [stage, inner = std::move(prepare)](Request asked) {
      return prepare_checked(*stage, std::move(asked), inner);
    };
  }
  return prepare(std::move(wanted));
}

double Chain::evolution_time(double time) const {
  for (const Stage* stage : std::views::reverse(active_)) {
    time = stage->evolution_time(time);
  }
  return time;
}

std::vector<double> Chain::evolution_times(const Dataset& data) const {
  std::vector<double> times = distinct_times(data);
  for (double& time : times) time = evolution_time(time);
  // Rounding may have merged two.
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

}  // namespace takens
