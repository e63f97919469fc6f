"""Plugins of each kind, written in Python."""

import copy
import math
import pickle
import traceback

import numpy as np
import pytest
import takens
from pytest import approx
from scipy.optimize import least_squares
from support import TIMES, expectation, matrix, rows


class XyChain(takens.Model):
    """Hopping along a chain."""

    field = takens.Option(0.0, "a known field on qubit 0", minimum=0)

    def terms(self):
        yield None, "Z0", self.field
        for q in range(self.qubits - 1):
            yield f"J[{q}]", f"X{q} X{q + 1}", 0.5
            yield f"J[{q}]", f"Y{q} Y{q + 1}", 0.5


class Polar(takens.Model):
    """A drive of some strength and phase."""

    def parameters(self):
        return [
            takens.Parameter("drive", lower=0, initial=1),
            takens.Parameter("phase", has_unit=False, lower=-math.pi, upper=math.pi),
        ]

    def hamiltonian(self, values):
        drive, phase = values["drive"], values["phase"]
        return {"X0": drive * math.cos(phase), "Y0": drive * math.sin(phase)}


class Magnetization(takens.Observable):
    """The mean spin."""

    axis = takens.Option("Z", choices=["X", "Y", "Z"])

    def terms(self):
        return {f"{self.axis}{q}": 1 / self.qubits for q in range(self.qubits)}


class Quarters(takens.Schedule):
    """Quarters of the fastest period."""

    count = takens.Option(4, minimum=1)

    def times(self, plan):
        return np.arange(1, self.count + 1) * np.pi / 2 / (plan.bandwidth() or 1)


class Arcsinh(takens.Loss):
    """Discounts what is far off."""

    def residuals(self, data, predicted):
        return np.arcsinh((predicted - data.values) / 0.01) * 0.01


class Trf(takens.Optimizer):
    """SciPy's trust region."""

    def minimize(self, problem):
        bounds = problem.lower, problem.upper
        tolerances = {"ftol": 1e-14, "xtol": 1e-14, "gtol": 1e-14}
        least_squares(problem.residuals, problem.start, problem.jacobian, bounds, **tolerances)


CHAIN = {"XXI": 0.4, "YYI": 0.4, "IXX": 0.25, "IYY": 0.25, "ZII": 0.3}
CHAIN_DATA = rows(CHAIN, ["+00", "1r0"], ["IYI", "IIX", "ZII"])
QUBIT_DATA = rows({"X": 0.6, "Y": 0.3}, "0+", "YZ")


def test_a_model_of_terms_is_found_by_name_and_can_be_wrapped():
    takens.register(XyChain)
    truth = {"J[0]": 0.8, "J[1]": 0.5}
    for model in "xy-chain:field=0.3", takens.Spec(XyChain, field=0.3):
        assert takens.fit(CHAIN_DATA, model=model).values == approx(truth)
    wrapped = takens.fit(CHAIN_DATA, model="lindblad:inner=xy-chain,inner.field=0.3,rates=decay")
    assert wrapped.values["J[1]"] == approx(0.5)
    assert "a known field on qubit 0" in str(takens.plugins("xy-chain"))
    with pytest.raises(takens.InputError, match="field"):
        takens.fit(CHAIN_DATA, model="xy-chain:field=-1")


def test_a_nonlinear_model():
    result = takens.fit(QUBIT_DATA, model=Polar)
    assert result.values == approx({"drive": math.hypot(0.6, 0.3), "phase": math.atan2(0.3, 0.6)})


def test_an_observable():
    data = takens.simulate(
        CHAIN, state="+r0", observable=takens.Spec(Magnetization, axis="Y"), schedule=TIMES
    )
    mean = matrix({"YII": 1, "IYI": 1, "IIY": 1}) / 3
    assert data["value"] == approx([expectation(CHAIN, "+r0", mean, time) for time in TIMES])


def test_a_schedule():
    data = takens.simulate({"X": 1}, state="0", observable="Z", schedule=Quarters)
    assert data["value"] == approx([0, -1, 0, 1], abs=1e-9)


def test_a_loss():
    data = rows({"X": 0.6}, "0", "Y")
    data[9]["value"] += 0.8
    options = {"model": ["X"], "optimizer": "multistart:starts=3"}
    plain, robust = (
        takens.fit(data, loss=loss, **options).values["X"] for loss in ("mse", Arcsinh)
    )
    assert abs(robust - 0.6) < 0.01 * abs(plain - 0.6)


def test_an_optimizer_can_be_composed():
    takens.register(Trf)
    result = takens.fit(QUBIT_DATA, optimizer="multistart:inner=trf,starts=4")
    assert result.values == approx({"X": 0.6, "Y": 0.3, "Z": 0}, abs=1e-8)


@pytest.mark.parametrize("plugin", [XyChain, Polar, Magnetization, Quarters, Arcsinh, Trf])
def test_sound_plugins_conform(plugin):
    report = takens.check(plugin)
    assert report, report
    assert sum(check["status"] == "pass" for check in report.checks) >= 3


def test_faulty_plugins_do_not_conform():
    class Backwards(Quarters):
        def times(self, plan):
            return [2, 1]

    class WrongSlope(Arcsinh):
        def slopes(self, data, predicted):
            return 2 * super().slopes(data, predicted)

    class Idle(takens.Optimizer):
        def minimize(self, problem):
            pass

    for plugin in Backwards, WrongSlope, Idle:
        assert not takens.check(plugin)


class Mishap(Exception):
    pass


def fail(*arguments):
    raise Mishap("out of helium")


@pytest.mark.parametrize(
    ("base", "method"),
    [
        (XyChain, "terms"),
        (XyChain, "__init__"),
        (Polar, "hamiltonian"),
        (Arcsinh, "residuals"),
        (Trf, "minimize"),
        (Magnetization, "terms"),
        (Quarters, "times"),
    ],
)
def test_an_exception_arrives_with_its_type_and_traceback(base, method):
    broken = type("Broken", (base,), {method: fail})
    with pytest.raises(Mishap, match="out of helium") as caught:
        if base.kind in ("observable", "schedule"):
            options = {"observable": "Z", "schedule": [1], base.kind: broken}
            takens.simulate({"X": 1}, state="0", **options)
        else:
            takens.fit(QUBIT_DATA, **{base.kind: broken})
    assert traceback.extract_tb(caught.tb)[-1].name == "fail"


def test_an_exception_deep_in_a_parallel_search_arrives_too():
    calls = []

    class Late(Polar):
        def hamiltonian(self, values):
            calls.append(None)
            return super().hamiltonian(values) if len(calls) < 500 else fail()

    with pytest.raises(Mishap):
        takens.fit(QUBIT_DATA, model=Late, threads=2)
    assert takens.fit(QUBIT_DATA, model=Polar).findings == []


def test_a_plugin_may_refuse_its_input():
    class Pair(XyChain):
        def __init__(self):
            if self.qubits != 2:
                raise takens.InputError("it takes two qubits")

    with pytest.raises(takens.InputError, match="it takes two qubits"):
        takens.fit(QUBIT_DATA, model=Pair)


def test_a_result_keeps_its_plugin_and_a_pickle_finds_it_by_name():
    def define(weight):
        return takens.register(
            type("Own", (takens.Model,), {"terms": lambda self: [("a", "X", weight)]})
        )

    data = rows({"X": 0.6}, "0", "Y")
    result = takens.fit(data, model=define(1))
    assert pickle.loads(pickle.dumps(result)).predict(1.0).value == approx([-np.sin(1.2)])
    define(2)
    assert takens.fit(data, model="own").values["a"] == approx(0.3)
    assert result.predict(1.0).value == approx([-np.sin(1.2)])


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (type("Dense", (XyChain,), {}), "already"),
        (type("Empty", (takens.Model,), {}), r"needs terms\(\)"),
        (type("Odd", (XyChain,), {"name": "a:b"}), "only letters"),
        (type("Odd", (XyChain,), {"size": takens.Option(None)}), "can't have the default"),
        (int, "no plugin"),
    ],
)
def test_a_class_that_is_no_plugin_is_refused(plugin, message):
    with pytest.raises(takens.InputError, match=message):
        takens.register(plugin)


def scaled_drive(weight):
    return type("Drive", (takens.Model,), {"terms": lambda self: [("a", "X", weight)]})


def test_a_class_that_is_given_counts_for_its_own_call_alone():
    data = rows({"X": 0.6}, "0", "Y")
    takens.register(scaled_drive(1))
    result = takens.fit(data, model=scaled_drive(2))
    assert result.values["a"] == approx(0.3)
    assert takens.fit(data, model="drive").values["a"] == approx(0.6)
    assert copy.deepcopy(result).predict(1.0).value == approx([-np.sin(1.2)])
    # Its class can't be pickled, and the registered one is another model.
    with pytest.raises(takens.InputError, match="doesn't give the Hamiltonian of the result"):
        pickle.loads(pickle.dumps(result)).predict(1.0)
    with pytest.raises(takens.InputError, match="of the kind model"):
        takens.fit(data, loss=scaled_drive(1))


def test_a_pickle_brings_its_class_and_json_asks_for_it():
    result = takens.fit(QUBIT_DATA, model=Polar)
    assert pickle.loads(pickle.dumps(result)).predict().value == approx(result.predict().value)
    with pytest.raises(takens.InputError, match="takens.register"):
        takens.load(result.to_dict(), QUBIT_DATA).predict()


def test_a_model_with_a_product_of_parameters_conforms():
    class Crosstalk(takens.Model):
        def parameters(self):
            return ["a", takens.Parameter("b", has_unit=False), "c"]

        def hamiltonian(self, values):
            return {"X0": values["a"], "Y1": values["a"] * values["b"], "Z0 X1": values["c"]}

    for seed in range(5):
        report = takens.check(Crosstalk, seed=seed)
        assert report, report
