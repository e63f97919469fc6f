"""What all outcomes share: a summary, JSON and a report. Designs and studies are little more."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from takens._columns import ByName
from takens._errors import InputError
from takens._native import core
from takens._operators import require

StrPath = str | os.PathLike[str]


def written(text: str, path: StrPath | None) -> str:
    if path is not None:
        core.write_file(os.fspath(Path(path).absolute()), text)
    return text


class Document:
    """An outcome with the summary and the JSON of its command."""

    def __init__(self, summary: str, json_text: str) -> None:
        self._texts = summary, json_text

    def _summary(self) -> str:
        return self._texts[0]

    def _json(self) -> str:
        return self._texts[1]

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def to_json(self, path: StrPath | None = None) -> str:
        """The JSON of the command line. It is written to `path` too, if that is given."""
        return written(self._json(), path)

    def to_dict(self) -> dict[str, Any]:
        """The JSON of the command line, parsed."""
        return dict(json.loads(self._json()))

    def __repr__(self) -> str:
        return self._summary().rstrip()


class Derived(NamedTuple):
    """A value that follows from the parameters, such as T1."""

    value: float | None
    error: float | None
    lower_limit: float | None
    """Of a lifetime that is too long to measure."""


class Solution:
    """A Hamiltonian and its parameters, with one standard error for each."""

    __module__ = "takens"

    def __init__(self, fields: dict[str, Any]) -> None:
        self._given = fields

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self._given

    def _by_name(self, field: str) -> ByName[Any]:
        own, derived = (
            {entry["name"]: entry.get(field) for entry in self._fields.get(part, [])}
            for part in ("parameters", "derived")
        )
        return ByName(own, derived)

    @property
    def values(self) -> dict[str, float]:
        """Of the parameters, by name."""
        return self._by_name("value")

    @property
    def errors(self) -> dict[str, float | None]:
        """Their standard errors. None marks a value that the data don't determine."""
        return self._by_name("stderr")

    @property
    def derived(self) -> dict[str, Derived]:
        """What follows from the parameters, such as `T1[0]`."""
        return {
            entry["name"]: Derived(entry["value"], entry["stderr"], entry.get("lower_limit"))
            for entry in self._fields.get("derived", [])
        }

    @property
    def hamiltonian(self) -> dict[str, float]:
        """The coefficient of each Pauli string, in radians per time unit."""
        return {term["pauli"]: term["coefficient"] for term in self._fields["hamiltonian"]}

    @property
    def hamiltonian_errors(self) -> dict[str, float | None]:
        return {term["pauli"]: term.get("stderr") for term in self._fields["hamiltonian"]}

    def to_pandas(self) -> Any:
        """A DataFrame of `value` and `stderr`, with a row for each parameter and derived value."""
        entries = self._fields["parameters"] + self._fields.get("derived", [])
        table = require("pandas", "to_pandas()").DataFrame(
            entries, columns=["name", "value", "stderr"]
        )
        return table.set_index("name").astype(float)

    def __repr__(self) -> str:
        return f"Solution({self.values})"


class Explanation(NamedTuple):
    """A finding, with what to do about it."""

    name: str
    message: str
    advice: list[str]


class Diagnosed(Document, Solution):
    """A solution with its findings."""

    @property
    def findings(self) -> list[str]:
        """The names of the warnings, such as `misfit`. A sound fit has none."""
        return list(self._fields["findings"])

    @property
    def explanations(self) -> list[Explanation]:
        return [
            Explanation(entry["name"], entry["message"], list(entry["advice"]))
            for entry in self._fields["explanations"]
        ]

    @property
    def notes(self) -> list[str]:
        """What was assumed."""
        return list(self._fields["notes"])

    @property
    def alternatives(self) -> list[Solution]:
        """Other solutions that fit as well."""
        return [Solution(fields) for fields in self._fields["alternatives"]]

    @property
    def qubits(self) -> int:
        return int(self._fields["qubits"])

    @property
    def time_unit(self) -> str | None:
        """Such as "us", or None if the data name none."""
        unit: str | None = self._fields["time_unit"]
        return unit

    @property
    def order(self) -> str:
        """Of the qubits in labels: "standard" has qubit 0 at the left, "qiskit" at the right."""
        return str(self._fields["order"])


class Design(Diagnosed):
    """What an experiment would determine: the `errors` and `findings` that its fit would have."""

    __module__ = "takens"

    @property
    def times(self) -> list[float]:
        return list(self._fields["times"])


class Study(Document):
    """The outcome of many random trials."""

    __module__ = "takens"

    def __init__(self, summary: str, json_text: str, report: str = "") -> None:
        super().__init__(summary, json_text)
        self._report = report

    @property
    def arms(self) -> dict[str, dict[str, Any]]:
        """The figures of each recipe, by its name, as in the JSON."""
        return {arm["name"]: arm for arm in self.to_dict()["arms"]}

    def to_html(self, path: StrPath | None = None) -> str:
        """The report. It is written to `path` too, if that is given."""
        if not self._report:
            raise InputError("a study that was loaded has no report; run it again with report=")
        return written(self._report, path)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each trial."""
        rows = [{"arm": name} | trial for name, arm in self.arms.items() for trial in arm["trials"]]
        return require("pandas", "to_pandas()").DataFrame(rows)


class Listing(list[dict[str, Any]]):
    """Plugins, each as a dict of its `kind`, `name`, `summary` and `options`. It prints as text."""

    def __init__(self, document: Document) -> None:
        super().__init__(document.to_dict()["plugins"])
        self._text = repr(document)

    def __repr__(self) -> str:
        return self._text


class Conformance(Document):
    """The checks of a plugin against its contract. It is true if none failed."""

    __module__ = "takens"

    @property
    def passed(self) -> bool:
        return bool(self._fields["passed"])

    @property
    def checks(self) -> list[dict[str, Any]]:
        """The `name`, `example`, `status` and `message` of each."""
        return list(self.to_dict()["plugins"][0]["checks"])

    def __bool__(self) -> bool:
        return self.passed
