"""The list of measures, which `compute`, the command line, the tests and the benchmarks read."""

from typing import Any

from fastperf.errors import InputError, suggest
from fastperf.measures.declaration import DECLARED
from fastperf.measures.public import absolute, adjusted, fama, relative, skill  # noqa: F401

MEASURES = DECLARED
"""Complete, now that every module of public functions is imported."""
HEADLINE = ("sharpe", "tracking_error", "downside_deviation", "certainty_equivalent", "rap")


def lookup(names: Any, argument: str = "measures") -> tuple[str, ...]:
    """Check one name or several, and drop repeats."""
    try:
        listed = [names] if isinstance(names, str) else list(names)
    except TypeError:
        raise TypeError(f"{argument} is {names!r}: pass a list of names, like ['sharpe']") from None
    if not listed:
        raise InputError(f"{argument} is empty: name at least one, like 'sharpe'")
    for name in listed:
        if not isinstance(name, str) or name not in MEASURES:
            hint = suggest(name, MEASURES)
            raise InputError(
                f"{argument}: unknown measure {name!r} ({hint}; `fastperf metrics` lists all)"
            )
    return tuple(dict.fromkeys(listed))
