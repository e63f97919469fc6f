"""Asks what sets apart the trials in which Adam gets stuck on the two-qubit relaxation.

    python3 tests/benchmarks/relaxation.py [--build DIR] [--trials N] [--seed N]

NumPy draws the paper's two-qubit trials, and `takens fit` runs the recipe of the study's arm
`paper` on each. The table compares the trials that end within 1e-3 of the truth with the others.
"""

import argparse
import json
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cases
import dense_data
import numpy as np
from scipy.linalg import expm, null_space
from scipy.optimize import approx_fprime
from scipy.stats import mannwhitneyu

ROOT = Path(__file__).resolve().parents[2]
STUDY = json.loads((ROOT / "examples/studies/two-qubit.json").read_text())
RECIPE = next(arm for arm in STUDY["arms"] if arm["name"] == "paper")["fit"][0]
OBSERVABLES = STUDY["measure"][0]["observables"]
TIMES = 0.05 * 2.0 ** np.arange(6)
STRINGS = {a + b: np.kron(cases.PAULI[a], cases.PAULI[b]) for a, b in dense_data.labels(2)}
SOLVED = 1e-3


def matrix(coefficients):
    return np.tensordot(coefficients, list(STRINGS.values()), 1)


def expectations(coefficients, state):
    kets = [expm(-1j * time * matrix(coefficients)) @ state for time in TIMES]
    return np.array([np.vdot(ket, STRINGS[one] @ ket).real for ket in kets for one in OBSERVABLES])


def write_inputs(folder, truth, state):
    amplitudes = [f"psi,{index},{one.real},{one.imag}" for index, one in enumerate(state)]
    (folder / "states.csv").write_text("\n".join(["state,index,re,im", *amplitudes]))
    settings = [f"{time},psi,{one}" for time in TIMES for one in OBSERVABLES]
    values = expectations(truth, state)
    rows = [f"{setting},{value}" for setting, value in zip(settings, values, strict=True)]
    (folder / "data.csv").write_text("\n".join(["time,state,observable,value", *rows]))


def trial(program, seed):
    random = np.random.default_rng(seed)
    truth = random.normal(size=len(STRINGS))
    state = random.normal(size=4) + 1j * random.normal(size=4)
    state /= np.linalg.norm(state)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder, truth, state)

        def fit(*words):
            command = [program, "fit", "data.csv", "--states=states.csv", "--threads=1", "--quiet"]
            subprocess.run([*command, *words, "--json=fit.json"], cwd=folder, check=True,
                           stdout=subprocess.DEVNULL)  # fmt: skip
            result = json.loads((folder / "fit.json").read_text())
            found = {term["pauli"]: term["coefficient"] for term in result["hamiltonian"]}
            return np.array([found[label] for label in STRINGS]), result

        found, result = fit(*[f"--{key}={RECIPE[key]}" for key in ("model", "loss", "optimizer")])
        (folder / "fit.json").rename(folder / "start.json")
        polished, _ = fit("--optimizer=lm", "--init=start.json")

    def error(coefficients):
        return np.linalg.norm(coefficients - truth) / np.linalg.norm(truth)

    # H = (what it does to the initial state) + (a block on the three states orthogonal to that).
    rest = null_space(state.conj()[None])

    def block(coefficients):
        return rest.conj().T @ matrix(coefficients) @ rest

    def push(coefficients):
        return rest.conj().T @ matrix(coefficients) @ state

    def share(part):
        return np.linalg.norm(part(found - truth)) / np.linalg.norm(part(truth))

    slopes = approx_fprime(truth, lambda point: expectations(point, state))
    return {
        "error": error(found),
        "relaxed loss": result["loss"],
        "error of the push on the initial state": share(push),
        "error of the block on the other states": share(block),
        "error of a local dense fit from there": error(polished),
        "widest level spacing x latest time": np.ptp(np.linalg.eigvalsh(matrix(truth))) * TIMES[-1],
        "energy spread of the initial state": np.linalg.norm(push(truth)),
        "size of the block on the other states": np.linalg.norm(block(truth)),
        "least singular value at the truth": np.linalg.svd(slopes, compute_uv=False)[-1],
        "has a finding": len(result["findings"]) > 0,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    program = options.build.resolve() / "bin/takens"
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        trials = list(pool.map(lambda k: trial(program, [options.seed, k]), range(options.trials)))
    solved = [one for one in trials if one["error"] < SOLVED]
    stuck = [one for one in trials if one["error"] >= SOLVED]
    if not solved or not stuck:
        print(f"{len(solved)} solved, {len(stuck)} stuck: run more trials to compare them.")
        return
    print(f"{len(solved)} solved, {len(stuck)} stuck. Quartiles of each, and p of a rank test:")
    for name in trials[0]:
        groups = [[float(one[name]) for one in group] for group in (solved, stuck)]
        cells = [" ".join(f"{q:8.2g}" for q in np.percentile(g, [25, 50, 75])) for g in groups]
        print(f"{name:40} {cells[0]} | {cells[1]} | {mannwhitneyu(*groups).pvalue:.1g}")
    rescued = sum(one["error of a local dense fit from there"] < SOLVED for one in stuck)
    flagged = sum(one["has a finding"] for one in stuck)
    print(f"Of the stuck, a local dense fit solves {rescued}, and {flagged} have a finding.")


if __name__ == "__main__":
    main()
