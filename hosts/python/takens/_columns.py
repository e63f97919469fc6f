"""Tables that takens gives back, and values by name."""

import csv
import difflib
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from takens._operators import require

V = TypeVar("V")
Vector = NDArray[np.float64]

_LABELS = {"state", "observable", "basis", "outcome", "sequence"}


class Columns(dict[str, NDArray[Any]]):
    """A table, as a dict with an array for each column. `takens.fit` takes it as data."""

    __module__ = "takens"

    def to_pandas(self) -> Any:
        """The table as a DataFrame."""
        return require("pandas", "to_pandas()").DataFrame(dict(self))


def _label(cell: str) -> str:
    """Without the marks that guard it against a spreadsheet."""
    return cell[1:-1] if cell.startswith("|") and cell.endswith(">") else cell.removeprefix("'")


def columns_of_csv(text: str) -> Columns:
    """Reads what the framework writes."""
    header, *rows = csv.reader(io.StringIO(text))
    columns = Columns()
    for name, cells in zip(header, zip(*rows, strict=True), strict=True):
        if name in _LABELS:
            columns[name] = np.array([_label(cell) for cell in cells])
        else:
            numbers = np.array([float(cell or "nan") for cell in cells])
            is_whole = name in ("count", "shots") and bool(np.all(numbers % 1 == 0))
            columns[_label(name)] = numbers.astype(int) if is_whole else numbers
    return columns


class Prediction(Columns):
    """What a fit expects to be measured, with a row for each value.

    Its columns say what each row is: `time`, `state`, `observable` and `quantity`, and where they
    apply `outcome`, `sequence` and the controls. Then come `value` and `error`.
    """

    __module__ = "takens"

    @property
    def value(self) -> Vector:
        return self["value"]

    @property
    def error(self) -> Vector:
        """One standard error of each value, or NaN where the data leave it open."""
        return self["error"]

    def band(self, sigmas: float = 1.0) -> tuple[Vector, Vector]:
        """The lower and the upper edge of the error band, as `fill_between` takes them."""
        return self.value - sigmas * self.error, self.value + sigmas * self.error


def _unknown(name: object, known: Sequence[str]) -> KeyError:
    near = difflib.get_close_matches(str(name), known, n=12, cutoff=0)
    return KeyError(f"the result has no {name!r}; it has {', '.join(near)}")


class ByName(dict[str, V]):
    """An entry for each parameter. Derived values, such as T1[0], can be looked up too."""

    def __init__(self, own: Mapping[str, V], derived: Mapping[str, V] | None = None) -> None:
        super().__init__(own)
        self._derived = derived or {}

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(name, self._derived.get(name, default))

    def __missing__(self, name: str) -> V:
        if name in self._derived:
            return self._derived[name]
        raise _unknown(name, [*self, *self._derived])


class Matrix:
    """A square matrix over the parameters: `m["X", "Z"]`, `m["X"]["Z"]`, or `numpy.array(m)`."""

    __module__ = "takens"

    def __init__(self, names: Sequence[str], values: Vector) -> None:
        self.names = list(names)
        self._places = {name: place for place, name in enumerate(names)}
        self._values = values

    def _place(self, key: Any) -> Any:
        if isinstance(key, str) and key not in self._places:
            raise _unknown(key, self.names)
        return self._places[key] if isinstance(key, str) else key

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            return ByName(
                dict(zip(self.names, self._values[self._place(key)].tolist(), strict=True))
            )
        return self._values[tuple(map(self._place, key)) if isinstance(key, tuple) else key]

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Vector]:
        return iter(self._values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._values, dtype=dtype)

    def __repr__(self) -> str:
        return f"Matrix({self.names},\n{self._values})"

    def to_pandas(self) -> Any:
        """The matrix as a DataFrame, with the names on both axes."""
        frame = require("pandas", "to_pandas()").DataFrame
        return frame(np.array(self), index=self.names, columns=self.names)
