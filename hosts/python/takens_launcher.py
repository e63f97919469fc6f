"""Starts the programs of the wheel. It stands outside the package so as not to load NumPy."""

import os
import signal
import sys
from typing import NoReturn


def _start(program: str) -> NoReturn:
    path = os.path.join(os.path.dirname(__file__), "takens", "bin", program)
    # Python ignores these, and the program would inherit that.
    for ignored in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(ignored, signal.SIG_DFL)
    os.execv(path, [program, *sys.argv[1:]])


def takens() -> NoReturn:
    _start("takens")


def conformance() -> NoReturn:
    _start("takens-conformance")
