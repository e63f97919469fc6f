#include "forward/data_link.hpp"

#include <algorithm>
#include <optional>

#include "forward/affine_link.hpp"

namespace takens {
namespace {

bool begins_run(const std::vector<const Item*>& items, std::size_t index) {
  return index == 0 || items[index - 1]->state != items[index]->state ||
         items[index - 1]->condition != items[index]->condition;
}

/// Whether an item has the state, time and measurement of the one before, and so its predictions.
bool is_repeat(const std::vector<const Item*>& items, std::size_t index) {
  return !begins_run(items, index) && items[index - 1]->time == items[index]->time &&
         items[index - 1]->measurement == items[index]->measurement;
}

Request experiment_of(const Observations& observations, const std::vector<const Item*>& items) {
  Request experiment{{observations.qubits()}};
  std::vector<std::optional<std::size_t>> places(observations.measurements.size());
  for (std::size_t index = 0; index < items.size(); ++index) {
    const Item& item = *items[index];
    auto& place = places[item.measurement];
    if (!place) {
      place = experiment.measurements.size();
      experiment.measurements.push_back(observations.measurements[item.measurement].measurement);
      experiment.channels.push_back(observations.channels[item.measurement]);
    }
    if (begins_run(items, index))
      experiment.add({observations.data->states[item.state]}, &observations.condition_of(item));
    if (!is_repeat(items, index)) experiment.runs.back().probes.push_back({item.time, *place});
  }
  return experiment;
}

/// For data that repeat a setting, or that list only some outcomes and lump the rest together. A
/// block is an item.
class DataLink final : public AffineLink {
 public:
  DataLink(std::unique_ptr<Link> inner, const Observations& observations,
           const std::vector<const Item*>& items)
      : AffineLink(std::move(inner), 0), items_(items) {
    for (std::size_t index = 0; index < items.size(); ++index) {
      const Item& item = *items[index];
      if (begins_run(items, index)) add_run();
      if (is_repeat(items, index)) {
        add_repeated_block(index, item.count);
      } else {
        add_block(index, item.count,
                  observations.measurements[item.measurement].measurement.size());
      }
    }
  }

 private:
  void apply(std::size_t tag, In own, In in, Out out) const override {
    push_forward(tag, own, in, 1, out);
  }

  void push_forward(std::size_t tag, In /*own*/, In in, std::size_t width, Out out) const override {
    const std::vector<std::size_t>& listed = items_[tag]->listed;
    if (listed.empty()) {
      std::ranges::copy(in, out.begin());
      return;
    }
    std::vector<double> unlisted(in.begin(), in.end());
    for (std::size_t index = 0; index < listed.size(); ++index) {
      for (std::size_t k = 0; k < width; ++k) {
        out[index * width + k] = std::exchange(unlisted[listed[index] * width + k], 0);
      }
    }
    const Out rest = out.last(width);
    std::ranges::fill(rest, 0.0);
    for (std::size_t i = 0; i < unlisted.size(); ++i) rest[i % width] += unlisted[i];
  }

  void pull_back(std::size_t tag, In /*own*/, In weights, Out inner_weights) const override {
    const std::vector<std::size_t>& listed = items_[tag]->listed;
    std::vector<double> spread_out;
    if (!listed.empty()) {
      spread_out.assign(inner_weights.size(), weights.back());
      for (std::size_t k = 0; k < listed.size(); ++k) spread_out[listed[k]] = weights[k];
      weights = spread_out;
    }
    for (std::size_t row = 0; row < weights.size(); ++row) inner_weights[row] += weights[row];
  }

  /// It has no unknowns.
  void vary(std::size_t, In, In, std::size_t, Out) const override {}

  std::vector<const Item*> items_;
};

}  // namespace

std::unique_ptr<Link> link_to_data(const Model& model, const Chain& chain,
                                   const Observations& observations,
                                   const std::vector<const Item*>& items) {
  auto link = chain.prepare(model, experiment_of(observations, items));
  for (std::size_t index = 0; index < items.size(); ++index) {
    if (is_repeat(items, index) || !items[index]->listed.empty()) {
      return std::make_unique<DataLink>(std::move(link), observations, items);
    }
  }
  return link;
}

}  // namespace takens
