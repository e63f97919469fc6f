#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "io/json_tree.hpp"

namespace takens::io {

/// An array as Qiskit's RuntimeEncoder writes it: NumPy's .npy format, compressed, in base64.
class NumpyArray {
 public:
  /// `place` is the file and line, for messages. Throws InputError.
  NumpyArray(std::string place, const std::string& encoded);

  const std::vector<std::size_t>& shape() const { return shape_; }
  /// NumPy's code for the type without the byte order, such as `u1` or `f8`.
  const std::string& type() const { return type_; }
  /// The bytes of an element. The index runs with the last axis fastest.
  std::string_view element(std::size_t index) const;
  /// As nested lists of numbers or text. Throws InputError for another type.
  Json to_json(std::uint32_t line) const;

 private:
  [[noreturn]] void fail(const std::string& cause) const;
  void read_description(std::string_view description);
  Json value(std::size_t index) const;

  std::string place_;
  std::string bytes_;
  std::vector<std::size_t> shape_;
  std::string type_;
  std::size_t element_size_ = 0;
  bool is_column_major_ = false;
};

/// Nested lists of this shape, with make(0), make(1), ... as their entries.
Json nested_lists(const std::vector<std::size_t>& shape, std::uint32_t line,
                  const std::function<Json(std::size_t)>& make);

}  // namespace takens::io
