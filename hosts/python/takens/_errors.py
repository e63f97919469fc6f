"""The exceptions and the warning of takens."""

from typing import Any


class Error(Exception):
    """takens could not do what was asked.

    If the work itself was done, `result` holds its outcome.
    """

    __module__ = "takens"
    result: Any = None


class InputError(Error, ValueError):
    """The data or the options are wrong. The message names the cause and the cure."""

    __module__ = "takens"


class KeywordError(InputError, TypeError):
    """A keyword that the function lacks. It is a TypeError too, as Python's own would be."""


class PluginError(Error):
    """A plugin could not be loaded, or it broke its contract."""

    __module__ = "takens"


class FindingError(Error):
    """`strict=True` was given, and the `result` has a finding."""

    __module__ = "takens"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a call. `result` is what it had reached by then, or None."""

    __module__ = "takens"
    result: Any = None


class SearchEnded(BaseException):
    """Ends an optimizer's `minimize`, at the end of its budget or after Ctrl-C."""


class InputWarning(UserWarning):
    """Something in the input was ignored, skipped or mended."""

    __module__ = "takens"
