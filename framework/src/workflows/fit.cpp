#include "takens/framework/fit.hpp"

#include <fmt/core.h>

#include "takens/call.hpp"
#include "takens/messages.hpp"
#include "workflows/plain_fit.hpp"
#include "workflows/selection/select.hpp"
#include "workflows/time_limit.hpp"

namespace takens {
namespace {

/// So many give an error bar to 0.07%, so more can only be a slip.
constexpr std::size_t most_bootstrap_fits = 1'000'000;

}  // namespace

Result fit(const Dataset& data, const FitOptions& options, const Registry& registry,
           Inputs& inputs) {
  const CallScope call;
  if (options.bootstrap == 1)
    throw InputError("a bootstrap needs at least 2 fits to show a scatter");
  if (options.bootstrap > most_bootstrap_fits) {
    throw InputError(fmt::format("{} is {}, and the limit is {}; 200 fits give error bars to 5%",
                                 option_text("bootstrap"), options.bootstrap, most_bootstrap_fits));
  }
  check_time_limit(options.max_time);
  if (options.select) return select_and_fit(data, options, registry, inputs);
  Result result = fit_plainly(data, options, registry, inputs);
  suggest_selection(result);
  return result;
}

Result fit(const Dataset& data, const FitOptions& options) {
  Inputs inputs;
  return fit(data, options, Registry(), inputs);
}

}  // namespace takens
