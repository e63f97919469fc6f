#include "takens/framework/inputs.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

constexpr std::size_t largest_file = std::size_t{2} << 30U;

[[noreturn]] void fail_to_read(const std::string& path, int code) {
  throw InputError(
      fmt::format("{}: can't read it: {}", path, std::generic_category().message(code)));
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
  if (std::ferror(stream) != 0) fail_to_read(path, errno);
  return text;
}

std::string read_path(const std::string& path) {
  if (path == "-") return read_all(stdin, "standard input");
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             &std::fclose);
  if (!file) fail_to_read(path, errno);
  return read_all(file.get(), path);
}

/// Standard input reaches rank 0 alone, which passes it on.
std::string read_on_all_ranks(const std::string& path) {
  runtime::Ranks* ranks = runtime::ranks();
  if (ranks == nullptr || (path != "-" && path != "/dev/stdin")) return read_path(path);
  if (inside_task()) throw InputError("under MPI, this file can't come from standard input");
  return std::move(ranks->exchange(runtime::is_leader() ? read_path(path) : "").front());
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
  if (keeps_texts_) provided_.try_emplace(path, text);
  return text;
}

bool Inputs::holds(const std::string& path) const {
  const std::scoped_lock lock(mutex_);
  return provided_.contains(path);
}

std::map<std::string, std::string> Inputs::texts() const {
  const std::scoped_lock lock(mutex_);
  return provided_;
}

void Inputs::provide(const std::string& path, std::string text) {
  const std::scoped_lock lock(mutex_);
  provided_[path] = std::move(text);
}

std::vector<InputFile> Inputs::files() const {
  const std::scoped_lock lock(mutex_);
  return files_;
}

}  // namespace takens
