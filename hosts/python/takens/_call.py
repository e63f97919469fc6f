"""Runs the framework, with Ctrl-C, progress, warnings and exceptions as Python has them."""

import atexit
import os
import re
import sys
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from takens._adapters import Failures, handles_of
from takens._errors import Error, InputError, InputWarning, Interrupted
from takens._native import core
from takens._plugins import Plugin, registered

T = TypeVar("T")

# Seconds between two looks at the progress, which is as fast as it can be read.
_LOOK_INTERVAL = 0.2
# Shorter work shows no progress, as on the command line.
_QUIET_SECONDS = 1.0
# How long the end of the interpreter waits for work that has been told to stop.
_EXIT_SECONDS = 5.0

_running: dict[core.Call, threading.Event] = {}


@dataclass
class Request:
    """A command with its options as texts, and the files that stand for objects in memory."""

    command: str
    values: dict[str, list[str]] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    plugins: Sequence[type[Plugin]] = ()
    """Classes that are used in place of any registered ones with their names."""


def in_rows(message: str) -> str:
    """Names the rows of a table in memory, where the framework names lines of a file."""

    def row_of(place: re.Match[str]) -> str:
        row = int(place[2]) - core.FIRST_ROW_LINE
        return f"{place[1]}, row {row}" if row >= 0 else place[1]

    return re.sub(r"(<[\w ]+>):(\d+)", row_of, message)


def warn(message: str) -> None:
    """Blames the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


class _ProgressLine:
    """One line on standard error, for a terminal or a notebook."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._width = 0

    def show(self, text: str) -> None:
        stream = sys.stderr
        if stream is None or time.monotonic() - self._began < _QUIET_SECONDS:
            return
        if (text or self._width) and (stream.isatty() or "ipykernel" in sys.modules):
            width, self._width = self._width, len(text)
            stream.write(f"\r{text:{width}}" + ("" if text else "\r"))
            stream.flush()


class _Work(Generic[T]):
    """What a call does, and how it ended."""

    value: T

    def __init__(self, call: core.Call, work: Callable[[], T]) -> None:
        self.error: BaseException | None = None
        self.done = threading.Event()
        self._call, self._work = call, work

    def run(self) -> None:
        _running[self._call] = self.done
        try:
            self.value = self._work()
        except BaseException as error:
            self.error = error
        finally:
            del _running[self._call]
            self.done.set()

    def run_and_watch(self) -> None:
        """Python handles signals only in its main thread, and only while that runs Python."""
        line = _ProgressLine()
        worker = threading.Thread(target=self.run, name="takens", daemon=True)
        try:
            worker.start()
            while not self.done.wait(_LOOK_INTERVAL):
                line.show(self._call.progress())
            worker.join()
        except BaseException:
            self._call.stop()
            # A second Ctrl-C ends this wait, in case a plugin never returns.
            if worker.is_alive():
                self.done.wait()
            raise
        finally:
            line.show("")


class Call:
    """One call of the framework."""

    def __init__(self, request: Request) -> None:
        named = {(plugin.kind, plugin.name): plugin for plugin in [*registered(), *request.plugins]}
        self.plugins = list(named.values())
        self.failures = Failures()
        handles = handles_of(self.plugins, self.failures)
        self.core = core.Call(request.command, request.values, request.files, handles)

    def perform(self, task: Callable[[], T], *, shows_warnings: bool = True) -> T:
        """Runs `task`, which uses `self.core`."""
        work = _Work(self.core, task)
        try:
            if threading.current_thread() is threading.main_thread():
                work.run_and_watch()
            else:
                work.run()
        except KeyboardInterrupt:
            stopped = Interrupted()
            stopped.result = getattr(work, "value", None)
            raise stopped from None
        for message in self.core.take_warnings() if shows_warnings else ():
            warn(in_rows(message))
        if work.error is not None:
            raise self._for_the_caller(work.error)
        return work.value

    def _for_the_caller(self, error: BaseException) -> BaseException:
        if not isinstance(error, Error):
            return error
        error.args = (in_rows(str(error)),)
        own = self.failures.cause_of(str(error))
        if own is None or isinstance(own, InputError):
            error.__cause__ = own
            return error.with_traceback(None)
        return own


@atexit.register
def _stop_all() -> None:
    """The framework must not run on in another thread while its libraries are unloaded."""
    running = dict(_running)
    for call in running:
        call.stop()
    for done in running.values():
        done.wait(_EXIT_SECONDS)


os.register_at_fork(after_in_child=_running.clear)
