"""Makes sparse Hamiltonians and their data with SciPy, and times `takens fit --select` on them.

    python3 tests/benchmarks/selection.py [--build DIR] [--data DIR] [--draws N] [CASE...]

Wall-clock times need a quiet machine.
"""

import argparse
import itertools
import json
import statistics
import tempfile
from dataclasses import dataclass
from functools import cache, reduce
from pathlib import Path

import numpy as np
from large_lattices import timed
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

PAULI = {
    "I": [[1, 0], [0, 1]],
    "X": [[0, 1], [1, 0]],
    "Y": [[0, -1j], [1j, 0]],
    "Z": [[1, 0], [0, -1]],
}
KETS = {"0": [1, 0], "1": [0, 1], "+": [1, 1], "-": [1, -1], "r": [1, 1j], "l": [1, -1j]}
EFFECTS = ("time_offset", "readout", "decay", "dephasing", "prep")


@dataclass(frozen=True)
class Case:
    latest: float = 3
    states: int = 12
    axes: str = "XYZ"
    shots: int = 1000
    time_offset: float = 0
    readout: float = 0
    decay: float = 0
    is_chain: bool = False


CASES = {
    "plain": Case(),
    "short": Case(latest=1),
    "long": Case(latest=10),
    "few-shots": Case(shots=30),
    "few-states": Case(states=2),
    "z-only": Case(axes="Z"),
    "time-offset": Case(time_offset=0.3),
    "readout": Case(readout=0.08),
    "decay": Case(decay=0.3),
    "all-three": Case(time_offset=0.1, readout=0.05, decay=0.1),
    "chain": Case(is_chain=True),
}


@cache
def matrix(label):
    return reduce(sparse.kron, (sparse.csr_matrix(PAULI[letter]) for letter in label)).tocsr()


def label_of(qubits, letters):
    return "".join(letters.get(qubit, "I") for qubit in range(qubits))


def few_terms(random):
    qubits = random.integers(2, 5)
    labels = ["".join(letters) for letters in itertools.product("IXYZ", repeat=qubits)]
    light = [label for label in labels if qubits - label.count("I") in (1, 2)]
    chosen = random.choice(light, random.integers(2, 9), replace=False)
    return {str(label): random.choice([-1, 1]) * random.uniform(0.2, 1) for label in chosen}


def chain_terms(random):
    """Ten spins with XX + YY + ZZ and fields along Z near 1, and 0.05 on two next neighbours."""
    places = [{q: "Z"} for q in range(10)] + [{q: a, q + 1: a} for q in range(9) for a in "XYZ"]
    terms = {label_of(10, letters): random.uniform(0.8, 1.2) for letters in places}
    site, (first, second) = random.integers(8), random.choice(list("XYZ"), 2)
    return terms | {label_of(10, {site: first, site + 2: second}): 0.05}


def expectations(hamiltonian, rates, state, times, observables):
    """For each time, those of the observables. `times` are evenly spaced."""
    ket = reduce(np.kron, (np.array(KETS[letter], complex) for letter in state))
    ket /= np.linalg.norm(ket)
    if not rates.any():
        start = expm_multiply(-1j * times[0] * hamiltonian, ket)
        kets = expm_multiply(-1j * hamiltonian, start, 0, times[-1] - times[0], len(times))
        return [[np.vdot(own, matrix(label) @ own).real for label in observables] for own in kets]
    one = sparse.identity(len(ket))
    generator = -1j * (sparse.kron(hamiltonian, one) - sparse.kron(one, hamiltonian.T))
    for qubit, rate in enumerate(rates):
        x, y = (matrix(label_of(len(state), {qubit: axis})) for axis in "XY")
        jump = (x + 1j * y) / 2
        excited = jump.T @ jump
        generator += rate * sparse.kron(jump, jump)
        generator -= rate / 2 * (sparse.kron(excited, one) + sparse.kron(one, excited))
    start = expm_multiply(times[0] * generator, np.outer(ket, ket.conj()).ravel())
    states = expm_multiply(generator, start, 0, times[-1] - times[0], len(times))
    return [
        [matrix(label).T.toarray().ravel().dot(own).real for label in observables] for own in states
    ]


def write_data(path, case, truth, random):
    qubits = len(next(iter(truth)))
    hamiltonian = sum(value * matrix(label) for label, value in truth.items())
    times = np.linspace(case.latest / 10, case.latest, 10)
    offset = case.time_offset * random.uniform(0.2, 1)
    rates = case.decay * random.uniform(0.2, 1, qubits)
    errors = np.repeat(case.readout * random.uniform(0.2, 1, (2, qubits)), len(case.axes), axis=1)
    observables = [label_of(qubits, {q: axis}) for q in range(qubits) for axis in case.axes]
    lines = ["time,state,observable,value,shots"]
    for _ in range(case.states):
        state = "".join(random.choice(list(KETS), qubits))
        values = expectations(hamiltonian, rates, state, times + offset, observables)
        zeros = np.clip((1 + np.array(values)) / 2, 0, 1)
        counts = random.binomial(case.shots, zeros * (1 - errors[0]) + (1 - zeros) * errors[1])
        for time, row in zip(times, 2 * counts / case.shots - 1, strict=True):
            pairs = zip(observables, row, strict=True)
            lines += [
                f"{time:.6g},{state},{label},{value:.12g},{case.shots}" for label, value in pairs
            ]
    path.write_text("\n".join(lines) + "\n")


def run(name, seed, options, folder):
    """Returns the seconds, whether terms and effects are true, and each error over its bar."""
    case, random = CASES[name], np.random.default_rng(seed)
    truth = chain_terms(random) if case.is_chain else few_terms(random)
    data, output = folder / f"{name}-{seed}.csv", folder / f"{name}-{seed}.json"
    write_data(data, case, truth, random)
    model = "local:weight=2,graph=chain,range=2" if case.is_chain else "dense"
    program = options.build / "bin/takens"
    timing = timed([program, "fit", data, "--select", "--model", model, "--json", output, "-q"])
    result = json.loads(output.read_text())
    found = {term["pauli"]: term for term in result["hamiltonian"]}
    effects = {kept for kept in result["selection"]["kept"] if kept.startswith(EFFECTS)}
    hidden = {effect for effect in EFFECTS if getattr(case, effect, 0)}
    wrong = [f"+{one}" for one in (found.keys() - truth.keys()) | (effects - hidden)]
    wrong += [f"-{one}" for one in (truth.keys() - found.keys()) | (hidden - effects)]
    if wrong or case.is_chain:
        print(f"  seed {seed}: {timing}", *sorted(wrong), *result["findings"], flush=True)
    pulls = [
        (term["coefficient"] - truth.get(label, 0)) / term["stderr"]
        for label, term in found.items()
        if term["stderr"]
    ]
    return timing.wall, found.keys() == truth.keys(), effects == hidden, pulls


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"from {', '.join(CASES)}; all by default")
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[2] / "build")
    parser.add_argument("--data", type=Path, help="keep the data here")
    parser.add_argument("--draws", type=int, default=10, help="the number of seeds")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.draws)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.data or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.cases or CASES:
            runs = [run(name, seed, options, folder) for seed in seeds]
            seconds, terms, effects, pulls = zip(*runs, strict=True)
            covered = np.mean(np.abs(np.concatenate(pulls)) < 1.96)
            print(
                f"{name}: true terms {sum(terms)}, true effects {sum(effects)} of {len(runs)}; "
                f"{covered:.1%} covered; median {statistics.median(seconds):.2f} s, "
                f"longest {max(seconds):.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
