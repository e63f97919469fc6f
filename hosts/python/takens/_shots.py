"""The results of Qiskit, Cirq and Braket as cells of a row, in the qubit order in force."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from takens._errors import InputError
from takens._tables import is_from, type_name

Cells = dict[str, Any]


def _counts(bits: Any) -> dict[str, int]:
    """`bits` has a row for each shot."""
    outcomes, counts = np.unique(np.asarray(bits, dtype=int), axis=0, return_counts=True)
    return {"".join(map(str, row)): int(n) for row, n in zip(outcomes, counts, strict=True)}


def _natural(name: str) -> list[Any]:
    """Sorts q2 before q10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(-?\d+)", name))]


def _cirq_cells(result: Any) -> Cells:
    named: list[tuple[list[Any], Any]] = []
    for key, records in result.records.items():
        if records.shape[1] != 1:
            raise InputError(f"the circuit measures the key {key!r} more than once")
        bits = records[:, 0, :]
        # A measurement with no key of its own is named after its qubits.
        qubits = re.findall(r"q\([-\d, ]+\)", key)
        if len(qubits) == bits.shape[1] and ",".join(qubits) == key:
            named += [(_natural(qubit), bits[:, [k]]) for k, qubit in enumerate(qubits)]
        else:
            named.append((_natural(key), bits))
    if not named:
        raise InputError("this result of Cirq has no measurements")
    if len({tuple(key[::2]) for key, _ in named}) > 1:
        raise InputError(
            f"the keys {', '.join(result.records)} don't tell the order of their qubits; measure "
            "all under one key, or number the keys as in m0 and m1"
        )
    named.sort(key=lambda entry: entry[0])
    parameters = {str(name): value for name, value in result.params.param_dict.items()}
    return parameters | {"counts": _counts(np.hstack([bits for _, bits in named]))}


def _braket_cells(result: Any) -> Cells:
    if not result.measurement_counts:
        raise InputError("this result of Braket has no shots; run the circuit with shots above 0")
    places = np.argsort(result.measured_qubits)
    counts = {
        "".join(bits[place] for place in places): count
        for bits, count in result.measurement_counts.items()
    }
    inputs = getattr(getattr(result.additional_metadata, "action", None), "inputs", None)
    return dict(inputs or {}) | {"counts": counts}


def _braket_atom_cells(result: Any) -> Cells:
    """An atom that is missing afterwards was in its Rydberg level, which is the outcome 1."""
    loaded = [
        1 - np.asarray(shot.post_sequence)
        for shot in result.measurements
        if shot.status == "Success" and np.all(shot.pre_sequence)
    ]
    if not loaded:
        raise InputError("this result of Braket has no shot in which every site held an atom")
    return {"counts": _counts(loaded)}


def _from_qiskit_order(counts: Mapping[str, int]) -> dict[str, int]:
    return {bits.replace(" ", "")[::-1]: count for bits, count in counts.items()}


def _bit_array_counts(bits: Any) -> Any:
    if bits.ndim == 0:
        return _from_qiskit_order(bits.get_counts())
    return [_bit_array_counts(bits[k]) for k in range(bits.shape[0])]


def _qiskit_counts(counts: Any) -> dict[str, int]:
    if any(not set(bits) <= set("01 ") for bits in map(str, counts)):
        raise InputError("these Counts have no bit strings; take them from Result.get_counts()")
    return _from_qiskit_order(counts)


def _standard_cells(value: Any) -> Cells | None:
    if is_from(value, "cirq", "Result"):
        return _cirq_cells(value)
    if is_from(value, "braket", "GateModelQuantumTaskResult"):
        return _braket_cells(value)
    if is_from(value, "braket", "AnalogHamiltonianSimulationQuantumTaskResult"):
        return _braket_atom_cells(value)
    if is_from(value, "qiskit", "Counts"):
        return {"counts": _qiskit_counts(value)}
    if is_from(value, "qiskit", "BitArray"):
        return {"counts": _bit_array_counts(value)}
    if is_from(value, "qiskit", "SamplerPubResult"):
        return _standard_cells(value.join_data())
    if is_from(value, "qiskit", "DataBin"):
        raise InputError("give the result that holds this DataBin, or one of its registers")
    if is_from(value, "qiskit", "PubResult") and "evs" in value.data:
        return {"value": value.data.evs, "sigma": value.data.stds}
    return None


def _reversed(counts: Any) -> Any:
    if isinstance(counts, list):
        return [_reversed(each) for each in counts]
    return _from_qiskit_order(counts)


def _as_lists(parts: list[Cells]) -> Cells:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: [part.get(name) for part in parts] for name in names}


def _cells_of_list(items: Iterable[Any], order: str) -> Cells | None:
    """The first item tells whether these are results."""
    parts: list[Cells] = []
    for item in items:
        if (part := cells_of(item, order)) is not None:
            parts.append(part)
        elif parts:
            raise InputError(f"a list of results holds a {type_name(item)}")
        else:
            break
    return _as_lists(parts) if parts else None


def cells_of(value: Any, order: str) -> Cells | None:
    """The counts of a result or of a list of results, and what was swept. None for other things."""
    if isinstance(value, list | tuple) or is_from(value, "qiskit", "PrimitiveResult"):
        return _cells_of_list(value, order)
    cells = None if isinstance(value, str | int | float) else _standard_cells(value)
    if cells and "counts" in cells and order == "qiskit":
        cells["counts"] = _reversed(cells["counts"])
    return cells


def _outcome(key: Any) -> str:
    if isinstance(key, tuple):
        return "".join(
            str(int(bit)) if isinstance(bit, np.bool_ | bool) else str(bit) for bit in key
        )
    return hex(key) if isinstance(key, int | np.integer) else str(key)


def tally(counts: Mapping[Any, Any]) -> Mapping[str, Any]:
    """Counts with their outcomes as text. A key may be a tuple of bits, or the number of them."""
    if all(isinstance(key, str) for key in counts):
        return counts
    return {_outcome(key): count for key, count in counts.items()}
