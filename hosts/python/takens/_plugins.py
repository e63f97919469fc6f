"""The base classes of plugins that are written in Python, and their registry."""

import inspect
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from takens._errors import InputError
from takens._native import core

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Option:
    """An option of a plugin. Assign it in the class, and read its value from `self`.

    `default` is a bool, an int, a float, a str, or a list of floats or of strs. For an option that
    must be given, it is the type instead: `Option(int)`, `Option(list[float])`.
    """

    default: Any
    help: str = ""
    _: KW_ONLY
    choices: Sequence[str] = ()
    minimum: float = -math.inf
    maximum: float = math.inf


@dataclass(frozen=True)
class Parameter:
    """An unknown of a model. It is in radians per time unit, unless `has_unit` is False."""

    name: str
    _: KW_ONLY
    has_unit: bool = True
    lower: float = -math.inf
    upper: float = math.inf
    initial: float = 0.0


class Observation(NamedTuple):
    """The data of one state, time and measurement."""

    values: Vector
    """One expectation value, or the frequencies of all outcomes."""
    sigma: float
    """The standard error of an expectation value, or 0 if it is not stated."""
    shots: float
    """0 if not stated."""
    is_outcomes: bool


class Plugin:
    """What the five kinds of plugin share. The first line of the docstring is its summary."""

    kind: ClassVar[str]
    name: ClassVar[str]
    """The name in specs. By default it is that of the class, as `xy-chain` is of XyChain."""
    examples: ClassVar[Sequence[tuple[str, int]]] = ()
    """The options and the number of qubits of each case that `takens.check` runs."""
    qubits: int
    """Of the system. Like the options, it is set before `__init__` runs."""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            words = re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z\d]+", cls.__name__)
            cls.name = "-".join(words).lower()


class Model(Plugin):
    """The possible Hamiltonians. Write `terms`, or else `parameters` and `hamiltonian`."""

    kind = "model"

    def terms(self) -> Iterable[tuple[str | None, str] | tuple[str | None, str, float]]:
        """Each term as (parameter, Pauli string, weight). The weight is 1 if it is left out.

        Terms with one parameter are tied, and a term whose parameter is None is fixed.
        """
        raise NotImplementedError

    def parameters(self) -> Iterable[str | Parameter]:
        """The unknowns of a Hamiltonian that is not linear in them."""
        raise NotImplementedError

    def hamiltonian(self, values: dict[str, float]) -> Mapping[str, float]:
        """The coefficient of each Pauli string. The strings must be the same for all values."""
        raise NotImplementedError


class Observable(Plugin):
    """Says what was measured, as a sum of Pauli strings."""

    kind = "observable"

    def terms(self) -> Mapping[str, float] | Iterable[tuple[str, float]]:
        """The weight of each Pauli string."""
        raise NotImplementedError


class Schedule(Plugin):
    """Says when to measure."""

    kind = "schedule"

    def times(self, plan: core.Plan) -> ArrayLike:
        """Increasing times, from 0 on.

        `plan.unknowns()` is the number d of unknowns, and `plan.bandwidth()` the highest angular
        frequency. `plan.information(times)` has the d × d Fisher information of each time.
        """
        raise NotImplementedError


class Loss(Plugin):
    """Compares predictions with data. The loss is half the sum of the squared residuals."""

    kind = "loss"

    def residuals(self, data: Observation, predicted: Vector) -> ArrayLike:
        """One for each value. It depends on its own prediction alone, and is 0 if they agree."""
        raise NotImplementedError

    def slopes(self, data: Observation, predicted: Vector) -> ArrayLike:
        """The derivative of each residual by its prediction. By default, a central difference."""
        step = 1e-6  # about the cube root of the rounding, for predictions of order 1
        above = np.asarray(self.residuals(data, predicted + step))
        below = np.asarray(self.residuals(data, predicted - step))
        return np.asarray((above - below) / (2 * step))

    def check(self, data: Observation) -> None:
        """Raises `takens.InputError` for data that the loss can't judge."""


class Problem:
    """What an optimizer minimizes. The coordinates are scaled to be of order 1."""

    def __init__(self, search: core.Search, bounds: Sequence[Sequence[float]], seed: int) -> None:
        self._search = search
        self.start, self.lower, self.upper = (np.array(values) for values in bounds)
        self.random = np.random.default_rng(seed)

    def value(self, x: ArrayLike) -> float:
        """The loss."""
        return self._search.value(_listed(x))

    def gradient(self, x: ArrayLike) -> Vector:
        return self._search.gradient(_listed(x))

    def residuals(self, x: ArrayLike) -> Vector:
        """Half the sum of their squares is the loss."""
        return self._search.residuals(_listed(x))

    def jacobian(self, x: ArrayLike) -> Vector:
        """The derivatives of the residuals, with a row for each."""
        return self._search.jacobian(_listed(x)).reshape(len(self.start), -1).T


def _listed(x: ArrayLike) -> list[float]:
    return [float(value) for value in np.ravel(x)]


class Optimizer(Plugin):
    """Searches for the least loss."""

    kind = "optimizer"
    is_global: ClassVar[bool] = False
    """Whether it promises the best minimum, and not only a near one."""
    accuracy: ClassVar[float] = 1e-6
    """How close it comes to the minimum of a well-posed problem."""

    def minimize(self, problem: Problem) -> object:
        """Evaluates points of the problem. The best of them within the bounds is the answer."""
        raise NotImplementedError


PluginClass = TypeVar("PluginClass", bound=type[Plugin])

# The methods that a plugin of each kind must write. For a model, either set will do.
_METHODS: dict[type[Plugin], list[list[str]]] = {
    Model: [["terms"], ["parameters", "hamiltonian"]],
    Observable: [["terms"]],
    Schedule: [["times"]],
    Loss: [["residuals"]],
    Optimizer: [["minimize"]],
}
_registry: dict[tuple[str, str], type[Plugin]] = {}


def writes(plugin: type[Plugin], method: str) -> bool:
    """Whether the class has its own version of the method."""
    return any(method in vars(base) for base in plugin.__mro__ if base not in _METHODS)


def options_of(plugin: type[Plugin]) -> dict[str, Option]:
    return dict(inspect.getmembers(plugin, lambda member: isinstance(member, Option)))


def check_class(plugin: Any) -> None:
    bases = [base for base in _METHODS if isinstance(plugin, type) and issubclass(plugin, base)]
    if len(bases) != 1:
        names = ", ".join(f"takens.{base.__name__}" for base in _METHODS)
        raise InputError(f"{plugin!r} is no plugin; derive a class from one of {names}")
    if not re.fullmatch(r"[A-Za-z0-9_-]+", str(plugin.name)):
        raise InputError(f"the name {plugin.name!r} may hold only letters, digits, - and _")
    choices = _METHODS[bases[0]]
    if not any(all(writes(plugin, method) for method in methods) for methods in choices):
        wanted = ", or ".join(" and ".join(f"{name}()" for name in methods) for methods in choices)
        raise InputError(f"the {plugin.kind} {plugin.__name__} needs {wanted}")
    if core.is_bundled(core.Kind[plugin.kind], plugin.name):
        raise InputError(f"there is a {plugin.kind} {plugin.name!r} already; rename the class")
    # It imports this module.
    from takens._adapters import declaration_of

    declaration_of(plugin)


def register(plugin: PluginClass) -> PluginClass:
    """Makes a class a plugin, which every later call finds by its name.

    It replaces an earlier class of the same kind and name, so a notebook's cell may be run again.

    >>> import takens
    >>> @takens.register
    ... class Hopping(takens.Model):
    ...     '''Equal hopping along a chain.'''
    ...     def terms(self):
    ...         for q in range(self.qubits - 1):
    ...             yield "J", f"X{q} X{q + 1}", 0.5
    ...             yield "J", f"Y{q} Y{q + 1}", 0.5
    >>> data = takens.simulate(hamiltonian={"XX": 0.4, "YY": 0.4}, state="+0",
    ...                        observable="IY", schedule=[0.2, 0.5, 0.9, 1.4])
    >>> round(takens.fit(data, model="hopping").values["J"], 6)
    0.8
    """
    check_class(plugin)
    _registry[plugin.kind, plugin.name] = plugin
    return plugin


def registered() -> list[type[Plugin]]:
    return list(_registry.values())
