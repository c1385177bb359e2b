"""Where dates leave it open whether a benchmark spans the funds' days, the data may tell."""

import numpy as np

from fastperf.calendar.closing import closes_later_by
from fastperf.calendar.frequency import DAILY, WEEKLY, Frequency, take_rows
from fastperf.calendar.spacing import weekday
from fastperf.data.samples import few_series
from fastperf.data.table import SeriesTable
from fastperf.measures.comparators import DatedComparator
from fastperf.messages.errors import InputError
from fastperf.messages.warning import CollectedWarnings, warn
from fastperf.messages.wording import option

_RECENT = 256


def _mean(sample: np.ndarray) -> np.ndarray:
    known = np.isfinite(sample)
    return np.where(known, sample, 0).sum(axis=1) / np.where(
        known.any(axis=1), known.sum(axis=1), np.nan
    )


def _correlation(x: np.ndarray, y: np.ndarray) -> float:
    if (count := np.count_nonzero(both := np.isfinite(x + y))) < 6:
        return 0.0
    x, y = (own - own.sum() / count for own in (x[both], y[both]))
    return float(x @ y / spread) if (spread := (x @ x * (y @ y)) ** 0.5) > 1e-30 else 0.0


def _means(funds: np.ndarray, market: np.ndarray, most: int = 0) -> list[np.ndarray]:
    return [_mean(each[-most:]) for each in (funds, market)]


def _fits(funds: np.ndarray, index: np.ndarray) -> tuple[float, float, float]:
    """How well the funds follow the market's period before, the same one, and the next."""
    before, after = _correlation(funds[1:], index[:-1]), _correlation(funds[:-1], index[1:])
    return abs(before), abs(_correlation(funds, index)), abs(after)


def _fits_better_apart(sample: np.ndarray, market: np.ndarray) -> bool:
    before, same, after = _fits(*_means(sample, market))
    return max(before, after) > max(same, min(0.9, 3.5 / len(sample) ** 0.5))


def _is_plainly_apart(sample: np.ndarray, market: np.ndarray) -> bool:
    """So much better that no smoothing of prices explains it, nor a pair of outliers."""
    funds, index = _means(sample, market, _RECENT)
    if (periods := np.count_nonzero(np.isfinite(funds + index))) < 12:
        return False
    before, same, after = _fits(funds, index)
    if max(before, after) <= max(2 * same, 0.6, min(0.95, 4.5 / periods**0.5)):
        return False
    return max(_fits(*(np.sign(x - np.nanmedian(x)) for x in (funds, index)))[::2]) > 0.35


def _straddles(sample: np.ndarray, market: np.ndarray, later_by: int) -> bool:
    """Funds that close on another day follow two of the market's periods."""
    before, same, after = _fits(*_means(sample, market))
    other = after if later_by > 0 else before
    return min(same, other) > max(2 / len(sample) ** 0.5, max(same, other) / 3)


def _spans_its_gaps(own: np.ndarray, other: np.ndarray) -> bool:
    """Whether the return after an empty cell also holds what the other series made on that day."""
    known = np.isfinite(other)
    after = 1 + np.flatnonzero(np.isnan(own[:-1]) & np.isfinite(own[1:]) & known[:-1] & known[1:])
    if not len(after) or abs(correlation := _correlation(own, other)) < 0.5:
        return False
    both = known & np.isfinite(own)
    slope = correlation * own[both].std() / other[both].std()
    misses = own[after] - slope * other[after]
    left, missed = np.square(misses - slope * other[after - 1]).mean(), np.square(misses).mean()
    # One or two may fit by chance, unless the misses stand out from all the others.
    usual = np.median(
        np.square(own[both] - slope * other[both] - np.median(own[both] - slope * other[both]))
    )
    return bool(left < missed / 3 and (len(after) >= 4 or missed > 25 * max(usual, 1e-12)))


def _check_empty_cells(funds: np.ndarray, index: np.ndarray, name: str, *, daily: bool) -> None:
    if not np.isnan(funds.sum() + index.sum()):
        return
    index = np.broadcast_to(index, funds.shape)
    pairs = zip(
        funds.T[:: funds.shape[1] // 4 or 1], index.T[:: funds.shape[1] // 4 or 1], strict=True
    )
    if not any(_spans_its_gaps(x, y) or _spans_its_gaps(y, x) for x, y in pairs):
        return
    if not daily:
        warn(
            f"after a missing period, a return or {name} seems to span that one too, so they are "
            "compared over different days: empty it, or start from the prices with fp.to_returns"
        )
    else:
        warn(
            f"after an empty cell, the returns or {name} seem to span a holiday "
            "that the other lacks, so they are compared over different days: drop each series' "
            "empty rows, or start from the prices with fp.to_returns"
        )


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
            _check_empty_cells(funds, index, option(argument), daily=False)


def check(table: SeriesTable, frequency: Frequency | None, key: str, side: DatedComparator) -> None:
    """Of a table with one calendar, and its comparator `key`."""
    own, theirs, name = table.axis, side.table.axis, option(side.argument)
    sample, market = few_series(table), few_series(table, key)
    with np.errstate(all="ignore"):
        if (later_by := closes_later_by(own, theirs, frequency)) and _straddles(
            sample, market, later_by
        ):
            warn(
                f"the returns and {name} close on different days, about {abs(later_by)} apart, so "
                "their periods overlap only in part: take both from prices of the same days"
            )
        elif frequency is WEEKLY:
            days = {int(np.median(weekday(axis.dated()))) for axis in (own, theirs)}
            if (6 in days or len(days) > 1) and _fits_better_apart(sample, market):
                warn(
                    f"the returns follow {name} better a week apart. Weeks are paired from Monday "
                    "to Sunday: if a Sunday opens the week in one of them, or a Monday closes it, "
                    "move those dates by a day"
                )
        elif (
            own.zone != theirs.zone
            and not own.equals(theirs)
            and _fits_better_apart(sample, market)
        ):
            warn(
                f"the returns follow {name} better a period apart, and they are in different "
                "time zones: convert each to the zone in which it was dated"
            )
        elif _is_plainly_apart(sample, market):
            warn(
                f"the returns follow {name} far better a period apart: if one of them is dated "
                "at the next period's start, or was shifted, move its dates back"
            )
        if not table.kind:  # returns that `to_returns` has prepared know their own holidays
            _check_empty_cells(sample, market, name, daily=frequency is DAILY)
    if not table.kind and own.skipped is not None and own.frequency is theirs.frequency:
        _check_skips(table, side, side.argument)
