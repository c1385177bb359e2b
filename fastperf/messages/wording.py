"""Names an option as its user would type it: a keyword in Python, a flag on the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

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
