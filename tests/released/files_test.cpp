// Files that a release wrote open whole in every later one. Never change the fixtures of a release.
#include <boost/test/unit_test.hpp>

#include "support/files.hpp"
#include "support/json.hpp"

namespace takens::test {
namespace {

constexpr const char* model = "--model=pauli:terms=XI+IY+ZX";

/// Against truth.csv, from which the data were simulated.
void check_fit(std::vector<std::string> words, double tolerance) {
  words.insert(words.begin(), {"fit", model});
  const Json result = json_of(words);
  BOOST_TEST(result.at("time_unit") == "us");
  const std::vector<double> truth{0.9, -0.4, 0.6};
  for (std::size_t k = 0; k < truth.size(); ++k) {
    BOOST_CHECK_SMALL(result.at("parameters").at(k).at("value").get<double>() - truth[k],
                      tolerance);
  }
}

BOOST_AUTO_TEST_CASE(data_fit_back) {
  check_fit({released("values.csv")}, 1e-10);
  check_fit({released("counts.csv")}, 0.03);
  check_fit({released("counts.json")}, 0.03);
}

BOOST_AUTO_TEST_CASE(a_result_gives_its_hamiltonian_and_unit) {
  const Scratch scratch;
  const std::string data =
      output_of(takens({"simulate", "--hamiltonian", released("result.json"), "--state=-+",
                        "--state=r0", "--observable=YI", "--observable=ZI", "--observable=IX",
                        "--schedule=geometric:start=0.3,ratio=1.7,count=4"}));
  check_fit({scratch.write("data.csv", data)}, 1e-10);
}

BOOST_AUTO_TEST_CASE(a_checkpoint_is_replayed) {
  const Scratch scratch;
  const std::string kept = read_text(released("fit.checkpoint"));
  const std::string copy = scratch.write("checkpoint", kept);
  check_fit({released("values.csv"), "--optimizer=multistart:starts=4", "--checkpoint", copy},
            1e-10);
  // A step that wasn't found would have been added.
  BOOST_CHECK(read_text(copy) == kept);
}

BOOST_AUTO_TEST_CASE(a_study_file_runs) {
  const Json study = json_of({"study", released("study.json"), "--trials=2"});
  BOOST_TEST(study.at("arms").size() == 2);
  BOOST_TEST(study.at("arms").at(1).at("solved") == 2);
}

/// The fit of a swept pulse that tests/released/freeze makes, with any further words.
Json fit_sweep(const std::vector<std::string>& more) {
  std::vector<std::string> words{"fit",
                                 released("sweep.csv", "0.2"),
                                 "--sequences",
                                 released("sequences.csv", "0.2"),
                                 "--control=amp",
                                 "--model=lindblad:inner=pauli,inner.terms=X,rates=decay",
                                 "--set=X = g*drive/2",
                                 "--bound=g=0.."};
  words.insert(words.end(), more.begin(), more.end());
  return json_of(words);
}

BOOST_AUTO_TEST_CASE(a_sweep_of_release_0_2_fits_back_from_its_data_result_or_checkpoint) {
  const Scratch scratch;
  const std::string kept = read_text(released("sweep.checkpoint", "0.2"));
  const Json stored = Json::parse(read_text(released("sweep-result.json", "0.2")));
  const std::string checkpoint = scratch.write("checkpoint", kept);
  for (const std::vector<std::string>& more :
       {std::vector<std::string>{},
        {"--init", released("sweep-result.json", "0.2"), "--optimizer=lm"},
        {"--checkpoint", checkpoint}}) {
    const Json result = fit_sweep(more);
    BOOST_CHECK_SMALL(value_of(result, "g") - 9, 0.1);
    for (const char* name : {"g", "decay[0]", "gain[0]", "baseline[0]"})
      BOOST_CHECK_SMALL(value_of(result, name) - value_of(stored, name), 1e-4);
  }
  BOOST_TEST(read_text(checkpoint).starts_with(kept));
}

BOOST_AUTO_TEST_CASE(the_counts_and_the_study_file_of_release_0_2_open) {
  check_fit({released("counts.json", "0.2")}, 0.03);
  check_fit({released("counts.csv", "0.2"), "--init", released("selection.json", "0.2")}, 0.03);
  const Json study =
      json_of({"study", released("study.json", "0.2"), "--trials=2", "--arm=run-echo"});
  BOOST_TEST(study.at("arms").at(0).at("solved") == 2);
}

}  // namespace
}  // namespace takens::test
