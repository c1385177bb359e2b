"""Prices, returns or percents? One rule tells them apart, by their usual size and their losses."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fastperf.calendar.frequency import DAILY
from fastperf.data.samples import columns_of, few_values, large_moves, spread
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError, option, suggest
from fastperf.messages.finding import finding
from fastperf.messages.warning import warn

KINDS = ("nav", "returns", "percent", "annual-percent")


class Limits(NamedTuple):
    """How much it takes to say that values are no returns as fractions."""

    rising: float
    """The usual size past which values that hardly fall are prices."""
    moving: float
    """The usual size past which any others are percents."""
    losses: float = 0.0
    """A share of negative values under this counts as none."""
    fewest: int = 6
    """The values that it takes for their size to say percents."""


_SURE = Limits(0.5, 0.3, losses=0.05)
"""For a whole file, which may be refused by it: past what a fund usually makes in a quarter."""
_BY_FREQUENCY = {
    200: Limits(0.025, 0.15),
    40: Limits(0.1, 0.25),
    10: Limits(0.25, 0.3),
    0: Limits(0.95, 3),
}
"""For a warning about one series, from so many periods a year. Cash under high inflation passes."""
_PLAINLY_A_PRICE = 5
"""No return is this large, so it decides however few the values are."""
_PLAINLY_NO_YIELD = 200
"""Percent a year."""
_FACTOR_LEVEL, _FACTOR_DAY = 0.3, 0.02
"""A factor is diversified: past these, one that never falls is a level, and a day is in percent."""
_TOO_CALM = 0.002
"""A series that often loses, and yet moves by only this much a year, is no fund."""
_FILE_SAMPLE, SERIES_SAMPLE, _MOST_SUSPECTS = 50_000, 256, 200
"""So that a check costs the same however large its input is."""


def _kind_of(moves: np.ndarray, limits: Limits) -> str:
    """From some values, none of them missing or 0."""
    typical, losses = np.median(np.abs(moves)), np.count_nonzero(moves < 0)
    if typical > limits.rising and (not losses or losses < limits.losses * len(moves)):
        return "nav"
    is_often_ruined = np.count_nonzero(moves < -1) > 1 + len(moves) / 20  # and not by one slip
    is_large = typical > limits.moving and len(moves) >= limits.fewest
    return "percent" if is_often_ruined or is_large else "returns"


def _moves(values: np.ndarray) -> np.ndarray:
    return values[np.isfinite(values) & (values != 0)]


def _sample(values: np.ndarray) -> np.ndarray:
    # An odd step cannot fall in with the shape and keep to a few series.
    return _moves(values.flat[:: values.size // _FILE_SAMPLE | 1])


# What a file holds


def resemblance(values: np.ndarray) -> tuple[str, str]:
    """The likeliest kind, and the evidence in words."""
    if not len(moves := _sample(values)):
        return "", "there are no numbers other than 0"
    evidence = (
        f"typically {np.median(np.abs(moves)):.4g}, {np.mean(moves < 0):.0%} of them negative"
    )
    look = {
        "nav": "prices or unit values",
        "percent": "returns in percent",
        "returns": "returns as fractions",
    }[kind := _kind_of(moves, _SURE)]
    return kind, f"they look like {look} ({evidence})"


def kind_of_factors(factors: SeriesTable) -> str:
    if factors.kind or factors.metadata.fractions or not len(moves := _moves(factors.cells)):
        return factors.kind or "returns"
    days = DAILY.per_year / (factors.axis.spacing.per_year or DAILY.per_year)
    rising = _FACTOR_LEVEL if len(moves) > 20 else _PLAINLY_A_PRICE  # a few may all rise by luck
    return _kind_of(moves, Limits(rising, _FACTOR_DAY * days**0.5, fewest=1))


def check_kind(data: SeriesTable, kind: str, keyword: str = "values") -> None:
    flag = option(keyword)
    if kind not in KINDS:
        raise InputError(f"{flag} is {kind!r}: {suggest(kind, KINDS)}")
    is_yield = kind == "annual-percent" and data.metadata.layout == "price export"
    if data.kind not in (None, kind) and not is_yield:
        raise InputError(f"the values are {data.kind!r}, not {kind!r}: leave out {flag}")
    if kind == "nav" and data.metadata.fractions:
        raise InputError(
            f"the values have percent signs, so they are not 'nav': pass "
            f"{option(keyword, 'percent')}"
        )
    if data.kind or data.metadata.fractions:
        return
    likely, evidence = resemblance(data.cells)
    moves = _sample(data.cells)
    wrong = {
        # One negative price may be a slip, and is flagged.
        "nav": likely != "nav" and (moves < 0).sum() > max(1, 0.1 * len(moves)),
        "returns": likely in ("nav", "percent"),
        # A steady 0.6% a month looks like a price too, so percents get more room.
        "percent": likely == "nav" and np.median(moves) > _PLAINLY_A_PRICE,
        "annual-percent": likely == "nav" and np.median(moves) > _PLAINLY_NO_YIELD,
    }[kind]
    if wrong:
        raise InputError(
            f"the values are declared as {kind!r}, but {evidence}: pass {option(keyword, likely)}"
        )


def as_fractions(data: SeriesTable) -> np.ndarray:
    """Percents over 100, but for series whose percent signs have already done that."""
    scales = np.array([1 if name in data.metadata.fractions else 100 for name in data.names])
    return np.asarray(data.cells / data.each(scales))


def from_percent(data: SeriesTable) -> SeriesTable:
    """As fractions, with a warning if they seem to have been fractions already."""
    data = data.with_cells(as_fractions(data))
    moves, per_year = _sample(data.cells), data.axis.frequency and data.axis.frequency.per_year
    if per_year and len(moves) > 5 and np.mean(moves < 0) > 0.1:
        typical = float(np.median(np.abs(moves)))
        if typical * per_year**0.5 < _TOO_CALM:
            return data.with_notes(warn("tiny_percents", typical=typical))
    return data


# Returns that a measure is given


@lru_cache
def _limits(per_year: float) -> Limits:
    for least, limits in _BY_FREQUENCY.items():
        if per_year >= least:
            return limits
    return _BY_FREQUENCY[0]


def _kind_of_series(values: np.ndarray, per_year: float) -> str:
    moves = _moves(values)
    if len(moves := moves[spread(len(moves), SERIES_SAMPLE)]) < 2:
        return "returns"
    # A few values may be large by luck, but not all much the same size, as prices are.
    is_enough = len(moves) >= 16 or (len(moves) > 5 and 0 < moves.max() < 1.5 * moves.min())
    limits = _limits(per_year if is_enough else 1)
    return _kind_of(moves, limits if len(moves) > 2 else limits._replace(rising=_PLAINLY_A_PRICE))


def _suspects(table: SeriesTable, per_year: float) -> np.ndarray:
    """The series that deserve a closer look, the likeliest first."""
    if 0 in table.shape:
        return np.empty(0, int)
    large = large_moves(table, _limits(per_year).rising)
    [suspects] = large.nonzero()
    return suspects[np.argsort(-large[suspects], kind="stable")] if len(suspects) else suspects


def looks_like_returns(table: SeriesTable, per_year: float) -> bool:
    """False only calls for a closer look. Percents swing, and prices never fall."""
    if table.single:
        (rising, moving, _, _), values = _limits(per_year), few_values(table)
        return bool(values) and -moving < min(values) < rising and max(values) < moving
    return not len(_suspects(table, per_year))


def check_values(table: SeriesTable, argument: str, per_year: float) -> None:
    """Warn of series that hold no returns as fractions. `per_year` is that of the usual one."""
    if table.single and looks_like_returns(table, per_year):
        return
    suspects = np.zeros(1, int) if table.single else _suspects(table, per_year)[:_MOST_SUSPECTS]
    found, typical, suspects = {}, 0.0, np.sort(suspects)
    columns = columns_of(table, suspects).T if len(suspects) else ()
    for series, values in zip(suspects.tolist(), columns, strict=True):
        own_year = per_year if table.has_one_calendar else table.spacings.per_year[series]
        if (kind := _kind_of_series(values, own_year)) != "returns":
            found[series], typical = kind, typical or np.nanmedian(values)
    if not found:
        return
    names = map(table.labels().__getitem__, found)
    where = argument if table.shape[1] == 1 else finding("among", argument, names=names)
    if next(iter(found.values())) == "nav":
        look = "prices_or_percents" if typical < 1 else "prices"
        warn("looks_like_prices", values=where, kind=look)
    else:
        warn("looks_like_percents", values=where)


def hold_only_prices(table: SeriesTable) -> np.ndarray:
    """Which series have several values, none of them small enough to be a return."""
    return np.asarray((table.counts > 2) & (table.count(table.cells <= _SURE.rising) == 0))
