// Any bytes, as the NumPy array inside a result of Qiskit, are read or refused with an InputError.
// A fuzzer can't get through base64 and zlib by itself, so this program wraps its bytes in them.
#include <fmt/core.h>
#include <zlib.h>

#include <boost/beast/core/detail/base64.hpp>
#include <cstdint>
#include <vector>

#include "takens/error.hpp"
#include "takens/framework/io.hpp"

namespace {

std::string encoded(const std::uint8_t* bytes, std::size_t size) {
  namespace base64 = boost::beast::detail::base64;
  uLongf length = compressBound(size);
  std::vector<Bytef> packed(length);
  compress2(packed.data(), &length, bytes, size, Z_NO_COMPRESSION);
  std::string text(base64::encoded_size(length), '\0');
  base64::encode(text.data(), packed.data(), length);
  return fmt::format(R"({{"__type__": "ndarray", "__value__": "{}"}})", text);
}

void read_pub(const std::string& fields, const std::string& metadata) {
  takens::Inputs inputs;
  inputs.provide("data", fmt::format(R"({{"__type__": "PubResult", "__value__": {{
      "data": {{"__value__": {{"field_names": ["c"], "fields": {{{}}}}}}},
      "metadata": {{"circuit_metadata": {{"state": "00", {}}}}}}}}})",
                                     fields, metadata));
  try {
    takens::read_data(inputs, {"data"});
  } catch (const takens::InputError&) {
    return;
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const std::string array = encoded(bytes, size);
  read_pub(
      fmt::format(R"("c": {{"__type__": "BitArray", "__value__": {{"num_bits": 2, "array": {}}}}})",
                  array),
      R"("time": [1, 2], "basis": "ZZ")");
  read_pub(fmt::format(R"("evs": {0}, "stds": {0})", array),
           fmt::format(R"("time": {}, "observable": "ZZ")", array));
  read_pub(R"("evs": [1, 0])", fmt::format(R"("time": 1, "observable": {})", array));
  return 0;
}
