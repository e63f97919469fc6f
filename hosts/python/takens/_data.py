"""Turns whatever is given as `data` into paths, and texts that take the place of files."""

import json
import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from takens import _qiskit, _shots
from takens._errors import InputError
from takens._native import core
from takens._operators import single_label
from takens._tables import (
    Column,
    columns_of,
    csv_of,
    flat_columns,
    is_frame,
    is_from,
    is_list,
    is_path,
    is_rows,
    scalar,
    split_complex,
    type_name,
)

_TIME_UNIT = re.compile(r"[munpfµμ]?s|(milli|micro|nano|pico|femto)?sec(ond)?s?", re.IGNORECASE)


def _plain(value: Any) -> Any:
    """The value as JSON has it."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in _shots.tally(value).items()}
    if label := single_label(value):
        return label
    if is_list(value):
        items = value if isinstance(value, list | tuple | range) else np.asanyarray(value).tolist()
        return [_plain(item) for item in items]
    value = scalar(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, str | int) else str(value)


def _is_complex(value: Any) -> bool:
    while isinstance(value, list | tuple) and value:
        value = value[0]
    return isinstance(value, complex) or getattr(getattr(value, "dtype", None), "kind", "") == "c"


def _unfolded(row: Mapping[Any, Any], order: str) -> dict[str, Any]:
    """The row, with the results of other packages in it spread over columns."""
    own: dict[str, Any] = {}
    found: dict[str, Any] = {}
    for name, value in row.items():
        if (cells := _shots.cells_of(value, order)) is not None:
            if found:
                raise InputError("a row holds results in two columns; give each a row of its own")
            found = cells
        elif _is_complex(value):
            own.update(split_complex(str(name), value))
        else:
            own[str(name)] = value
    return found | own


def _json_lines(entries: list[Any]) -> bytes:
    lines = (json.dumps(_plain(entry)) for entry in entries)
    return ("\n" * (core.FIRST_ROW_LINE - 1) + "\n".join(lines)).encode()


def _xarray_columns(dataset: Any, named: Mapping[str, str]) -> list[Column]:
    """Flat, unless that would repeat a variable along an axis that it lacks."""
    if is_from(dataset, "xarray", "DataArray"):
        if dataset.name is None:
            raise InputError('name the DataArray after what it holds, as in .rename("population")')
        dataset = dataset.to_dataset()
    is_flat = len({frozenset(variable.dims) for variable in dataset.data_vars.values()}) == 1
    axes = dict(dataset.sizes) if is_flat else list(dataset.sizes)
    columns: list[Column] = []
    for key, variable in dataset.variables.items():
        name, unit = str(key), variable.attrs.get("units", variable.attrs.get("unit"))
        if isinstance(unit, str) and _TIME_UNIT.fullmatch(unit):
            if named.get(name) == "time":
                columns.append(("time_unit", unit))
            elif name not in named and not name.endswith(f"_{unit}"):
                name = f"{name} ({unit})"
        values = variable.set_dims(axes).values
        columns.append((name, values.ravel() if is_flat else values))
    return columns


def _text_of(data: Any, order: str, named: Mapping[str, str]) -> bytes:
    if (entries := _qiskit.entries_of(data)) is not None:
        return _json_lines(entries)
    if is_from(data, "xarray", "Dataset", "DataArray"):
        data = dict(_xarray_columns(data, named))
    if isinstance(data, Mapping) and all(isinstance(own, dict) for own in data.values()):
        if len({tuple(own) for own in data.values()}) == 1 and "counts" not in data:
            raise InputError('data: each column is a dict; give the DataFrame, or to_dict("list")')
    columns = columns_of(data)
    if columns is None:
        items = data if isinstance(data, list) else [data]
        return _json_lines([entry for item in items for entry in _entries_of(item, order)])
    if flat := flat_columns(columns):
        return csv_of(flat)
    if is_frame(data):
        names, values = [name for name, _ in columns], [cells for _, cells in columns]
        data = [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)]
    rows = data if is_rows(data) else [dict(columns)]
    return _json_lines([entry for row in rows for entry in _entries_of(row, order)])


def _entries_of(item: Any, order: str) -> list[Any]:
    if (entries := _qiskit.entries_of(item)) is not None:
        return entries
    if (cells := _shots.cells_of(item, order)) is not None:
        return [cells]
    if isinstance(item, Mapping):
        return [_unfolded(item, order)]
    cure = (
        "give its result()"
        if callable(getattr(item, "result", None))
        else "give a path, a dict of columns, a list of row dicts, a DataFrame, an xarray Dataset, "
        "or a result of Qiskit, Cirq or Braket"
    )
    raise InputError(f"data: takens can't read a {type_name(item)}; {cure}")


def _stands_alone(item: Any) -> bool:
    return is_path(item) or is_frame(item) or is_from(item, "xarray") or isinstance(item, list)


def sources_of(data: Any, order: str, named: Mapping[str, str]) -> Iterator[str | bytes]:
    """A path for each file, and a text for each table. `named` has the roles that options give."""
    if hasattr(data, "read") and not is_frame(data) and not is_from(data, "xarray"):
        text = data.read()
        yield text.encode(errors="replace") if isinstance(text, str) else text
        return
    if isinstance(data, Iterator | tuple):
        data = list(data)
    if is_path(data):
        yield os.fspath(data)
    elif isinstance(data, list) and any(map(_stands_alone, data)):
        for part in data:
            yield from sources_of(part, order, named)
    elif (isinstance(data, list | dict) or is_frame(data)) and len(data) == 0:
        raise InputError(f"data: this {type_name(data)} is empty")
    else:
        yield _text_of(data, order, named)
