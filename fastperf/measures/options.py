"""Checks the keywords of a call, and says how to mend a wrong one."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from fastperf.measures.declaration import COMMON, Key, name_of, recipe_of
from fastperf.messages.errors import InputError, finite_number, option, whole_number
from fastperf.messages.help import keyword_for

SERIES = ("rf", "benchmark", "mar")
_NUMBERS = {"gamma": 2.0, "level": 0.95, "target_beta": 1.0, "expected_premium": None}
_CHOICES = {"basis": ("excess", "raw"), "divisor": ("all", "below")}
_KEYWORDS = {*COMMON, *SERIES, *_NUMBERS, *_CHOICES, "return_window", "geometric"}
_NO_DEFAULT = {
    "benchmark": 'pass a series of returns, or "peers" for the mean of all the series',
    "expected_premium": "pass the market's expected return over rf, a year, such as 0.05",
}


class Options(NamedTuple):
    window: int | None
    """None if it never closes."""
    rolling: bool
    """There is a result for each period."""
    min_periods: int
    threads: int | None
    return_window: int | None
    basis: str | None
    divisor: str | None
    numbers: dict[str, float]
    series: dict[str, Any]
    geometric: bool = False


@lru_cache(maxsize=256)
def _taken_by(names: tuple[Key, ...]) -> frozenset[str]:
    return frozenset().union(*(recipe_of(name).options for name in names))


def _windows(given: Mapping[str, Any]) -> tuple[int | None, bool, int, int | None]:
    window = given.get("window")
    least = given.get("min_periods")
    recent = given.get("return_window")
    rolling = window is not None
    if isinstance(window, str) and window == "expanding":
        window = None
    elif rolling:
        window = whole_number(window, "window", ', "expanding", or None for the whole sample')
    least = (window or 2) if least is None else whole_number(least, "min_periods")
    recent = None if recent is None else whole_number(recent, "return_window")
    for argument, value in ("min_periods", least), ("return_window", recent):
        if window and value and value > window:
            raise InputError(
                f"{option(argument)} is {value}, over the window: pass at most {window}"
            )
    return window, rolling, least, recent


def check(names: tuple[Key, ...], given: Mapping[str, Any]) -> Options:
    """A keyword that none of the measures takes has no effect."""
    for keyword in given.keys() - _KEYWORDS:
        raise TypeError(f"unknown argument {keyword!r}: {keyword_for(keyword, sorted(_KEYWORDS))}")
    taken = _taken_by(names)
    for keyword, remedy in _NO_DEFAULT.items():
        if keyword in taken and given.get(keyword) is None:
            name = next(name for name in names if keyword in recipe_of(name).options)
            raise InputError(f"{name_of(name)} needs {keyword}: {remedy}")
    for keyword, choices in _CHOICES.items():
        value = given.get(keyword)
        if value is not None and not (isinstance(value, str) and value in choices):
            raise InputError(
                f"{option(keyword)} is {value!r}: pass {choices[0]!r} or {choices[1]!r}"
            )

    numbers = {k: finite_number(given.get(k, _NUMBERS[k]), k) for k in _NUMBERS if k in taken}
    if not 0 < numbers.get("level", 0.5) < 1:
        raise InputError(
            f"{option('level')} is {given['level']!r}: pass a fraction between 0 and 1, like 0.95"
        )
    if (per_year := given.get("periods_per_year")) is not None:
        numbers["periods_per_year"] = finite_number(per_year, "periods_per_year")
        if numbers["periods_per_year"] <= 0:
            raise InputError(
                f"{option('periods_per_year')} is {per_year!r}: pass a positive number, like 12"
            )

    series = {k: given[k] for k in SERIES if k in taken and given.get(k) is not None}
    if "rf" in taken:
        series.setdefault("rf", 0.0)
    threads = given.get("threads")
    threads = None if threads is None else whole_number(threads, "threads", ", or None for all")
    window, rolling, least, recent = _windows(given)
    basis, divisor = given.get("basis"), given.get("divisor")
    if (geometric := given.get("geometric", False)) not in (True, False):
        raise InputError(f"geometric is {geometric!r}: pass True or False")
    return Options(
        window, rolling, least, threads, recent, basis, divisor, numbers, series, bool(geometric)
    )
