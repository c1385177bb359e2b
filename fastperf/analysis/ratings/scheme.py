"""`Scheme`: the rules of a star rating, as data."""

import json
import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any

from fastperf.messages.errors import InputError, finite_number, keywords, suggest, whole_number

SCREENS = ("series_assets_uf", "series_holders", "fund_assets_uf", "fund_holders")


def _listed(values: Any, argument: str) -> tuple[Any, ...]:
    if isinstance(values, str) or not isinstance(values, Sequence) or not values:
        raise InputError(f"{argument} is {values!r}: pass a list")
    return tuple(values)


def _shares(percents: Any, argument: str) -> tuple[Fraction, ...]:
    """Exact fractions of one, from percents as they were written."""
    for each in _listed(percents, argument):
        if finite_number(each, argument) < 0:
            raise InputError(f"{argument} has {each}: pass percents of 0 or more")
    shares = tuple(Fraction(str(each)) / 100 for each in percents)
    if sum(shares) != 1:
        raise InputError(
            f"{argument} add up to {float(100 * sum(shares)):.10g}%: make them add up to 100%"
        )
    return shares


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """The defaults are the AFM's method of 2016."""

    name: str = "custom"
    horizons: Sequence[int] = (12, 36, 60)
    """In months, shortest first."""
    weights: Sequence[Sequence[float]] = ((100,), (40, 60), (20, 30, 50))
    """Percents of the overall rating, for a series with stars at one horizon, at two, and so on."""
    bands: Sequence[float] = (10, 20, 40, 20, 10)
    """Percents of a category's funds, from the most stars to one."""
    gamma: float = 2.0
    min_funds: int = 10
    entry_fees: bool = True
    series_assets_uf: float = 10_000
    series_holders: float = 60
    fund_assets_uf: float = 20_000
    fund_holders: float = 100
    category_months: int = 12
    """How long a series has no stars after the `category_since` of its funds file."""

    def __post_init__(self) -> None:
        horizons = tuple(whole_number(x, "horizons") for x in _listed(self.horizons, "horizons"))
        if list(horizons) != sorted(set(horizons)):
            raise InputError(f"horizons are {horizons}: list each once, shortest first")
        weights = tuple(
            _listed(row, "each row of weights") for row in _listed(self.weights, "weights")
        )
        if [len(row) for row in weights] != list(range(1, len(horizons) + 1)):
            raise InputError(
                f"weights need a row for each of the {len(horizons)} horizons, of 1, 2, ... "
                "percents, like [[100], [40, 60]]"
            )
        vars(self).update(horizons=horizons, weights=weights, bands=_listed(self.bands, "bands"))
        for row in weights:
            _shares(row, "weights")
        _shares(self.bands, "bands")
        finite_number(self.gamma, "gamma")
        whole_number(self.min_funds, "min_funds")
        whole_number(self.category_months, "category_months", least=0)
        if not isinstance(self.entry_fees, bool):
            raise InputError(f"entry_fees is {self.entry_fees!r}: pass true or false")
        for screen in SCREENS:
            if finite_number(getattr(self, screen), screen) < 0:
                raise InputError(f"{screen} is negative: pass 0 for no screen")


@lru_cache
def blends(scheme: Scheme) -> list[tuple[Fraction, ...]]:
    return [_shares(row, "weights") for row in scheme.weights]


@lru_cache
def cuts(scheme: Scheme) -> list[Fraction]:
    """The cumulative share at which each band but the last ends."""
    return list(accumulate(_shares(scheme.bands, "bands")))[:-1]


BUILT_IN = {
    "afm": Scheme(name="afm"),
    "morningstar": Scheme(
        name="morningstar",
        horizons=(36, 60, 120),
        bands=(10, 22.5, 35, 22.5, 10),
        min_funds=5,
        entry_fees=False,
        series_assets_uf=0,
        series_holders=0,
        fund_assets_uf=0,
        fund_holders=0,
        category_months=0,
    ),
}


SchemeLike = Scheme | str | os.PathLike[str]


def as_scheme(scheme: Scheme | str | os.PathLike[str]) -> Scheme:
    """A scheme, the name of a built-in one, or a TOML or JSON file of its fields."""
    if isinstance(scheme, Scheme):
        return scheme
    if not isinstance(scheme, str | os.PathLike):
        raise TypeError(f"scheme is a {type(scheme).__name__}: pass a name, a file or an fp.Scheme")
    if scheme in BUILT_IN:
        return BUILT_IN[str(scheme)]
    path = Path(scheme)
    if not path.is_file():
        raise InputError(f"scheme {str(scheme)!r} is unknown: pass afm, morningstar or a TOML file")
    try:
        text = path.read_text(encoding="utf-8-sig")
        given = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
        known = [field.name for field in fields(Scheme)]
        for name in given.keys() - set(known):
            raise InputError(f"unknown field {name!r}: {suggest(name, known)}")
        with keywords():  # a file's fields are no flags
            return Scheme(**{"name": path.stem, **given})
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path} is not a valid scheme: {error}") from None
