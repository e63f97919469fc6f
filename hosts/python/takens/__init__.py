"""Reconstructs a quantum system's Hamiltonian from time-delayed measurements.

>>> import takens
>>> data = takens.simulate({"X": 1.0, "Z": 0.4}, state=["0", "+"], observable=["Y", "Z"],
...                        schedule="uniform:step=0.2,count=15", shots=1000)
>>> result = takens.fit(data, model=["X", "Z"])
>>> round(result.values["Z"], 1), result.findings
(0.4, [])

The manual is in the folder `takens.prefix() / "share/doc/takens/docs"`.
"""

from pathlib import Path

from takens._columns import Columns, Matrix, Prediction
from takens._commands import check, design, fit, plugins, simulate, study
from takens._documents import Conformance, Design, Solution, Study
from takens._errors import Error, FindingError, InputError, InputWarning, Interrupted, PluginError
from takens._load import load
from takens._native import core as _module
from takens._options import Spec
from takens._plugins import (
    Loss,
    Model,
    Observable,
    Observation,
    Optimizer,
    Option,
    Parameter,
    Problem,
    Schedule,
    register,
)
from takens._result import Groups, Result

__version__ = _module.version()

__all__ = [
    "Columns",
    "Conformance",
    "Design",
    "Error",
    "FindingError",
    "Groups",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Loss",
    "Matrix",
    "Model",
    "Observable",
    "Observation",
    "Optimizer",
    "Option",
    "Parameter",
    "PluginError",
    "Prediction",
    "Problem",
    "Result",
    "Schedule",
    "Solution",
    "Spec",
    "Study",
    "check",
    "design",
    "fit",
    "load",
    "plugins",
    "prefix",
    "register",
    "simulate",
    "study",
]


def prefix() -> Path:
    """The folder of the programs, the SDK and the manual. Give it to CMake as CMAKE_PREFIX_PATH."""
    return Path(_module.share_folder()).parent.parent
