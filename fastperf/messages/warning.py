"""Warnings about the data. However many a call has, its user gets one `DataWarning`."""

import inspect
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from fastperf.messages.catalogue import words
from fastperf.messages.errors import DataWarning
from fastperf.messages.finding import Finding, warning

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_heard: ContextVar[list[Finding] | None] = ContextVar("warnings", default=None)


def _warn(heard: list[Finding]) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "fastperf":
        frame, level = frame.f_back, level + 1
    warnings.warn("\n".join(dict.fromkeys(map(words, heard))), DataWarning, stacklevel=level)


def announce(found: Finding) -> None:
    heard = _heard.get()
    if heard is None:
        _warn([found])
    elif found not in heard:
        heard.append(found)


def warn(code: str, /, input: str = "", **facts: object) -> Finding:
    """Returns the warning, which may then be kept among notes too."""
    announce(found := warning(code, input, **facts))
    return found


def warnings_so_far() -> list[Finding]:
    """Those of the call in progress."""
    return list(_heard.get() or ())


class CollectedWarnings:
    """Holds warnings back until the outermost block ends. A `quiet` one shows them itself."""

    def __init__(self, *, quiet: bool = False) -> None:
        self.quiet = quiet

    def __enter__(self) -> None:
        self.token = _heard.set([])

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        heard = _heard.get()
        _heard.reset(self.token)
        if not heard or failure or self.quiet:
            return
        if _heard.get() is None:
            _warn(heard)
        else:
            for found in heard:
                announce(found)


def warns_once(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    @wraps(function)
    def gathering(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with CollectedWarnings():
            return function(*arguments, **keywords)

    return gathering
