#include "io/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/spelling.hpp"
#include "io/warning.hpp"
#include "takens/error.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {

std::uint32_t Names::add(std::string_view text, std::size_t line) {
  if (!names_.empty() && names_[latest_].text == text) return latest_;
  if (const auto known = places_.find(text); known != places_.end()) return latest_ = known->second;
  names_.push_back({std::string(text), line});
  return latest_ = places_[names_.back().text] = names_.size() - 1;
}

Source::Source(std::string file, const ReadOptions& read_options)
    : name(std::move(file)), options(read_options), order(read_options.order) {}

void Source::fail(std::size_t line, const std::string& cause) const {
  throw InputError(fmt::format("{}:{}: {}", name, line, cause));
}

void Source::warn(std::size_t line, const std::string& message) const {
  warn_through(options.warn, fmt::format("{}:{}: {}", name, line, message));
}

std::uint32_t Source::add_state(std::string_view text, std::size_t line) {
  if (text.empty() && options.state.empty()) {
    fail(line, "no initial state is given; name it in the data, or give it with " +
                   option_text("state", "S"));
  }
  return states.add(text, line);
}

std::uint32_t Source::add_basis(std::string_view text, std::size_t line) {
  const std::uint32_t basis = bases.add(text, line);
  if (basis < weights_.size()) return basis;
  const auto label = pauli_label(text);
  if (!label) {
    fail(line, fmt::format("the basis {} isn't one of X, Y, Z, I a qubit", text::quote(text)));
  }
  weights_.push_back(io::measured_qubits(*label));
  if (weights_.back() == 0) {
    fail(line, fmt::format("the basis {} measures no qubit", text::quote(text)));
  }
  return basis;
}

const std::string& Source::default_basis() {
  (options.basis.empty() ? assumes_z : uses_given_basis) = true;
  if (!default_basis_.empty()) return default_basis_;
  default_basis_ = options.basis.empty() ? "Z" : options.basis;
  const auto label = pauli_label(default_basis_);
  if (order != options.order && label && !is_sparse_label(*label))
    default_basis_.assign(label->rbegin(), label->rend());
  return default_basis_;
}

double Source::in_own_unit(double time, const std::string& unit, std::size_t line) {
  if (!std::exchange(has_unit_settled_, true)) time_unit = unit;
  if (unit == time_unit) return time;
  const auto conversion = time_conversion(unit, time_unit);
  if (!conversion) {
    const auto named = [](const std::string& word) {
      return word.empty() ? "none" : text::quote(word);
    };
    fail(line, fmt::format("the unit of time is {} here and {} in the first row; give all rows one "
                           "of s, ms, us, ns, ps and fs",
                           named(unit), named(time_unit)));
  }
  const double converted = (*conversion)(time);
  if (!std::isfinite(converted)) fail(line, "the time is too large");
  return converted;
}

void Source::add_outcome(OutcomeRow&& row) {
  constexpr double round_off = 1e-9;
  if (row.is_count && row.value != std::floor(row.value)) fractional_counts.add(row.line);
  if (!row.is_count && (row.value < -round_off || row.value > 1 + round_off)) {
    fail(row.line, fmt::format("the probability {} is {}", row.value,
                               row.value < 0 ? "negative; in place of corrected probabilities, "
                                               "give the raw ones and " +
                                                   option_text("readout")
                                             : "over 1"));
  }
  if (!row.is_count) row.value = std::clamp(row.value, 0.0, 1.0);
  outcomes.push_back(std::move(row));
  outcome_bits_.convert_last();
}

void Source::finish() {
  if (expectations.empty() && outcomes.empty()) {
    throw InputError(fmt::format("{}: no data{}", name,
                                 rows_without_value.count > 0 ? "; no row has a value" : ""));
  }
  outcome_bits_.finish();
  if (rows_without_value.count > 0) {
    warn(rows_without_value.first_line,
         fmt::format("skipped {} row(s) with no value, the first one here",
                     rows_without_value.count));
  }
  if (cells_without_value.count > 0) {
    warn(cells_without_value.first_line,
         fmt::format("skipped {} cell(s) with no value, the first one here",
                     cells_without_value.count));
  }
}

double excess_of(double value, double sigma, const Range& range) {
  constexpr double sigmas_of_noise = 5;
  const double half = (range.upper - range.lower) / 2;
  const double beyond =
      std::max(value - range.upper, range.lower - value) - sigmas_of_noise * sigma;
  return half > 0 ? beyond / half : 0;
}

}  // namespace takens::io
