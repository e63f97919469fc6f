#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace takens::test {

/// A fresh folder that is removed with this object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string path(const std::string& name = ".") const;
  /// Returns the path.
  std::string write(const std::string& name, const std::string& text) const;

 private:
  std::filesystem::path folder_;
};

std::string read_text(const std::string& path);

/// A path in the source tree, and one in the build tree.
std::string source_path(const std::string& relative);
std::string build_path(const std::string& relative);
/// A file among the fixtures of a release.
std::string released(const std::string& name, const std::string& version = "0.1");

/// The C++ files below a folder of the source tree, as paths from its top.
std::vector<std::string> source_files(const std::string& folder);

/// The message of the InputError that the call throws, or "no error".
std::string input_error(const std::function<void()>& call);

bool contains(const std::string& text, const std::string& part);

}  // namespace takens::test

/// Checks that a text holds a part, and shows the text if not.
#define CHECK_CONTAINS(text, part)                                  \
  do {                                                              \
    const auto whole = std::string(text);                           \
    BOOST_CHECK_MESSAGE(::takens::test::contains(whole, part),      \
                        "'" << (part) << "' is not in: " << whole); \
  } while (false)

/// Checks that a statement throws an InputError whose message holds `part`.
#define CHECK_REFUSED(statement, part) \
  CHECK_CONTAINS(::takens::test::input_error([&] { statement; }), part)

/// In place of BOOST_CHECK_CLOSE, which clang-tidy 19 can't parse in Boost 1.74.
#define CHECK_WITHIN_PERCENT(value, expected, percent) \
  BOOST_CHECK_SMALL(100 * ((value) / (expected) - 1), static_cast<double>(percent))
