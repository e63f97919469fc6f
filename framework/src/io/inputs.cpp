#include "takens/framework/inputs.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>

#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t largest_file = std::size_t{2} << 30U;

[[noreturn]] void fail(std::string_view action, const std::string& path, int code) {
  throw InputError(
      fmt::format("{}: can't {} it: {}", path, action, std::generic_category().message(code)));
}

std::string read_all(std::FILE* stream, const std::string& path) {
  const auto check_size = [&](std::size_t size) {
    if (size > largest_file) throw InputError(fmt::format("{}: over the limit of 2 GiB", path));
  };
  std::string text;
  if (struct stat status{}; fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode)) {
    check_size(status.st_size);
    text.reserve(status.st_size);
  }
  std::vector<char> block(1U << 16U);
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), stream)) {
    check_size(text.size() + count);
    text.append(block.data(), count);
  }
  if (std::ferror(stream) != 0) fail("read", path, errno);
  return text;
}

std::string read_path(const std::string& path) {
  if (path == "-") return read_all(stdin, "standard input");
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             &std::fclose);
  if (!file) fail("read", path, errno);
  return read_all(file.get(), path);
}

/// Standard input reaches rank 0 alone, which passes it on.
std::string read_on_all_ranks(const std::string& path) {
  runtime::Ranks* ranks = runtime::ranks();
  if (ranks == nullptr || (path != "-" && path != "/dev/stdin")) return read_path(path);
  if (inside_task()) throw InputError("under MPI, this file can't come from standard input");
  return std::move(ranks->exchange(runtime::is_leader() ? read_path(path) : "").front());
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
  if (failure) fail("write", path, failure.value());
  return resolved;
}

}  // namespace

std::string Inputs::read(const std::string& path) {
  const std::scoped_lock lock(mutex_);
  const auto provided = provided_.find(path);
  std::string text = provided != provided_.end() ? provided->second : read_on_all_ranks(path);
  if (std::ranges::find(files_, path, &InputFile::path) == files_.end()) {
    const auto checksum = crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size());
    files_.push_back({path, text.size(), fmt::format("{:08x}", checksum)});
  } else if (path == "-" && provided == provided_.end()) {
    throw InputError("standard input (-) can be read only once");
  }
  return text;
}

void Inputs::provide(const std::string& path, std::string text) {
  const std::scoped_lock lock(mutex_);
  provided_[path] = std::move(text);
}

std::vector<InputFile> Inputs::files() const {
  const std::scoped_lock lock(mutex_);
  return files_;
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
  const fs::path target = destination(path);
  if (fs::is_directory(target, ignored)) fail("write", path, EISDIR);
  if (access(target.parent_path().c_str(), W_OK | X_OK) != 0) fail("write", path, errno);
  if (access(target.c_str(), W_OK) != 0 && errno != ENOENT) fail("write", path, errno);
}

void write_file(const std::string& path, std::string_view text) {
  if (!runtime::is_leader()) return;
  if (path == "-") {
    if (const int code = write_all(STDOUT_FILENO, text)) fail("write", "standard output", code);
    return;
  }
  const bool in_place = is_stream(path);
  const std::string target = in_place ? path : destination(path).string();
  const std::string draft = in_place ? path : fmt::format("{}.{}.part", target, getpid());
  const int descriptor = open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) fail("write", path, errno);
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
  if (code != 0) fail("write", path, code);
}

}  // namespace takens
