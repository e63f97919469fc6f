#include "takens/state.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <ranges>

#include "takens/error.hpp"
#include "takens/parallel.hpp"

namespace takens {

struct State::Data {
  std::string name;
  std::vector<Spinor> sites;
  std::vector<Complex> amplitudes;
  /// If both of those are empty.
  std::vector<Amplitude> listed;
  std::size_t listed_qubits = 0;
};

namespace {

constexpr std::string_view label_letters = "01+-rlRL";
/// A smaller amplitude is the rounding error of a 0.
constexpr double least_amplitude = 1e-15;

Spinor spinor_of(char letter) {
  constexpr double half = std::numbers::sqrt2 / 2;
  switch (letter) {
    case '0':
      return {1, 0};
    case '1':
      return {0, 1};
    case '+':
      return {half, half};
    case '-':
      return {half, -half};
    case 'r':
    case 'R':
      return {half, Complex(0, half)};
    default:
      return {half, Complex(0, -half)};
  }
}

template <class Amplitudes>
void normalise(Amplitudes& amplitudes, const std::string& name) {
  double largest = 0;
  for (const Complex value : amplitudes) {
    largest = std::max({largest, std::abs(value.real()), std::abs(value.imag())});
  }
  if (largest == 0) throw InputError(fmt::format("the state '{}' is zero", name));
  long double squares = 0;
  for (Complex& value : amplitudes) squares += std::norm(value /= largest);
  if (!std::isfinite(squares)) throw InputError(fmt::format("the state '{}' isn't finite", name));
  const auto length = static_cast<double>(std::sqrt(squares));
  for (Complex& value : amplitudes) value /= length;
}

/// The factors of the state if it is a product: they can be read off around its largest amplitude.
std::vector<Spinor> factorise(const std::vector<Complex>& amplitudes, const std::string& name) {
  const std::size_t qubits = std::countr_zero(amplitudes.size());
  const std::size_t peak =
      std::ranges::max_element(amplitudes, {}, [](Complex value) { return std::norm(value); }) -
      amplitudes.begin();
  std::vector<Spinor> sites;
  for (std::size_t qubit = 0; qubit < qubits; ++qubit) {
    const std::size_t bit = std::size_t{1} << (qubits - 1 - qubit);
    sites.push_back({amplitudes[peak & ~bit], amplitudes[peak | bit]});
    normalise(sites.back(), name);
  }
  const auto product_at = [&](std::size_t index) {
    Complex product = 1;
    for (std::size_t q = 0; q < qubits; ++q) product *= sites[q][(index >> (qubits - 1 - q)) & 1U];
    return product;
  };
  const Complex phase = amplitudes[peak] / product_at(peak);
  const double tolerance = 1e-14 * std::abs(amplitudes[peak]);
  for (std::size_t index = 0; index < amplitudes.size(); ++index) {
    if (std::abs(amplitudes[index] - phase * product_at(index)) > tolerance) return {};
  }
  return sites;
}

/// The same for a list. In a product, s qubits that are neither 0 nor 1 make 2^s amplitudes.
std::vector<Spinor> factorise(const std::vector<Amplitude>& listed, std::size_t qubits,
                              const std::string& name) {
  std::vector<std::size_t> counts(qubits);
  for (const Amplitude& amplitude : listed) {
    for (const std::size_t qubit : amplitude.ones) ++counts[qubit];
  }
  std::vector<Spinor> sites;
  std::vector<std::size_t> varying;
  for (const std::size_t count : counts) {
    if (count > 0 && count < listed.size()) varying.push_back(sites.size());
    sites.push_back(spinor_of(count > 0 ? '1' : '0'));
  }
  if (std::exp2(varying.size()) != static_cast<double>(listed.size())) return {};
  if (varying.empty()) return sites;
  std::vector<Complex> amplitudes(listed.size());
  for (const auto& [ones, value] : listed) {
    std::size_t index = 0;
    for (const std::size_t qubit : varying)
      index = 2 * index + (std::ranges::binary_search(ones, qubit) ? 1 : 0);
    amplitudes[index] = value;
  }
  const std::vector<Spinor> factors = factorise(amplitudes, name);
  for (std::size_t k = 0; k < factors.size(); ++k) sites[varying[k]] = factors[k];
  return factors.empty() ? factors : sites;
}

std::vector<Amplitude> expand_product(const std::vector<Spinor>& sites, const std::string& name) {
  const auto is_superposed = [](const Spinor& site) {
    return std::min(std::abs(site[0]), std::abs(site[1])) > least_amplitude;
  };
  require_memory(std::exp2(std::ranges::count_if(sites, is_superposed)) *
                     static_cast<double>(sizeof(Amplitude) + sizeof(std::size_t) * sites.size()),
                 fmt::format("listing the amplitudes of the state '{}'", name));
  std::vector<Amplitude> listed{{{}, 1}};
  for (std::size_t qubit = 0; qubit < sites.size(); ++qubit) {
    const auto [zero, one] = sites[qubit];
    for (std::size_t k = listed.size(); k-- > 0;) {
      if (std::abs(one) > least_amplitude) {
        Amplitude& raised =
            is_superposed(sites[qubit]) ? listed.emplace_back(listed[k]) : listed[k];
        raised.ones.push_back(qubit);
        raised.value *= one;
      }
      if (std::abs(zero) > least_amplitude) listed[k].value *= zero;
    }
  }
  return listed;
}

}  // namespace

std::array<double, 3> bloch_vector(const Spinor& spinor) {
  const Complex coherence = std::conj(spinor[0]) * spinor[1];
  return {2 * coherence.real(), 2 * coherence.imag(), std::norm(spinor[0]) - std::norm(spinor[1])};
}

State::State(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

bool State::is_label(std::string_view text) {
  return !text.empty() && text.find_first_not_of(label_letters) == std::string_view::npos;
}

State State::from_label(std::string_view label, std::string name) {
  if (!is_label(label)) {
    throw InputError(fmt::format("'{}' is not a state label over 0 1 + - r l", label));
  }
  Data data{name.empty() ? std::string(label) : std::move(name), {}, {}};
  for (const char letter : label) data.sites.push_back(spinor_of(letter));
  return State(std::make_shared<Data>(std::move(data)));
}

State State::from_sites(std::vector<Spinor> sites, std::string name) {
  if (sites.empty()) throw InputError(fmt::format("the state '{}' has no qubits", name));
  for (Spinor& site : sites) normalise(site, name);
  return State(std::make_shared<Data>(Data{std::move(name), std::move(sites), {}}));
}

State State::from_amplitudes(std::vector<Complex> amplitudes, std::string name) {
  if (amplitudes.size() < 2 || !std::has_single_bit(amplitudes.size())) {
    throw InputError(fmt::format("the state '{}' has {} amplitudes, which is no power of two", name,
                                 amplitudes.size()));
  }
  normalise(amplitudes, name);
  auto sites = factorise(amplitudes, name);
  if (!sites.empty()) return from_sites(std::move(sites), std::move(name));
  return State(std::make_shared<Data>(Data{std::move(name), {}, std::move(amplitudes)}));
}

State State::from_listed(std::size_t qubits, std::vector<Amplitude> listed, std::string name) {
  std::erase_if(listed, [](const Amplitude& amplitude) { return amplitude.value == 0.0; });
  std::ranges::sort(listed, {}, &Amplitude::ones);
  const auto is_unsound = [&](const Amplitude& amplitude) {
    return std::ranges::adjacent_find(amplitude.ones, std::greater_equal()) !=
               amplitude.ones.end() ||
           (!amplitude.ones.empty() && amplitude.ones.back() >= qubits);
  };
  if (qubits == 0 || std::ranges::any_of(listed, is_unsound) ||
      std::ranges::adjacent_find(listed, {}, &Amplitude::ones) != listed.end()) {
    throw InputError(fmt::format(
        "the state '{}' must list each basis state once, by its qubits below {} in order", name,
        qubits));
  }
  auto values = listed | std::views::transform(&Amplitude::value);
  normalise(values, name);
  auto sites = factorise(listed, qubits, name);
  if (!sites.empty()) return from_sites(std::move(sites), std::move(name));
  return State(std::make_shared<Data>(Data{std::move(name), {}, {}, std::move(listed), qubits}));
}

const std::string& State::name() const { return data_->name; }
bool State::is_product() const { return !data_->sites.empty(); }
const std::vector<Spinor>& State::sites() const { return data_->sites; }

std::size_t State::qubits() const {
  if (!data_->listed.empty()) return data_->listed_qubits;
  return is_product() ? data_->sites.size() : std::countr_zero(data_->amplitudes.size());
}

std::vector<Complex> State::amplitudes() const {
  if (!data_->amplitudes.empty()) return data_->amplitudes;
  require_memory(std::ldexp(32.0, static_cast<int>(qubits())),
                 fmt::format("a state vector of {} qubits", qubits()));
  const std::size_t size = std::size_t{1} << qubits();
  std::vector<double> parts(2 * size);
  write_amplitudes(parts.data(), parts.data() + size);
  std::vector<Complex> result(size);
  for (std::size_t i = 0; i < size; ++i) result[i] = {parts[i], parts[size + i]};
  return result;
}

std::vector<Amplitude> State::listed() const {
  std::vector<Amplitude> listed = is_product() ? expand_product(sites(), name()) : data_->listed;
  const std::size_t count = qubits();
  for (std::size_t index = 0; index < data_->amplitudes.size(); ++index) {
    if (std::abs(data_->amplitudes[index]) <= least_amplitude) continue;
    Amplitude& amplitude = listed.emplace_back(Amplitude{{}, data_->amplitudes[index]});
    for (std::size_t qubit = 0; qubit < count; ++qubit) {
      if ((index >> (count - 1 - qubit) & 1U) != 0) amplitude.ones.push_back(qubit);
    }
  }
  std::ranges::sort(listed, {}, &Amplitude::ones);
  return listed;
}

void State::write_amplitudes(double* real, double* imaginary) const {
  if (!data_->listed.empty()) {
    std::fill_n(real, std::size_t{1} << qubits(), 0.0);
    std::fill_n(imaginary, std::size_t{1} << qubits(), 0.0);
  }
  for (const auto& [ones, value] : data_->listed) {
    std::size_t index = 0;
    for (const std::size_t qubit : ones) index |= std::size_t{1} << (qubits() - 1 - qubit);
    real[index] = value.real();
    imaginary[index] = value.imag();
  }
  for (std::size_t i = 0; i < data_->amplitudes.size(); ++i) {
    real[i] = data_->amplitudes[i].real();
    imaginary[i] = data_->amplitudes[i].imag();
  }
  if (!is_product()) return;
  real[0] = 1;
  imaginary[0] = 0;
  std::size_t filled = 1;
  for (auto site = data_->sites.rbegin(); site != data_->sites.rend(); ++site, filled *= 2) {
    const auto [up, down] = *site;
    for (std::size_t i = 0; i < filled; ++i) {
      const Complex rest(real[i], imaginary[i]);
      const Complex upper = rest * up;
      const Complex lower = rest * down;
      real[i] = upper.real();
      imaginary[i] = upper.imag();
      real[filled + i] = lower.real();
      imaginary[filled + i] = lower.imag();
    }
  }
}

}  // namespace takens
