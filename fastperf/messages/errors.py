"""The errors of our own, how they name an option, and the checks on arguments that raise them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from functools import partial
from numbers import Integral
from typing import Any

from fastperf.messages.finding import Finding, warning
from fastperf.support import is_missing, is_number

# Names an option as its user would type it: a keyword in Python, a flag on the command line.

_FLAGS = {"funds_columns": "--funds-column"}
"""Those that are repeated, with one item each."""
_uses_flags = ContextVar("uses_flags", default=False)
offered = ContextVar[frozenset[str] | None]("offered", default=None)
"""The keywords of the command in use, so that no remedy names another's."""


@contextmanager
def _speaking(*, flags: bool) -> Iterator[None]:
    token = _uses_flags.set(flags)
    try:
        yield
    finally:
        _uses_flags.reset(token)


command_line, keywords = partial(_speaking, flags=True), partial(_speaking, flags=False)
uses_flags = _uses_flags.get


def has_option(keyword: str) -> bool:
    return (keywords := offered.get()) is None or keyword in keywords


def either(*, python: str, command: str) -> str:
    return command if _uses_flags.get() else python


def option(keyword: str, value: object = None) -> str:
    """Like `as_of='2015-12'` or `--as-of 2015-12`; with no value, the bare name."""
    flag = _FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")
    if value is None:
        return either(python=keyword, command=flag)
    return either(
        python=f"{keyword}={value!r}", command=flag if value is True else f"{flag} {value}"
    )


# The errors, and helpers for their messages.


class InputError(ValueError):
    """A file or an argument is wrong. The message names the place and the remedy."""


class DataWarning(UserWarning):
    """The data may not be what a call takes it for. The message names the cause and the remedy."""


class Ambiguous(InputError):
    """A file reads two ways, and a flag would settle it."""


class Conflict(InputError):
    """Some series have two values for one date, or are listed in two ways."""

    def __init__(self, message: str, series: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.series = series

    @classmethod
    def listing(cls, faults: Sequence[str], series: Sequence[str], remedy: str) -> "Conflict":
        if len(faults) == 1:
            return cls(f"{faults[0]}. {remedy}", series)
        listed = "".join(f"\n  {fault}" for fault in faults)
        return cls(f"rows conflict in {len(series):,} series:{listed}\n{remedy}", series)

    def offering_to_drop(self) -> "Conflict":
        flag = option("drop_conflicts", True)
        return Conflict(f"{self}. To go on without those series, pass {flag}", self.series)

    def dropping(self) -> Finding:
        """The warning for a run that goes on without them."""
        return warning("conflicts_dropped", count=len(self.series), names=self.series)


class NoReturns(InputError):
    """The data is too short, or ends too soon, to give a return."""


class BadCell(InputError):
    """A fault in one cell of some columns. Whoever knows the file adds the place."""

    def __init__(
        self, message: str, row: int = 0, column: int = 0, *, ambiguous: bool = False
    ) -> None:
        super().__init__(message)
        self.row, self.column, self.ambiguous = row, column, ambiguous

    def at(self, place: str) -> InputError:
        return (Ambiguous if self.ambiguous else InputError)(f"{place}: {self}")


def first_few(names: Iterable[object], most: int = 5) -> str:
    """List the first few names, and count the rest."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggest(wrong: object, choices: Iterable[str]) -> str:
    """Offer the choice nearest to a misspelt one, or else list some."""
    known = list(choices)
    close = get_close_matches(str(wrong), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {first_few(known, 8)}"


# Checks a number that a user gave, and says how to mend a wrong one.


def whole_number(value: Any, argument: str, remedy: str = "", least: int = 1) -> int:
    if type(value) is int and value >= least:
        return value
    integer = isinstance(value, Integral) and not isinstance(value, bool)
    if integer and value >= least:
        return int(value)
    error = InputError if integer or isinstance(value, str | float) else TypeError
    raise error(f"{option(argument)} is {value!r}: pass a whole number of {least} or more{remedy}")


def finite_number(value: Any, argument: str) -> float:
    if type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if not is_number(value):
        raise TypeError(f"{option(argument)} is {value!r}: pass a number")
    if is_missing(value) or not math.isfinite(value):
        raise InputError(f"{option(argument)} is {value!r}: pass a finite number")
    return float(value)
