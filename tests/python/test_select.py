"""select=True, against SciPy and the command line."""

import pickle

import pytest
import takens
from pytest import approx
from support import EXAMPLES, TIMES, command_line, expectation, rows

TRUTH = {"X": 1.1, "Z": -0.4}
OFFSET = 0.08


def late_rows(truth):
    data = rows(truth, "0+", "XYZ", times=TIMES + OFFSET, sigma=0.01)
    return [row | {"time_us": row["time_us"] - OFFSET} for row in data]


@pytest.fixture(scope="module")
def result():
    return takens.fit(late_rows(TRUTH), select=True)


def test_it_gives_what_the_command_line_does():
    path = EXAMPLES / "two-qubits.csv"
    ours = takens.fit(path, select=True, keep="IX", skip=["XY", "decay"]).selection
    theirs = command_line("fit", path, "--select", "--keep=IX", "--skip=XY", "--skip=decay")
    assert ours | {"command": ""} == theirs["selection"] | {"command": ""}
    assert takens.fit(path).selection is None


def test_its_options_and_its_call_repeat_the_fit(result):
    assert result.selection["kept"] == ["X", "Z", "time_offset"]
    data = late_rows(TRUTH)
    assert takens.fit(data, **result.selection["options"]).values == result.values
    call = str(result).splitlines()[-1].strip()
    assert eval(call, {"takens": takens, "data": data}).values == result.values


def test_it_predicts_and_plots_with_the_chosen_model(result):
    expected = expectation(TRUTH, "0", "Y", 0.7 + OFFSET)
    for own in (result, pickle.loads(pickle.dumps(result)), takens.load(result.to_dict())):
        assert own.predict(0.7, state="0", observable="Y").value == approx([expected], abs=0.01)
        assert own.selection == result.selection
    assert "Choice of the model" in result.to_html()
    assert result.plot().axes


def test_each_group_gets_its_own_model():
    truths = {"a": TRUTH, "b": {"Y": 0.8}}
    data = [row | {"run": run} for run, truth in truths.items() for row in late_rows(truth)]
    groups = takens.fit(data, by="run", select=True)
    for own in (groups, takens.load(groups.to_dict())):
        for run, truth in truths.items():
            assert set(own[run].hamiltonian) == set(truth)
            predicted = own[run].predict(0.7, state="0", observable="Z").value
            assert predicted == approx([expectation(truth, "0", "Z", 0.7 + OFFSET)], abs=0.01)
