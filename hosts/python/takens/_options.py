"""Turns keywords into the options of a command.

The options are declared once, for the command line too. What a keyword may hold follows from the
form that the declaration gives for its value, such as NAME=LO..HI.
"""

import dataclasses
import difflib
import functools
import math
import numbers
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from takens import _side_tables
from takens._call import Request
from takens._data import sources_of
from takens._errors import InputError, KeywordError
from takens._native import core
from takens._plugins import Plugin, check_class
from takens._tables import is_frame, is_from, is_list, is_path, is_rows, table_text, type_name

_OBJECT_READERS: dict[str, Callable[[Any, str], bytes]] = {
    "states": _side_tables.states_text,
    "sequences": _side_tables.sequences_text,
    "readout": _side_tables.readout_text,
    "hamiltonian": _side_tables.hamiltonian_text,
    "init": _side_tables.hamiltonian_text,
}


class Spec:
    """A plugin with its options, for values that are awkward to write as text.

    `Spec("lindblad", inner=["ZI", "ZZ"], rates="dephasing")` is the same as
    `"lindblad:inner=pauli,inner.terms=ZI+ZZ,rates=dephasing"`. An option may be a number, a list,
    a table in place of a file, or another plugin.
    """

    __module__ = "takens"

    def __init__(self, plugin: str | type[Plugin], /, **options: Any) -> None:
        self.plugin = plugin
        self.options = options

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self.options.items())
        return f"Spec({self.plugin!r}{options})"


@functools.cache
def flags_of(command: str) -> dict[str, core.Flag]:
    """By keyword."""
    return {flag.name.replace("-", "_"): flag for flag in core.flags_of(command)}


def word(value: Any, what: str) -> str:
    """One text, path or number."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if is_path(value):
        text = os.fsdecode(value)
        if "\0" in text or not text.isascii() and text.encode(errors="replace").decode() != text:
            raise InputError(f"{what}: {text!r} holds a character that is not text")
        return text
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{what}: expected a text or a number, not a {type_name(value)}")
    return str(value) if isinstance(value, numbers.Integral) else repr(float(value))


def _joined(values: Any, what: str) -> str:
    items = values if is_list(values) else [values]
    return "+".join(word(item, what).replace("e+", "e") for item in items)


def _pair(value: Any, separator: str, what: str) -> str:
    if isinstance(value, str):
        return value
    if not is_list(value) or len(value) != 2:
        raise InputError(f"{what}: expected a pair of numbers, not {value!r}")
    open_ends = (-math.inf, math.inf)
    return separator.join(
        "" if end is None or end == open_end else word(end, what)
        for end, open_end in zip(value, open_ends, strict=True)
    )


class _Converter:
    """Fills a request."""

    def __init__(self, request: Request) -> None:
        self.request = request

    @functools.cached_property
    def order(self) -> str:
        values = self.request.values
        if "config" in values:
            return (
                core.Call(self.request.command, values, self.request.files, []).option("order")
                or "standard"
            )
        return values.get("order", ["standard"])[0]

    def provide(self, role: str, text: bytes) -> str:
        """The name under which the framework finds it."""
        name, count = f"<{role}>", 1
        while name in self.request.files:
            count += 1
            name = f"<{role} {count}>"
        self.request.files[name] = text
        return name

    def file(self, role: str, value: Any) -> str:
        if is_path(value):
            return word(value, role)
        reader = _OBJECT_READERS.get(role)
        return self.provide(role, reader(value, self.order) if reader else table_text(value, role))

    def spec(self, role: str, value: Any) -> str:
        if isinstance(value, str):
            return word(value, role)
        if isinstance(value, type) and issubclass(value, Plugin):
            return self.add_plugin(role, value)
        if isinstance(value, Plugin):
            raise InputError(f"{role}: give the class {type_name(value)}, or a takens.Spec of it")
        if not isinstance(value, Spec):
            return self.spec(role, self.spec_of_object(role, value))
        name = self.spec(role, value.plugin)
        options = [
            key + "=" + self.plugin_option(role, key, own).replace("\\", "\\\\").replace(",", "\\,")
            for key, own in value.options.items()
            if own is not None
        ]
        return name + ("," if ":" in name else ":") + ",".join(options) if options else name

    def add_plugin(self, role: str, plugin: type[Plugin]) -> str:
        """For this request alone."""
        check_class(plugin)
        if role in core.Kind.__members__ and plugin.kind != role:
            raise InputError(f"{role}: {plugin.__name__} is a plugin of the kind {plugin.kind}")
        self.request.plugins = [*self.request.plugins, plugin]
        return plugin.name

    def spec_of_object(self, role: str, value: Any) -> Spec:
        if role == "model" and is_list(value) and all(isinstance(term, str) for term in value):
            return Spec("pauli", terms=value)
        if role == "model":
            return Spec(
                "pauli", file=self.provide(role, _side_tables.ansatz_text(value, self.order))
            )
        if role == "schedule":
            return Spec("list", times=value)
        if role == "observable":
            text = _side_tables.matrix_text(value, self.order)
            return Spec("matrix", file=self.provide(role, text))
        raise InputError(f"{role}: expected the name of a plugin, not a {type_name(value)}")

    def plugin_option(self, role: str, key: str, value: Any) -> str:
        if key == "inner" or isinstance(value, Spec | type):
            return self.spec(role if key == "inner" else key, value)
        if isinstance(value, bool | np.bool_):
            return "true" if value else "false"
        if isinstance(value, Mapping) or getattr(value, "ndim", 0) > 1 or is_rows(value) and value:
            return self.file(key, value)
        return _joined(value, key) if is_list(value) else word(value, key)

    def text(self, role: str, form: str, value: Any, what: str) -> str:
        """One value of the given form."""
        if form == "SPEC":
            return self.spec(role, value)
        if form == "FILE":
            return self.file(role, value)
        if form in ("LO..HI", "MEAN+-SIGMA"):
            return _pair(value, ".." if ".." in form else "+-", what)
        if form == "VALUES":
            return _joined(value, what)
        if "P10,P01" in form and (is_list(value) or is_frame(value) or isinstance(value, Mapping)):
            is_pair = is_list(value) and all(isinstance(item, numbers.Real) for item in value)
            return _pair(value, ",", what) if is_pair else self.file(role, value)
        return word(value, what)

    def texts(self, keyword: str, flag: core.Flag, value: Any) -> Iterator[str]:
        _, is_named, form = flag.value.rpartition("=")
        if not flag.value:
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{keyword}: expected True or False, not {value!r}")
            yield from ["true"] if value else []
        elif flag.repeats and isinstance(value, Mapping) and (is_named or form == "SPEC"):
            for name, own in value.items():
                yield f"{name}={self.text(keyword, form, own, f'{keyword}[{name!r}]')}"
        elif flag.repeats and is_list(value) and getattr(value, "ndim", 1) == 1:
            for item in value:
                yield from self.texts(keyword, flag, item)
        else:
            yield word(value, keyword) if is_named else self.text(keyword, form, value, keyword)

    def add_data(self, data: Any) -> None:
        values = self.request.values
        named = dict.fromkeys(values.get("control", []) + values.get("by", []), "")
        for header, _, role in (text.rpartition("=") for text in values.get("column", [])):
            named[header.strip()] = role.strip()
        values["data"] = [
            word(source, "data") if isinstance(source, str) else self.provide("data", source)
            for source in sources_of(data, self.order, named)
        ]


def _is_state_vector(value: Any) -> bool:
    if is_from(value, "qutip", "Qobj") or is_from(value, "qiskit", "Statevector"):
        return True
    if (
        not is_list(value)
        or not len(value)
        or not all(isinstance(x, numbers.Number) for x in value)
    ):
        return False
    if isinstance(value, list | tuple) and all(item in (0, 1) for item in value):
        raise InputError('state: write labels as text, such as "0", and a vector as a NumPy array')
    return True


def _with_named_states(keywords: Mapping[str, Any]) -> Mapping[str, Any]:
    """Gives each state that is a vector a name, and moves it to `states`."""
    state: Any = keywords.get("state")
    listed = is_list(state) and not _is_state_vector(state)
    items = list(state) if listed else [state]
    vectors = {f"psi{k}": item for k, item in enumerate(items) if _is_state_vector(item)}
    if not vectors:
        return keywords
    if keywords.get("states") is not None:
        raise InputError("state: with states= given, put this vector there too, and give its name")
    names = [f"psi{k}" if f"psi{k}" in vectors else item for k, item in enumerate(items)]
    return {**keywords, "state": names if listed else names[0], "states": vectors}


def _refuse_keyword(command: str, keyword: str) -> KeywordError:
    known = flags_of(command)
    near = difflib.get_close_matches(keyword, known, 1)
    cure = f"did you mean {near[0]}?" if near else f"its keywords are {', '.join(known)}"
    return KeywordError(f"takens.{command}() has no keyword {keyword!r}; {cure}")


def request_of(command: str, keywords: Mapping[str, Any]) -> Request:
    """A keyword that is None counts as not given."""
    flags = flags_of(command)
    keywords = _with_named_states(keywords) if "states" in flags else keywords
    converter = _Converter(Request(command))
    # Objects are converted in the qubit order, and the data by what is said of their columns.
    rank = {"order": -1, "config": -1, "data": 1}
    for keyword in sorted(keywords, key=lambda name: rank.get(name, 0)):
        if keyword not in flags:
            raise _refuse_keyword(command, keyword)
        value = keywords[keyword]
        if value is None:
            continue
        if keyword == "data":
            converter.add_data(value)
        elif texts := list(converter.texts(keyword, flags[keyword], value)):
            converter.request.values[flags[keyword].name] = texts
    return converter.request


def labels_of(keywords: Mapping[str, Any], fit: Request) -> tuple[dict[str, list[str]], Request]:
    """Keywords of `simulate` for the rows of a prediction, and the fit with the files they add."""
    converter = _Converter(dataclasses.replace(fit, files=dict(fit.files)))
    labels = {
        keyword: list(converter.texts(keyword, flags_of("simulate")[keyword], value))
        for keyword, value in _with_named_states(keywords).items()
        if value is not None
    }
    return labels, converter.request
