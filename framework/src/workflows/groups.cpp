#include <fmt/format.h>

#include <algorithm>

#include "takens/call.hpp"
#include "takens/framework/fit.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"

namespace takens {

GroupResults fit_groups(const Dataset& data, const std::string& by, const FitOptions& options,
                        const Registry& registry, Inputs& inputs) {
  const CallScope call;
  GroupResults all{by};
  for (const Condition& condition : data.conditions) {
    if (std::ranges::count(all.fits, condition.group, &GroupResult::group) == 0)
      all.fits.push_back({condition.group});
  }
  if (all.fits.empty())
    throw InputError("the data set has no groups; read it with ReadOptions::by");
  const Progress progress("");
  const auto count = static_cast<double>(all.fits.size());
  FitOptions own = options;
  for (std::size_t k = 0; k < all.fits.size(); ++k) {
    GroupResult& one = all.fits[k];
    progress.advance(static_cast<double>(k) / count, static_cast<double>(k + 1) / count);
    if (!options.checkpoint.empty()) own.checkpoint = fmt::format("{}.{}", options.checkpoint, k);
    // What fails there, such as an output that can't be written, is no fault of one group.
    bool is_before_search = false;
    own.before_search = [&] {
      is_before_search = true;
      if (options.before_search) options.before_search();
      is_before_search = false;
    };
    try {
      throw_if_stopped();
      one.result = fit(data.subset([&](const Record& record) {
        return data.condition_of(record).group == one.group;
      }),
                       own, registry, inputs);
    } catch (const Error& error) {
      if (is_before_search) throw;
      one.error = stop_requested() ? "the run was interrupted before this fit" : error.what();
    }
  }
  if (std::ranges::any_of(all.fits, [](const GroupResult& one) { return one.result.has_value(); }))
    return all;
  throw_if_stopped();
  throw InputError(fmt::format("no group could be fitted. For {} {}: {}", by, all.fits[0].group,
                               all.fits[0].error));
}

}  // namespace takens
