"""Data from SciPy and closed forms, and the command line to compare with."""

import functools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import takens
from scipy.linalg import expm

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}
KETS = {"0": [1, 0], "1": [0, 1], "+": [0.5**0.5] * 2, "r": [0.5**0.5, 0.5**0.5 * 1j]}
TIMES = np.linspace(0.1, 2, 20)


def matrix(terms):
    return sum(
        weight * functools.reduce(np.kron, [PAULI[letter] for letter in label])
        for label, weight in terms.items()
    )


def expectation(terms, state, observable, time):
    """`state` is a label or a vector, and `observable` a label or a matrix."""
    if isinstance(state, str):
        state = functools.reduce(np.kron, [np.array(KETS[letter]) for letter in state])
    if isinstance(observable, str):
        observable = matrix({observable: 1})
    ket = expm(-1j * time * matrix(terms)) @ state
    return float(np.real(ket.conj() @ observable @ ket))


def rows(terms, states, observables, times=TIMES, sigma=None, seed=0):
    random = np.random.default_rng(seed)
    return [
        {"time_us": time, "state": state, "observable": observable}
        | {"value": expectation(terms, state, observable, time) + (sigma or 0) * random.normal()}
        | ({"sigma": sigma} if sigma else {})
        for state in states
        for observable in observables
        for time in times
    ]


def command_line(*words):
    """The JSON of the program."""
    program = takens.prefix() / "bin/takens"
    return json.loads(subprocess.check_output([program, *map(str, words), "--json", "-", "-q"]))


def python(script, **options):
    """What a script prints in a process of its own."""
    words = [sys.executable, "-c", script]
    return subprocess.check_output(words, text=True, timeout=300, **options)
