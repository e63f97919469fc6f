#include "forward/forward.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "forward/data_link.hpp"
#include "forward/jacobian_rows.hpp"
#include "takens/parallel.hpp"

namespace takens {

Forward::Forward(const Model& model, const Observations& observations,
                 const Coordinates& coordinates, double until)
    : model_(model), observations_(observations), coordinates_(coordinates) {
  std::vector<const Item*> items;
  std::size_t values = 0;
  for (const Item& item : observations.items) {
    if (item.exposure > until) continue;
    items.push_back(&item);
    blocks_.push_back({&item, std::exchange(values, values + item.count)});
  }
  link_ = link_to_data(model, coordinates.chain(), observations, items);
  model_rows_ = experiment().rows();
  cost_ = link_->cost();
}

std::vector<Entry> Forward::link_slopes() const {
  std::vector<Entry> entries(coordinates_.size());
  auto held = coordinates_.held().begin();
  for (std::size_t k = 0, place = 0; k < coordinates_.size(); ++k, ++place) {
    for (; held != coordinates_.held().end() && held->place == place; ++held) ++place;
    entries[k] = {place, k, coordinates_.all()[k].scale};
  }
  return entries;
}

std::vector<double> Forward::predict(std::span<const double> x) const {
  throw_if_stopped();
  std::vector<double> predicted(size());
  link_->predict({coordinates_.link_parameters(x)}, predicted);
  return predicted;
}

Linearisation Forward::linearise(std::span<const double> x) const {
  // The model's own, that of a stage, and one that the caller may keep.
  constexpr double jacobians_at_once = 3;
  const double bytes = jacobians_at_once * sizeof(double) *
                       static_cast<double>(std::max(model_rows_, size())) *
                       static_cast<double>(cost_.row_width + 1);
  if (bytes > bytes_worth_checking) {
    require_memory(bytes, fmt::format("the derivatives of {} values by {} parameters", size(),
                                      coordinates_.size()));
  }
  throw_if_stopped();
  Linearisation linear{std::vector<double>(size())};
  linear.derivatives = link_->differentiate({coordinates_.link_parameters(x)}, linear.predicted);
  if (!coordinates_.held().empty()) {
    linear.derivatives = times_sparse(linear.derivatives, link_slopes(), coordinates_.size());
    return linear;
  }
  std::vector<double> scales(coordinates_.size());
  std::ranges::transform(coordinates_.all(), scales.begin(), &Coordinate::scale);
  scale_columns(linear.derivatives, scales);
  return linear;
}

std::vector<double> Forward::gradient(std::span<const double> x, const WeighItem& weigh,
                                      std::span<double> gradient) const {
  const Weigh weigh_run = [&](std::size_t run, std::span<const double> values,
                              std::span<double> weights) {
    auto block = std::ranges::lower_bound(blocks_, link_->run_starts()[run], {}, &Block::first);
    for (std::size_t row = 0; row < values.size(); row += block++->item->count) {
      const Item& item = *block->item;
      weigh(item, values.subspan(row, item.count), weights.subspan(row, item.count));
    }
  };
  throw_if_stopped();
  std::vector<double> predicted(size());
  std::vector<double> of_links(coordinates_.size() + coordinates_.held().size());
  link_->gradient({coordinates_.link_parameters(x)}, weigh_run, predicted, of_links);
  for (const Entry& entry : link_slopes())
    gradient[entry.column] = entry.value * of_links[entry.row];
  return predicted;
}

double Forward::approximation_error(std::span<const double> x) const {
  return link_->approximation_error({coordinates_.link_parameters(x)});
}

}  // namespace takens
