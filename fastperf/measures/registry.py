"""The list of measures, which `compute`, the command line, the tests and the benchmarks read."""

from collections.abc import Callable
from inspect import getdoc, signature
from typing import Any, NamedTuple, TypeVar

from fastperf.engine.sample import Formula
from fastperf.errors import InputError, suggest
from fastperf.measures import formulas

HEADLINE = ("sharpe", "tracking_error", "downside_deviation", "certainty_equivalent", "rap")
COMMON = frozenset({"window", "min_periods", "periods_per_year", "threads"})


class Measure(NamedTuple):
    function: Callable[..., Any]
    formula: Formula
    options: frozenset[str]
    """Its keywords, apart from the common ones."""
    lower_is_better: bool
    percent: bool
    """A return or a deviation, which reads best in percent."""

    @property
    def summary(self) -> str:
        return (getdoc(self.function) or "").partition("\n")[0]


MEASURES: dict[str, Measure] = {}
Public = TypeVar("Public", bound=Callable[..., Any])


def measure(*, percent: bool = True, lower_is_better: bool = False) -> Callable[[Public], Public]:
    """Register a public function with the formula of the same name. It is returned unchanged."""

    def register(function: Public) -> Public:
        name = function.__name__
        options = frozenset(signature(function).parameters) - COMMON - {"returns"}
        MEASURES[name] = Measure(
            function, getattr(formulas, name), options, lower_is_better, percent
        )
        return function

    return register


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
