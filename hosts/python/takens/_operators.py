"""Operators and states of NumPy, Qiskit and QuTiP, to and from Pauli labels and tables."""

import functools
import importlib
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from takens._errors import InputError
from takens._tables import is_from, is_list, type_name

Terms = list[tuple[str, Any]]

# Column P holds the entries that give Tr(P M) / 2 from those of a 2 × 2 matrix M.
_TRACES = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1j, -1j, 0], [1, 0, 0, -1]]).T / 2
# A coefficient this far below the largest is rounding.
_ROUNDING = 1e-14


def require(module: str, purpose: str) -> Any:
    """Imports an optional package."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from error


def in_order(label: str, own: str, wanted: str) -> str:
    """A label with one letter for each qubit, in another order."""
    return label if own == wanted else label[::-1]


def single_label(value: Any) -> str | None:
    """The sparse label of one of Qiskit's Pauli strings, which is the same in either order."""
    if not is_from(value, "qiskit", "Pauli", "SparsePauliOp"):
        return None
    (label, weight), *others = terms_of(value, "standard", "an observable")
    if others or weight != 1:
        raise InputError(
            f"an observable in the data must be one Pauli string; give {label} and the rest a "
            "name, and say what that is with observable={name: operator}"
        )
    return " ".join(f"{letter}{q}" for q, letter in enumerate(label) if letter != "I") or label


def array_of(value: Any, order: str, what: str) -> NDArray[np.complex128]:
    """A state vector or a matrix, indexed in `order`. A plain array is taken to be so already."""
    own = order
    if is_from(value, "qutip", "Qobj"):
        value, own = value.full().ravel() if value.isket else value.full(), "standard"
    elif is_from(value, "qiskit"):
        value, own = value.to_matrix() if hasattr(value, "to_matrix") else value, "qiskit"
    try:
        array = np.asarray(value, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"{what}: this {type_name(value)} is no array of numbers") from None
    qubits = len(array).bit_length() - 1 if array.ndim else 0
    if qubits < 1 or set(array.shape) != {2**qubits}:
        raise InputError(f"{what}: the shape {array.shape} doesn't suit any number of qubits")
    if own == order:
        return array
    mirrored = np.arange(2**qubits).reshape((2,) * qubits).transpose().ravel()
    return np.asarray(array[np.ix_(*[mirrored] * array.ndim)])


def _summed(terms: Terms, what: str) -> Any:
    labels = [label for label, _ in terms]
    if len(set(map(len, labels))) != 1 or not set("".join(labels)) <= set("IXYZ"):
        raise InputError(f"{what}: give each Pauli string one of I, X, Y and Z for every qubit")
    letters: dict[str, Any] = dict(zip("IXYZ", 2 * _TRACES.T.conj().reshape(4, 2, 2), strict=True))
    return sum(
        weight * functools.reduce(np.kron, [letters[letter] for letter in label])
        for label, weight in terms
    )


def matrix_of(value: Any, order: str, what: str) -> NDArray[np.complex128]:
    if isinstance(value, Mapping):
        value = _summed(terms_of(value, order, what), what)
    matrix = array_of(value, order, what)
    if matrix.ndim != 2:
        raise InputError(f"{what}: expected a square matrix, and its shape is {matrix.shape}")
    return matrix


def _expanded(matrix: NDArray[np.complex128]) -> Terms:
    qubits = len(matrix).bit_length() - 1
    paired = [axis for q in range(qubits) for axis in (q, q + qubits)]
    parts = matrix.reshape((2,) * 2 * qubits).transpose(paired).reshape((4,) * qubits)
    for _ in range(qubits):
        parts = np.tensordot(parts, _TRACES, axes=(0, 0))
    floor = _ROUNDING * np.abs(parts).max()
    parts.imag[np.abs(parts.imag) <= floor] = 0
    return [
        ("".join("IXYZ"[letter] for letter in index), complex(parts[tuple(index)]))
        for index in np.argwhere(~(np.abs(parts) <= floor))
    ]


def _real(weight: Any, label: str, what: str) -> float:
    if not isinstance(weight, numbers.Complex) or weight.imag != 0:
        raise InputError(f"{what}: the weight of {label} must be a real number, not {weight!r}")
    return float(weight.real)


def terms_of(value: Any, order: str, what: str) -> Terms:
    """Labels and weights of a label, a list of them, a dict of weights, or an operator."""
    terms: Terms
    if isinstance(value, numbers.Number):
        raise InputError(f'{what}: expected Pauli strings, such as "XX" or {{"XX": 0.5}}')
    if isinstance(value, str):
        terms = [(value, 1)]
    elif isinstance(value, Mapping):
        terms = list(value.items())
    elif is_from(value, "qiskit", "Pauli"):
        label = value.to_label()
        terms = [(in_order(label.lstrip("-i"), "qiskit", order), (-1j) ** value.phase)]
    elif is_from(value, "qiskit", "SparsePauliOp"):
        terms = [(in_order(label, "qiskit", order), weight) for label, weight in value.to_list()]
    elif is_list(value) and all(isinstance(item, str) for item in value):
        terms = [(label, 1) for label in value]
    elif is_list(value) and all(is_list(item) and isinstance(item[0], str) for item in value):
        if any(len(item) != 2 for item in value):
            raise InputError(f"{what}: expected pairs of a Pauli string and its weight")
        terms = [(label, weight) for label, weight in value]
    else:
        terms = _expanded(matrix_of(value, order, what))
    return [(str(label), _real(weight, label, what)) for label, weight in terms]


def to_qiskit(hamiltonian: Mapping[str, float], qubits: int, order: str) -> Any:
    operator = require("qiskit.quantum_info", "to_qiskit()").SparsePauliOp
    terms = [(in_order(label, order, "qiskit"), value) for label, value in hamiltonian.items()]
    return operator.from_list(terms, num_qubits=qubits)


def to_qutip(hamiltonian: Mapping[str, float], qubits: int, order: str) -> Any:
    qutip = require("qutip", "to_qutip()")
    factors = {"I": qutip.qeye(2), "X": qutip.sigmax(), "Y": qutip.sigmay(), "Z": qutip.sigmaz()}
    total = qutip.qzero([2] * qubits)
    for label, value in hamiltonian.items():
        letters = in_order(label, order, "standard")
        total += value * qutip.tensor([factors[letter].to("csr") for letter in letters])
    return total
