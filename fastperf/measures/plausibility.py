"""Warnings about numbers that are valid, but probably not what was meant."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import isnan

import numpy as np

from fastperf.calendar.closing import closes_later_by
from fastperf.calendar.frequency import DAILY, SUNDAY, WEEKLY, Frequency, take_rows
from fastperf.calendar.spacing import weekday
from fastperf.data.periods import spare_row
from fastperf.data.samples import few_series, few_values, on_one_calendar, spread, usual_series
from fastperf.data.table import SeriesTable
from fastperf.measures.comparators import MARKETS, Comparator, DatedComparator
from fastperf.measures.execution import measured
from fastperf.measures.options import Options
from fastperf.messages.errors import InputError
from fastperf.messages.warning import CollectedWarnings, warn
from fastperf.quality.kinds import SERIES_SAMPLE, check_values

EXPANDED = "modified_value_at_risk"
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
            _check_lag(sample, spacing.frequency, argument, side.dated)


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


def varies(table: SeriesTable, options: Options) -> np.ndarray:
    """Which series have moments, so that only its range can leave `EXPANDED` empty."""
    return measured(table.replace(per_year=1.0), ("volatility",), options)["volatility"] > 0


def check_expansion(table: SeriesTable, values: np.ndarray, options: Options) -> None:
    """Any large universe has a few series outside the range, so those draw no warning."""
    if (is_empty := np.isnan(values)).any():
        outside = np.count_nonzero(is_empty & varies(table, options))
        if outside and outside >= np.count_nonzero(~is_empty):
            warn("outside_expansion")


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


# Where dates leave it open whether a benchmark spans the funds' days, the data may tell.

_RECENT = 256  # periods: enough to show a shift, and cheap on every call
_FEWEST_PAIRS, _FEWEST_FOR_A_SHIFT = 6, 12  # with fewer, a high correlation comes by chance
# A chance correlation is about 1 / √periods. Each case needs so many times that: fewer where the
# dates already point to it. The ceilings leave a short series a bar that it can reach.
_STRADDLE_ERRORS, _HINTED_ERRORS, _SHIFT_ERRORS = 2, 3.5, 4.5
_HINTED_CEILING, _SHIFT_CEILING = 0.9, 0.95
_SHIFT_FLOOR, _SHIFT_RATIO = 0.6, 2  # smoothed prices also follow the period before, but less
_SIGN_FLOOR = 0.35  # the signs must follow too, which a pair of outliers cannot fake
_CLEARLY = 3  # one fit or error is clearly less than another at a third of it
_FOLLOWS = 0.5  # under this correlation, one series says too little of the other's gaps
_MANY_GAPS, _STANDS_OUT = 4, 25  # fewer gaps may fit by chance, unless they miss by 5 times usual
_PAIRS_TRIED = 4  # a habit of the data's source shows in any few series


def _mean(sample: np.ndarray) -> np.ndarray:
    """From periods × series, a value for each period."""
    known = np.isfinite(sample)
    return np.where(known, sample, 0).sum(axis=1) / np.where(
        known.any(axis=1), known.sum(axis=1), np.nan
    )


def _correlation(x: np.ndarray, y: np.ndarray) -> float:
    if (count := np.count_nonzero(both := np.isfinite(x + y))) < _FEWEST_PAIRS:
        return 0.0
    x, y = (own - own.sum() / count for own in (x[both], y[both]))
    return float(x @ y / spread) if (spread := (x @ x * (y @ y)) ** 0.5) > 1e-30 else 0.0


def _means(funds: np.ndarray, market: np.ndarray, most: int = 0) -> list[np.ndarray]:
    return [_mean(each[-most:]) for each in (funds, market)]


def _fits(funds: np.ndarray, index: np.ndarray) -> tuple[float, float, float]:
    """How well the funds follow the market's period before, the same one, and the next."""
    before, after = _correlation(funds[1:], index[:-1]), _correlation(funds[:-1], index[1:])
    return abs(before), abs(_correlation(funds, index)), abs(after)


def _fits_better_shifted(sample: np.ndarray, market: np.ndarray) -> bool:
    before, same, after = _fits(*_means(sample, market))
    return max(before, after) > max(same, min(_HINTED_CEILING, _HINTED_ERRORS / len(sample) ** 0.5))


def _is_plainly_shifted(sample: np.ndarray, market: np.ndarray) -> bool:
    """So much better that no smoothing of prices explains it, nor a pair of outliers."""
    funds, index = _means(sample, market, _RECENT)
    if (periods := np.count_nonzero(np.isfinite(funds + index))) < _FEWEST_FOR_A_SHIFT:
        return False
    before, same, after = _fits(funds, index)
    by_chance = min(_SHIFT_CEILING, _SHIFT_ERRORS / periods**0.5)
    if max(before, after) <= max(_SHIFT_RATIO * same, _SHIFT_FLOOR, by_chance):
        return False
    return max(_fits(*(np.sign(x - np.nanmedian(x)) for x in (funds, index)))[::2]) > _SIGN_FLOOR


def _straddles(sample: np.ndarray, market: np.ndarray, later_by: int) -> bool:
    """Funds that close on another day follow two of the market's periods."""
    before, same, after = _fits(*_means(sample, market))
    other = after if later_by > 0 else before
    return min(same, other) > max(
        _STRADDLE_ERRORS / len(sample) ** 0.5, max(same, other) / _CLEARLY
    )


def _spans_its_gaps(own: np.ndarray, other: np.ndarray) -> bool:
    """Whether the return after an empty cell also holds what the other series made on that day."""
    known = np.isfinite(other)
    after = 1 + np.flatnonzero(np.isnan(own[:-1]) & np.isfinite(own[1:]) & known[:-1] & known[1:])
    if not len(after) or abs(correlation := _correlation(own, other)) < _FOLLOWS:
        return False
    both = known & np.isfinite(own)
    slope = correlation * own[both].std() / other[both].std()
    misses = own[after] - slope * other[after]
    left, missed = np.square(misses - slope * other[after - 1]).mean(), np.square(misses).mean()
    residuals = own[both] - slope * other[both]
    usual = np.median(np.square(residuals - np.median(residuals)))
    is_no_chance = len(after) >= _MANY_GAPS or missed > _STANDS_OUT * max(usual, 1e-12)
    return bool(left < missed / _CLEARLY and is_no_chance)


def _check_empty_cells(funds: np.ndarray, index: np.ndarray, argument: str, *, daily: bool) -> None:
    if not np.isnan(funds.sum() + index.sum()):
        return
    index = np.broadcast_to(index, funds.shape)
    step = funds.shape[1] // _PAIRS_TRIED or 1
    pairs = zip(funds.T[::step], index.T[::step], strict=True)
    if not any(_spans_its_gaps(x, y) or _spans_its_gaps(y, x) for x, y in pairs):
        return
    warn("spans_holiday" if daily else "spans_missing_period", argument)


def _check_skips(sample: SeriesTable, market: DatedComparator, argument: str) -> None:
    """Where the dates skip a week or a month, the next return may hold it."""
    if market.table.shape[1] == 1:
        rows, axis = sample.axis.filled()
        try:
            with CollectedWarnings(quiet=True):
                index = market.on_axis(axis)[:, None]
        except InputError:  # on these rows alone they do not meet, so there is nothing to see
            return
        with np.errstate(all="ignore"):
            funds = take_rows(few_series(sample), rows)
            _check_empty_cells(funds, index, argument, daily=False)


def _check_lag(
    table: SeriesTable, frequency: Frequency | None, key: str, side: DatedComparator
) -> None:
    """Of a table with one calendar, and its comparator `key`."""
    own, other, argument = table.axis, side.table.axis, side.argument
    sample, market = few_series(table), few_series(table, key)
    with np.errstate(all="ignore"):
        if (later_by := closes_later_by(own, other, frequency)) and _straddles(
            sample, market, later_by
        ):
            warn("closes_apart", argument, days=abs(later_by))
        elif frequency is WEEKLY:
            days = {int(np.median(weekday(axis.dated()))) for axis in (own, other)}
            if (SUNDAY in days or len(days) > 1) and _fits_better_shifted(sample, market):
                warn("week_apart", argument)
        elif (
            own.zone != other.zone
            and not own.equals(other)
            and _fits_better_shifted(sample, market)
        ):
            warn("zones_apart", argument)
        elif _is_plainly_shifted(sample, market):
            warn("period_apart", argument)
        if not table.kind:  # returns that `to_returns` has prepared know their own holidays
            _check_empty_cells(sample, market, argument, daily=frequency is DAILY)
    if not table.kind and own.skipped is not None and own.frequency is other.frequency:
        _check_skips(table, side, side.argument)
