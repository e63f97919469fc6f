"""The problems that both sides get. A term is (letters, qubits, coefficient)."""

import itertools
import time
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

PAULI = {
    "I": np.eye(2),
    "X": np.array([[0.0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1.0, -1]),
}
HALF = np.sqrt(0.5)
SPINORS = {
    "0": [1, 0],
    "1": [0, 1],
    "+": [HALF, HALF],
    "-": [HALF, -HALF],
    "r": [HALF, 1j * HALF],
    "l": [HALF, -1j * HALF],
}
SHAPES = {12: (3, 4), 16: (4, 4), 20: (4, 5), 24: (4, 6)}
STEP = 0.2
STEPS = 3
LATTICE_TIMES = np.array([0.2, 0.4, 0.6])
SUBSYSTEM_TIMES = 0.2 * 1.15 ** np.arange(12)
PAIR_LABELS = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)][1:]
PAIR_MATRICES = np.array([np.kron(PAULI[a], PAULI[b]) for a, b in PAIR_LABELS])
SUBSYSTEM_OBSERVABLES = np.array([np.kron(PAULI[a], PAULI["I"]) for a in "XYZ"])


def in_turns(*sides, rounds=6):
    """The quickest (seconds, answer) of each side. A shared machine has slow spells of many
    seconds, so the sides take turns."""
    timings = [[side() for side in sides] for _ in range(rounds)]
    return [min(own, key=lambda timing: timing[0]) for own in zip(*timings, strict=True)]


def shortest(work, seconds=1.0):
    """The shortest time of the runs that start within so many seconds, and the last answer."""
    best, end = np.inf, time.perf_counter() + seconds
    while True:
        start = time.perf_counter()
        answer = work()
        best = min(best, time.perf_counter() - start)
        if time.perf_counter() > end:
            return best, answer


def bonds(spins):
    rows, columns = SHAPES[spins]
    sites = np.arange(spins).reshape(rows, columns)
    pairs = [zip(sites.flat, np.roll(sites, 1, axis).flat, strict=True) for axis in (0, 1)]
    return sorted(sorted(map(int, pair)) for pair in itertools.chain(*pairs))


def disordered(spins):
    """The paper's lattice: J uniform in [0.8, 1.2], and h normal with deviation 0.5."""
    random = np.random.default_rng(spins)
    couplings = [("ZZ", bond, -random.uniform(0.8, 1.2)) for bond in bonds(spins)]
    return couplings + [("X", [site], -random.normal(0, 0.5)) for site in range(spins)]


def product_label(spins, index=0):
    """A random product state. It is complex, since a real one would halve our work."""
    random = np.random.default_rng([spins, index])
    return "".join(random.choice(list(SPINORS), spins - 1)) + "r"


def product_state(label):
    return reduce(np.kron, [np.array(SPINORS[letter], complex) for letter in label])


def random_state(size, random):
    state = random.normal(size=size) + 1j * random.normal(size=size)
    return state / np.linalg.norm(state)


def full_label(letters, qubits, spins):
    return "".join(dict(zip(qubits, letters, strict=True)).get(q, "I") for q in range(spins))


def one_site_values(state):
    """<X>, <Y> and <Z> of each qubit in turn."""
    values, state = [], np.asarray(state, complex)
    for qubit in range(state.size.bit_length() - 1):
        up, down = state.reshape(2**qubit, 2, -1).transpose(1, 0, 2).reshape(2, -1)
        coherence = 2 * np.vdot(up, down)
        values += [coherence.real, coherence.imag, (np.vdot(up, up) - np.vdot(down, down)).real]
    return np.array(values)


def coupling_diagonal(spins, coefficients):
    """Σ coefficient · ZZ over the bonds, in the memory of one vector."""
    z = [np.array([1.0, -1]).reshape([2] + [1] * (spins - 1 - site)) for site in range(spins)]
    total = np.zeros([2] * spins)
    for (a, b), coefficient in zip(bonds(spins), coefficients, strict=True):
        total += coefficient * z[a] * z[b]
    return total.ravel()


class Ising:
    """Sparse matrices for ZZ terms followed by an X on each spin, with any coefficients."""

    def __init__(self, spins):
        self.index = np.arange(2**spins, dtype=np.int32)
        bits = [1 << (spins - 1 - site) for site in range(spins)]
        z = [np.where(self.index & bit, -1, 1).astype(np.int8) for bit in bits]
        self.signs = np.array([z[a] * z[b] for a, b in bonds(spins)]).T
        self.flipped = np.array([self.index ^ bit for bit in bits]).T
        self.columns = np.column_stack([self.index, self.flipped]).ravel()

    def split(self, coefficients):
        """The diagonal, and the fields."""
        count = self.signs.shape[1]
        return self.signs @ coefficients[:count], coefficients[count:]

    def matrix(self, coefficients, shift=0.0):
        diagonal, fields = self.split(np.asarray(coefficients))
        entries = np.empty((diagonal.size, fields.size + 1))
        entries[:, 0], entries[:, 1:] = diagonal + shift, fields
        starts = np.arange(0, entries.size + 1, fields.size + 1, dtype=np.int32)
        return sparse.csr_matrix((entries.ravel(), self.columns.copy(), starts))


@dataclass
class Fit:
    truth: np.ndarray
    states: np.ndarray
    data: np.ndarray  # by time first


def lattice_fit():
    """Born probabilities of the 3×4 lattice at three times, from one random state."""
    truth = np.array([term[2] for term in disordered(12)])
    state = random_state(2**12, np.random.default_rng(0))
    hamiltonian = Ising(12).matrix(truth)
    kets = [expm_multiply(-1j * t * hamiltonian, state) for t in LATTICE_TIMES]
    return Fit(truth, state[None], np.abs(kets) ** 2)


def subsystem_fits(count=200):
    """X, Y and Z of the first of two qubits at twelve times, from two random states."""
    fits = []
    for random in np.random.default_rng(0).spawn(count):
        truth = random.normal(size=15)
        states = np.array([random_state(4, random) for _ in range(2)])
        hamiltonian = np.tensordot(truth, PAIR_MATRICES, 1)
        kets = np.array([states @ expm(-1j * t * hamiltonian).T for t in SUBSYSTEM_TIMES])
        data = np.einsum("tsi,oij,tsj->tso", kets.conj(), SUBSYSTEM_OBSERVABLES, kets).real
        fits.append(Fit(truth, states, data))
    return fits


@dataclass
class Ramsey:
    """A raw fringe, baseline + gain · exp(-t / T2) · cos(frequency · t + phase), with noise."""

    frequency: float  # rad/ns
    times: np.ndarray  # ns
    signal: np.ndarray  # volts
    error: float  # the Cramér-Rao bound on the frequency


def ramsey_traces(count=100, seed=0):
    """Traces of 39 points and 1.5 to 12 periods. Every fourth is faint: its noise is a third to
    two thirds of its first swing, where that of the others is 3% to 15%."""
    traces, times = [], 50.0 * np.arange(1, 40)
    for index, random in enumerate(np.random.default_rng(seed).spawn(count)):
        frequency = 2 * np.pi * random.uniform(1.5, 12) / times[-1]
        decay = np.exp(-times / (times[-1] * np.exp(random.uniform(np.log(0.5), np.log(5)))))
        angle = frequency * times + random.uniform(-np.pi, np.pi)
        noise = random.uniform(1 / 3, 2 / 3) if index % 4 == 3 else random.uniform(0.03, 0.15)
        cosine, sine = decay * np.cos(angle), decay * np.sin(angle)
        slopes = np.array([times * sine, times * cosine, sine, cosine, np.ones(times.size)])
        values = cosine + random.normal(0, noise, times.size)
        signal = random.uniform(-5e-3, 5e-3) + random.uniform(5e-4, 3e-3) * values
        error = noise * np.sqrt(np.linalg.inv(slopes @ slopes.T)[0, 0])
        traces.append(Ramsey(frequency, times, signal, error))
    return traces
