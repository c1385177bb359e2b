"""The list of measures, which `compute`, the command line, the tests and the benchmarks read."""

import re
from collections import Counter
from typing import Any

from fastperf.measures.declaration import DECLARED, Custom, Key, Measure, name_of
from fastperf.measures.public import absolute, adjusted, fama, relative  # noqa: F401
from fastperf.messages.errors import InputError
from fastperf.messages.help import name_for

MEASURES = DECLARED
"""Complete, now that every module of public functions is imported."""
HEADLINE = ("sharpe", "tracking_error", "downside_deviation", "certainty_equivalent", "rap")


def lookup(names: Any, argument: str = "measures") -> tuple[Key, ...]:
    """Check one measure or several, and drop repeats."""
    try:
        listed = [names] if isinstance(names, str) or callable(names) else list(names)
    except TypeError:
        raise TypeError(f"{argument} is {names!r}: pass a list of names, like ['sharpe']") from None
    if not listed:
        raise InputError(f"{argument} is empty: name at least one, like 'sharpe'")
    keys = tuple(dict.fromkeys(_key(each, argument) for each in listed))
    if len(set(map(name_of, keys))) < len(keys):
        [(repeated, _)] = Counter(map(name_of, keys)).most_common(1)
        raise InputError(f"{argument} has two measures named {repeated!r}: rename your own")
    return keys


def _key(measure: object, argument: str) -> Key:
    if (isinstance(measure, str) and measure in MEASURES) or isinstance(measure, Custom):
        return measure
    if callable(measure):
        name = getattr(measure, "__name__", "")
        if name in MEASURES and MEASURES[name].function is measure:
            return name
        raise InputError(f"{argument}: {name or measure} is a plain function; wrap it in fp.define")
    raise InputError(
        f"{argument}: unknown measure {measure!r} ({name_for(measure, MEASURES)}; `fastperf "
        "metrics` lists all)"
    )


def without_window(column: str) -> str:
    """A table's column may end with its window, like `sharpe_36` or `sharpe_3y`."""
    return re.sub(r"_(\d+[ym]?|all)$", "", column)


def measure_in(column: str) -> Measure | None:
    return MEASURES.get(column) or MEASURES.get(without_window(column))
