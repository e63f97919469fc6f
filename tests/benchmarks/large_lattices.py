"""Makes the data for docs/large-lattices.md, fits them, and prints a line for each run.

    python3 tests/benchmarks/large_lattices.py [--build DIR] [--data DIR] [CASE...]

Wall-clock times need a quiet machine. CPU time is that of all threads and ranks together.
"""

import argparse
import json
import math
import os
import random
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

STATES = 5
SHOTS = 10_000


@dataclass(frozen=True)
class Lattice:
    rows: int
    columns: int
    periodic: bool

    @property
    def sites(self):
        return self.rows * self.columns

    @property
    def name(self):
        return str(self.columns) if self.rows == 1 else f"{self.rows}x{self.columns}"

    def bonds(self):
        for site in range(self.sites):
            row, column = divmod(site, self.columns)
            if column + 1 < self.columns or self.periodic:
                yield sorted((site, row * self.columns + (column + 1) % self.columns))
            if row + 1 < self.rows or (self.periodic and self.rows > 1):
                yield sorted((site, (row + 1) % self.rows * self.columns + column))

    def model(self, radius):
        boundary = "periodic" if self.periodic else "open"
        return (
            f"cluster:radius={radius},inner=ising,inner.lattice={self.name},"
            f"inner.boundary={boundary},inner.couplings=each,inner.fields=each,inner.axes=x"
        )


@dataclass
class Timing:
    wall: float
    cpu: float
    mebibytes: float

    def __str__(self):
        return f"{self.wall:6.1f} s wall {self.cpu:6.1f} s CPU {self.mebibytes:5.0f} MiB"


def timed(command):
    began = time.monotonic()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{command[:3]} ended with status {process.returncode}")
    return Timing(time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


class Bench:
    def __init__(self, options, folder, seed):
        self.seed = seed
        self.takens = options.build / "bin" / "takens"
        self.options = options
        self.folder = folder

    def system(self, lattice):
        """The parameters of the paper's disorder, and the labels of the states."""
        draw = random.Random(self.seed)
        truth = {f"J[{a},{b}]": draw.uniform(0.8, 1.2) for a, b in lattice.bonds()}
        truth |= {f"hx[{site}]": draw.gauss(0, 0.5) for site in range(lattice.sites)}
        return truth, ["".join(draw.choices("01+-rl", k=lattice.sites)) for _ in range(STATES)]

    def simulated(self, lattice, radius, shots=0, kind="observable"):
        path = self.folder / f"{lattice.name}-{kind}-{radius}-{shots}-{self.seed}.csv"
        if path.exists():
            return path
        truth, states = self.system(lattice)
        strings = [f"Z{a} Z{b}" for a, b in lattice.bonds()]
        strings += [f"X{site}" for site in range(lattice.sites)]
        hamiltonian = path.with_suffix(".hamiltonian.csv")
        rows = (
            f"{string},{-value!r}\n" for string, value in zip(strings, truth.values(), strict=False)
        )
        hamiltonian.write_text("pauli,coefficient\n" + "".join(rows))
        command = [self.takens, "simulate", "--hamiltonian", hamiltonian, "--quiet", "-o", path]
        command += ["--model", f"cluster:radius={radius}", "--seed", self.seed]
        command += ["--schedule", "uniform:step=0.2,count=3"]
        command += [f"--state={state}" for state in states]
        command += [f"--{kind}=each {axis}" for axis in "XYZ"]
        command += ["--shots", shots] if shots else []
        print(f"{f'simulate {lattice.name}, radius {radius}':38} {timed(command)}", flush=True)
        return path

    def fit_command(self, data, lattice, radius):
        result = self.folder / "result.json"
        model = lattice.model(radius)
        return [self.takens, "fit", data, "--model", model, "--json", result, "--quiet"]

    def fit(self, title, data, lattice, radius):
        timing = timed(self.fit_command(data, lattice, radius))
        result = json.loads((self.folder / "result.json").read_text())
        truth, _ = self.system(lattice)
        fitted = result["parameters"]
        errors = [abs(entry["value"] - truth[entry["name"]]) for entry in fitted]
        title += f", seed {self.seed}"
        line = f"{title:38} {timing}  {len(fitted)} parameters, largest error {max(errors):.1e}"
        if result["goodness"] is not None:
            scores = [
                error / (entry["stderr"] or math.inf)
                for error, entry in zip(errors, fitted, strict=False)
            ]
            rms = math.sqrt(sum(score**2 for score in scores) / len(scores))
            within = sum(score < 2 for score in scores) / len(scores)
            line += f"; in error bars: rms {rms:.2f}, largest {max(scores):.1f}"
            line += f", {within:.0%} within 2; p = {result['goodness']['p_value']:.2g}"
        print(f"{line}; findings {result['findings']}", flush=True)

    def compare_ranks(self, title, command):
        command = [*command, "--threads", 1]
        launcher = ["mpirun", "-np", 2] + (["--allow-run-as-root"] if os.getuid() == 0 else [])
        gains = []
        for _ in range(self.options.repeats):
            one, two = timed(command), timed(launcher + command)
            gains.append(one.wall / two.wall)
            print(f"{title + ', 1 rank':38} {one}")
            print(f"{title + ', 2 ranks':38} {two}  {gains[-1]:.2f} times as fast", flush=True)
        print(f"{title + ', median':38} {statistics.median(gains):.2f} times as fast", flush=True)

    def run(self, case):
        square = Lattice(10, 10, periodic=True)
        if case.startswith("chain"):
            chain = Lattice(1, int(case.removeprefix("chain")), periodic=False)
            self.fit(f"chain of {chain.sites}, radius 4", self.simulated(chain, 6), chain, 4)
        elif case == "square":
            self.fit("10x10, radius 2", self.simulated(square, 3, SHOTS), square, 2)
        elif case == "auto":
            self.fit("10x10, radius auto", self.simulated(square, 3, SHOTS), square, "auto")
        elif case == "bits":
            data = self.simulated(square, 2, SHOTS, "basis")
            self.fit("10x10 bit strings, radius 2", data, square, 2)
        elif case == "ranks-fit":
            data = self.simulated(square, 3, SHOTS)
            self.compare_ranks("10x10", self.fit_command(data, square, 2))
        else:
            study = [self.options.study, "--trials", self.options.trials, "--quiet"]
            self.compare_ranks(f"study {self.options.study}", [self.takens, "study", *study])


def main():
    cases = ["chain100", "chain1000", "square", "auto", "bits", "ranks-fit", "ranks-study"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(cases)}")
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[2] / "build")
    parser.add_argument("--data", type=Path, help="a folder that keeps the data between runs")
    parser.add_argument("--draws", type=int, default=1, help="of the system, from seed 0 on")
    parser.add_argument("--repeats", type=int, default=3, help="of each comparison of ranks")
    parser.add_argument("--study", default="lattice-disordered")
    parser.add_argument("--trials", type=int, default=60)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(cases):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.data or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for case in options.cases or cases:
            for seed in range(options.draws):
                Bench(options, folder, seed).run(case)


if __name__ == "__main__":
    main()
