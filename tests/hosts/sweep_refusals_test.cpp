// Faulty expressions and sequences are refused with their place.
#include <boost/test/unit_test.hpp>

#include "support/bench.hpp"

namespace takens::test {
namespace {

BOOST_AUTO_TEST_CASE(a_bad_expression_is_refused_with_its_place) {
  const Bench bench = chevron(0.03, 5.011, 7, 1);
  const auto refusal = [&](Words options) {
    options.insert(options.end(), {"--control=f", "--model=pauli:terms=X+Z"});
    return bench.refusal(options);
  };
  const std::string unknown = refusal({"--set=Z = 2*tan(f)"});
  CHECK_CONTAINS(unknown, "tan");
  const std::size_t line = unknown.rfind('\n', unknown.find("Z = 2*tan(f)"));
  const std::size_t mark = unknown.rfind('^');
  BOOST_CHECK_EQUAL(mark - unknown.rfind('\n', mark), unknown.find("tan(f)", line) - line);
  CHECK_CONTAINS(refusal({"--set=Z = X*f", "--set=X = Z/2"}), "circ");
  CHECK_CONTAINS(refusal({"--set=Z = 1"}), "control");
  CHECK_CONTAINS(refusal({"--set=Z = f", "--set=Y = 1"}), "no parameter");
  CHECK_CONTAINS(refusal({"--set=Z = f", "--set=Z = 2*f"}), "twice");
  CHECK_CONTAINS(refusal({"--set=Z = log(5 - f)"}), "no finite number");
  CHECK_CONTAINS(refusal({"--set=Z = " + std::string(60, '(') + 'f' + std::string(60, ')')}), "50");
  CHECK_CONTAINS(refusal({"--set=Z = f" + std::string(4000, ' ') + "+1"}), "4000");
  CHECK_CONTAINS(refusal({"--set=Z = f", "--bound=X=2..1"}), "X=2..1");
  CHECK_CONTAINS(refusal({"--set=Z = f", "--prior=X=1+-0"}), "X=1+-0");
  CHECK_CONTAINS(refusal({"--set=Z = f", "--bound=q=0..1"}), "'q'");
}

BOOST_AUTO_TEST_CASE(a_bad_sequence_is_refused_with_its_line) {
  Bench bench{.data = "sequence,time,state,observable,value\na,1,00,ZI,0.5\na,2,00,ZI,0.1\n"};
  const auto refusal = [&](const std::string& steps, const std::string& model = "pauli:terms=XI") {
    bench.steps = "sequence,duration,gate\n" + steps;
    return bench.refusal({"--model", model});
  };
  CHECK_CONTAINS(refusal("a,time,\na,time - 1.5,\n"), "steps.csv:3");
  CHECK_CONTAINS(refusal("a,time,\na,time - 1.5,\n"), "the duration is negative");
  CHECK_CONTAINS(refusal("b,time,\n"), "'a'");
  CHECK_CONTAINS(refusal("a,time,\na,,XQ\n"), "steps.csv:3");
  CHECK_CONTAINS(refusal("a,time,XI\n"), "steps.csv:2");
  CHECK_CONTAINS(refusal("a,time*,\n"), "steps.csv:2");
  bench.steps = "sequence,duration\na,time\nA,1\n";
  CHECK_CONTAINS(takens(bench.command({"--model=pauli:terms=XI"})).err,
                 "no row uses the sequence(s) 'A'");
  for (const char* model : {"kak", "cluster:inner=pauli,inner.terms=XI"})
    CHECK_CONTAINS(refusal("a,time,\n", model), "can't follow a sequence");
}

}  // namespace
}  // namespace takens::test
