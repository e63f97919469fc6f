"""The result of a fit, and of a fit for each group."""

import contextlib
import dataclasses
import json
import pickle
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from takens import _operators, _plots
from takens._call import Call, Request
from takens._columns import Matrix, Prediction
from takens._documents import Diagnosed, Document, StrPath, written
from takens._errors import Error, InputError
from takens._native import core
from takens._options import labels_of
from takens._plugins import Plugin
from takens._tables import scalar

T = TypeVar("T")


class Goodness(NamedTuple):
    """The χ² test of a fit."""

    statistic: float
    dof: float
    p_value: float


def _pickled(plugins: Sequence[type[Plugin]]) -> list[bytes]:
    """A class that a function defines can't be pickled. It is then looked for by its name."""
    texts = []
    for plugin in plugins:
        with contextlib.suppress(pickle.PicklingError, AttributeError):
            texts.append(pickle.dumps(plugin))
    return texts


def _restored(text: str, request: Request, plugins: list[bytes], group: str | None) -> "Result":
    classes = []
    for plugin in plugins:
        with contextlib.suppress(ImportError, AttributeError):
            classes.append(pickle.loads(plugin))
    request = dataclasses.replace(request, plugins=classes)
    return Result(core.result_from_json("the pickle", text), request, group)


def _swept(values: Mapping[str, ArrayLike]) -> dict[str, list[float]]:
    for name, own in values.items():
        if getattr(getattr(own, "dtype", None), "kind", "") in ("m", "M", "c"):
            raise InputError(f"{name}: give real numbers, in the unit of the data")
    try:
        arrays = np.broadcast_arrays(*(np.asarray(own, dtype=float) for own in values.values()))
    except (TypeError, ValueError) as error:
        raise InputError(f"{' and '.join(values)} must be numbers, in shapes that match") from error
    for name, array in zip(values, arrays, strict=True):
        if array.size == 0 or not np.isfinite(array).all():
            raise InputError(f"{name}: expected at least one number, and only finite ones")
    return {name: array.ravel().tolist() for name, array in zip(values, arrays, strict=True)}


class Result(Diagnosed):
    """The answer of a fit. It prints as the summary of the command line."""

    __module__ = "takens"

    def __init__(self, answer: core.Result, request: Request, group: str | None = None) -> None:
        self._answer = answer
        self._request = request
        self._group = group

    def _summary(self) -> str:
        return self._answer.text()

    def _json(self) -> str:
        return self._answer.json()

    def _repr_html_(self) -> str:
        return self._answer.html_summary()

    def __reduce__(self) -> tuple[Any, ...]:
        bare = dataclasses.replace(self._request, plugins=())
        plugins = _pickled(self._request.plugins)
        return _restored, (self._answer.whole_json(), bare, plugins, self._group)

    def __deepcopy__(self, memo: object) -> "Result":
        return Result(self._answer, self._request, self._group)

    def _repeat(self, request: Request, task: Callable[[core.Call], T]) -> T:
        """Does further work with the options of the fit."""
        call = Call(request)
        try:
            return call.perform(lambda: task(call.core), shows_warnings=False)
        except InputError as error:
            if lost := re.search(r"<(\w+)[ \d]*>: can't read it", str(error)):
                cure = f"the fit had an object for {lost[1]}=; give that to takens.load() too"
                raise InputError(cure) from None
            if lost := re.search(r"there is no (model|loss|observable) '[^']*'", str(error)):
                cure = "call takens.register() on its class, or give plugin_path= to takens.load()"
                raise InputError(f"{lost[0]} in this process; {cure}") from None
            raise

    @property
    def goodness(self) -> Goodness | None:
        """None if the data state no noise."""
        fields = self._fields["goodness"]
        return Goodness(fields["statistic"], fields["dof"], fields["p_value"]) if fields else None

    @property
    def gauge(self) -> dict[str, Any] | None:
        """The sets of signs that can be reversed (`flips`), and those that are `fixed` by rule."""
        fields: dict[str, Any] | None = self.to_dict().get("gauge")
        return fields

    @property
    def selection(self) -> dict[str, Any] | None:
        """After `select=True`: what is `kept` and `dropped`, the `steps`, and the `options`."""
        fields: dict[str, Any] | None = self.to_dict().get("selection")
        return fields

    @property
    def outliers(self) -> list[dict[str, Any]]:
        """The `file`, `line` and `pull` of each. For a table in memory, `row` counts from 0."""
        entries: list[dict[str, Any]] = self.to_dict().get("outliers", [])
        for entry in entries:
            if str(entry["file"]).startswith("<"):
                entry["row"] = entry["line"] - core.FIRST_ROW_LINE
        return entries

    @property
    def correlation(self) -> Matrix:
        """Between the errors of the parameters. It is NaN for those that are not determined."""
        errors = self.errors
        places = {name: place for place, name in enumerate(errors)}
        matrix = np.full((len(errors), len(errors)), np.nan)
        if known := self._correlations:
            listed = [places[name] for name in known["names"]]
            matrix[np.ix_(listed, listed)] = np.array(known.get("matrix", 0), dtype=float)
            for row, column, value in known.get("listed", ()):
                matrix[listed[row], listed[column]] = np.nan if value is None else value
        is_open = [error is None for error in errors.values()]
        matrix[is_open, :] = matrix[:, is_open] = np.nan
        return Matrix(list(errors), matrix)

    @cached_property
    def _correlations(self) -> Any:
        return json.loads(self._answer.whole_json())["correlations"]

    @property
    def covariance(self) -> Matrix:
        """Of the parameters, by name: `result.covariance["X", "Z"]`."""
        errors = np.array(list(self.errors.values()), dtype=float)
        return Matrix(list(self.errors), np.array(self.correlation) * np.outer(errors, errors))

    def predict(
        self,
        time: ArrayLike | None = None,
        *,
        state: Any = None,
        observable: Any = None,
        basis: Any = None,
        sequence: Any = None,
        control: Mapping[str, ArrayLike] | None = None,
        **controls: ArrayLike,
    ) -> Prediction:
        """What the fit expects to be measured, with readout error and all else that it knows.

        Whatever is not given is as in the data. The times and the controls are matched as NumPy
        broadcasts arrays. `state`, `observable`, `basis` and `sequence` may be lists, and each of
        their combinations is predicted. A control may be a keyword, or an entry of `control`.

        >>> import takens
        >>> data = takens.simulate(hamiltonian={"X": 1.0}, state="0", observable="Z",
        ...                        schedule=[0.2, 0.5, 0.9], sigma=0.01)
        >>> prediction = takens.fit(data, model=["X"]).predict([0.0, 1.57])
        >>> prediction.value.round(2)
        array([ 1., -1.])
        >>> lower, upper = prediction.band(2)
        """
        swept = _swept({**(control or {}), **controls, **({} if time is None else {"time": time})})
        times = swept.pop("time", [])
        asked = {"state": state, "observable": observable, "basis": basis, "sequence": sequence}
        labels, request = labels_of(asked, self._request)
        texts, numbers = self._repeat(
            request, lambda call: call.predict(self._answer, self._group, labels, times, swept)
        )
        first = ["time", *(name for name in numbers if name not in ("time", "value", "error"))]
        prediction = Prediction({name: np.array(numbers[name]) for name in first})
        for name in ("sequence", "state", "observable", "outcome", "quantity"):
            if any(texts[name]):
                prediction[name] = np.array(texts[name])
        prediction.update(value=np.array(numbers["value"]), error=np.array(numbers["error"]))
        return prediction

    @cached_property
    def _plotted(self) -> core.Result:
        if "data" not in self._request.values:
            return self._answer
        return self._repeat(self._request, lambda call: call.with_plots(self._answer, self._group))

    def plot(self, axes: Any = None) -> Any:
        """Draws the data and the fit with Matplotlib, and returns the figure.

        Each trace gets a panel of a new figure, unless `axes` is one Axes for all of them, or a
        list with one for each.
        """
        if "data" not in self._request.values:
            raise InputError("this result has no data with it; give them to takens.load() too")
        return _plots.draw(self._plotted.plots, self.time_unit, axes)

    def to_html(self, path: StrPath | None = None) -> str:
        """The report, as one page. It is written to `path` too, if that is given."""
        return written(self._plotted.html(), path)

    def to_qutip(self) -> Any:
        """The Hamiltonian as a Qobj. Qubit 0 is the first factor."""
        return _operators.to_qutip(self.hamiltonian, self.qubits, self.order)

    def to_qiskit(self) -> Any:
        """The Hamiltonian as a SparsePauliOp, in which each qubit keeps its number."""
        return _operators.to_qiskit(self.hamiltonian, self.qubits, self.order)


class Groups(Document, Mapping[str, Result]):
    """The result of each group, by its name as text. A number finds its group too.

    A group that could not be fitted is in `errors` instead.
    """

    __module__ = "takens"

    def __init__(self, by: str, fits: Sequence[tuple[str, Result | str]]) -> None:
        self.by = by
        self._fits = dict(fits)
        self._results = {name: fit for name, fit in fits if isinstance(fit, Result)}

    @property
    def errors(self) -> dict[str, str]:
        """Why each of the groups that have no result failed."""
        return {name: fit for name, fit in self._fits.items() if isinstance(fit, str)}

    def _name_of(self, key: Any) -> str:
        key = scalar(key.to_numpy() if hasattr(key, "to_datetime64") else key)
        if isinstance(key, str) or str(key) in self._fits:
            return str(key)
        for name in self._fits:
            try:
                if float(name) == key:
                    return name
            except ValueError:
                continue
        return str(key)

    def __getitem__(self, key: object) -> Result:
        name = self._name_of(key)
        if name in self._results:
            return self._results[name]
        reason = self._fits.get(name, f"the groups are {', '.join(self._fits)}")
        raise KeyError(f"there is no result for {self.by} = {key}: {reason}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def _whole(self, with_plots: bool = False) -> core.Groups:
        entries: list[tuple[str, core.Result | None, str]] = [
            (name, None, fit)
            if isinstance(fit, str)
            else (name, fit._plotted if with_plots else fit._answer, "")
            for name, fit in self._fits.items()
        ]
        return core.Groups(self.by, entries)

    def _summary(self) -> str:
        return self._whole().text()

    def _json(self) -> str:
        return self._whole().json()

    def _repr_html_(self) -> str:
        return self._whole().html_summary()

    def __reduce__(self) -> tuple[Any, ...]:
        # All groups share the texts of one request, which pickle then writes once.
        return Groups, (self.by, list(self._fits.items()))

    def to_html(self, path: StrPath | None = None) -> str:
        """The report, as one page. It is written to `path` too, if that is given."""
        return written(self._whole(with_plots=True).html(), path)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each group: each value, its `_stderr`, and the findings."""
        rows = []
        for name, fit in self._fits.items():
            row: dict[str, Any] = {self.by: name}
            if isinstance(fit, str):
                row["error"] = fit
            else:
                for value in [*fit.values, *fit.derived]:
                    row |= {value: fit.values[value], f"{value}_stderr": fit.errors[value]}
                row["findings"] = " ".join(fit.findings)
            rows.append(row)
        return _operators.require("pandas", "to_pandas()").DataFrame(rows).set_index(self.by)


def outcome_of(delivery: core.Delivery, request: Request) -> Result | Groups:
    """Of the command fit. `request` has all that was read."""
    if (answer := delivery.result) is not None:
        return Result(answer, request)
    if (groups := delivery.groups) is None:
        raise Error("the fit gave no result")
    fits: list[tuple[str, Result | str]] = [
        (name, error if own is None else Result(own, request, name))
        for name, own, error in groups.fits()
    ]
    return Groups(groups.by, fits)
