"""Live results of Qiskit, in the form in which it saves them and the framework reads them."""

import base64
import io
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from takens._errors import InputError
from takens._tables import is_from

Entry = dict[str, Any]


def _tagged(name: str, content: Any) -> Entry:
    return {"__type__": name, "__value__": content}


def _bit_array(bits: Any) -> Entry:
    file = io.BytesIO()
    np.save(file, np.ascontiguousarray(bits.array), allow_pickle=False)
    packed = base64.b64encode(zlib.compress(file.getvalue(), 1)).decode()
    return _tagged("BitArray", {"array": _tagged("ndarray", packed), "num_bits": bits.num_bits})


def _iq_entries(pub: Any, metadata: Entry) -> Iterator[Entry]:
    """One for each point of the sweep, as an experiment would have it."""
    shape = pub.data.shape
    registers = [np.asarray(points) for points in pub.data.values()]
    # The points of single shots have an axis for the shots, before that of the slots.
    means = [
        points.mean(axis=-2) if points.ndim > len(shape) + 1 else points for points in registers
    ]
    slots = np.concatenate(means, axis=-1)
    swept = {}
    for name, value in metadata.items():
        try:
            swept[name] = np.broadcast_to(np.asarray(value, dtype=object), shape)
        except ValueError:
            swept[name] = np.full(shape, str(value))
    if slots[..., 0].size > 1 and not any(np.ndim(value) for value in metadata.values()):
        raise InputError(
            f"a result has the shape {shape}, and nothing says how its entries differ; "
            "put the time into circuit.metadata as a list of that shape"
        )
    for index in np.ndindex(*shape):
        yield {
            "meas_level": 1,
            "metadata": {name: values[index] for name, values in swept.items()},
            "memory": [[point.real, point.imag] for point in slots[index]],
        }


def _pub_entries(pub: Any) -> Iterator[Entry]:
    metadata = pub.metadata.get("circuit_metadata", {})
    if "evs" not in pub.data and any(np.iscomplexobj(field) for field in pub.data.values()):
        yield from _iq_entries(pub, metadata)
        return
    fields = {
        name: _bit_array(field) if is_from(field, "qiskit", "BitArray") else field
        for name, field in pub.data.items()
    }
    data = _tagged("DataBin", {"field_names": list(fields), "fields": fields})
    yield _tagged("PubResult", {"data": data, "metadata": {"circuit_metadata": metadata}})


def entries_of(value: Any) -> list[Entry] | None:
    """None if this is no result of Qiskit. The entries are in Qiskit's order."""
    if is_from(value, "qiskit", "PrimitiveResult"):
        return [entry for pub in value for entry in _pub_entries(pub)]
    if is_from(value, "qiskit", "PubResult"):
        return list(_pub_entries(value))
    if is_from(value, "qiskit", "Result"):
        return [{"results": value.to_dict()["results"]}]
    if is_from(value, "qiskit_experiments", "ExperimentData"):
        return list(value.block_for_results().data())
    if isinstance(value, dict):
        is_datum = "metadata" in value and ("job_id" in value or "meas_level" in value)
        if (is_datum and "basis" not in value) or "results" in value:
            return [value]
    return None
