"""The peers' exact evolution, Strang circuits and adjoint gradient.

Each returns its seconds and its answer. Matrices, circuits and states are built before the clock
starts. Where a peer has a choice of methods, its time is that of its best.
"""

import ctypes
import os
import re
import tempfile
from functools import cache

import cases
import cirq
import numpy as np
import qsimcirq
import qulacs
import qutip
from pennylane_lightning import lightning_qubit_ops as lightning
from scipy.sparse.linalg import expm_multiply

TIME = cases.STEP * cases.STEPS
ACCURACY = 1e-10
# Trying each method takes minutes above this size, so larger systems use the best one here.
MOST_SPINS_TUNED = 20


def hamiltonian(spins):
    return cases.Ising(spins).matrix([term[2] for term in cases.disordered(spins)])


def initial(spins):
    return cases.product_state(cases.product_label(spins))


def scipy_exact(spins):
    generator, state = -1j * TIME * hamiltonian(spins), initial(spins)
    return cases.shortest(lambda: expm_multiply(generator, state, traceA=0))


def qutip_run(spins, method, tolerance, layout, seconds):
    options = {
        "method": method,
        "atol": tolerance * 2 ** (-spins / 2),
        "rtol": tolerance,
        "nsteps": 10**6,
    }
    solver = qutip.SESolver(qutip.Qobj(hamiltonian(spins)).to(layout), options=options)
    state = qutip.Qobj(initial(spins))
    time, result = cases.shortest(lambda: solver.run(state, [0, TIME]), seconds)
    return time, result.final_state.full().ravel()


@cache
def qutip_settings():
    """The fastest integrator at 12 spins, with the loosest tolerance that is accurate enough."""
    exact = scipy_exact(12)[1]
    times = {}
    for method in ("adams", "dop853", "vern7", "vern9"):
        for tolerance in 10 ** np.arange(-8, -14, -0.5):
            _, state = qutip_run(12, method, tolerance, "csr", 0)
            if np.linalg.norm(state - exact) <= ACCURACY:
                for layout in ("csr", "dia"):
                    times[method, tolerance, layout] = qutip_run(
                        12, method, tolerance, layout, 0.2
                    )[0]
                break
    return min(times, key=times.get)


def qutip_exact(spins):
    return qutip_run(spins, *qutip_settings(), 1.0)


def strang_gates(spins):
    """(letters, qubits, term, time) for each exp(-i time · term). Adjacent half steps merge."""
    terms = list(enumerate(cases.disordered(spins)))

    def layer(kind, time):
        return [(letters, qubits, k, time) for k, (letters, qubits, _) in terms if letters == kind]

    gates = layer("X", cases.STEP / 2)
    for left in reversed(range(cases.STEPS)):
        gates += layer("ZZ", cases.STEP) + layer("X", cases.STEP if left else cases.STEP / 2)
    return gates


def rotations(spins):
    """(letters, qubits, θ) for each exp(-i θ/2 P)."""
    terms = cases.disordered(spins)
    return [
        (letters, qubits, 2 * time * terms[k][2])
        for letters, qubits, k, time in strang_gates(spins)
    ]


def best_method(run, methods, spins):
    if spins > MOST_SPINS_TUNED:
        methods = [min(methods, key=lambda method: run(MOST_SPINS_TUNED, method)[0])]
    return min((run(spins, method) for method in methods), key=lambda timed: timed[0])


def printed_by(work):
    """What compiled code writes to standard output, and the answer."""
    with tempfile.TemporaryFile("w+") as file:
        saved = os.dup(1)
        os.dup2(file.fileno(), 1)
        try:
            answer = work()
        finally:
            ctypes.CDLL(None).fflush(None)
            os.dup2(saved, 1)
            os.close(saved)
        file.seek(0)
        return file.read(), answer


def qsim_strang(spins, threads):
    """By qsim's own clock, which leaves out translation, gate fusion and allocation."""

    def run(spins, fused):
        line = cirq.LineQubit.range(spins)
        circuit = cirq.Circuit(
            cirq.rx(angle).on(line[qubits[0]])
            if letters == "X"
            else cirq.ZZPowGate(exponent=angle / np.pi, global_shift=-0.5).on(
                *(line[q] for q in qubits)
            )
            for letters, qubits, angle in rotations(spins)
        )
        options = qsimcirq.QSimOptions(fused, threads, verbosity=2, denormals_are_zeros=True)
        simulator = qsimcirq.QSimSimulator(options, circuit_memoization_size=1)
        state = initial(spins).astype(np.complex64)
        text, (_, answer) = printed_by(
            lambda: cases.shortest(
                lambda: simulator.simulate_into_1d_array(circuit, initial_state=state)[1], 0.5
            )
        )
        return min(
            map(float, re.findall(r"^(?:simu )?time is (\S+) seconds", text, re.MULTILINE))
        ), answer

    return best_method(run, [2, 3, 4, 5], spins)


def qulacs_circuit(spins, method):
    circuit = qulacs.QuantumCircuit(spins)
    phases = []
    for letters, qubits, angle in rotations(spins):
        bits = [spins - 1 - qubit for qubit in qubits]
        if letters == "X":
            circuit.add_RotX_gate(bits[0], angle)
        elif method != "diagonal":
            circuit.add_multi_Pauli_rotation_gate(bits, [3, 3], -angle)
        else:
            phases.append(angle / 2)
            if len(phases) == len(cases.bonds(spins)):
                diagonal = np.exp(-1j * cases.coupling_diagonal(spins, phases))
                circuit.add_gate(qulacs.gate.DiagonalMatrix(list(range(spins)), diagonal))
                phases = []
    if isinstance(method, int):
        qulacs.circuit.QuantumCircuitOptimizer().optimize(circuit, method)
    return circuit


def qulacs_strang(spins):
    """With single gates, with each ZZ layer as one diagonal, or fused into blocks."""

    def run(spins, method):
        circuit, state = qulacs_circuit(spins, method), qulacs.QuantumState(spins)
        state.load(initial(spins))
        first, _ = cases.shortest(lambda: circuit.update_quantum_state(state), 0)
        answer = state.get_vector()
        if first < 2:
            first = min(first, cases.shortest(lambda: circuit.update_quantum_state(state), 0.3)[0])
        return first, answer

    return best_method(run, ["single", "diagonal", 2, 3, 4], spins)


def lightning_gradient(spins):
    """Σ Z and its gradient by the coefficients, through Lightning's bindings without the tape."""
    names = {"X": "RX", "ZZ": "IsingZZ"}
    gates = [(names[letters], qubits, [angle]) for letters, qubits, angle in rotations(spins)]
    count = len(gates)
    kinds, wires, angles = map(list, zip(*gates, strict=True))
    operations = lightning.algorithms.create_ops_listC128(
        kinds,
        angles,
        wires,
        [False] * count,
        [np.zeros(0, complex)] * count,
        [[]] * count,
        [[]] * count,
    )
    each_z = [lightning.observables.NamedObsC128("PauliZ", [site]) for site in range(spins)]
    observable = lightning.observables.HamiltonianC128(np.ones(spins), each_z)
    state, amplitudes = lightning.StateVectorC128(spins), initial(spins)
    calls = [(getattr(state, kind), qubits, angle) for kind, qubits, angle in gates]
    adjoint, meter = lightning.algorithms.AdjointJacobianC128(), lightning.MeasurementsC128(state)

    def work():
        state.updateData(amplitudes)
        for gate, qubits, angle in calls:
            gate(qubits, False, angle)
        value = sum(meter.expval("PauliZ", [site]) for site in range(spins))
        return value, adjoint(state, [observable], operations, list(range(count)))

    seconds, (value, by_angle) = cases.shortest(work)
    _, _, terms, times = zip(*strang_gates(spins), strict=True)
    return seconds, np.append(value, np.bincount(terms, 2 * np.array(times) * np.ravel(by_angle)))
