// The format is described in NumPy's manual, under numpy.lib.format.
#include "io/formats/numpy_array.hpp"

#include <fmt/core.h>

#include <bit>
#include <boost/beast/core/detail/base64.hpp>
#include <cmath>
#include <span>

#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

static_assert(std::endian::native == std::endian::little);

template <class Number>
Number load(std::string_view bytes) {
  Number number{};
  bytes.copy(reinterpret_cast<char*>(&number), sizeof number);
  return number;
}

/// It ends at the first character that is no base64, which leaves the stream cut short.
std::string from_base64(const std::string& text) {
  namespace base64 = boost::beast::detail::base64;
  std::string bytes(base64::decoded_size(text.size()) + 3, '\0');
  bytes.resize(base64::decode(bytes.data(), text.data(), text.size()).first);
  return bytes;
}

/// What stands between two marks, after a key of the Python dict that describes the array.
std::string_view entry_of(std::string_view description, std::string_view start, char end) {
  const std::size_t at = description.find(start);
  if (at == std::string_view::npos) return "?";
  description.remove_prefix(at + start.size());
  return description.substr(0, description.find(end));
}

Json nest(std::span<const std::size_t> shape, std::uint32_t line, std::size_t& next,
          const std::function<Json(std::size_t)>& make) {
  Json list = shape.empty() ? make(next++) : Json{Json::Kind::array};
  list.line = line;
  for (std::size_t i = 0; !shape.empty() && i < shape[0]; ++i)
    list.items.push_back(nest(shape.subspan(1), line, next, make));
  return list;
}

}  // namespace

NumpyArray::NumpyArray(std::string place, const std::string& encoded) : place_(std::move(place)) {
  bytes_ = text::decompress(place_, from_base64(encoded));
  // The magic word, two bytes of version, and the length of the description.
  constexpr std::string_view magic = "\x93NUMPY";
  constexpr std::size_t length_at = magic.size() + 2;
  if (!bytes_.starts_with(magic) || bytes_.size() < length_at + 4) fail("is damaged");
  const std::size_t length_size = bytes_[magic.size()] == 1 ? 2 : 4;
  const std::size_t start = length_at + length_size;
  const auto length = load<std::size_t>(std::string_view(bytes_).substr(length_at, length_size));
  if (start + length > bytes_.size()) fail("is damaged");
  read_description(std::string_view(bytes_).substr(start, length));
  bytes_.erase(0, start + length);
  auto size = static_cast<double>(element_size_);
  for (const std::size_t side : shape_) size *= static_cast<double>(side);
  if (size != static_cast<double>(bytes_.size())) fail("is damaged: its size and shape disagree");
}

void NumpyArray::fail(const std::string& cause) const {
  throw InputError(fmt::format("{}: an array {}", place_, cause));
}

void NumpyArray::read_description(std::string_view description) {
  const std::string_view type = entry_of(description, "'descr': '", '\'');
  const auto size = type.size() > 2 ? text::to_count(type.substr(2)) : std::nullopt;
  if (!size || *size == 0 || *size > bytes_.size() * 4 || type[0] == '>')
    fail(fmt::format("has the type {}; convert it with tolist()", text::quote(type)));
  type_ = type.substr(1);
  element_size_ = *size * (type_[0] == 'U' ? sizeof(char32_t) : 1);
  is_column_major_ = entry_of(description, "'fortran_order': ", ',') == "True";
  // NumPy's own limit.
  constexpr std::size_t most_axes = 64;
  std::string_view sides = entry_of(description, "'shape': (", ')');
  while (!text::trim(sides).empty()) {
    const std::size_t comma = std::min(sides.find(','), sides.size());
    const auto side = text::to_count(text::trim(sides.substr(0, comma)));
    if (!side || shape_.size() == most_axes) fail("is damaged: it has no shape");
    shape_.push_back(*side);
    sides.remove_prefix(std::min(comma + 1, sides.size()));
  }
}

std::string_view NumpyArray::element(std::size_t index) const {
  if (is_column_major_) {
    std::size_t stored = 0;
    for (std::size_t axis = shape_.size(); axis-- > 0; index /= shape_[axis])
      stored = stored * shape_[axis] + index % shape_[axis];
    index = stored;
  }
  return std::string_view(bytes_).substr(index * element_size_, element_size_);
}

Json NumpyArray::value(std::size_t index) const {
  const std::string_view bytes = element(index);
  if (type_[0] == 'U') {
    Json label{Json::Kind::string};
    for (std::size_t at = 0; at < bytes.size(); at += sizeof(char32_t)) {
      const auto code = load<char32_t>(bytes.substr(at));
      if (code != 0) label.text += code < 0x80 ? static_cast<char>(code) : '?';
    }
    return label;
  }
  if (type_ == "f8" || type_ == "f4") {
    const double number = type_ == "f8" ? load<double>(bytes) : load<float>(bytes);
    if (std::isnan(number)) return {};
    if (std::isinf(number)) return {.kind = Json::Kind::string, .text = "inf"};
    return {.kind = Json::Kind::number, .number = number};
  }
  if (type_ != "i8" && type_ != "i4")
    fail(fmt::format("has the type {}; convert it with tolist()", text::quote(type_)));
  const std::int64_t whole = type_ == "i8" ? load<std::int64_t>(bytes) : load<std::int32_t>(bytes);
  return {.kind = Json::Kind::number,
          .number = static_cast<double>(whole),
          .text = std::to_string(whole)};
}

Json NumpyArray::to_json(std::uint32_t line) const {
  return nested_lists(shape_, line, [&](std::size_t index) { return value(index); });
}

Json nested_lists(const std::vector<std::size_t>& shape, std::uint32_t line,
                  const std::function<Json(std::size_t)>& make) {
  double entries = 1;
  double total = 0;
  for (const std::size_t side : shape) total += entries *= static_cast<double>(side);
  require_memory(2 * sizeof(Json) * total, "an array of that shape");
  std::size_t next = 0;
  return nest(shape, line, next, make);
}

}  // namespace takens::io
