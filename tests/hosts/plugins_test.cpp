// The commands `takens plugins` and `takens new-plugin`.
#include <boost/test/unit_test.hpp>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/files.hpp"
#include "support/process.hpp"
#include "takens/framework/registry.hpp"

namespace takens::test {
namespace {

namespace fs = std::filesystem;

std::string refusal(const std::vector<std::string>& arguments, const Launch& launch = {}) {
  const Finished finished = takens(arguments, launch);
  BOOST_TEST(finished.status == 2);
  return finished.err;
}

BOOST_AUTO_TEST_CASE(the_list_names_every_plugin) {
  const Registry registry;
  const std::string list = takens({"plugins"}).out;
  for (const Plugin* plugin : registry.all()) {
    CHECK_CONTAINS(list, "\n  " + plugin->declaration.name + "  ");
  }
  const auto json = nlohmann::json::parse(takens({"plugins", "--json", "-"}).out);
  BOOST_TEST(json.at("plugins").size() == registry.all().size());
}

BOOST_AUTO_TEST_CASE(a_name_shows_its_options_in_each_kind) {
  const std::string pauli = takens({"plugins", "pauli"}).out;
  CHECK_CONTAINS(pauli, "model pauli: ");
  CHECK_CONTAINS(pauli, "observable pauli: ");
  CHECK_CONTAINS(takens({"plugins", "ising"}).out, "(one of periodic, open; default periodic)");

  const auto json = nlohmann::json::parse(takens({"plugins", "ising", "--json", "-"}).out);
  BOOST_TEST(json.at("plugins").size() == 1);
  const auto& options = json.at("plugins").at(0).at("options");
  BOOST_TEST(options.at(0).at("required").get<bool>());
  BOOST_TEST(options.at(1).at("default").get<std::string>() == "periodic");
  CHECK_CONTAINS(refusal({"plugins", "isnig"}), "ising");
}

BOOST_AUTO_TEST_CASE(the_reference_is_fresh) {
  std::string page = read_text(source_path("docs/plugin-reference.md"));
  if (!Registry().has(Kind::optimizer, "nlopt")) {
    const auto start = page.find("\n## optimizer `nlopt`");
    BOOST_TEST_REQUIRE(start != std::string::npos);
    page.erase(start, page.find("\n## ", start + 1) - start);
  }
  const Finished generated =
      takens({"plugins", "--markdown"}, {.environment = {{"TAKENS_PLUGIN_PATH", ""}}});
  BOOST_CHECK_MESSAGE(page == generated.out,
                      "the reference is stale. In a build that has NLopt, refresh it with: "
                      "build/bin/takens plugins --markdown > docs/plugin-reference.md");
}

BOOST_AUTO_TEST_CASE(new_plugin_refuses_bad_kinds_and_names) {
  const Scratch scratch;
  const Launch there{.directory = scratch.path()};
  CHECK_CONTAINS(refusal({"new-plugin", "gadget", "mine"}, there), "choose from model, observable");
  CHECK_CONTAINS(refusal({"new-plugin", "model"}, there), "NAME");
  for (const char* name : {"../up", "two words", "9lives", "a:b", "a\"b"}) {
    CHECK_CONTAINS(refusal({"new-plugin", "model", name}, there), "can't name a plugin");
  }
  CHECK_CONTAINS(refusal({"new-plugin", "model", "ising"}, there), "already a model 'ising'");
  CHECK_CONTAINS(refusal({"new-plugin", "observable", "zz"}, there), "Pauli string");
  BOOST_TEST(fs::is_empty(scratch.path()));
}

BOOST_AUTO_TEST_CASE(new_plugin_overwrites_nothing) {
  const Scratch scratch;
  const std::vector<std::string> command{"new-plugin", "loss", "mine", "-o", scratch.path()};
  BOOST_TEST(takens(command).status == 0);
  CHECK_CONTAINS(read_text(scratch.path("mine.cpp")), ".name = \"mine\"");
  const std::string edited = scratch.write("mine.cpp", "my work");
  CHECK_CONTAINS(refusal(command), "already exists");
  CHECK_CONTAINS(refusal({"new-plugin", "loss", "mine", "-o", edited}), "already exists");
  BOOST_TEST(read_text(edited) == "my work");
}

BOOST_AUTO_TEST_CASE(new_plugin_quotes_the_folder_in_its_commands) {
  const Scratch scratch;
  const Finished finished =
      takens({"new-plugin", "loss", "mine", "-o", "it's $here"}, {.directory = scratch.path()});
  CHECK_CONTAINS(finished.out, R"(cmake --build 'it'\''s $here/build')");
}

}  // namespace
}  // namespace takens::test
