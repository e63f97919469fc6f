#include "problem/journal.hpp"

#include <fmt/format.h>
#include "problem/checkpoint.hpp"
#include "problem/gram.hpp"
#include "takens/model_extensions.hpp"
#include "takens/work.hpp"

namespace takens {

Journal::Journal(const ProblemParts& parts, const Variant& variant, bool costly)
    : checkpoint_(parts.checkpoint),
      variant_(variant),
      keeps_evaluations_(costly && checkpoint_ != nullptr) {
  if (checkpoint_ == nullptr) return;
  if (const auto* approximation = parts.models[variant.level]->find<Approximation>()) {
    model_level_ = approximation->level();
  }
  // Release 0.1 gave such data another loss, so the steps that it kept for them don't hold.
  if (parts.observations->recounted > 0) model_level_ += " recounted";
  if (parts.scatter != assumed_scatter) model_level_ += fmt::format(" {}", parts.scatter);
  model_level_ += parts.name_in_checkpoint;
}

std::vector<double> Journal::remember(std::string_view label, std::span<const double> key,
                                      const std::function<std::vector<double>()>& compute) const {
  if (checkpoint_ == nullptr) return compute();
  Digest digest;
  digest.add(label).add(key).add(model_level_);
  digest.add(
      std::array{variant_.until, variant_.gentle ? 1.0 : 0.0, static_cast<double>(variant_.level)});
  return checkpoint_->remember(digest.value(), compute);
}

std::vector<double> Journal::evaluation(std::string_view label, const arma::vec& x,
                                        const std::function<std::vector<double>()>& compute) const {
  const WorkMeter meter;
  std::vector<double> numbers = remember(label, span_of(x), compute);
  // A resumed search must be charged as the first one was, to stop at the same place.
  const double before = meter.seconds();
  const auto work =
      remember(fmt::format("work of {}", label), span_of(x), [&] { return std::vector{before}; });
  if (before == 0) report_work(work.at(0));
  return numbers;
}

double Journal::value(std::string_view label, const arma::vec& x, const Compute& compute) const {
  if (!keeps_evaluations_) return compute();
  return evaluation(label, x, [&] { return std::vector{compute()}; }).at(0);
}

double Journal::gradient(const arma::vec& x, arma::vec& gradient, const Compute& compute) const {
  if (!keeps_evaluations_) return compute();
  // The gradient, then the value.
  const auto numbers = evaluation("gradient", x, [&] {
    const double value = compute();
    auto packed = arma::conv_to<std::vector<double>>::from(gradient);
    packed.push_back(value);
    return packed;
  });
  const double value = numbers.at(x.n_elem);
  gradient = arma::vec(numbers.data(), x.n_elem);
  return value;
}

double Journal::equations(std::string_view label, const arma::vec& x, arma::vec& gradient,
                          SymmetricMatrix& gram, const Compute& compute) const {
  if (!keeps_evaluations_) return compute();
  // The value, the gradient, then the place and value of each nonzero entry of the upper triangle.
  const auto numbers = evaluation(label, x, [&] {
    std::vector<double> packed{compute()};
    packed.insert(packed.end(), gradient.begin(), gradient.end());
    for (const auto [row, column, value] : gram.entries()) {
      if (row <= column)
        packed.insert(packed.end(), {static_cast<double>(column * x.n_elem + row), value});
    }
    return packed;
  });
  const std::size_t size = x.n_elem;
  gradient = arma::vec(&numbers.at(1), size);
  std::vector<Entry> entries;
  for (std::size_t k = size + 1; k + 1 < numbers.size(); k += 2) {
    const auto place = static_cast<std::size_t>(numbers[k]);
    entries.push_back({place % size, place / size, numbers[k + 1]});
    if (place % size != place / size)
      entries.push_back({place / size, place % size, numbers[k + 1]});
  }
  gram = {size, entries};
  // It is stored as when it was computed, so that a resumed run rounds alike.
  store_compactly(gram);
  return numbers[0];
}

}  // namespace takens
