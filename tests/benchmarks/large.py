"""The large fits: the command line from a cold start, on all cores, with data from `simulate`."""

import json
import tempfile
from pathlib import Path

import cases
import numpy as np
from ours import coefficients
from tables import duration

STATES = 3
SHOTS = 100_000


def uniform(spins):
    """The paper's J = 1 and h = (0.5, -0.8, 1.1)."""
    fields = zip("XYZ", (0.5, -0.8, 1.1), strict=True)
    couplings = [("ZZ", bond, -1.0) for bond in cases.bonds(spins)]
    return couplings + [(axis, [site], -h) for axis, h in fields for site in range(spins)]


def run(takens, spins, terms, model, measurements):
    """The seconds and peak bytes of the fit, and each coefficient's error and error bar."""
    labels = [cases.full_label(letters, qubits, spins) for letters, qubits, _ in terms]
    truth = [term[2] for term in terms]
    threads = len(takens.cores)
    with tempfile.TemporaryDirectory() as name:
        hamiltonian, data = Path(name, "truth.csv"), Path(name, "data.csv")
        lines = [f"{label},{value:.17g}\n" for label, value in zip(labels, truth, strict=True)]
        hamiltonian.write_text("pauli,coefficient\n" + "".join(lines))
        states = [f"--state={cases.product_label(spins, index)}" for index in range(STATES)]
        schedule = f"--schedule=uniform:step={cases.STEP},count={cases.STEPS}"
        takens.command(
            "simulate",
            "--hamiltonian",
            hamiltonian,
            *states,
            *measurements,
            schedule,
            "-o",
            data,
            threads=threads,
        )
        output, seconds, peak = takens.command(
            "fit", data, "--model", model, "--json", "-", threads=threads, watch=True
        )
    result = json.loads(output)
    return (
        seconds,
        peak,
        coefficients(result, labels) - truth,
        coefficients(result, labels, "stderr"),
    )


def fit(takens, name):
    """One line of the table."""
    if name == "large-uniform":
        spins, terms, model = 24, uniform(24), "ising:lattice=4x6"
        title = "uniform 4×6"
    else:
        spins, terms = 20, cases.disordered(20)
        model, title = "ising:lattice=4x5,couplings=each,fields=each,axes=x", "disordered 4×5"

    if name == "large-bits":
        bases = [f"--basis={axis * spins}" for axis in "ZX"]
        seconds, peak, errors, bars = run(takens, spins, terms, model, [*bases, f"--shots={SHOTS}"])
        largest, rms = np.max(np.abs(errors / bars)), np.sqrt(np.mean((errors / bars) ** 2))
        data, error = f"{SHOTS:,} bit strings in Z and in X", f"{largest:.1f} σ, RMS {rms:.2f} σ"
    else:
        observables = [
            f"--observable={cases.full_label(axis, [site], spins)}"
            for site in range(spins)
            for axis in "XYZ"
        ]
        seconds, peak, errors, _ = run(takens, spins, terms, model, observables)
        data, error = "one-site Pauli values", f"{np.max(np.abs(errors)):.0e}"
    return [title, data, duration(seconds), f"{peak / 2**30:.2f} GiB", error]
