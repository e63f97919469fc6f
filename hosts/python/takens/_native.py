"""Loads the compiled module, and leaves the BLAS of NumPy and of other packages as it was."""

import importlib
import os
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

# NumPy's own OpenBLAS must have read the environment before it is changed below.
import numpy  # noqa: F401

__all__ = ["core"]


def _loaded_libraries() -> str:
    try:
        return Path("/proc/self/maps").read_text(errors="replace")
    except OSError:
        return ""


def _load() -> ModuleType:
    # As it loads, OpenBLAS starts a thread for each core. takens has threads of its own.
    variable = "OPENBLAS_NUM_THREADS"
    setting, loaded_before = os.environ.get(variable), _loaded_libraries()
    os.environ[variable] = "1"
    try:
        module = importlib.import_module("takens._core")
    finally:
        if setting is None:
            del os.environ[variable]
        else:
            os.environ[variable] = setting
    blas = module.openblas_path()
    if blas and os.path.realpath(blas) in loaded_before:
        module.leave_blas_threads()
    if target := os.environ.get("TAKENS_SIMD"):
        module.use_vector_target(target)
    return module


if TYPE_CHECKING:
    from takens import _core as core
else:
    core = _load()
