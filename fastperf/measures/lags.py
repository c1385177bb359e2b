"""Where dates leave it open whether a benchmark spans the funds' days, the data may tell."""

import numpy as np

from fastperf.calendar.closing import closes_later_by
from fastperf.calendar.frequency import DAILY, SUNDAY, WEEKLY, Frequency, take_rows
from fastperf.calendar.spacing import weekday
from fastperf.data.samples import few_series
from fastperf.data.table import SeriesTable
from fastperf.measures.comparators import DatedComparator
from fastperf.messages.errors import InputError
from fastperf.messages.warning import CollectedWarnings, warn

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


def check(table: SeriesTable, frequency: Frequency | None, key: str, side: DatedComparator) -> None:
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
