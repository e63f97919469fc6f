"""The ansatz, states, sequences, readout errors and Hamiltonians, from objects to their tables.

Each also takes a table with the columns of its file.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from takens._errors import InputError
from takens._operators import array_of, matrix_of, terms_of
from takens._tables import is_frame, is_list, is_rows, table_text, type_name

# A state vector up to this length is written with its zeros, which tell its number of qubits.
_LONGEST_FULL_STATE = 2**16


def _is_table(value: Any, *columns: str) -> bool:
    if isinstance(value, Mapping):
        return all(column in value for column in columns)
    return is_frame(value) or is_rows(value)


def _text(header: str, rows: list[Any], what: str) -> bytes:
    names = header.split(",")
    if not rows:
        raise InputError(f"{what} is empty")
    if not all(is_list(row) and len(row) == len(names) for row in rows):
        raise InputError(f"{what}: each entry must hold {', '.join(names)}")
    return table_text(dict(zip(names, zip(*rows, strict=True), strict=True)), what)


def _by_name(value: Any, what: str, example: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{what}: expected a dict such as {example}, not a {type_name(value)}")
    return value


def ansatz_text(value: Any, order: str) -> bytes:
    """From {parameter: its terms}, or a list of (parameter, Pauli string, weight)."""
    if _is_table(value, "parameter", "pauli"):
        return table_text(value, "the ansatz")
    if not is_list(value):
        value = [
            (name, label, weight)
            for name, terms in _by_name(value, "model", '{"J": ["XX", "YY"]}').items()
            for label, weight in terms_of(terms, order, f"the parameter {name!r}")
        ]
    return _text("parameter,pauli,weight", list(value), "the ansatz")


def _amplitudes(name: str, state: Any, order: str) -> list[tuple[Any, complex]]:
    what = f"the state {name!r}"
    if isinstance(state, Mapping):
        try:
            return [
                (int(key, 2) if isinstance(key, str) else key, complex(amplitude))
                for key, amplitude in state.items()
            ]
        except (TypeError, ValueError):
            raise InputError(f'{what}: expected amplitudes such as {{"00": 1, "11": 1}}') from None
    vector = array_of(state, order, what)
    if vector.ndim != 1:
        raise InputError(f"{what} must be a state vector, and its shape is {vector.shape}")
    is_full = len(vector) <= _LONGEST_FULL_STATE
    return [(k, vector[k]) for k in (range(len(vector)) if is_full else np.flatnonzero(vector))]


def states_text(value: Any, order: str) -> bytes:
    """From {name: a state vector, or a dict of amplitudes}."""
    if _is_table(value, "state", "index"):
        return table_text(value, "states")
    rows = [
        (str(name), index, amplitude.real, amplitude.imag)
        for name, state in _by_name(value, "states", '{"bell": [1, 0, 0, 1]}').items()
        for index, amplitude in _amplitudes(name, state, order)
    ]
    return _text("state,index,re,im", rows, "states")


def _step_cell(value: Any) -> Any:
    return "{}..{}".format(*value) if isinstance(value, tuple) and len(value) == 2 else value


def sequences_text(value: Any, order: str) -> bytes:
    """From {name: a list of steps}. A step is a dict, and a pair in it is a ramp."""
    if _is_table(value, "sequence"):
        return table_text(value, "sequences")
    rows: list[dict[str, Any]] = []
    for name, steps in _by_name(value, "sequences", '{"wait": [{"duration": "time"}]}').items():
        if not is_rows(steps) or not steps:
            raise InputError(f"the sequence {name!r} must be a list of steps, each a dict")
        rows += [
            {"sequence": str(name)} | {key: _step_cell(cell) for key, cell in step.items()}
            for step in steps
        ]
    if not any(str(key).startswith("duration") for row in rows for key in row):
        rows = [row | {"duration": None} for row in rows]
    return table_text(rows, "sequences")


def readout_text(value: Any, order: str) -> bytes:
    """From a pair (p10, p01) for each qubit, as a list or by its number."""
    if _is_table(value, "qubit"):
        return table_text(value, "readout")
    pairs = value.items() if isinstance(value, Mapping) else enumerate(value)
    rows = [(qubit, *pair) if is_list(pair) else None for qubit, pair in pairs]
    return _text("qubit,p10,p01", rows, "readout")


def hamiltonian_text(value: Any, order: str) -> bytes:
    """From a result, {Pauli string: coefficient}, or an operator."""
    if hasattr(value, "to_json") and hasattr(value, "hamiltonian") and not is_frame(value):
        return str(value.to_json()).encode()
    if _is_table(value, "pauli"):
        return table_text(value, "the Hamiltonian")
    return _text("pauli,coefficient", terms_of(value, order, "the Hamiltonian"), "the Hamiltonian")


def matrix_text(value: Any, order: str) -> bytes:
    """From an operator."""
    matrix = matrix_of(value, order, "observable")
    # The last entry is listed even if it is 0, since it tells the size.
    places = dict.fromkeys([*map(tuple, np.argwhere(matrix)), (len(matrix) - 1,) * 2])
    rows = [(*place, matrix[place].real, matrix[place].imag) for place in places]
    return _text("row,col,re,im", rows, "observable")
