"""Counts from a dense Hamiltonian, by NumPy alone."""

import itertools
from functools import reduce

import cases
import numpy as np

TO_Z = {
    "X": np.array([[1, 1], [1, -1]]) * cases.HALF,
    "Y": np.array([[1, -1j], [1, 1j]]) * cases.HALF,
    "Z": np.eye(2),
}


def labels(qubits, most_weight=None):
    every = ["".join(letters) for letters in itertools.product("IXYZ", repeat=qubits)][1:]
    return [one for one in every if qubits - one.count("I") <= (most_weight or qubits)]


def distinct_words(letters, length, count, random):
    every = ["".join(word) for word in itertools.product(letters, repeat=length)]
    return list(random.permutation(every)[:count])


def write_counts(path, hamiltonian, states, bases, times, shots, random):
    """Each basis from each state at each time. With no shots, the probabilities themselves."""
    matrix = sum(
        value * reduce(np.kron, [cases.PAULI[letter] for letter in label])
        for label, value in hamiltonian.items()
    )
    levels, vectors = np.linalg.eigh(matrix)
    phases = np.exp(-1j * np.outer(times, levels))
    stamps = [f"{time:.12g}" for time in times]
    outcomes = [f"{index:0{len(bases[0])}b}" for index in range(len(levels))]
    with path.open("w") as file:
        file.write(f"time,state,basis,outcome,{'count' if shots else 'probability'}\n")
        for state, basis in itertools.product(states, bases):
            turn = reduce(np.kron, [TO_Z[letter] for letter in basis]) @ vectors
            chances = np.abs(phases * (cases.product_state(state) @ vectors.conj()) @ turn.T) ** 2
            values = random.multinomial(shots, chances * (1 - 1e-12)) if shots else chances
            file.writelines(
                f"{stamp},{state},{basis},{outcome},{value}\n"
                for stamp, row in zip(stamps, values.tolist(), strict=True)
                for outcome, value in zip(outcomes, row, strict=True)
            )
