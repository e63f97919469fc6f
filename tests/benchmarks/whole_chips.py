"""Makes the data for docs/whole-chips.md with SciPy, fits them, and prints a line for each fit.

    python3 tests/benchmarks/whole_chips.py [--build DIR] [--data DIR] [--draws N] [CASE...]

Wall-clock times need a quiet machine.
"""

import argparse
import itertools
import json
import tempfile
from pathlib import Path

import numpy as np
from large_lattices import Lattice, timed
from scipy.linalg import eigh


def populations(sites, couplings, excited, times):
    """Of each site (column) at each time, for hard-core particles that start on `excited`."""
    basis = {ones: k for k, ones in enumerate(itertools.combinations(range(sites), len(excited)))}
    matrix = np.zeros((len(basis), len(basis)))
    occupied = np.zeros((len(basis), sites))
    for ones, k in basis.items():
        occupied[k, list(ones)] = 1
        for (a, b), value in couplings.items():
            if (a in ones) != (b in ones):
                matrix[basis[tuple(sorted(set(ones) ^ {a, b}))], k] = value
    levels, vectors = eigh(matrix)
    shares = vectors[basis[tuple(sorted(excited))]]
    return abs(np.exp(-1j * np.outer(times, levels)) * shares @ vectors.T) ** 2 @ occupied


def heavy_hex():
    """The 156 qubits and 176 bonds of eight rows of 16, with four bridges between each two."""
    bonds = [(20 * row + k, 20 * row + k + 1) for row in range(8) for k in range(15)]
    for row, k in itertools.product(range(7), range(4)):
        column, bridge = 4 * k + (1 if row % 2 else 3), 20 * row + 16 + k
        bonds += [(20 * row + column, bridge), (bridge, 20 * row + 20 + column)]
    return bonds


def idle_bloch_vectors(truth, bonds, label, times):
    """X, Y and Z of each qubit, in closed form: a neighbour turns it until that one decays."""
    excited = np.array([{"0": 0, "1": 1, "+": 0.5}[letter] for letter in label])
    decay = np.array([truth[f"decay[{q}]"] for q in range(len(label))])
    along = 1 - 2 * excited * np.exp(-np.outer(times, decay))
    across = np.zeros(along.shape, complex)
    for q, letter in enumerate(label):
        rate = decay[q] / 2 + truth[f"dephasing[{q}]"]
        across[:, q] = (letter == "+") * np.exp((1j * truth[f"w[{q}]"] - rate) * times)
    for bond in bonds:
        turn = 1j * truth["zz[{},{}]".format(*bond)]
        for q, other in (bond, bond[::-1]):
            ground, stays = np.exp(turn * times), np.exp(-(turn + decay[other]) * times)
            falls = decay[other] * (ground - stays) / (2 * turn + decay[other])
            across[:, q] *= (1 - excited[other]) * ground + excited[other] * (stays + falls)
    return {"X": across.real, "Y": across.imag, "Z": along}


class Bench:
    def __init__(self, options, folder, seed):
        self.takens = options.build / "bin" / "takens"
        self.folder = folder
        self.seed = seed
        self.random = np.random.default_rng(seed)

    def write(self, name, header, rows):
        path = self.folder / f"{name}-{self.seed}.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
        return path

    def fit(self, data, model, *options):
        result = self.folder / "result.json"
        command = [self.takens, "fit", data, "--model", model, "--json", result, "--quiet"]
        return timed([*command, *options]), json.loads(result.read_text())

    def hopping_data(self, name, sites, couplings, starts, times, measured=None):
        """Populations with a noise of 0.01."""
        rows = []
        for excited in starts:
            label = "".join("1" if site in excited else "0" for site in range(sites))
            values = populations(sites, couplings, excited, times)
            values += self.random.normal(0, 0.01, values.shape)
            rows += [
                (time, label, f"Z{site}", values[k, site], 0.01)
                for k, time in enumerate(times)
                for site in measured or range(sites)
            ]
        return self.write(name, "time,state,basis,population,sigma", rows)

    def report(self, name, timing, result, truth, by_size=False):
        found = {entry["name"]: entry for entry in result["parameters"]}
        size = abs if by_size else float
        gaps = np.array([size(found[key]["value"]) - size(truth[key]) for key in truth])
        pulls = abs(gaps) / [found[key]["stderr"] or np.inf for key in truth]
        print(
            f"{name:22} seed {self.seed:2} {timing}  error {max(abs(gaps / [*truth.values()])):.1e}"
            f"  pulls rms {np.sqrt(np.mean(pulls**2)):.2f} max {max(pulls):.1f}",
            *result["findings"],
            flush=True,
        )

    def hopping(self, name, side, couplings, starts, times, options=""):
        data = self.hopping_data(name, side * side, couplings, starts, times)
        model = f"xy:lattice={side}x{side},boundary=open,couplings=each{options}"
        timing, result = self.fit(data, model)
        truth = {
            f"{'J' if b - a in (1, side) else 'Jd'}[{a},{b}]": value
            for (a, b), value in couplings.items()
        }
        # The minimum nearest to the truth judges the search, and is no part of it.
        terms = [
            (f"{axis}{a} {axis}{b}", value / 2)
            for (a, b), value in couplings.items()
            for axis in "XY"
        ]
        guess = self.write(f"{name}-truth", "pauli,coefficient", terms)
        nearest = self.fit(data, model, "--init", guess, "--optimizer", "lm")[1]
        if result["loss"] > nearest["loss"] + 0.01:
            result["findings"].append(f"MISSED by {result['loss'] - nearest['loss']:.3g}")
        self.report(name, timing, result, truth, by_size=True)

    def grid_couplings(self, side, signs=(1,)):
        return {
            tuple(bond): self.random.uniform(0.7, 1.3) * self.random.choice(signs)
            for bond in Lattice(side, side, False).bonds()
        }

    def small_grid(self, name="3x3", signs=(1,)):
        couplings = self.grid_couplings(3, signs)
        for corner in (0, 1, 3, 4):
            for bond in ((corner, corner + 4), (corner + 1, corner + 3)):
                couplings[bond] = self.random.uniform(0.05, 0.3) * self.random.choice(signs)
        self.hopping(name, 3, couplings, [{0}], np.linspace(0.05, 2.5, 50), ",diagonals=each")

    def large_grid(self, name="10x10", signs=(1,)):
        starts = [{22}, {27}, {72}, {77}]
        self.hopping(name, 10, self.grid_couplings(10, signs), starts, np.linspace(0.2, 6, 30))

    def two_scales(self):
        """The couplings of perfect state transfer, measured at the two corners."""
        profile = {}
        for a, b in Lattice(6, 6, False).bonds():
            step = 1 + (a % 6 if b == a + 1 else a // 6)
            profile[a, b] = ("Jx" if b == a + 1 else "Jy", np.sqrt(step * (6 - step)) / 2)
        for excited, weight in itertools.product(({0}, {0, 1}), (1e-4, 1, 4, 1e5)):
            scales = dict(zip(("Jx", "Jy"), self.random.uniform(0.8, 1.2, 2), strict=True))
            couplings = {bond: scales[axis] * value for bond, (axis, value) in profile.items()}
            name = f"6x6-{len(excited)}-{weight:g}"
            times = np.linspace(0.1, 5, 50)
            data = self.hopping_data(name, 36, couplings, [excited], times, (0, 35))
            terms = [
                (axis, f"{letter}{a} {letter}{b}", weight * value / 2)
                for (a, b), (axis, value) in profile.items()
                for letter in "XY"
            ]
            ansatz = self.write(f"{name}-ansatz", "parameter,pauli,weight", terms)
            timing, result = self.fit(data, f"pauli:file={ansatz}")
            # One excitation can't tell which of the two scales is which.
            found = sorted(result["parameters"], key=lambda entry: abs(entry["value"]))
            ordered = sorted(scale / weight for scale in scales.values())
            truth = {entry["name"]: scale for entry, scale in zip(found, ordered, strict=True)}
            self.report(name, timing, result, truth, by_size=True)

    def idle(self, name, bonds, qubits=156, detuning=0.5, mixed_states=3, first_time=2):
        """In µs: Ramsey fringes with the neighbours in 0, 1 and +, and decay from 1."""
        draw = self.random.uniform
        truth = {f"w[{q}]": draw(-detuning, detuning) for q in range(qubits)}
        truth |= {f"zz[{a},{b}]": -draw(0.03, 0.2) for a, b in bonds}
        truth |= {f"decay[{q}]": 1 / draw(50, 250) for q in range(qubits)}
        truth |= {f"dephasing[{q}]": 1 / draw(50, 300) for q in range(qubits)}
        terms = [(f"w[{q}]", f"Z{q}", 0.5) for q in range(qubits)]
        terms += [(f'"zz[{a},{b}]"', f"Z{a} Z{b}", 0.5) for a, b in bonds]
        ansatz = self.write(f"{name}-ansatz", "parameter,pauli,weight", terms)
        times = first_time + 2 * np.arange(30)
        labels = ["+" * qubits, "1" * qubits]
        labels += ["".join(self.random.choice(list("++01"), qubits)) for _ in range(mixed_states)]
        rows = [
            (time, label, f"{axis}{q}", values[k, q])
            for label in labels
            for axis, values in idle_bloch_vectors(truth, bonds, label, times).items()
            for q, letter in enumerate(label)
            if (axis == "Z") == (letter == "1") and letter != "0"
            for k, time in enumerate(times)
        ]
        counts = self.random.binomial(1000, np.clip([(1 + row[3]) / 2 for row in rows], 0, 1))
        noisy = [(*row[:3], count / 500 - 1, 1000) for row, count in zip(rows, counts, strict=True)]
        for kind, column, own in (("exact", "", rows), ("shots", ",shots", noisy)):
            data = self.write(f"{name}-{kind}", f"time_us,state,observable,value{column}", own)
            timing, result = self.fit(data, f"lindblad:inner=pauli,inner.file={ansatz}")
            self.report(f"{name}, {kind}", timing, result, truth)


def chain(qubits):
    return [(q, q + 1) for q in range(qubits - 1)]


CASES = {
    "3x3": Bench.small_grid,
    "3x3-signs": lambda bench: bench.small_grid("3x3-signs", (1, -1)),
    "6x6": Bench.two_scales,
    "10x10": Bench.large_grid,
    "10x10-signs": lambda bench: bench.large_grid("10x10-signs", (1, -1)),
    "heavy-hex": lambda bench: bench.idle("heavy-hex", heavy_hex()),
    "chain": lambda bench: bench.idle("chain", chain(156)),
    "plus-only": lambda bench: bench.idle("plus-only", heavy_hex(), mixed_states=0),
    "detuned": lambda bench: bench.idle("detuned", heavy_hex(), detuning=1),
    "late": lambda bench: bench.idle("late", heavy_hex(), first_time=7),
    "chain-1000": lambda bench: bench.idle("chain-1000", chain(1000), 1000),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"from {', '.join(CASES)}; all by default")
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[2] / "build")
    parser.add_argument("--data", type=Path, help="keep the data here")
    parser.add_argument("--draws", type=int, default=1, help="the number of seeds")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.data or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for case in options.cases or CASES:
            for seed in range(options.first_seed, options.first_seed + options.draws):
                CASES[case](Bench(options, folder, seed))


if __name__ == "__main__":
    main()
