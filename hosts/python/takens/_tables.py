"""Writes tables in memory as the text that the framework's readers take.

So a table means the same, and is checked the same, as a file with those columns.
"""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from takens._errors import InputError

Column = tuple[str, Any]

# An imaginary part this far below the real one is rounding, as in QuTiP's expectation values.
_ROUNDING = 1e-12
_PLAIN = {str, int, float}


def is_from(value: object, package: str, *names: str) -> bool:
    """Whether its class or a base is in that package, with one of these names. Imports nothing."""
    return any(
        base.__module__.partition(".")[0] == package and (not names or base.__name__ in names)
        for base in type(value).__mro__
    )


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_list(value: object) -> bool:
    """Whether it holds items in an order: a list, a tuple, a range, an array or a series."""
    if isinstance(value, Sequence):
        return not isinstance(value, str | bytes)
    return hasattr(value, "__array__") and getattr(value, "ndim", 0) > 0 and not is_frame(value)


def is_rows(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(row, Mapping) for row in value)


def is_frame(value: object) -> bool:
    return is_from(value, "pandas", "DataFrame")


def type_name(value: object) -> str:
    return type(value).__name__


def scalar(value: Any) -> Any:
    """A value as Python's own type, with None for one that is missing."""
    if isinstance(value, np.generic | np.ndarray):
        value = str(value) if value.dtype.kind in "mM" else value.tolist()
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    is_missing = isinstance(value, float) and math.isnan(value)
    return None if is_missing or type_name(value) in ("NAType", "NaTType") else value


def split_complex(name: str, values: Any) -> list[Column]:
    """A complex signal has its two quadratures in `signal_i` and `signal_q`."""
    values = np.asarray(values, dtype=complex)
    if not np.any(np.abs(values.imag) > _ROUNDING * np.maximum(np.abs(values.real), 1e-3)):
        return [(name, values.real)]
    return [(f"{name}_i", values.real), (f"{name}_q", values.imag)]


def _cells_of_array(name: str, values: Any) -> list[Any]:
    if values.dtype.kind == "m":
        raise InputError(
            f"the column {name!r} holds time spans; give plain numbers, with their unit in the "
            "column's name, as in time_ns"
        )
    if values.dtype.kind == "M":
        values = values.astype(str)
    cells: list[Any] = values.tolist()
    if values.dtype.kind == "f" and np.isnan(values).any():
        # pandas has made floats of a column with gaps, and labels such as 10 may be among them.
        return [int(cell) if cell is not None and cell.is_integer() else cell for cell in cells]
    return cells


def flat_columns(columns: Iterable[Column]) -> list[tuple[str, list[Any]]] | None:
    """The columns as lists of one length, or None if a cell holds more than one value."""
    flat: list[tuple[str, list[Any]]] = []
    for name, values in columns:
        if not is_list(values):
            cells = [values]
        elif isinstance(values, Sequence):
            cells = list(values)
        else:
            cells = _cells_of_array(name, np.asanyarray(values))
        types = set(map(type, cells))
        if not types <= _PLAIN or len(types) > 1:
            cells = [scalar(cell) for cell in cells]
            types = set(map(type, cells))
        if any(kind.__module__.startswith(("qiskit", "cirq", "braket")) for kind in types):
            return None
        if any(issubclass(kind, list | tuple | range | Mapping) for kind in types):
            return None
        if complex in types and types <= {complex, float, int, type(None)}:
            numbers = [math.nan if cell is None else cell for cell in cells]
            flat += [(own, part.tolist()) for own, part in split_complex(name, numbers)]
        elif types <= _PLAIN | {type(None)}:
            flat.append((name, cells))
        else:
            flat.append((name, [cell if cell is None else str(cell) for cell in cells]))
    return _of_one_length(flat)


def _of_one_length(columns: list[tuple[str, list[Any]]]) -> list[tuple[str, list[Any]]]:
    lengths = {len(cells): name for name, cells in columns if len(cells) != 1}
    if len(lengths) > 1:
        (one, first), (other, second), *_ = lengths.items()
        raise InputError(
            f"the column {first!r} has {one} entries and {second!r} has {other}; "
            "give each column one entry for each row, or a single one for all"
        )
    rows = next(iter(lengths), 1)
    return [(name, cells * rows if len(cells) == 1 else cells) for name, cells in columns]


def columns_of(table: Any) -> list[Column] | None:
    """The columns of a DataFrame, a dict of columns, a list of rows or a structured array."""
    if is_from(table, "pandas", "Series") and table.name is not None:
        table = table.to_frame()
    if is_frame(table):
        if table.columns.nlevels > 1:
            raise InputError("the DataFrame has several levels of columns; stack() all but one")
        if any(name is not None for name in table.index.names):
            table = table.reset_index(drop=set(table.index.names) <= set(table.columns))
        return [(str(name), np.asarray(values.array)) for name, values in table.items()]
    if isinstance(table, Mapping):
        series = [own for own in table.values() if is_from(own, "pandas", "Series")]
        if not all(own.index.equals(series[0].index) for own in series[1:]):
            raise InputError(
                "the Series among the columns differ in their index; match them by that with "
                "pandas.DataFrame(...), or by position with .to_numpy()"
            )
        return [(str(name), values) for name, values in table.items()]
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name]) for name in table.dtype.names]
    if is_rows(table):
        names = dict.fromkeys(name for row in table for name in row)
        return [(str(name), [row.get(name) for row in table]) for name in names]
    return None


def _cell_texts(cells: Sequence[Any]) -> Iterable[str]:
    """Text is quoted, so that none of it is taken for a comment or a separator."""
    # Most columns repeat a few values, and each is formatted once.
    texts = {
        cell: '"' + cell.replace('"', '""') + '"' if isinstance(cell, str) else repr(cell)
        for cell in set(cells)
    }
    texts[None] = ""
    return map(texts.__getitem__, cells)


def csv_of(columns: Sequence[tuple[str, Sequence[Any]]]) -> bytes:
    header = _cell_texts([name for name, _ in columns])
    rows = zip(*(_cell_texts(cells) for _, cells in columns), strict=True)
    return "\n".join([",".join(header), *map(",".join, rows), ""]).encode(errors="replace")


def table_text(table: Any, what: str) -> bytes:
    """The CSV of a table with one value in each cell."""
    columns = columns_of(table)
    flat = flat_columns(columns) if columns is not None else None
    if not flat:
        raise InputError(
            f"{what}: expected a path, or a table with one value in each cell: a DataFrame, "
            f"a dict of columns or a list of row dicts. This {type_name(table)} is neither"
        )
    return csv_of(flat)
