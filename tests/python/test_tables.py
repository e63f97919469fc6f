"""Data from memory mean what the same table means as a file."""

import io

import numpy as np
import pandas as pd
import pytest
import takens
import xarray as xr
from pytest import approx
from support import EXAMPLES, TIMES, command_line, expectation, rows

TRUTH = {"X": 1.1, "Z": -0.4}
FILE = EXAMPLES / "driven-qubit.csv"


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.set_index(["time_us", "basis"]),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({"basis": "category"}),
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.to_dict("records"),
        lambda frame: iter(frame.to_dict("records")),
        lambda frame: frame.to_records(index=False),
        lambda frame: {name: frame[name] for name in frame} | {"state": "0"},
        lambda frame: [frame[:100], frame[100:]],
        lambda frame: frame.set_index(["time_us", "state", "basis", "outcome"]).to_xarray(),
        lambda frame: io.StringIO(FILE.read_text()),
        lambda frame: [FILE],
    ],
)
def test_each_form_gives_the_values_of_the_command_line(form):
    expected = command_line("fit", FILE, "--readout", "0.02,0.05", "--time-offset", "fit")
    frame = pd.read_csv(FILE, float_precision="round_trip")
    result = takens.fit(form(frame), readout=(0.02, 0.05), time_offset="fit")
    for entry in expected["parameters"]:
        assert result.values[entry["name"]] == approx(entry["value"], rel=1e-6)
        assert result.errors[entry["name"]] == approx(entry["stderr"], rel=1e-4)
    assert result.time_unit == "us"


def test_the_json_is_that_of_the_command_line():
    ours, theirs = takens.fit(FILE, seed=3).to_dict(), command_line("fit", FILE, "--seed", 3)
    for fields in ours, theirs:
        # These spell options as their host does.
        del fields["command"], fields["explanations"]
    assert ours == theirs


def test_counts_may_be_a_dict_in_each_row():
    def row(time, keys):
        ones = round(1e9 * np.sin(0.8 * time) ** 2)
        return {
            "time": time,
            "state": "00",
            "basis": "ZZ",
            "counts": {keys[0]: 10**9 - ones, keys[1]: ones},
        }

    for keys in ("00", "10"), (0, 2), ((0, 0), (1, 0)):
        table = [row(time, keys) for time in TIMES]
        for data in table, pd.DataFrame(table):
            result = takens.fit(data, model=["XI", "IX"])
            assert abs(result.values["XI"]) == approx(0.8, abs=1e-6)


def test_labels_stay_text():
    data = {"time": TIMES, "state": "+1", "observable": "YI", "value": np.sin(1.4 * TIMES)}
    assert takens.fit(data, model=["ZI"]).values["ZI"] == approx(0.7)
    named = data | {"state": '#a, "b"'}
    result = takens.fit(named, model=["ZI"], states={'#a, "b"': [0, 1, 0, 1]})
    assert result.values["ZI"] == approx(0.7)


def test_missing_values_are_skipped_with_a_warning_that_names_their_row():
    frame = pd.DataFrame(rows(TRUTH, "0+", "YZ"))
    frame.loc[7, "value"] = np.nan
    masked = {name: frame[name] for name in frame} | {
        "value": np.ma.masked_equal(frame["value"].fillna(9), 9)
    }
    for data in frame, frame.convert_dtypes(), masked:
        with pytest.warns(takens.InputWarning, match="row 7") as caught:
            assert takens.fit(data, model=["X", "Z"]).values == approx(TRUTH)
        assert caught[0].filename == __file__
    assert takens.fit(frame, model=["X", "Z"], quiet=True).values == approx(TRUTH)


def test_a_complex_signal_is_its_two_quadratures():
    signal = (2 + 1j) + (0.3 - 0.4j) * np.cos(2 * 1.3 * TIMES)
    for data in {"time": TIMES, "signal": signal}, {"time": [TIMES], "signal": [signal]}:
        result = takens.fit(data, state="0", model=["X"], bound={"X": (0, None)})
        expected = {"X": 1.3, "gain_i[0]": 0.3, "gain_q[0]": -0.4}
        assert {name: result.values[name] for name in expected} == approx(expected)


def test_an_xarray_sweep_keeps_its_units_and_axes():
    amplitudes = np.array([0.4, 0.7, 1.0])
    dataset = xr.Dataset(
        {"population": (("amp", "delay"), np.sin(1.5 * np.outer(amplitudes, TIMES)) ** 2)},
        {"amp": amplitudes, "delay": ("delay", TIMES, {"units": "ns"})},
    )
    options = {"state": "0", "model": ["X"], "control": "amp", "set": {"X": "g*amp"}}
    for data in dataset, dataset["population"].T, dataset.assign(sigma=("amp", [0.01, 0.02, 0.01])):
        result = takens.fit(data, **options, bound={"g": (0, None)})
        assert (result.values["g"], result.time_unit) == (approx(1.5), "ns")


def test_an_xarray_variable_is_not_repeated_along_an_axis_that_it_lacks():
    y = [[expectation(TRUTH, state, "Y", time) for time in TIMES] for state in "0+"]
    dataset = xr.Dataset(
        {"Y": (("state", "time"), y), "Z": ("time", np.cos(TIMES))},
        {"state": ["0", "+"], "time": TIMES},
    )
    with pytest.raises(takens.InputError, match="give a result for each"):
        takens.fit(dataset)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            {"time": [1, 2, 3], "population": [0.1, 0.2]},
            "'time' has 3 entries and 'population' has 2",
        ),
        ({"time": [1, 2], "population": [0.1, "high"]}, "<data>, row 1"),
        ([{"time": 1, "counts": {"0": 5}}, {"time": 2, "counts": {"0": -5}}], "<data>, row 1"),
        ({"time": np.array([1, 2], "m8[ns]"), "population": [0.1, 0.2]}, "time spans"),
        ({"time": [1, np.inf], "population": [0.1, 0.2]}, "row 1"),
        ({"time": [], "population": []}, "<data>"),
        (pd.DataFrame(), "empty"),
        ([], "empty"),
        (np.zeros((3, 2)), "can't read a ndarray"),
        (xr.DataArray([1, 2]), "name the DataArray"),
        ("no-such-file.csv", "no-such-file.csv"),
        ("a\0b", "not text"),
    ],
)
def test_bad_data_are_refused_with_their_cause(data, message):
    with pytest.raises(ValueError, match=message) as caught:
        takens.fit(data, state="0")
    assert isinstance(caught.value, takens.InputError)


@pytest.mark.parametrize(("name", "roles"), [("time", None), ("x0", {"x0": "time"})])
def test_xarray_times_in_other_units_are_converted(name, roles):
    def part(times, factor, unit):
        axis = {name: (name, times * factor, {"units": unit})}
        return xr.Dataset({"population": (name, np.sin(1.5 * times) ** 2)}, axis)

    data = [part(TIMES[:10], 1, "microseconds"), part(TIMES[10:], 1000, "ns")]
    result = takens.fit(data, state="0", model=["X"], column=roles)
    assert (abs(result.values["X"]), result.time_unit) == (approx(1.5), "us")


def test_columns_of_pandas_are_never_matched_by_a_guess():
    frame = pd.DataFrame({"time": TIMES, "population": np.sin(TIMES) ** 2})
    mixed = {"time": frame["time"], "population": frame["population"][::-1]}
    for data, message in (mixed, "differ in their index"), (frame.to_dict(), "to_dict"):
        with pytest.raises(takens.InputError, match=message):
            takens.fit(data, state="0")
    series = frame.set_index("time")["population"]
    assert abs(takens.fit(series, state="0", model=["X"]).values["X"]) == approx(1)
