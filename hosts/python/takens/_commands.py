"""The commands of takens, as functions."""

from __future__ import annotations

import inspect
import json
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, overload

from takens._adapters import handles_of
from takens._call import Call, Request, warn
from takens._columns import Columns, columns_of_csv
from takens._documents import Conformance, Design, Document, Listing, Study
from takens._errors import FindingError, InputError, Interrupted
from takens._native import core
from takens._options import flags_of, request_of
from takens._plugins import Plugin, check_class
from takens._result import Groups, Result, outcome_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from takens import _keywords

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


def _command(function: F) -> F:
    """Lists the options of the command in the function's docstring and signature."""
    name = function.__name__
    own = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
    ]
    flags = {key: flag for key, flag in flags_of(name).items() if key not in (p.name for p in own)}
    keywords = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None) for key in flags
    ]
    lines = [
        textwrap.fill(f"{key}={flag.value or True}: {flag.help}", 96, subsequent_indent="    ")
        for key, flag in flags.items()
    ]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords:", "", *lines])
    vars(function)["__signature__"] = inspect.Signature(own + keywords)
    function.__module__ = "takens"
    return function


def _run(request: Request, convert: Callable[[core.Delivery, Call], T]) -> T:
    call = Call(request)
    try:
        delivery = call.perform(call.core.run)
    except Interrupted as stopped:
        if stopped.result is not None:
            stopped.result = convert(stopped.result, call)
        raise
    outcome = convert(delivery, call)
    if delivery.failures or delivery.fails_strict:
        error = (
            InputError("; ".join(delivery.failures) + ". The outcome is in this error's .result")
            if delivery.failures
            else FindingError(f"strict=True, and there is a finding. The .result is:\n{outcome}")
        )
        error.result = outcome
        raise error
    return outcome


@overload
def fit(data: Any, *, by: str, **options: Unpack[_keywords.Fit]) -> Groups: ...
@overload
def fit(data: Any, *, by: None = None, **options: Unpack[_keywords.Fit]) -> Result: ...
@_command
def fit(data: Any = None, **options: Any) -> Result | Groups:
    """Fits a Hamiltonian to measurements. It needs no starting guess.

    `data` is a path, a dict of columns, a list of row dicts, a DataFrame, an xarray Dataset, or a
    result of Qiskit, Cirq or Braket. A list of these makes one data set. With `by`, the answer is
    a mapping from each group to its result.

    >>> import numpy as np, takens
    >>> times = np.linspace(0.1, 2, 20)
    >>> data = {"time_us": times, "population": np.sin(1.5 * times) ** 2}
    >>> result = takens.fit(data, state="0", model="pauli:terms=X", bound={"X": (0, None)})
    >>> round(result.values["X"], 6), result.findings
    (1.5, [])
    """
    request = request_of("fit", {"data": data, **options})

    def convert(delivery: core.Delivery, call: Call) -> Result | Groups:
        outcome = outcome_of(
            delivery, Request("fit", request.values, call.core.files(), call.plugins)
        )
        if isinstance(outcome, Groups):
            for group, error in outcome.errors.items():
                if not options.get("quiet"):
                    warn(f"{outcome.by} = {group} has no result: {error}")
        return outcome

    return _run(request, convert)


@_command
def simulate(hamiltonian: Any = None, **options: Unpack[_keywords.Simulate]) -> Columns:
    """Makes data from a known Hamiltonian, as a dict of columns.

    `hamiltonian` is a dict of Pauli strings, a result, an operator of Qiskit or QuTiP, or a path.

    >>> import takens
    >>> data = takens.simulate({"X": 0.5}, state="0", observable="Z", schedule=[0, 1, 2])
    >>> data["value"].round(4)
    array([ 1.    ,  0.5403, -0.4161])
    """
    request = request_of("simulate", {"hamiltonian": hamiltonian, **options})
    return _run(request, lambda delivery, _: columns_of_csv(delivery.csv()))


@_command
def design(hamiltonian: Any = None, **options: Unpack[_keywords.Design]) -> Design:
    """Says what an experiment would determine, and how well.

    >>> import takens
    >>> plan = takens.design({"X": 1.0, "Y": 0.5}, model=["X", "Y"], state="0", basis="Z",
    ...                      schedule="uniform:step=0.2,count=10", shots=1000)
    >>> "underdetermined" in plan.findings
    True
    """
    request = request_of("design", {"hamiltonian": hamiltonian, **options})
    return _run(request, lambda delivery, _: Design(delivery.summary(), delivery.json()))


@overload
def study(name: None = None) -> dict[str, str]: ...
@overload
def study(name: Any, **options: Unpack[_keywords.Study]) -> Study: ...
@_command
def study(name: Any = None, **options: Any) -> Study | dict[str, str]:
    """Repeats an experiment over random trials.

    `name` is that of a bundled study, or a study file, or the content of one as a dict. Without a
    name, the answer is the summary of each bundled study.

    >>> import takens
    >>> outcome = takens.study("error-bars-one-qubit", trials=3)
    >>> [arm["solved"] for arm in outcome.arms.values()]
    [3]
    """
    files = {}
    if isinstance(name, Mapping):
        files["<study>"] = json.dumps(name, default=lambda array: array.tolist()).encode()
        name = "<study>"
    request = request_of("study", {"name": name, **options})
    request.files |= files
    if name is None:
        return dict(core.bundled_studies())
    return _run(request, lambda own, _: Study(own.summary(), own.json(), own.report()))


@_command
def plugins(name: str | None = None, **options: Unpack[_keywords.Plugins]) -> Listing:
    """Lists the plugins, or describes those of one name with their options.

    >>> import takens
    >>> [(plugin["kind"], plugin["name"]) for plugin in takens.plugins("pauli")]
    [('model', 'pauli'), ('observable', 'pauli')]
    """
    request = request_of("plugins", {"name": name, **options})
    return _run(request, lambda delivery, _: Listing(Document(delivery.summary(), delivery.json())))


def check(
    plugin: type[Plugin], *, checks: str | Sequence[str] = (), seed: int | None = None
) -> Conformance:
    """Checks a plugin in Python against its contract, as `takens-conformance` does one in C++.

    `checks` selects some by name. The class need not be registered.

    >>> import takens
    >>> class Detuning(takens.Model):
    ...     '''One frequency for all qubits.'''
    ...     def terms(self):
    ...         return [("delta", f"Z{q}", 0.5) for q in range(self.qubits)]
    >>> takens.check(Detuning).passed
    True
    """
    check_class(plugin)
    request = request_of("plugins", {"seed": seed})
    request.plugins = [plugin]
    call = Call(request)
    (handle,) = handles_of([plugin], call.failures)
    names = [checks] if isinstance(checks, str) else list(checks)
    return Conformance(*call.perform(lambda: call.core.check(handle, names)))
