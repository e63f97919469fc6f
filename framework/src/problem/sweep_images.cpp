#include "problem/sweep_images.hpp"

#include <algorithm>
#include <map>

#include "forward/formulas/expression_model.hpp"
#include "problem/gram.hpp"
#include "problem/symmetry.hpp"

namespace takens {
namespace {

/// For each symmetry, the images of all blocks.
std::vector<std::vector<double>> images_of(const std::vector<double>& blocks,
                                           const std::vector<PauliString>& strings,
                                           const Observations& observations) {
  std::map<PauliString, std::size_t> places;
  for (const PauliString& string : strings) places.emplace(string, places.size());
  std::vector<std::vector<double>> images;
  for (std::size_t first = 0; first < blocks.size(); first += strings.size()) {
    PauliSum block;
    for (std::size_t k = 0; k < strings.size(); ++k)
      block.push_back({strings[k], blocks[first + k]});
    const std::vector<PauliSum> own = all_symmetry_images(block, observations);
    images.resize(own.size(), std::vector<double>(blocks.size()));
    for (std::size_t k = 0; k < own.size(); ++k) {
      for (const auto& [string, coefficient] : own[k]) {
        if (const auto place = places.find(string); place != places.end())
          images[k][first + place->second] = coefficient;
      }
    }
  }
  std::ranges::sort(images);
  images.erase(std::unique(images.begin(), images.end()), images.end());
  return images;
}

}  // namespace

std::vector<arma::vec> swept_images(const FitProblem& problem, const arma::vec& x) {
  // With more, the signs are left to the optimizer's own search for them.
  constexpr std::size_t most_flipped = 16;
  const ExpressionModel& model = *ExpressionModel::of(problem.model());
  const Coordinates& coordinates = problem.coordinates();
  const std::vector<double> parameters = coordinates.parameters(span_of(x));
  std::vector<arma::vec> points;
  const auto add = [&](const std::vector<double>& others) {
    coordinates.set_parameters(others, span_of(points.emplace_back(x)));
  };
  guarded(model, [&] {
    const Actions actions(model.inner(), model.formulas(), model.sweep().sample_rows);
    const auto moves = [](const Unknown& unknown) { return unknown.kind != Unknown::Kind::delay; };
    for (const auto& image :
         images_of(actions.at(parameters), actions.strings(), problem.observations()))
      add(actions.nearest(image, parameters, model.sweep().unknowns, moves));
  });
  // Gates may hide a sign that no symmetry of the states and measurements tells of.
  for (std::size_t k = 0; k < parameters.size() && parameters.size() <= most_flipped; ++k) {
    std::vector<double> flipped = parameters;
    flipped[k] *= -1;
    if (coordinates.all()[k].unit != Estimate::Unit::rate) add(flipped);
  }
  return points;
}

}  // namespace takens
