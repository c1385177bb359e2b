"""Warnings about numbers that are valid, but probably not what was meant."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import isnan

import numpy as np

from fastperf.data.periods import spare_row
from fastperf.data.samples import few_series, few_values, on_one_calendar, spread, usual_series
from fastperf.data.table import SeriesTable
from fastperf.measures import lags
from fastperf.measures.comparators import MARKETS, Comparator
from fastperf.messages.warning import warn
from fastperf.quality.kinds import SERIES_SAMPLE, check_values

_FEW_ROWS = 16
_NOTABLE_RATE, _HIGH_RATE, _ABSURD_RATE = 0.115, 0.175, 1.5
"""A year. Up to the last, a rate is believed if the funds earn about as much."""
_NEVER_A_PERIOD = 0.5
"""No rate is this high in a period, however long that is."""
_LEAST_TYPED = 0.005
"""A round number under this is as likely a rate a month as one a year."""
_EARNED_SHARE, _EARNED_SHARE_IF_ROUND = 0.5, 0.6
"""Funds that earn this much of a rate bear it out."""
_BAD_LUCK, _FEWEST_MEANS = 3, 6
"""The standard errors by which they may miss it, and the periods that it takes to tell."""


def is_high(rate: float | None, per_year: float) -> bool:
    return rate is not None and rate * per_year > _NOTABLE_RATE


def looks_like_a_rate(series: SeriesTable, per_year: float) -> bool:
    return max(few_values(series), default=0) * per_year <= _HIGH_RATE


def usual_year(table: SeriesTable) -> float:
    """The periods a year by which to judge values; 1 if there is no telling."""
    if table.has_one_calendar:
        per_year, told = float(table.per_year), table.axis.spacing.per_year
    else:
        series = usual_series(table)[0]
        per_year, told = table.per_year_by_series[series], table.spacings.per_year[series]
    return min(365, per_year if per_year > 1 else told or 1)


def _shortfall(table: SeriesTable, rate: float) -> tuple[float, float]:
    """The share of a rate that the funds earn, and by how many standard errors they miss it."""
    sample = few_series(on_one_calendar(table)[0])
    sample = np.ma.masked_invalid(sample[spread(len(sample), SERIES_SAMPLE)])
    means = sample.mean(axis=1).compressed()
    if len(means) < _FEWEST_MEANS:
        return 1, 0
    return means.mean() / rate, (rate - means.mean()) * len(means) ** 0.5 / (means.std() or 1e-9)


def _is_believed(side: Comparator, table: SeriesTable, rate: float, per_year: float) -> bool:
    """Where money costs 4% a month, funds make about that. Bad luck is allowed for.

    Less so for a round number like 0.02, which is how a rate a year is typed.
    """
    (share, errors), is_steep = _shortfall(table, rate), rate * per_year > _HIGH_RATE
    if side.number is not None and round(rate, 4) == rate and rate >= _LEAST_TYPED:
        return share > _EARNED_SHARE_IF_ROUND or errors < (1 if is_steep else _BAD_LUCK)
    return share > _EARNED_SHARE or errors < _BAD_LUCK or not is_steep


def _check_rate(side: Comparator, table: SeriesTable, per_year: float) -> None:
    rate = side.number
    if side.opened is not None:
        if side.opened.single and looks_like_a_rate(side.opened, per_year):
            return
        sample = few_series(side.opened)
        known = sorted(x for x in sample[spread(len(sample), _FEW_ROWS), 0].tolist() if x == x)
        rate = known[len(known) // 2] if known else None
    if rate is None or not is_high(rate, per_year):
        return
    is_possible = rate < _NEVER_A_PERIOD and rate * per_year <= _ABSURD_RATE
    if is_possible and (per_year == 1 or _is_believed(side, table, rate, per_year)):
        return
    warn("yearly_rate", side.argument, rate=rate)


def check(table: SeriesTable, comparators: Mapping[str, Comparator]) -> None:
    per_year = usual_year(table)
    if table.kind is None:
        check_values(table, "returns", per_year)
    for argument, side in comparators.items():
        if side.peers or (side.opened is not None and side.opened.kind):
            pass
        elif argument in ("rf", "mar"):
            _check_rate(side, table, per_year)
        elif side.argument in MARKETS and side.opened is not None:
            check_values(side.opened, side.argument, per_year)
        elif argument == "expected_premium":
            _check_premium(side.number)
        if side.argument in MARKETS and side.dated:
            sample, spacing = on_one_calendar(table)
            lags.check(sample, spacing.frequency, argument, side.dated)


def check_spare_rows(table: SeriesTable) -> None:
    if found := spare_row(table):
        warn("two_rows", unit=found[0].unit, day=found[1])


def _check_premium(premium: float | None) -> None:
    if premium is not None and abs(premium) >= 1:
        warn("premium_in_percent", premium=premium, taken=premium, fraction=premium / 100)


def check_numbers(numbers: Mapping[str, float]) -> None:
    _check_premium(numbers.get("expected_premium"))
    if (level := numbers.get("level", 0.5)) < 0.5:
        warn("low_level", level=level, percent=100 * level, meant=round(1 - level, 12))


def _loses_most_windows(present: np.ndarray, window: int) -> bool | None:
    """None if the series is too short to have any."""
    rows = np.flatnonzero(present)
    due = rows[-1] - rows[0] + 2 - window if len(rows) else 0
    if due < 1:
        return None
    full = np.count_nonzero(rows[window - 1 :] - rows[: max(0, len(rows) - window + 1)] < window)
    return bool(2 * full < due)


def check_windows(
    table: SeriesTable,
    results: Sequence[np.ndarray],
    window: int,
    fill: Callable[[SeriesTable], SeriesTable] | None = None,
) -> None:
    """`fill` adds the weeks and months that the dates skip."""
    if table.has_one_calendar:
        (periods, series), table = table.shape, fill(table) if fill else table
        rows = slice(window - 1, None, max(0, periods - window) // _FEW_ROWS | 1)
        if not (table.added or any(isnan(x[rows, spread(series, 8)].sum()) for x in results)):
            return
    sample = on_one_calendar(table, 8)[0]
    present = ~np.isnan(few_series(sample))
    for name in (name for name, x in sample.comparators.items() if not isinstance(x, float)):
        present &= ~np.isnan(few_series(sample, name))
    columns = present.T[:: present.shape[1] // 8 or 1]
    verdicts = [_loses_most_windows(column, window) for column in columns]
    if verdicts.count(True) >= max(1, verdicts.count(False)):
        warn("gaps_empty_windows", window=window)
