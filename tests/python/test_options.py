"""Keywords, and objects in place of files."""

import inspect
import json
import re
import subprocess

import numpy as np
import pandas as pd
import pytest
import takens
from pytest import approx
from support import EXAMPLES, TIMES, command_line, expectation, matrix, rows

PAIR = {"XI": 0.6, "IX": 0.6, "ZI": 0.25, "ZY": -0.35}


@pytest.mark.parametrize("command", ["fit", "simulate", "design", "study", "plugins"])
def test_every_option_of_the_command_line_is_a_keyword(command):
    page = subprocess.check_output([takens.prefix() / "bin/takens", command, "--help"], text=True)
    flags = set(re.findall(r"^  (?:-\w \[ )?--([a-z-]+)", page, re.MULTILINE)) - {"help"}
    keywords = inspect.signature(getattr(takens, command)).parameters
    assert len(flags) > 5
    assert {flag.replace("-", "_") for flag in flags} == set(keywords)


def test_dicts_say_what_the_command_line_says():
    file = EXAMPLES / "cookbook/chevron.csv"
    options = {"control": ["f"], "model": "pauli:terms=X+Z", "set": {"Z": "pi*(f0 - f)"}}
    result = takens.fit(file, **options, bound={"X": (0, np.inf)}, prior={"f0": (5.004, 1e-4)})
    expected = command_line(
        *("fit", file, "--control=f", "--model=pauli:terms=X+Z", "--set=Z=pi*(f0 - f)"),
        *("--bound=X=0..", "--prior=f0=5.004+-1e-4"),
    )
    assert result.to_dict()["parameters"] == expected["parameters"]


def test_an_ansatz_may_be_an_object():
    from qiskit.quantum_info import SparsePauliOp

    data = rows(PAIR, ["00", "+r"], ["XI", "ZI", "IZ", "YY"])
    triples = [("O", "XI", 0.5), ("O", "IX", 0.5), ("c", "ZY", 1), (None, "ZI", 0.25)]
    for model in (
        triples,
        pd.DataFrame(triples, columns=["parameter", "pauli", "weight"]),
        {"O": {"XI": 0.5, "IX": 0.5}, "c": "ZY", None: {"Z0": 0.25}},
        {"O": matrix({"XI": 0.5, "IX": 0.5}), "c": SparsePauliOp("YZ"), "": [("ZI", 0.25)]},
    ):
        assert takens.fit(data, model=model).values == approx({"O": 1.2, "c": -0.35})
    wrapped = takens.fit(data, model=takens.Spec("lindblad", inner=triples, rates="decay"))
    assert wrapped.values["c"] == approx(-0.35)


@pytest.mark.parametrize("order", ["standard", "qiskit"])
def test_operators_and_states_keep_their_qubits(order):
    import qutip
    from qiskit.quantum_info import Operator, SparsePauliOp, Statevector

    ket = np.array([1, 2j, 0, -1]) / 6**0.5
    swap = [0, 2, 1, 3]
    observable = matrix({"XZ": 1, "YI": 0.5})
    expected = [expectation(PAIR, ket, observable, time) for time in TIMES]
    flipped = SparsePauliOp.from_list([(label[::-1], value) for label, value in PAIR.items()])
    for hamiltonian, state, measured in (
        (flipped, Statevector(ket[swap]), Operator(observable[np.ix_(swap, swap)])),
        (flipped, Statevector(ket[swap]), SparsePauliOp(["ZX", "IY"], [1, 0.5])),
        (qutip.Qobj(matrix(PAIR)), qutip.Qobj(ket), qutip.Qobj(observable)),
    ):
        data = takens.simulate(
            hamiltonian,
            states={"s": state},
            state="s",
            observable={"M": measured},
            schedule=TIMES,
            order=order,
        )
        assert data["value"] == approx(expected)


def test_the_order_may_come_from_a_config_file(tmp_path):
    from qiskit.quantum_info import SparsePauliOp

    (tmp_path / "c").write_text("order = qiskit\n")
    options = {"state": "00", "observable": "Z0", "schedule": [1], "config": tmp_path / "c"}
    assert takens.simulate(SparsePauliOp("IX"), **options)["value"] == approx([np.cos(2)])


def test_sequences_may_be_lists_of_steps():
    # A ramp from 0 to 1 acts as half its length would at full strength.
    steps = {"ramp": [{"gate": "X"}, {"duration": "time", "u": (0, 1)}]}
    data = {"sequence": "ramp", "time": TIMES, "state": "0", "observable": "Y"}
    data["value"] = np.sin(1.7 * TIMES)
    result = takens.fit(data, model=["X"], sequences=steps, set={"X": "a*u"})
    assert result.values["a"] == approx(1.7)


def test_each_qubit_may_have_its_own_readout_error():
    errors = [(0.01, 0.05), (0.1, 0.2)]
    for readout in errors, dict(enumerate(errors)), np.array(errors):
        data = takens.simulate({"ZZ": 1}, state="01", basis="ZZ", schedule=[1], readout=readout)
        assert data["probability"][data["outcome"] == "01"] == approx([0.99 * 0.8])


def test_a_simulation_with_shots_and_controls_can_be_fitted(tmp_path):
    options = {"model": ["X"], "set": {"X": "g*amp"}}
    data = takens.simulate(
        **options,
        parameter={"g": 1.2},
        control={"amp": np.array([0.5, 1])},
        state=["0", "+"],
        basis="Y",
        schedule=TIMES,
        shots=500,
        time_unit="ns",
        output=tmp_path / "data.json",
    )
    assert data["count"].sum() == 500 * 2 * 2 * len(TIMES)
    assert set(data.to_pandas()["state"]) == {"0", "+"}
    result = takens.fit(data, **options, control="amp")
    assert result.values["g"] == approx(1.2, abs=5 * result.errors["g"])
    assert takens.fit(tmp_path / "data.json", **options, control="amp").values == approx(
        result.values
    )


def test_a_result_is_a_guess_and_a_hamiltonian():
    data = rows({"X": 1.1, "Z": -0.4}, "0+", "YZ")
    first = takens.fit(data)
    assert takens.fit(data, init=first, optimizer="lm").values == approx(first.values, abs=1e-9)
    again = takens.simulate(first, state="0", observable="Y", schedule=TIMES)
    assert again["value"] == approx([row["value"] for row in data[: len(TIMES)]])


def test_a_design_has_the_error_bar_of_the_closed_form():
    plan = takens.design(
        {"X": 1}, model=["X"], state="0", basis="Y", schedule=[0.1, 0.2], shots=400
    )
    assert plan.errors["X"] == approx(1 / np.sqrt(400 * (0.2**2 + 0.4**2)))
    assert takens.load(plan.to_dict()).errors == plan.errors


def test_a_study_is_that_of_the_command_line(tmp_path):
    assert "single-qubit" in takens.study()
    own = {"format": 1, "qubits": 1, "truth": {"model": "dense"}, "states": ["0", "+"]}
    own["measure"] = [{"observables": ["X", "Y", "Z"], "schedule": "uniform:step=0.2,count=6"}]
    own["arms"] = [{"name": "plain"}]
    (tmp_path / "own.json").write_text(json.dumps(own))
    study = takens.study(own, trials=3, seed=2)
    expected = command_line("study", tmp_path / "own.json", "--trials=3", "--seed=2")
    assert study.to_dict()["arms"] == expected["arms"]
    assert study.to_pandas()["solved"].tolist() == [True] * 3
    assert "<svg" in study.to_html()


def test_strict_raises_with_the_result():
    with pytest.raises(takens.FindingError, match="underdetermined") as caught:
        takens.fit(rows({"X": 1}, "0", "Z"), strict=True)
    assert "underdetermined" in caught.value.result.findings


def test_a_file_that_fails_late_does_not_lose_the_result():
    with pytest.raises(takens.InputError, match="/dev/full") as caught:
        takens.fit(rows({"X": 1}, "0", "Y"), model=["X"], json="/dev/full")
    assert caught.value.result.values["X"] == approx(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_ofset": "fit"}, "did you mean time_offset"),
        ({"time_offset": "yes"}, 'time_offset="yes": expected fit'),
        ({"readout": True}, "readout: expected a text or a number"),
        ({"readout": (0.1, 0.2, 0.3)}, "a pair of numbers"),
        ({"strict": "no"}, "True or False"),
        ({"bound": {"X": 3}}, r"bound\['X'\]: expected a pair"),
        ({"model": "nothing"}, "there is no model 'nothing'"),
        ({"model": 3}, "expected a dict"),
        ({"model": {"a": {"X": 1j}}}, "must be a real number"),
        ({"loss": ["mse"]}, "expected the name of a plugin"),
        ({"states": {"s": [1, 0, 0]}}, "doesn't suit any number of qubits"),
        ({"sequences": {"s": "X"}}, "a list of steps"),
        ({"seed": -1}, "seed=-1"),
    ],
)
def test_a_bad_keyword_is_refused_with_its_cure(options, message):
    with pytest.raises(takens.InputError, match=message):
        takens.fit(rows({"X": 1}, "0", "Y"), **options)
