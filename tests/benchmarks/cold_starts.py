"""Hard fits from a cold start, on all cores, with data from NumPy."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import dense_data
import numpy as np
from ours import coefficients
from tables import duration

DRAWS = 10
# Seeds from here on were not used while the search was tuned.
FIRST_SEED = 100
LONGEST_SECONDS = 300


@dataclass
class Protocol:
    """Every string has a standard normal coefficient. Times are in radians at the rms energy."""

    title: str
    qubits: int
    states: int
    bases: int
    times: np.ndarray
    shots: int


PROTOCOLS = {
    "cold-five": Protocol(
        "`dense` on 5 qubits: 16 states, 8 bases, 6 times", 5, 16, 8, 0.5 * np.arange(1, 7), 10_000
    ),
    "cold-late": Protocol(
        "`dense` on 3 qubits: 3 states, 3 bases, 30 times after 5 periods",
        3,
        3,
        0,
        5 * np.pi + 0.3 * np.arange(30),
        1000,
    ),
}


def draw(takens, protocol, seed):
    """The seconds, and whether every coefficient is determined and within five standard errors."""
    random = np.random.default_rng(seed)
    truth = {label: random.normal() for label in dense_data.labels(protocol.qubits)}
    states = dense_data.distinct_words("01+-rl", protocol.qubits, protocol.states, random)
    bases = dense_data.distinct_words("XYZ", protocol.qubits, protocol.bases, random)
    bases = bases or [axis * protocol.qubits for axis in "XYZ"]
    times = protocol.times / np.sqrt(len(truth))
    with tempfile.TemporaryDirectory() as name:
        data = Path(name, "data.csv")
        dense_data.write_counts(data, truth, states, bases, times, protocol.shots, random)
        options = ["--model=dense", f"--max-time={LONGEST_SECONDS}", "--json=-"]
        output, seconds, _ = takens.command("fit", data, *options, threads=len(takens.cores))
    result = json.loads(output)
    errors = coefficients(result, truth) - list(truth.values())
    is_right = np.all(np.abs(errors) < 5 * coefficients(result, truth, "stderr"))
    return seconds, is_right and "unconverged" not in result["findings"]


def fit(takens, name):
    """One line of the table."""
    protocol = PROTOCOLS[name]
    seconds, right = np.array([draw(takens, protocol, FIRST_SEED + k) for k in range(DRAWS)]).T
    return [
        protocol.title,
        f"{protocol.shots:,}",
        f"{right.sum():.0f} of {DRAWS}",
        duration(np.median(seconds)),
        duration(seconds.max()),
    ]
