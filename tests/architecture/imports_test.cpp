// Imports point one way: see docs/architecture.md.
#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <filesystem>
#include <map>
#include <regex>
#include <sstream>

#include "support/files.hpp"

namespace takens::test {
namespace {

namespace fs = std::filesystem;
using Names = std::vector<std::string>;

/// Within the framework, from the bottom up. `data` is the plain structs that all folders pass on.
const Names layers{"data",    "io",      "output",    "report",   "host",
                   "forward", "problem", "diagnosis", "workflows"};

/// A public header belongs to the layer that implements it, or to the lowest that needs it.
const std::map<std::string, std::string> layer_of_header{
    {"apparatus", "data"},      {"constraints", "data"},
    {"dataset", "data"},        {"design_result", "data"},
    {"inputs", "data"},         {"result", "data"},
    {"study_result", "data"},   {"io", "io"},
    {"read_result", "io"},      {"predict", "workflows"},
    {"output", "output"},       {"job", "host"},
    {"plugin_factory", "host"}, {"registry", "host"},
    {"version", "host"},        {"workshop", "host"},
    {"fit_options", "problem"}, {"design", "workflows"},
    {"fit", "workflows"},       {"simulate", "workflows"},
    {"study", "workflows"},     {"selection", "data"}};

/// The rank of a file of the framework among `layers`; -1 if it has none.
std::ptrdiff_t rank_of(const fs::path& file) {
  const std::string name = file.string();
  std::string layer;
  if (name == "framework/src/defaults.hpp" || name.starts_with("framework/mpi/")) {
    layer = "host";
  } else if (name.starts_with("framework/src/")) {
    layer = *std::next(file.begin(), 2);
  } else if (layer_of_header.contains(file.stem())) {
    layer = layer_of_header.at(file.stem());
  }
  const auto place = std::ranges::find(layers, layer);
  return place == layers.end() ? -1 : place - layers.begin();
}

bool may_import(const fs::path& file, const fs::path& header) {
  const std::string from = *file.begin();
  const std::string to = *header.begin();
  const bool is_public = *std::next(header.begin()) == "include";
  if (from != to) {
    return is_public && (to == "sdk" || (to == "framework" && from == "hosts"));
  }
  if (*std::next(file.begin()) == "include" && !is_public) return false;
  return from != "framework" || (rank_of(header) >= 0 && rank_of(header) <= rank_of(file));
}

/// The imports against the order in one file, whose path is from the top of the project.
Names wrong_imports(const fs::path& file, const std::string& text) {
  static const std::regex directive(R"(\s*#\s*include\s*["<]([^">]+)[">].*)");
  Names wrong;
  std::istringstream lines(text);
  std::smatch match;
  for (std::string line; std::getline(lines, line);) {
    if (!contains(line, "include") || !std::regex_match(line, match, directive)) continue;
    for (const fs::path& folder :
         std::vector<fs::path>{file.parent_path(), "framework/src", "framework/include",
                               "sdk/include", "sdk/src", "hosts", ""}) {
      const fs::path header = (folder / match[1].str()).lexically_normal();
      if (!fs::is_regular_file(source_path(header))) continue;
      if (!may_import(file, header)) wrong.push_back(header);
      break;
    }
  }
  return wrong;
}

BOOST_AUTO_TEST_CASE(no_file_imports_against_the_order) {
  for (const char* folder : {"sdk", "framework", "plugins", "hosts"}) {
    const Names files = source_files(folder);
    BOOST_TEST(!files.empty());
    for (const std::string& file : files) {
      BOOST_CHECK_MESSAGE(!file.starts_with("framework/") || rank_of(file) >= 0,
                          file << " is in no layer: move it, or add it to this test");
      for (const std::string& header : wrong_imports(file, read_text(source_path(file)))) {
        BOOST_ERROR(file << " must not import " << header);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(an_import_against_the_order_is_caught) {
  const auto is_caught = [](const char* file, const std::string& header) {
    return wrong_imports(file, "#include " + header + "\n").size() == 1;
  };
  BOOST_TEST(is_caught("framework/src/problem/a.cpp", R"("diagnosis/diagnosis.hpp")"));
  BOOST_TEST(is_caught("framework/src/problem/a.cpp", R"("../diagnosis/diagnosis.hpp")"));
  BOOST_TEST(is_caught("framework/src/forward/stages/a.cpp", "<takens/framework/fit.hpp>"));
  BOOST_TEST(is_caught("framework/src/io/a.cpp", R"("defaults.hpp")"));
  BOOST_TEST(is_caught("framework/src/workflows/a.cpp", R"("plugins/losses/deviance.hpp")"));
  BOOST_TEST(is_caught("framework/include/takens/framework/fit.hpp", R"("forward/forward.hpp")"));
  BOOST_TEST(is_caught("hosts/cli/a.cpp", R"("forward/forward.hpp")"));
  BOOST_TEST(is_caught("plugins/models/a.cpp", R"("takens/framework/result.hpp")"));
  BOOST_TEST(is_caught("plugins/models/a.cpp", R"("kernels/ket.hpp")"));
  BOOST_TEST(is_caught("sdk/src/a.cpp", R"("takens/framework/io.hpp")"));
  BOOST_TEST(!is_caught("framework/src/diagnosis/a.cpp", R"("problem/fit_problem.hpp")"));
}

}  // namespace
}  // namespace takens::test
