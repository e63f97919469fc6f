// The envelope method of George and Liu, Computer Solution of Large Sparse Positive Definite
// Systems (1981), chapter 4, on panels of columns so that BLAS does the work.
#include "takens/skyline.hpp"

#include <ranges>

namespace takens {

std::vector<SkylineFactor::Panel> SkylineFactor::panels_of(const arma::mat& matrix) {
  // Wide enough for BLAS to run near its peak, and narrow enough to follow the skyline.
  constexpr arma::uword panel_width = 48;
  // LAPACK does a smaller matrix as fast, and one whose zeros save less than this factor.
  constexpr arma::uword fewest_rows = 400;
  constexpr double least_saving = 2;
  const arma::uword size = matrix.n_rows;
  if (size < fewest_rows) return {{.width = size}};
  std::vector<Panel> panels;
  double work = 0;  // a column costs up to the square of its height
  for (arma::uword first = 0; first < size; first += panel_width) {
    Panel panel{.top = first, .first = first, .width = std::min(panel_width, size - first)};
    for (arma::uword column = first; column < first + panel.width; ++column) {
      const double* values = matrix.colptr(column);
      panel.top =
          std::find_if(values, values + panel.top, [](double one) { return one != 0; }) - values;
    }
    panel.top -= panel.top % panel_width;
    work += static_cast<double>(panel.width) * std::pow(first + panel.width - panel.top, 2);
    panels.push_back(std::move(panel));
  }
  if (least_saving * work > std::pow(size, 3) / 3) return {{.width = size}};
  return panels;
}

bool SkylineFactor::saves_work(const arma::mat& matrix) { return panels_of(matrix).size() > 1; }

SkylineFactor::SkylineFactor(const arma::mat& matrix, const arma::vec& shift) {
  if (matrix.is_empty()) return;
  for (Panel& panel : panels_of(matrix)) {
    arma::mat rest = matrix.submat(panel.first, panel.first, arma::size(panel.width, panel.width));
    rest.diag() += shift.subvec(panel.first, arma::size(panel.width, 1));
    if (panel.top < panel.first) {
      panel.above =
          matrix.submat(panel.top, panel.first, arma::size(panel.first - panel.top, panel.width));
      substitute(panel.top, panel.above);
      rest -= panel.above.t() * panel.above;
    }
    is_positive_ = rest.is_finite() && arma::chol(panel.diagonal, arma::symmatu(rest));
    if (!is_positive_) return;
    panels_.push_back(std::move(panel));
  }
}

void SkylineFactor::substitute(arma::uword top, arma::mat& rows) const {
  for (const Panel& panel : panels_) {
    if (panel.first < top) continue;
    auto own = rows.rows(panel.first - top, panel.first - top + panel.width - 1);
    if (const arma::uword from = std::max(top, panel.top); from < panel.first) {
      own -= panel.above.tail_rows(panel.first - from).t() *
             rows.rows(from - top, panel.first - top - 1);
    }
    own = arma::solve(arma::trimatl(panel.diagonal.t()), own, arma::solve_opts::fast);
  }
}

arma::mat SkylineFactor::solve(arma::mat right) const {
  if (right.is_empty()) return right;
  substitute(0, right);
  for (const Panel& panel : std::views::reverse(panels_)) {
    auto own = right.rows(panel.first, panel.first + panel.width - 1);
    own = arma::solve(arma::trimatu(panel.diagonal), own, arma::solve_opts::fast);
    if (panel.top < panel.first) right.rows(panel.top, panel.first - 1) -= panel.above * own;
  }
  return right;
}

}  // namespace takens
