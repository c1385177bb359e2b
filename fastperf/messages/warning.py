"""Warnings about the data. However many a call has, its user gets one `DataWarning`."""

import inspect
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from fastperf.messages.errors import DataWarning

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_heard: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def _warn(messages: list[str]) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "fastperf":
        frame, level = frame.f_back, level + 1
    warnings.warn("\n".join(messages), DataWarning, stacklevel=level)


def warn(message: str) -> None:
    """`message` names the cause and the remedy."""
    heard = _heard.get()
    if heard is None:
        _warn([message])
    elif message not in heard:
        heard.append(message)


def warnings_so_far() -> list[str]:
    """The doubts of the call in progress, as notes."""
    return [f"warning: {message}" for message in _heard.get() or ()]


class CollectedWarnings:
    """Holds doubts back until the outermost block ends. A `quiet` one shows them itself."""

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
            for message in heard:
                warn(message)


def warns_once(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    @wraps(function)
    def gathering(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with CollectedWarnings():
            return function(*arguments, **keywords)

    return gathering
