#include "gate_product.hpp"

namespace takens {
namespace {

std::vector<Entry> nonzero_entries(const arma::mat& matrix) {
  std::vector<Entry> entries;
  for (const arma::uword place : arma::uvec(arma::find(matrix)))
    entries.push_back({place % matrix.n_rows, place / matrix.n_rows, matrix[place]});
  return entries;
}

/// sum += factor · left · right.
void add_times(const arma::mat& left, const std::vector<Entry>& right, double factor,
               arma::mat& sum) {
  for (const auto [row, column, value] : right) {
    const double* from = left.colptr(row);
    double* to = sum.colptr(column);
    for (arma::uword k = 0; k < left.n_rows; ++k) to[k] += factor * value * from[k];
  }
}

arma::mat times(const arma::mat& left, const std::vector<Entry>& right) {
  arma::mat product(arma::size(left));
  add_times(left, right, 1, product);
  return product;
}

}  // namespace

MatrixWithDerivatives MatrixWithDerivatives::squared() const {
  MatrixWithDerivatives square{value * value};
  for (const arma::mat& derivative : derivatives) {
    square.derivatives.emplace_back(derivative * value + value * derivative);
  }
  return square;
}

arma::mat gradient_by_root(const arma::mat& root, const arma::mat& by_square) {
  arma::mat gradient = by_square * root.t();
  gradient += root.t() * by_square;
  return gradient;
}

void GateProduct::add_linear(const arma::mat& constant, const std::vector<arma::mat>& parts) {
  Gate& gate = gates_.emplace_back(Gate{.constant = nonzero_entries(constant), .first = size_});
  for (const arma::mat& part : parts) gate.parts.push_back(nonzero_entries(part));
  side_ = constant.n_rows;
  size_ += parts.size();
}

void GateProduct::add_relaxed_rotation(const arma::mat& generator) {
  const arma::mat projector = -generator * generator;  // the projector on what the rotation moves
  add_linear(arma::eye(arma::size(projector)) - projector, {projector, generator});
}

void GateProduct::add_rotation(const arma::mat& generator) {
  add_relaxed_rotation(generator);
  gates_.back().by_angle = true;
  --size_;
}

GateProduct::Gate::Weight GateProduct::Gate::weight(std::span<const double> parameters,
                                                    std::size_t part) const {
  if (!by_angle) return {parameters[first + part], first + part, 1};
  const double cosine = std::cos(parameters[first]);
  const double sine = std::sin(parameters[first]);
  return part == 0 ? Weight{cosine, first, -sine} : Weight{sine, first, cosine};
}

GateProduct::SparseMatrix GateProduct::Gate::at(std::span<const double> parameters) const {
  SparseMatrix sum = constant;
  sum.reserve(constant.size() + parts.size() * parts.front().size());
  for (std::size_t part = 0; part < parts.size(); ++part) {
    const double factor = weight(parameters, part).value;
    for (const auto [row, column, value] : parts[part])
      sum.push_back({row, column, factor * value});
  }
  return sum;
}

MatrixWithDerivatives GateProduct::at(std::span<const double> parameters,
                                      bool with_derivatives) const {
  MatrixWithDerivatives product{arma::eye(side_, side_)};
  for (const Gate& gate : gates_) {
    const SparseMatrix matrix = gate.at(parameters);
    for (arma::mat& derivative : product.derivatives) derivative = times(derivative, matrix);
    for (std::size_t part = 0; with_derivatives && part < gate.parts.size(); ++part) {
      const Gate::Weight weight = gate.weight(parameters, part);
      if (weight.parameter == product.derivatives.size())
        product.derivatives.emplace_back(side_, side_);
      add_times(product.value, gate.parts[part], weight.slope, product.derivatives.back());
    }
    product.value = times(product.value, matrix);
  }
  return product;
}

void GateProduct::add_gradient(std::span<const double> parameters, arma::mat by_product,
                               std::span<double> gradient) const {
  std::vector<SparseMatrix> matrices(gates_.size());
  std::vector<arma::mat> before(gates_.size());  // the product of the gates before each
  for (std::size_t k = 0; k < gates_.size(); ++k) {
    before[k] = k == 0 ? arma::eye(side_, side_) : times(before[k - 1], matrices[k - 1]);
    matrices[k] = gates_[k].at(parameters);
  }
  for (std::size_t k = gates_.size(); k-- > 0;) {
    const arma::mat by_gate = before[k].t() * by_product;
    for (std::size_t part = 0; part < gates_[k].parts.size(); ++part) {
      const Gate::Weight weight = gates_[k].weight(parameters, part);
      for (const auto [row, column, value] : gates_[k].parts[part])
        gradient[weight.parameter] += weight.slope * value * by_gate.at(row, column);
    }
    for (Entry& entry : matrices[k]) std::swap(entry.row, entry.column);
    by_product = times(by_product, matrices[k]);
  }
}

}  // namespace takens
