"""The examples of the manual give the answers that their text promises."""

import ast
import csv
import re

import pytest
from pages import ROOT, Reader, blocks, text_of
from pytest import approx

# A sound fit of 15 values leaves one further off than this about once in a thousand.
STANDARD_ERRORS = 4


def check_terms(result, truth_file):
    rows = csv.DictReader(text_of(truth_file).splitlines())
    truth = {row["pauli"]: float(row["coefficient"]) for row in rows}
    assert result["findings"] == []
    for term in result["hamiltonian"]:
        assert term["stderr"] < 0.1
        expected = truth.pop(term["pauli"], 0)
        assert term["coefficient"] == approx(expected, abs=STANDARD_ERRORS * term["stderr"])
    assert truth == {}


def check_parameters(result, truth, findings=()):
    assert result["findings"] == list(findings)
    by_name = {one["name"]: one for one in result["parameters"]}
    for name, value in truth.items():
        assert by_name[name]["value"] == approx(
            value, abs=STANDARD_ERRORS * by_name[name]["stderr"]
        )


def rerun(reader, page, words):
    """The result of the page's one-line or continued command that has these words."""
    commands = text_of(page).replace("\\\n", "").splitlines()
    command = next(line for line in commands if line.startswith("takens ") and words in line)
    reader.shell(f"{command} --json again.json")
    return reader.json("again.json")


def test_the_readme(follow):
    reader = follow("README.md")
    for words, truth in {
        "raw-ramsey.csv": {"Z": 1.9, "dephasing[0]": 0.07},
        "chevron.csv": {"X": 0.04, "f0": 5.0043},
        "fit chain.csv": {"J": 0.7, "h[0]": 0.3, "h[2]": 0.3},
    }.items():
        check_parameters(rerun(reader, "README.md", words), truth)
    reader.shell("./run fit examples/two-qubits.csv --json first.json")
    check_terms(reader.json("first.json"), "examples/two-qubits-truth.csv")
    check_terms(reader.names["result"].to_dict(), "examples/driven-qubit-truth.csv")


def test_the_guide_leads_from_a_misfit_to_the_truth(follow):
    reader = follow("docs/guide.md")
    assert reader.json("first.json")["findings"] == ["misfit"]
    check_terms(reader.json("fit.json"), "examples/driven-qubit-truth.csv")
    report = (reader.top / "fit.html").read_text()
    assert all(part in report for part in ("No findings", 'class="errors"', "--readout 0.02,0.05"))
    assert "time_us," in (reader.top / "prediction.csv").read_text()


# As in examples/cookbook/README.md.
RECIPES = {
    "rabi": {"g": 0.83, "gain[0]": -0.06, "baseline[0]": 0.21},
    "ramsey": {"Z": 1.9, "dephasing[0]": 0.07, "prep_rotation_z[0]": 0.4},
    "t1": {"decay[0]": 0.025, "readout_p01[0]": 0.05},
    "echo": {"dephasing[0]": 0.02},
    "chevron": {"X": 0.04, "f0": 5.0043},
    "edges": {"g": 0.09, "f0": 5.0043, "decay[0]": 0, "readout_p10[0]": 0.02},
    "zz": {"ZZ": 0.35, "dephasing[0]": 0.03},
    "cross-resonance": {"a": -11, "b": 17, "c": -14, "ZZ": 0.4},
    "rydberg": {"C6": 5.42e6},
}


@pytest.mark.parametrize("data", ["as they stand", "as their commands make them"])
def test_each_recipe_of_the_cookbook_gives_the_truth(follow, data):
    if data == "as they stand":
        reader = follow("docs/cookbook.md")
    else:
        reader = follow("examples/cookbook/README.md")
        reader.shell("cd ../..")
        reader.follow("docs/cookbook.md")
    for recipe, truth in RECIPES.items():
        findings = ["ambiguous"] if recipe == "ramsey" else []
        check_parameters(reader.json(f"{recipe}.json"), truth, findings)


def test_the_cookbook_quotes_its_files():
    files = [path.read_text() for path in ROOT.glob("examples/cookbook/*.csv")]
    assert all(text in files for language, text in blocks("docs/cookbook.md") if language == "csv")


def test_the_examples_are_what_their_commands_make(tmp_path):
    reader = Reader(tmp_path)
    names = ["two-qubits.csv", "driven-qubit.csv", "raw-ramsey.csv", "chevron.csv"]
    reader.shell(f"cd examples; rm {' '.join(names)}; cd ..")
    reader.follow("examples/README.md")
    for name in names:
        assert (tmp_path / "examples" / name).read_text() == text_of(f"examples/{name}"), name


def test_one_qubit_reveals_two(follow):
    result = rerun(follow("docs/method.md"), "docs/method.md", "fit one-of-two.csv")
    assert len(result["hamiltonian"]) == 15
    check_parameters(result, {})
    assert {one["name"]: one["value"] for one in result["parameters"]}["IZ"] == approx(-1.9)


def test_a_single_descent_fails_where_the_search_does_not(follow):
    verdicts = re.findall(r"^Finding: misfit|^No findings", follow("docs/search.md").output, re.M)
    assert verdicts == ["Finding: misfit", "No findings"]


def test_a_selection_finds_the_models_of_the_examples(follow):
    reader = follow("docs/selection.md")
    qubit, pair, chain = (reader.json(f"{name}.json") for name in ("qubit", "pair", "chain"))
    check_terms(qubit, "examples/driven-qubit-truth.csv")
    assert qubit["selection"]["kept"] == ["X", "Y", "Z", "readout", "time_offset"]
    assert pair["selection"]["kept"] == ["IY", "IZ", "XI", "XX", "XY", "YY", "ZI", "ZZ"]
    check_terms(chain, "examples/two-qubits-truth.csv")
    assert len(chain["parameters"]) == 7
    steps = [step["chi2"] for step in chain["selection"]["steps"]]
    assert all(later < earlier - 1 for earlier, later in zip(steps, steps[1:], strict=False))


def test_whole_chips(follow):
    reader = follow("docs/whole-chips.md")
    hopping, idle = reader.json("hopping.json"), reader.json("idle.json")
    couplings = {one["name"]: 1 for one in hopping["parameters"]} | {"J[6,7]": 0.7}
    check_parameters(hopping, couplings, ["ambiguous"])
    families = {"hz": 0.15, "J": 0.03, "decay": 0.01, "dephasing": 0.02}
    names = [one["name"] for one in idle["parameters"]]
    check_parameters(idle, {name: families[name.split("[")[0]] for name in names})


def test_the_page_on_python(follow):
    reader = follow("docs/python.md")
    result = reader.names["result"]
    assert reader.names["again"].values["X"] == approx(7.5, abs=4 * result.errors["X"])
    printed = [ast.literal_eval(line) for line in reader.output.splitlines() if line[:2] == "{'"]
    truths = [{"a": 2, "V": 0.4}] + [{"X0": 7.5}] * 2 + [{"J": 1, "Jz": 0.3}] * 2
    assert printed == [approx(truth, rel=0.03) for truth in truths]


def test_the_results_of_qiskit_and_cirq(follow):
    reader = follow("docs/qiskit.md")
    for words, value in {"ramsey.json": 6.283e-4, "values.json": 1.5, "cirq.json": 1.5}.items():
        found = rerun(reader, "docs/qiskit.md", f"fit {words}")["parameters"][0]["value"]
        # Their shots are not seeded. This is over six standard errors of the noisiest.
        assert found == approx(value, rel=0.25)


def test_a_plugin_can_be_edited_as_its_page_says(follow):
    page = "docs/writing-plugins.md"
    reader = follow(page)
    found = rerun(reader, page, "fit data.csv")["parameters"]
    assert [one["value"] for one in found] == approx([0.7, 0.3, -0.5])
    declaration, terms = [text for language, text in blocks(page) if language == "cpp"][:2]
    source = reader.top / "chain/chain.cpp"
    code = re.sub(r"\.options = \{.*\}\}(?=\};)", declaration, source.read_text(), flags=re.DOTALL)
    last_loop = "    for (std::size_t site = 0; site < sites;"
    source.write_text(code.replace(last_loop, terms + last_loop))
    reader.shell("""cmake --build chain/build
        takens simulate --model chain:next=true --parameter J=1 --parameter J2=0.2 --state +0r \\
            --observable "each X" --schedule uniform:step=0.2,count=10 -o next.csv
        takens fit next.csv --model chain:next=true --json next.json""")
    values = {one["name"]: one["value"] for one in reader.json("next.json")["parameters"]}
    assert values["J2"] == approx(0.2)
