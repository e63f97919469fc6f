// The optimizer `auto` resumes from the checkpoints of release 0.1, whose attempts have a letter at
// the end of their message. The expected results are those that release 0.1 gave; the search now
// goes on from them with a scan for rivals.
#include <boost/test/unit_test.hpp>

#include "support/files.hpp"
#include "support/json.hpp"

namespace takens::test {
namespace {

Json fit_with(const std::string& checkpoint, std::vector<std::string> words) {
  words.insert(words.begin(), {"fit", "--checkpoint", checkpoint});
  return json_of(words);
}

struct Expected {
  std::string message_end;
  double loss = 0;
};

void check_replay(const std::string& checkpoint, const std::vector<std::string>& words,
                  const Expected& expected) {
  const Scratch scratch;
  const std::string kept = read_text(released(checkpoint));
  const std::string copy = scratch.write("checkpoint", kept);
  const Json result = fit_with(copy, words);
  const std::string message = result.at("stop_message");
  BOOST_TEST(message.ends_with(expected.message_end), message);
  // The diagnosis may report another of the minima that are as good.
  BOOST_CHECK_CLOSE_FRACTION(result.at("loss").get<double>(), expected.loss, 1e-4);
  // Steps that weren't found would have been added, which takes as much room again as they have.
  const std::string fresh = scratch.path("fresh");
  fit_with(fresh, words);
  BOOST_TEST(read_text(copy).size() < read_text(fresh).size() + kept.size() / 2);
  BOOST_TEST(read_text(copy).size() >= kept.size());
}

/// A wrong model, whose best fit runs out of iterations.
std::vector<std::string> unconverged_fit(const std::string& seed) {
  return {released("values.csv"), "--model=pauli:terms=XI+ZZ",    "--readout=fit",
          "--time-offset=fit",    "--optimizer=auto:effort=0.02", "--seed=" + seed};
}

BOOST_AUTO_TEST_CASE(a_default_search_is_replayed) {
  check_replay("auto.checkpoint", {released("counts.csv"), "--model=pauli:terms=XI+IY+ZX"},
               {": the fit explains the data, and no start does better", 18.132713253201803});
}

BOOST_AUTO_TEST_CASE(a_replayed_hop_does_not_count_as_agreement) {
  check_replay("auto-misfit.checkpoint",
               {released("counts.csv"), "--model=pauli:terms=YY+IZ", "--readout=fit",
                "--optimizer=auto:effort=0.01"},
               {": 5 of them reached this minimum, and none a lower one", 13849.845481244294});
}

BOOST_AUTO_TEST_CASE(the_message_of_an_unconverged_winner_loses_its_letter) {
  check_replay("auto-unconverged.checkpoint", unconverged_fit("0"),
               {"it reached its limit of iterations", 0.07006803756589465});
  check_replay("auto-unconverged-hop.checkpoint", unconverged_fit("7"),
               {"it reached its limit of iterations", 0.07006803757796762});
}

BOOST_AUTO_TEST_CASE(a_new_checkpoint_gives_the_same_result_again) {
  const Scratch scratch;
  const std::string checkpoint = scratch.path("checkpoint");
  const Json fresh = fit_with(checkpoint, unconverged_fit("0"));
  const std::string kept = read_text(checkpoint);
  BOOST_TEST(fit_with(checkpoint, unconverged_fit("0")) == fresh);
  BOOST_CHECK(read_text(checkpoint) == kept);
}

}  // namespace
}  // namespace takens::test
