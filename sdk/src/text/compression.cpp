#define ZLIB_CONST
#include <fmt/core.h>
#include <zlib.h>

#include <array>
#include <memory>
#include <new>

#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/text.hpp"

namespace takens {

std::string text::decompress(const std::string& name, std::string_view bytes) {
  // The limit of a plain file. It also keeps a length within zlib's 32 bits.
  constexpr std::size_t largest = std::size_t{2} << 30U;
  constexpr int gzip_or_zlib = MAX_WBITS + 32;
  const auto check_size = [&](std::size_t size) {
    if (size > largest) throw InputError(name + ": unpacked, it is over the limit of 2 GiB");
  };
  check_size(bytes.size());
  z_stream stream{.next_in = reinterpret_cast<const Bytef*>(bytes.data()),
                  .avail_in = static_cast<uInt>(bytes.size())};
  if (inflateInit2(&stream, gzip_or_zlib) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> owner(&stream, &inflateEnd);
  std::string plain;
  std::array<char, 1U << 14U> block{};
  while (true) {
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END) {
      throw InputError(fmt::format("{}: the compressed data are {}; copy or save the file again",
                                   name, status == Z_BUF_ERROR ? "cut short" : "damaged"));
    }
    const std::size_t size = plain.size() + block.size() - stream.avail_out;
    check_size(size);
    // A string that grows holds its old bytes, and room for twice as many.
    if (size > plain.capacity()) require_memory(3 * static_cast<double>(size), "unpacking " + name);
    plain.append(block.data(), size - plain.size());
    if (status == Z_OK) continue;
    // Joined gzip files are one stream after another, and zeros may pad the last.
    const std::string_view rest = bytes.substr(bytes.size() - stream.avail_in);
    if (rest.find_first_not_of('\0') == std::string_view::npos) return plain;
    inflateReset(&stream);
  }
}

}  // namespace takens
