#include "forward/stage.hpp"

#include <fmt/core.h>

#include <atomic>

namespace takens {

std::unique_ptr<Link> prepare_checked(const Stage& stage, Request wanted,
                                      const PrepareInner& inner) {
  const std::vector<std::size_t> run_starts = wanted.run_starts();
  // The link may keep the function, and call it later from any thread.
  const auto inner_unknowns = std::make_shared<std::atomic<std::size_t>>(0);
  auto link = stage.prepare(std::move(wanted), [inner, inner_unknowns](Request asked) {
    auto inner_link = inner(std::move(asked));
    *inner_unknowns = inner_link->stage_unknowns();
    return inner_link;
  });
  if (link->run_starts() != run_starts) {
    throw Error(fmt::format(
        "the link of the stage {} has {} row(s) in {} run(s), which don't match the experiment's "
        "{} in {}",
        stage.name(), link->rows(), link->run_starts().size() - 1, run_starts.back(),
        run_starts.size() - 1));
  }
  const std::size_t taken = link->stage_unknowns() - *inner_unknowns;
  const std::size_t listed = stage.unknowns({}).size();
  if (taken != listed) {
    throw Error(fmt::format("the stage {} lists {} unknown(s), but its link takes {}", stage.name(),
                            listed, taken));
  }
  return link;
}

}  // namespace takens
