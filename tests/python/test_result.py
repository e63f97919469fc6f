"""What a result offers, against closed forms and SciPy."""

import copy
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import takens
from pytest import approx
from scipy.optimize import approx_fprime
from support import EXAMPLES, ROOT, TIMES, command_line, expectation, matrix, rows

TRUTH = {"X": 1.1, "Z": -0.4}
SIGMA = 0.01
DATA = rows(TRUTH, "0+", "YZ", sigma=SIGMA)
RELEASED = ROOT / "tests/fixtures/release-0.1"


@pytest.fixture(scope="module")
def result():
    return takens.fit(DATA, model=["X", "Z"])


def jacobian(result, settings):
    def model(x):
        return [expectation(dict(zip("XZ", x, strict=True)), *setting) for setting in settings]

    return approx_fprime([result.values["X"], result.values["Z"]], model)


def test_the_covariance_is_the_inverse_of_the_information(result):
    slopes = jacobian(result, [(row["state"], row["observable"], row["time_us"]) for row in DATA])
    expected = np.linalg.inv(slopes.T @ slopes) * SIGMA**2
    assert np.array(result.covariance) == approx(expected, rel=1e-4)
    assert (
        result.covariance["X", "Z"] == result.covariance["Z"]["X"] == approx(expected[0, 1], 1e-4)
    )
    assert result.errors["Z"] == approx(expected[1, 1] ** 0.5, rel=1e-4)
    assert result.correlation.to_pandas().loc["X", "X"] == approx(1)
    assert result.goodness.dof == len(DATA) - 2
    with pytest.raises(KeyError, match="it has"):
        result.values["Y"]


def test_a_prediction_has_the_error_that_the_covariance_implies(result):
    times = [0.0, 0.33, 7.0]
    prediction = result.predict(times, state="r", observable="X")
    assert prediction.value == approx(
        [expectation(result.values, "r", "X", time) for time in times]
    )
    slopes = jacobian(result, [("r", "X", time) for time in times])
    errors = np.sqrt(np.diag(slopes @ np.array(result.covariance) @ slopes.T))
    assert prediction.error == approx(errors, rel=1e-4, abs=1e-9)
    assert prediction.band(2)[1] == approx(prediction.value + 2 * errors, abs=1e-5)


def test_a_prediction_defaults_to_the_rows_of_the_data(result):
    table = result.predict().to_pandas()
    assert table[["time", "state", "observable"]].values.tolist() == [
        [row["time_us"], row["state"], row["observable"]] for row in DATA
    ]
    residuals = (table["value"] - [row["value"] for row in DATA]) / SIGMA
    assert (residuals**2).sum() == approx(result.goodness.statistic)
    assert len(result.predict(np.linspace(0, 1, 7)).value) == 4 * 7


def test_a_prediction_has_the_form_of_the_data_and_the_effects_of_the_apparatus():
    def population(time, amp):
        return 0.02 + 0.93 * np.sin(1.4 * amp * (time + 0.05)) ** 2

    time, amp = (grid.ravel() for grid in np.meshgrid(TIMES, [0.5, 1]))
    options = {"state": "0", "model": ["X"], "control": "amp", "set": {"X": "g*amp"}}
    new = np.array([0.3, 0.8])
    for column, scale, readout in ("population", 1, "fit"), ("signal", -40, None):
        data = {"time": time, "amp": amp, column: scale * population(time, amp)}
        result = takens.fit(data, **options, readout=readout, time_offset="fit")
        prediction = result.predict(3.0, amp=new)
        assert prediction.value == approx(scale * population(3.0, new))
        assert prediction["amp"] == approx(new)
        assert set(prediction["quantity"]) == {column}
    for keywords, message in ({"amq": 1}, "choose from amp"), ({"amp": [1, 2, 3]}, "shapes"):
        with pytest.raises(takens.InputError, match=message):
            result.predict([1, 2], **keywords)


@pytest.mark.parametrize(("order", "outcome"), [("standard", "10"), ("qiskit", "01")])
def test_outcomes_are_predicted_in_the_order_in_force(order, outcome):
    data = {"time": TIMES, "state": "00", "observable": "Y0", "value": -np.sin(TIMES)}
    prediction = takens.fit(data, model=["X0"], order=order).predict(1.0, basis="ZZ")
    assert prediction.value[prediction["outcome"] == outcome] == approx([np.sin(0.5) ** 2])


def test_what_the_data_leave_open_has_no_error():
    result = takens.fit(rows({"X": 1}, "0", "Z", sigma=SIGMA), model=["X", "Y"])
    assert result.errors == {"X": None, "Y": None}
    assert np.isnan(result.covariance["X", "Y"])
    assert result.predict(1.0, observable="Z").error[0] < SIGMA
    assert np.isnan(result.predict(1.0, observable="Y").error[0])


def test_findings_come_with_advice_in_keywords():
    result = takens.fit(EXAMPLES / "driven-qubit.csv", readout=(0.02, 0.05))
    assert result.findings == ["misfit"]
    assert 'time_offset="fit"' in result.explanations[0].advice[0]
    assert "misfit" in result._repr_html_() and "misfit" in repr(result)
    twins = takens.fit(rows({"X": 1}, "0", "Z"), model=["X"])
    assert [other.values["X"] for other in twins.alternatives] == approx([-1])


def test_an_outlier_is_named_by_its_row():
    data = copy.deepcopy(DATA)
    data[31]["value"] += 0.3
    result = takens.fit(data, model=["X", "Z"])
    assert [outlier["row"] for outlier in result.outliers] == [31]
    assert "row 31" in str(result)


@pytest.mark.parametrize("order", ["standard", "qiskit"])
def test_the_hamiltonian_goes_to_qutip_and_qiskit(order):
    truth = {"XI": 0.6, "ZY": -0.35}
    data = pd.DataFrame(rows(truth, ["00", "+r"], ["YI", "IZ", "XX"]))
    if order == "qiskit":
        data[["state", "observable"]] = data[["state", "observable"]].map(lambda text: text[::-1])
    result = takens.fit(data, model=["X0", "Z0 Y1"], order=order)
    assert result.to_qutip().full() == approx(matrix(truth))
    assert dict(result.to_qiskit().to_list()) == approx({"IX": 0.6, "YZ": -0.35})


def test_lifetimes_stand_beside_the_parameters():
    data = {"time": TIMES, "state": "1", "population": np.exp(-TIMES / 3)}
    result = takens.fit(data, model="lindblad:inner=pauli,inner.terms=Z,rates=decay", set={"Z": 0})
    assert result.values["T1[0]"] == result.derived["T1[0]"].value == approx(3)
    assert result.to_pandas().loc["decay[0]", "value"] == approx(1 / 3)


def test_the_plot_shows_each_trace_and_a_chevron_as_maps(result):
    panels = result.plot().axes
    assert len(panels) == 4
    assert panels[0].lines[0].get_ydata().tolist() == approx([row["value"] for row in DATA[:20]])
    curve = panels[0].lines[-1]
    assert curve.get_ydata()[-1] == approx(
        expectation(result.values, "0", "Y", curve.get_xdata()[-1])
    )
    _, axes = plt.subplots()
    assert len(result.plot(axes).axes[0].containers) == 4
    options = {"control": "f", "model": ["X", "Z"], "set": {"Z": "pi*(f0 - f)"}}
    figure = takens.fit(EXAMPLES / "cookbook/chevron.csv", **options).plot()
    assert [panel.get_ylabel() for panel in figure.axes[:2]] == ["f", "f"]
    plt.close("all")


def test_the_report_is_the_one_that_the_option_writes(tmp_path):
    direct = takens.fit(DATA, model=["X", "Z"], report=tmp_path / "direct.html")
    takens.fit(DATA, model=["X", "Z"]).to_html(tmp_path / "later.html")
    assert (tmp_path / "later.html").read_text() == (tmp_path / "direct.html").read_text()
    assert "<svg" in direct.to_html()


def test_a_pickle_needs_no_files(tmp_path):
    pd.DataFrame(DATA).to_csv(tmp_path / "data.csv", index=False)
    result = takens.fit(tmp_path / "data.csv", model={"a": "X", "b": "Z"}, time_offset="fit")
    (tmp_path / "data.csv").unlink()
    restored = pickle.loads(pickle.dumps(result))
    assert restored.to_dict() == result.to_dict() and str(restored) == str(result)
    assert restored.predict([5.0]).error == approx(result.predict([5.0]).error)


def test_a_file_of_the_first_release_loads():
    result = takens.load(RELEASED / "result.json")
    truth = pd.read_csv(RELEASED / "truth.csv").set_index("pauli")["coefficient"]
    for name, value in result.values.items():
        assert value == approx(truth[name], abs=5 * result.errors[name])
    prediction = result.predict(0.7, state="0+", observable="ZI")
    assert prediction.value == approx([expectation(result.hamiltonian, "0+", "ZI", 0.7)])
    assert prediction.error[0] > 0
    with pytest.raises(takens.InputError, match="no data"):
        result.plot()
    with_data = takens.load(RELEASED / "result.json", RELEASED / "values.csv")
    assert "Data and fit" in with_data.to_html()


def test_the_files_of_release_0_2_load(monkeypatch):
    monkeypatch.chdir(ROOT / "tests/fixtures/release-0.2")
    sweep = takens.load("sweep-result.json", "sweep.csv")
    assert sweep.values["T1[0]"] == approx(1 / 0.3, abs=4 * sweep.errors["T1[0]"])
    assert sweep.predict().value == approx(pd.read_csv("sweep.csv").signal, abs=0.04)
    assert takens.load("selection.json").selection["kept"] == ["XI", "IY", "ZX"]
    assert list(takens.load("groups.json")) == ["ZZ", "YX"]
    assert takens.load("design.json").errors["ZX"] < 0.01
    assert takens.load("study-result.json").to_dict()["arms"][0]["solved"] == 2


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("driven-qubit.csv", ["--readout=0.02,0.05", "--time-offset=fit", "--prep-error=0.01"]),
        (
            "cookbook/ramsey.csv",
            ["--model=lindblad:inner=pauli,inner.terms=Z", "--prep-rotation=z"],
        ),
        (
            "cookbook/rabi.csv",
            ["--model=pauli:terms=X", "--control=amp", "--set=X = g*drive/2", "--bound=g=0.."]
            + [f"--sequences={EXAMPLES}/cookbook/rabi-sequences.csv"],
        ),
    ],
)
def test_a_loaded_result_recalls_its_options(file, options):
    saved = command_line("fit", EXAMPLES / file, *options)
    loaded = takens.load(saved, EXAMPLES / file)
    assert loaded.to_dict() == saved
    table = pd.read_csv(EXAMPLES / file)
    values = table["signal"] if "signal" in table else table["count"] / 1000
    assert np.std(loaded.predict().value - values) < 0.15 * np.std(values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not JSON"),
        ("[]", "no result"),
        ('{"format": 2}', "newer"),
        ('{"format": 1}', "not the result"),
    ],
)
def test_a_file_that_is_no_result_is_refused(tmp_path, text, message):
    (tmp_path / "x.json").write_text(text)
    with pytest.raises(takens.InputError, match=message):
        takens.load(tmp_path / "x.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_result_that_was_saved_on_windows_loads(tmp_path, result, encoding):
    (tmp_path / "x.json").write_text(result.to_json(), encoding, newline="\r\n")
    assert takens.load(tmp_path / "x.json").to_dict() == result.to_dict()


def test_groups_are_a_mapping():
    data = pd.concat(
        pd.DataFrame(rows({"X": value}, "0", "Y")).assign(qubit=name)
        for name, value in ((3, 0.5), (12, 0.9))
    )
    groups = takens.fit(data, by="qubit", model=["X"])
    for own in groups, pickle.loads(pickle.dumps(groups)), takens.load(groups.to_dict(), data):
        assert {name: fit.values["X"] for name, fit in own.items()} == approx({"3": 0.5, "12": 0.9})
        assert own[12].predict(1.0).value == approx([-np.sin(1.8)])
        assert own.to_pandas()["X"].tolist() == approx([0.5, 0.9])
        assert own.to_html().count("Data and fit") == 2
    assert 4 not in groups


def test_a_fit_that_runs_out_of_time_says_so_and_still_pickles():
    result = takens.fit(DATA, max_time=1e-9)
    assert result.findings == ["unconverged"]
    assert set(pickle.loads(pickle.dumps(result)).errors.values()) == {None}


def test_a_group_that_fails_leaves_the_others():
    data = [row | {"run": "good"} for row in DATA]
    data.append({"time_us": 1, "state": "0", "observable": "Y", "value": 0.1, "run": "<bad>"})
    with pytest.warns(takens.InputWarning, match="<bad> has no result"):
        groups = takens.fit(data, by="run", loss="likelihood")
    assert (list(groups), list(groups.errors)) == (["good"], ["<bad>"])
    assert "<bad>" not in groups._repr_html_()


def test_a_state_and_an_observable_to_predict_may_be_objects(result):
    ket = np.array([0.6, 0.8j])
    terms = {"I": 0.5, "Y": -0.5}
    prediction = result.predict(0.7, state=[ket, "0"], observable={"N": terms})
    expected = [expectation(result.values, state, matrix(terms), 0.7) for state in (ket, "0")]
    assert prediction.value == approx(expected)
    for keywords in {"state": [0, 1]}, {"time": np.timedelta64(1000, "ns")}:
        with pytest.raises(takens.InputError):
            result.predict(**keywords)


def test_a_loaded_result_refuses_other_options_than_its_own():
    saved = takens.fit(DATA, model={"a": "X", "b": "Z"}).to_json()
    for options, message in (
        ({}, "an object for model="),
        ({"model": {"a": {"X": 2}, "b": "Z"}}, "doesn't give the Hamiltonian"),
        ({"order": "qiskit"}, "in the order standard"),
    ):
        with pytest.raises(takens.InputError, match=message):
            takens.load(saved, DATA, **options).predict()


def test_a_simulation_that_leaves_out_the_rates_of_a_result_says_so():
    data = {"time": TIMES, "state": "1", "population": np.exp(-TIMES / 3)}
    model = takens.Spec("lindblad", inner=["Z"], rates="decay")
    result = takens.fit(data, model=model, set={"Z": 0})
    plan = {"state": "1", "observable": "Z", "schedule": [3]}
    assert takens.simulate(result, model=model, **plan)["value"] == approx([1 - 2 / np.e])
    with pytest.warns(takens.InputWarning, match="rates of dissipation"):
        takens.simulate(result, **plan)


def test_a_model_with_its_qubits_exchanged_is_a_misfit():
    # Its trial fits drive a rate of dissipation towards infinity.
    truth = {"XI": 0.9, "IY": 0.4, "ZX": 0.25}
    times = np.linspace(0.1, 3, 12)
    data = rows(truth, ["00", "+0", "1r"], ["ZI", "IZ", "YI", "IX"], times, sigma=SIGMA)
    assert "misfit" in takens.fit(data, model=["IX", "YI", "XZ"], optimizer="lm").findings
