#pragma once

#include <cstddef>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "takens/api.hpp"

namespace takens {

struct InputFile {
  std::string path;
  std::size_t bytes = 0;
  std::string crc32;  ///< eight hex digits
};

/// A provided text with a name such as `<data>` is a table that the program holds, and its users
/// count rows from 0. Row 0 stands on this line.
inline constexpr std::size_t first_row_line = 2;

/// Opens the files that a run reads and remembers them, so that the result can name them and no
/// output replaces one.
class TAKENS_API Inputs {
 public:
  /// The whole file; `-` is standard input. Throws InputError, with the cause.
  std::string read(const std::string& path);
  /// Makes read(path) return this text, and not look at the disk.
  void provide(const std::string& path, std::string text);
  /// From now on, keeps what it reads. Another run that is provided with texts() then gets the same
  /// input, whatever has become of the files.
  void keep_texts() { keeps_texts_ = true; }
  /// Whether read(path) has a text that was provided or kept.
  bool holds(const std::string& path) const;
  /// What was provided or kept, by path.
  std::map<std::string, std::string> texts() const;
  /// Each file read so far, once.
  std::vector<InputFile> files() const;

  /// Throws InputError if `path` is one of files() under any name, or can't be written.
  /// Call it before the work, so that none is lost. `-` is standard output.
  void check_output(const std::string& path) const;

 private:
  mutable std::mutex mutex_;
  std::map<std::string, std::string> provided_;
  std::vector<InputFile> files_;
  bool keeps_texts_ = false;
};

/// Replaces a file all at once, or leaves it as it was. `-` is standard output. A device, a
/// pipe, or a file that the process has open as /dev/stdout or /dev/fd/N, is written in place.
/// Of several ranks, only the first writes. Throws InputError, with the cause.
TAKENS_API void write_file(const std::string& path, std::string_view text);

/// Whether a path is `-`, or another name for where standard output goes.
TAKENS_API bool is_standard_output(const std::string& path);

}  // namespace takens
