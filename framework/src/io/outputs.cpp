// Writing files, so that no input, and no earlier content, is lost.
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <system_error>

#include "takens/error.hpp"
#include "takens/framework/inputs.hpp"
#include "takens/runtime.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_write(const std::string& path, int code) {
  throw InputError(fmt::format("{}: can't write it: {}", path == "-" ? "standard output" : path,
                               std::generic_category().message(code)));
}

/// 0, or the error code.
int write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const auto count = ::write(descriptor, text.data(), text.size());
    if (count < 0 && errno != EINTR) return errno;
    if (count > 0) text.remove_prefix(count);
  }
  return 0;
}

/// A device or pipe is written in place: renaming over /dev/null would replace it.
bool is_stream(const std::string& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored);
}

/// Where the bytes go, behind any symbolic links.
fs::path destination(const std::string& path) {
  std::error_code failure;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(path), failure);
  if (failure) fail_to_write(path, failure.value());
  return resolved;
}

bool is_open_as(const std::string& path, int descriptor) {
  struct stat named{};
  struct stat open{};
  return stat(path.c_str(), &named) == 0 && fstat(descriptor, &open) == 0 &&
         named.st_dev == open.st_dev && named.st_ino == open.st_ino;
}

/// The descriptor that a path such as /dev/stdout or /dev/fd/3 stands for. Whoever opened it
/// expects the bytes there: a new file would lose what `>>` has kept, and all that comes later.
std::optional<int> open_descriptor(const std::string& path) {
  if (is_standard_output(path)) return STDOUT_FILENO;
  if (path != "/dev/null" && is_open_as(path, STDERR_FILENO)) return STDERR_FILENO;
  std::error_code ignored;
  const auto number = text::to_count(fs::path(path).filename().string());
  if (number && fs::equivalent(fs::path(path).parent_path(), "/proc/self/fd", ignored))
    return static_cast<int>(*number);
  return std::nullopt;
}

}  // namespace

bool is_standard_output(const std::string& path) {
  return path == "-" || (path != "/dev/null" && is_open_as(path, STDOUT_FILENO));
}

void Inputs::check_output(const std::string& path) const {
  if (path == "-" || is_stream(path) || !runtime::is_leader()) return;
  std::error_code ignored;
  for (const InputFile& file : files()) {
    if (fs::equivalent(file.path == "-" ? "/dev/stdin" : file.path, path, ignored)) {
      throw InputError(
          fmt::format("{}: won't overwrite an input of this run; choose another name", path));
    }
  }
  if (path.empty()) throw InputError("the name of an output file is empty");
  if (const auto descriptor = open_descriptor(path)) {
    const int flags = fcntl(*descriptor, F_GETFL);
    if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY) fail_to_write(path, EBADF);
    return;
  }
  const fs::path target = destination(path);
  if (fs::is_directory(target, ignored)) fail_to_write(path, EISDIR);
  if (access(target.parent_path().c_str(), W_OK | X_OK) != 0) fail_to_write(path, errno);
  if (access(target.c_str(), W_OK) != 0 && errno != ENOENT) fail_to_write(path, errno);
}

void write_file(const std::string& path, std::string_view text) {
  if (!runtime::is_leader()) return;
  if (const auto descriptor = open_descriptor(path)) {
    if (const int code = write_all(*descriptor, text)) fail_to_write(path, code);
    return;
  }
  const bool in_place = is_stream(path);
  const std::string target = in_place ? path : destination(path).string();
  const std::string draft = in_place ? path : fmt::format("{}.{}.part", target, getpid());
  const int descriptor = open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) fail_to_write(path, errno);
  int code = write_all(descriptor, text);
  if (!in_place && code == 0) {
    if (struct stat old{}; stat(target.c_str(), &old) == 0) fchmod(descriptor, old.st_mode);
    if (fsync(descriptor) != 0) code = errno;
  }
  if (close(descriptor) != 0 && code == 0) code = errno;
  if (!in_place) {
    if (code == 0 && std::rename(draft.c_str(), target.c_str()) != 0) code = errno;
    if (code != 0) unlink(draft.c_str());
  }
  if (code != 0) fail_to_write(path, code);
}

}  // namespace takens
