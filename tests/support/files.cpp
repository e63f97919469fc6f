#include "support/files.hpp"

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "takens/error.hpp"

namespace takens::test {

Scratch::Scratch() {
  std::string pattern = (std::filesystem::temp_directory_path() / "takens-test-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) throw Error("can't make a scratch folder");
  folder_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::path(const std::string& name) const { return (folder_ / name).string(); }

std::string Scratch::write(const std::string& name, const std::string& text) const {
  std::filesystem::create_directories((folder_ / name).parent_path());
  std::ofstream(path(name), std::ios::binary) << text;
  return path(name);
}

std::string read_text(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw Error("can't read " + path);
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

std::string source_path(const std::string& relative) { return TAKENS_SOURCE_DIR "/" + relative; }
std::string build_path(const std::string& relative) { return TAKENS_BINARY_DIR "/" + relative; }

std::string released(const std::string& name, const std::string& version) {
  return source_path("tests/fixtures/release-" + version + "/" + name);
}

std::vector<std::string> source_files(const std::string& folder) {
  std::vector<std::string> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path(folder))) {
    const std::filesystem::path& file = entry.path();
    if (file.extension() != ".cpp" && file.extension() != ".hpp") continue;
    files.push_back(file.lexically_relative(TAKENS_SOURCE_DIR));
  }
  return files;
}

std::string input_error(const std::function<void()>& call) {
  try {
    call();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

bool contains(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

}  // namespace takens::test
