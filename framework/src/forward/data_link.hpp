#pragma once

#include <memory>
#include <vector>

#include "forward/chain.hpp"
#include "forward/observations.hpp"

namespace takens {

/// The outer end of a chain, whose rows are the values of these items, in order. Each state gives
/// one run for each condition. All arguments but the list itself outlive it.
std::unique_ptr<Link> link_to_data(const Model& model, const Chain& chain,
                                   const Observations& observations,
                                   const std::vector<const Item*>& items);

}  // namespace takens
