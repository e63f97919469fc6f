"""What the compiled module calls in place of a user's plugin. These take and give plain values."""

import contextlib
import functools
import inspect
import math
import typing
from collections.abc import Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from takens import _plugins
from takens._errors import InputError, SearchEnded
from takens._native import core
from takens._plugins import Observation, Option, Parameter, Plugin, Problem

_Fields = tuple[list[float], float, float, bool]

_OPTION_TYPES: dict[Any, core.OptionType] = {
    bool: core.OptionType.flag,
    int: core.OptionType.integer,
    float: core.OptionType.number,
    str: core.OptionType.text,
    list[float]: core.OptionType.numbers,
    list[str]: core.OptionType.list,
}
# The size of the system that a plugin with no examples of its own is checked on.
_EXAMPLE_QUBITS = 2

_declarations: WeakKeyDictionary[type[Plugin], core.Declaration] = WeakKeyDictionary()


class Failures:
    """The exceptions of the plugins of one call, which the framework knows only by their words."""

    def __init__(self) -> None:
        self.by_message: dict[str, BaseException] = {}

    def add(self, error: BaseException) -> tuple[bool, str]:
        """Whether it refuses the input, and its words."""
        is_bad_input = isinstance(error, InputError)
        words = str(error) if is_bad_input else f"{type(error).__name__}: {error}"
        message = words.encode(errors="replace").decode().replace("\0", " ")
        self.by_message.setdefault(message, error)
        return is_bad_input, message

    def cause_of(self, message: str) -> BaseException | None:
        return next((error for words, error in self.by_message.items() if words in message), None)


class _Adapter:
    def __init__(self, plugin: Any, failures: Failures) -> None:
        self.plugin = plugin
        self.failed = failures.add


class _TermModel(_Adapter):
    def terms(self) -> list[tuple[str, str, float]]:
        terms = []
        for term in self.plugin.terms():
            if isinstance(term, str) or len(term) not in (2, 3) or not isinstance(term[1], str):
                raise TypeError(
                    f"terms() must give (parameter, Pauli string, weight), not {term!r}"
                )
            terms.append((str(term[0] or ""), term[1], float(term[2]) if len(term) == 3 else 1.0))
        return terms


class _Model(_Adapter):
    @functools.cached_property
    def _parameters(self) -> list[Parameter]:
        parameters = [
            own if isinstance(own, Parameter) else Parameter(str(own))
            for own in self.plugin.parameters()
        ]
        if len({own.name for own in parameters}) < len(parameters):
            raise ValueError("parameters() gives one name twice")
        return parameters

    def _hamiltonian(self, values: Sequence[float]) -> Mapping[str, float]:
        names = (parameter.name for parameter in self._parameters)
        hamiltonian = self.plugin.hamiltonian(dict(zip(names, values, strict=True)))
        if not isinstance(hamiltonian, Mapping):
            raise TypeError('hamiltonian() must give a dict of Pauli strings, such as {"X0": 0.5}')
        return hamiltonian

    @functools.cached_property
    def _labels(self) -> list[str]:
        return list(self._hamiltonian([parameter.initial for parameter in self._parameters]))

    def parameters(self) -> list[core.Parameter]:
        return [
            core.Parameter(
                own.name,
                core.Role.frequency if own.has_unit else core.Role.number,
                own.lower,
                own.upper,
                own.initial,
            )
            for own in self._parameters
        ]

    def labels(self) -> list[str]:
        return [str(label) for label in self._labels]

    def coefficients(self, values: list[float]) -> list[float]:
        hamiltonian = self._hamiltonian(values)
        if changed := hamiltonian.keys() ^ self._labels:
            raise ValueError(f"hamiltonian() must always give the same strings: see {changed}")
        return [float(hamiltonian[label]) for label in self._labels]


class _Observable(_Adapter):
    def terms(self) -> list[tuple[str, float]]:
        terms = self.plugin.terms()
        pairs = terms.items() if isinstance(terms, Mapping) else terms
        return [(str(label), float(weight)) for label, weight in pairs]


class _Schedule(_Adapter):
    def times(self, plan: core.Plan) -> list[float]:
        return [float(time) for time in self.plugin.times(plan)]


class _Loss(_Adapter):
    def residuals(self, fields: _Fields, predicted: list[float]) -> tuple[Any, ...]:
        data = Observation(np.array(fields[0]), *fields[1:])
        answers = []
        for method in self.plugin.residuals, self.plugin.slopes:
            values = np.asarray(method(data, np.array(predicted)), dtype=float).ravel()
            if len(values) != len(predicted):
                raise ValueError(
                    f"{method.__name__}() gave {len(values)} number(s), not {len(predicted)}"
                )
            answers.append(values.tolist())
        return tuple(answers)

    def check(self, fields: _Fields) -> None:
        self.plugin.check(Observation(np.array(fields[0]), *fields[1:]))


class _Optimizer(_Adapter):
    def traits(self) -> tuple[bool, float]:
        return bool(self.plugin.is_global), float(self.plugin.accuracy)

    def minimize(
        self,
        search: core.Search,
        start: list[float],
        lower: list[float],
        upper: list[float],
        seed: int,
    ) -> None:
        with contextlib.suppress(SearchEnded):
            # So the answer is never worse than the start.
            if math.isfinite(search.value(start)) or self.plugin.is_global:
                self.plugin.minimize(Problem(search, (start, lower, upper), seed))


class _Factory(_Adapter):
    """Its plugin is the class."""

    def __init__(self, plugin: type[Plugin], failures: Failures) -> None:
        super().__init__(plugin, failures)
        self._failures = failures

    def create(self, options: dict[str, Any], qubits: int) -> _Adapter:
        made = self.plugin.__new__(self.plugin)
        vars(made).update(options, qubits=qubits)
        made.__init__()
        if made.kind == "model":
            adapter = _TermModel if _plugins.writes(self.plugin, "terms") else _Model
            return adapter(made, self._failures)
        others: dict[str, type[_Adapter]] = {
            "observable": _Observable,
            "schedule": _Schedule,
            "loss": _Loss,
            "optimizer": _Optimizer,
        }
        return others[made.kind](made, self._failures)


def _is_required(option: Option) -> bool:
    return isinstance(option.default, type) or typing.get_origin(option.default) is list


def _declared_option(name: str, option: Option) -> core.Option:
    default = option.default
    fallback: str | None
    if _is_required(option):
        kind, fallback = default, None
    elif isinstance(default, list | tuple) and default:
        kind = list[str] if isinstance(default[0], str) else list[float]
        fallback = "+".join(map(str, default))
    else:
        kind = type(default)
        fallback = str(default).lower() if kind is bool else str(default)
    if kind not in _OPTION_TYPES:
        raise InputError(f"the option {name!r} can't have the default {default!r}")
    declared = core.Option(
        name,
        core.OptionType.choice if option.choices else _OPTION_TYPES[kind],
        option.help or name,
        fallback,
        fallback is None,
        list(option.choices),
    )
    declared.minimum, declared.maximum = option.minimum, option.maximum
    return declared


def declaration_of(plugin: type[Plugin]) -> core.Declaration:
    """Raises InputError for an option of a type that the framework lacks."""
    if plugin not in _declarations:
        _declarations[plugin] = _declared(plugin)
    return _declarations[plugin]


def _declared(plugin: type[Plugin]) -> core.Declaration:
    summary, _, details = inspect.cleandoc(plugin.__doc__ or plugin.__name__).partition("\n")
    options = _plugins.options_of(plugin)
    examples = plugin.examples
    if not examples and not any(map(_is_required, options.values())):
        examples = [("", _EXAMPLE_QUBITS)]
    return core.Declaration(
        plugin.name,
        summary,
        details.strip(),
        [_declared_option(name, option) for name, option in options.items()],
        [core.Example(text, qubits) for text, qubits in examples],
    )


def handles_of(plugins: Sequence[type[Plugin]], failures: Failures) -> list[core.Plugin]:
    return [
        core.plugin_of(
            core.Kind[plugin.kind],
            f"{plugin.__module__}.{plugin.__qualname__}",
            declaration_of(plugin),
            _Factory(plugin, failures),
        )
        for plugin in plugins
    ]
