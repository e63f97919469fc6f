#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "takens/api.hpp"

/// Text as people type and save it, for whatever reads a file that is no Table.
namespace takens::text {

/// UTF-8 with `\n` line ends and no byte-order mark, from UTF-8, UTF-16, UTF-32 or Windows-1252.
/// The bytes may be gzipped. Throws InputError, with `name`, for a file that isn't text.
TAKENS_API std::string decode(const std::string& name, std::string bytes);

/// What gzip or zlib has compressed. Throws InputError, with `name`, if it is damaged or too large.
TAKENS_API std::string decompress(const std::string& name, std::string_view bytes);

/// Without the blanks at either end, no-break and zero-width ones too.
TAKENS_API std::string_view trim(std::string_view text);

/// With A to Z in lower case.
TAKENS_API std::string lower(std::string_view text);

/// With `-` for the Unicode minus and dashes, a space for the other spaces, `<>` for angle
/// brackets, `u` for micro, and ASCII for its full-width forms.
TAKENS_API std::string plain(std::string_view text);

/// In quotes for a message: cut short if it is long, and with no control characters.
TAKENS_API std::string quote(std::string_view text);

/// Whether a cell holds no value: it is empty, or says NaN, NA, null or the like.
TAKENS_API bool is_missing(std::string_view text);

/// A finite number with a decimal point, such as `+1.5e-3`, `1.5D-3` or `15%`, in any locale.
TAKENS_API std::optional<double> to_number(std::string_view text);

/// A whole number from 0, in any form that to_number() reads, such as `1e5`. Plain digits are exact
/// up to 2^64 - 1; other forms are taken below 2^53, where a double still is.
TAKENS_API std::optional<std::uint64_t> to_count(std::string_view text);

/// A real number, or a complex one as Python writes it: `(0.5-1j)`, `2j`.
TAKENS_API std::optional<std::complex<double>> to_complex(std::string_view text);

}  // namespace takens::text
