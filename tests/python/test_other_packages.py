"""Live results of Qiskit, Cirq and Braket. Qubit 0 turns at 0.9 and qubit 1 at 0.3, so a wrong
order shows."""

import numpy as np
import pytest
import takens
from pytest import approx

TIMES = np.linspace(0.2, 3, 12)
SHOTS = 2000
ORDERS = ["standard", "qiskit"]


def check(data, order, **options):
    result = takens.fit(data, model=["X0", "X1"], order=order, **options)
    for name, truth in ("X0", 0.9), ("X1", 0.3):
        assert result.errors[name] < 0.01
        assert abs(result.values[name]) == approx(truth, abs=max(5 * result.errors[name], 1e-7))
    return result


def qiskit_circuit(time, is_measured=True, **metadata):
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(2, metadata=metadata)
    circuit.rx(1.8 * time, 0)
    circuit.rx(0.6 * time, 1)
    if is_measured:
        circuit.measure_all()
    return circuit


def qiskit_circuits():
    return [qiskit_circuit(time, time_us=time, state="00", basis="ZZ") for time in TIMES]


def sampled(pubs):
    from qiskit.primitives import StatevectorSampler

    return StatevectorSampler(seed=np.random.default_rng(1)).run(pubs, shots=SHOTS).result()


@pytest.mark.parametrize("order", ORDERS)
def test_a_sampler(order):
    from qiskit.circuit import Parameter

    result = sampled(qiskit_circuits())
    whole = check(result, order)
    assert check(list(result), order).values == whole.values
    for cells in result, [pub.data.meas for pub in result]:
        row = {"time_us": TIMES, "state": "00", "basis": "ZZ", "counts": cells}
        assert check(row, order).values == approx(whole.values)
    swept = qiskit_circuit(Parameter("t"), time_us=TIMES, state="00", basis="ZZ")
    check(sampled([(swept, TIMES)]), order)


def test_labels_in_metadata_are_in_the_order_of_qiskit():
    circuits = []
    for time in TIMES:
        circuit = qiskit_circuit(time, is_measured=False, time_us=time, state="01", basis="ZZ")
        circuit.x(0)
        circuit.measure_all()
        circuits.append(circuit)
    assert "misfit" not in check(sampled(circuits), "standard").findings


@pytest.mark.parametrize("order", ORDERS)
def test_an_estimator(order):
    from qiskit.circuit import Parameter
    from qiskit.primitives import StatevectorEstimator
    from qiskit.quantum_info import Pauli, SparsePauliOp

    observables = [[SparsePauliOp("IY")], [Pauli("YI")]]
    circuit = qiskit_circuit(Parameter("t"), False, delay=TIMES, state="00", observable=observables)
    result = StatevectorEstimator().run([(circuit, observables, TIMES[:, None])]).result()
    assert check(result, order).values == approx({"X0": 0.9, "X1": 0.3})


@pytest.mark.parametrize("order", ORDERS)
def test_a_backend_and_its_counts(order):
    from qiskit_aer import AerSimulator

    job = AerSimulator(seed_simulator=1).run(qiskit_circuits(), shots=SHOTS)
    whole = check(job.result(), order)
    table = [
        {"time_us": time, "counts": job.result().get_counts(k)} for k, time in enumerate(TIMES)
    ]
    assert check(table, order, state="00", basis="ZZ").values == approx(whole.values)
    with pytest.raises(takens.InputError, match=r"give its result\(\)"):
        takens.fit(job)


@pytest.mark.filterwarnings("ignore::takens.InputWarning", "ignore::DeprecationWarning")
def test_an_experiment():
    from qiskit_experiments.library import T1
    from qiskit_experiments.test.noisy_delay_aer_simulator import NoisyDelayAerBackend

    experiment = T1([0], np.linspace(1e-6, 60e-6, 12), NoisyDelayAerBackend([25e-6], [25e-6]))
    data = experiment.run(shots=SHOTS, seed_simulator=1, analysis=None)
    model = takens.Spec("lindblad", inner=["Z"], rates="decay")
    result = takens.fit(data, column={"xval": "time_s"}, state="1", model=model, set={"Z": 0})
    assert result.values["T1[0]"] == approx(25e-6, abs=5 * result.errors["T1[0]"])


def iq_points(time, random):
    """Of 200 shots and two slots."""
    ones = random.random((200, 2)) < np.sin(np.array([0.9, 0.3]) * time) ** 2
    noise = random.normal(size=ones.shape) + 1j * random.normal(size=ones.shape)
    return np.where(ones, 3 + 1j, -1 + 2j) + 0.3 * noise


@pytest.mark.parametrize("order", ORDERS)
def test_iq_points(order):
    from qiskit.primitives import DataBin, PrimitiveResult, SamplerPubResult
    from qiskit.result import Result

    random = np.random.default_rng(1)
    times = np.linspace(0.2, 12, 60)
    points = np.array([iq_points(time, random) for time in times])
    metadata = {"time": times, "state": "00", "basis": "ZZ"}
    pub = SamplerPubResult(DataBin(meas=points, shape=times.shape), {"circuit_metadata": metadata})
    experiments = [
        {
            "shots": 200,
            "success": True,
            "meas_level": 1,
            "meas_return": "single",
            "header": {"metadata": metadata | {"time": time}, "memory_slots": 2},
            "data": {"memory": np.stack([own.real, own.imag], axis=-1).tolist()},
        }
        for time, own in zip(times, points, strict=True)
    ]
    for data in PrimitiveResult([pub]), Result.from_dict({"results": experiments, "success": True}):
        result = check(data, order)
        assert result.values["gain_i[0]"] == approx(-2, abs=0.1)


@pytest.mark.parametrize("order", ORDERS)
def test_cirq(order):
    import cirq
    import sympy

    a, b = cirq.LineQubit(2), cirq.LineQubit(10)
    time = sympy.Symbol("time_us")
    for measurements in (
        [cirq.measure(a, b, key="m")],
        [cirq.measure(b, a)],
        [cirq.measure(b, key="m10"), cirq.measure(a, key="m2")],
    ):
        circuit = cirq.Circuit(cirq.rx(1.8 * time)(a), cirq.rx(0.6 * time)(b), *measurements)
        results = cirq.Simulator(seed=1).run_sweep(circuit, cirq.Points("time_us", TIMES), SHOTS)
        assert check(results, order, state="00", basis="ZZ").time_unit == "us"
        check([{"state": "00", "basis": "ZZ", "counts": results}], order)
    unnumbered = cirq.Circuit(cirq.measure(a, key="target"), cirq.measure(b, key="control"))
    with pytest.raises(takens.InputError, match="don't tell the order"):
        takens.fit({"time": 1, "counts": cirq.Simulator().run(unnumbered)})


@pytest.mark.parametrize("order", ORDERS)
def test_braket(order):
    from braket.circuits import Circuit, FreeParameter
    from braket.devices import LocalSimulator

    np.random.seed(1)
    time = FreeParameter("wait")
    circuit = Circuit().rx(0, 1.8 * time).rx(1, 0.6 * time).measure([1, 0])
    device = LocalSimulator()
    results = [device.run(circuit, SHOTS, inputs={"wait": time}).result() for time in TIMES]
    check(results, order, state="00", basis="ZZ")
    check({"wait": TIMES, "state": "00", "basis": "ZZ", "counts": results}, order)


def test_the_atoms_of_braket():
    from braket.tasks.analog_hamiltonian_simulation_quantum_task_result import (
        AnalogHamiltonianSimulationQuantumTaskResult as AtomResult,
    )
    from braket.tasks.analog_hamiltonian_simulation_quantum_task_result import ShotResult

    random = np.random.default_rng(1)

    def result_at(time):
        stayed = random.random((SHOTS, 2)) > np.sin(np.array([0.9, 0.3]) * time) ** 2
        loaded = random.random((SHOTS, 2)) < 0.8
        shots = zip(loaded.astype(int), (stayed & loaded).astype(int), strict=True)
        return AtomResult(None, None, [ShotResult("Success", *shot) for shot in shots])

    table = [{"time_us": time, "counts": result_at(time)} for time in TIMES]
    check(table, "standard", state="00", basis="ZZ")
