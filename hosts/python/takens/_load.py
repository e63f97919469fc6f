"""Reads the JSON that any release has written."""

import json
import re
from collections.abc import Mapping
from typing import Any

from takens._call import Request
from takens._documents import Design, Study
from takens._errors import InputError
from takens._native import core
from takens._options import flags_of, request_of, word
from takens._result import Groups, Result

_FORMAT = 1
# Options of the search, and files that only it reads.
_NOT_FOR_PREDICTIONS = {"optimizer", "init", "bootstrap", "max-time"}


def _recorded_options(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of the fit, as far as its settings tell them."""
    options: dict[str, Any] = {"order": fields.get("order"), "qubits": fields.get("qubits")}
    for name, text in fields.get("settings", {}).items():
        keyword = name.replace("-", "_")
        if keyword not in flags_of("fit") or keyword in _NOT_FOR_PREDICTIONS or text == "none":
            continue
        if keyword == "readout" and " " in text:
            options[keyword] = [pair.split(",") for pair in text.split()]
        elif keyword in ("column", "observable"):
            options[keyword] = re.findall(r"\S[^=]*=\S+", text)
        else:
            options[keyword] = text.split("; ") if flags_of("fit")[keyword].repeats else text
    return options


def _request_for(fields: Mapping[str, Any], given: Mapping[str, Any]) -> Request:
    if given.get("order") not in (None, fields.get("order", "standard")):
        raise InputError(f"the labels of this result are in the order {fields['order']}; keep that")
    return request_of("fit", _recorded_options(fields) | dict(given))


def _result_of(name: str, fields: Mapping[str, Any]) -> core.Result:
    return core.result_from_json(name, json.dumps(fields))


def _groups_of(name: str, fields: Mapping[str, Any], given: Mapping[str, Any]) -> Groups:
    entries = fields["fits"]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f'{name}: "fits" must be a list of results')
    answers = [None if "error" in entry else _result_of(name, entry) for entry in entries]
    fitted = [entry for entry in entries if "error" not in entry]
    request = _request_for(fitted[0] if fitted else {}, given)
    fits: list[tuple[str, Result | str]] = []
    for entry, answer in zip(entries, answers, strict=True):
        group = str(entry.get("group"))
        # A selection gives each group a model of its own.
        own = _request_for(entry, given) if "selection" in entry else request
        fits.append((group, Result(answer, own, group) if answer else str(entry["error"])))
    return Groups(str(fields["by"]), fits)


def _read(source: Any) -> tuple[str, str]:
    """What to call it, and its text."""
    if isinstance(source, Mapping):
        return "the dict", json.dumps(source, default=str)
    if hasattr(source, "read"):
        text = source.read()
        return "the file", text if isinstance(text, str) else text.decode(errors="replace")
    if isinstance(source, str) and source.lstrip().startswith("{"):
        return "the text", source
    name = word(source, "load")
    return name, core.read_file(name)


def load(source: Any, data: Any = None, **options: Any) -> Any:
    """Reads the JSON of a fit, a design or a study, from a file, a text or a dict.

    A result records its model and options, but not its data. With `data`, it can `plot()`, and
    `predict()` needs no state or observable. Keywords of `fit` replace the recorded ones, such as
    a `model` whose ansatz file has moved.

    >>> import takens
    >>> data = takens.simulate({"Z": 0.7}, state="+", observable="Y", schedule=[0.3, 0.7, 1.2])
    >>> saved = takens.fit(data, model=["Z"]).to_dict()
    >>> takens.load(saved).predict(0.5, state="+", observable="X").value.round(4)
    array([0.7648])
    """
    name, text = _read(source)
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not JSON: {error}") from None
    if not isinstance(fields, dict) or not isinstance(fields.get("format"), int):
        raise InputError(f"{name} is no result of takens; load a file that json= has written")
    if fields["format"] > _FORMAT:
        raise InputError(f"{name} has format {fields['format']}, which takes a newer takens")
    given = {"data": data, **options}
    if "fits" in fields and "by" in fields:
        return _groups_of(name, fields, given)
    if "arms" in fields:
        return Study(f"The study {fields.get('study')}, from {name}", text)
    if "takens_count" in fields:
        return Design(f"A design, from {name}", text)
    return Result(core.result_from_json(name, text), _request_for(fields, given))
