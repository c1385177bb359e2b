"""Dividends and splits: whether the prices bear them out, and whether the data lacks some."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress, starmap
from typing import Any

import numpy as np

from fastperf.calendar.frequency import DAILY, MONTHLY, run_starts
from fastperf.calendar.ragged import starts_of
from fastperf.calendar.spacing import lower_median
from fastperf.data.table import SeriesTable
from fastperf.messages.finding import Finding, Severity, finding, warning
from fastperf.messages.warning import announce, warn
from fastperf.quality.screening import LONG_WEEKEND, Screening, Suspect

# A price falls by what is paid, so a payment's day has an ordinary total return.

_HABIT, _FEWEST_MOVES = 60, 5  # the moves before a day that show what is usual, and the fewest
_UNUSUAL = 8  # times the median move: over five standard deviations
_ORDINARY = 4  # times the median move, which all but one day in a hundred stay within
_SMALLEST_DENIED = 0.01  # a fund that accrues its income pays up to this with no fall in its price
_LIKE_CENTS = 50  # times the series' median payment, which takes less to deny
_FEWEST_ALIKE = 4  # payments, to show that all are wrong: one may meet a crash


def _usual(moves: np.ndarray, days: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The median size of the moves before some rows; more after a gap, and NaN if none moved."""
    if not len(rows):
        return np.empty(0)
    before = np.maximum(rows - _HABIT, 0)[:, None] + np.arange(_HABIT)
    sizes = np.abs(moves.take(before, mode="clip"))
    sizes[(sizes == 0) | (before >= len(moves)) | (before == rows[:, None])] = np.nan
    counts = np.count_nonzero(~np.isnan(sizes), axis=1)
    usual = np.sort(sizes)[np.arange(len(rows)), counts // 2 % _HABIT]
    waits = np.diff(days.view(np.int64), prepend=days[:1].view(np.int64))
    waited = np.maximum(1, (waits[rows] - LONG_WEEKEND) / max(1, lower_median(waits[:_HABIT])))
    return np.where(counts >= _FEWEST_MOVES, usual * waited**0.5, np.nan)


def _denied(moves: np.ndarray, paid: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The rows of one series' payments that its price denies. `moves` has them in; both in logs."""
    rows = np.flatnonzero((np.abs(paid) > 0) & np.isfinite(moves))
    left, size = moves[rows] * np.sign(paid[rows]), np.abs(paid[rows])
    if not (np.abs(left) > _SMALLEST_DENIED).any():
        return rows[:0]
    least = np.maximum(_SMALLEST_DENIED, size / 2)
    # The price may fall too little, or by twice the payment, time after time.
    for sign, bound in (1, least), (-1, np.maximum(least, size)):
        if len(rows) >= _FEWEST_ALIKE and 2 * np.count_nonzero(sign * left > bound) > len(rows):
            strength = np.median(sign * left / _usual(moves, days, rows)) * len(rows) ** 0.5
            if strength > _UNUSUAL:
                return rows[sign * left > 0]
    gained = np.minimum(left, size)
    times = np.where(size > _LIKE_CENTS * np.median(size), _ORDINARY, _UNUSUAL)
    rows, gained, times = (x[gained > least] for x in (rows, gained, times))
    return rows[gained > times * _usual(moves, days, rows)]


def denied_factors(
    screening: Screening, factors: np.ndarray, growth: np.ndarray
) -> Iterator[Suspect]:
    """For the screen. Both arrays are by cell, and `growth` has the factors in it."""
    runs, paying = screening.runs, np.flatnonzero((factors > 0) & (factors != 1))
    large = paying[np.abs(growth[paying] - 1) > _SMALLEST_DENIED]
    for series in np.unique(runs.series_of(large)).tolist():
        cells = np.arange(*runs.starts[series : series + 2])
        cells = cells[screening.values[cells] > 0]
        rows = runs.rows[cells]
        with np.errstate(all="ignore"):
            moves, paid = np.log(growth[cells]), np.log(factors[cells])
        for at in _denied(moves, paid, screening.dates[rows]).tolist():
            row, share, move = int(rows[at]), np.expm1(paid[at]), np.expm1(moves[at] - paid[at])
            said = finding("denied_dividend", share=share, day=screening.dates[row], move=move)
            yield Suspect(series, "dividend", row, row, said)


# Dividends become factors, which is how a Panel holds all that is paid out.

_HIGHEST_STEADY_YIELD = 0.15  # a year, paid on every row: more is no dividend, and is left out
_SUSPECT_STEADY_YIELD = 0.06  # more than most money funds pay, so it is kept with a warning
_FEWEST_PAYMENTS = 6  # to show that they come on every row
_FREQUENT = np.timedelta64(10, "D")  # daily or weekly prices; a monthly payment may well repeat
_PAYMENT_SELDOM_CHANGES, _PRICE_OFTEN_CHANGES = 0.1, 0.2  # shares of the rows
_PILED_UP = 3  # times the first payment, with never a fall
_LARGE_PAYMENT = 0.5  # of the price, which no ordinary move could hide


def _steady_yield(shares: np.ndarray, days: np.ndarray) -> float:
    """A running total or a yearly rate is there on every row, and adds up to too much a year."""
    paid = np.flatnonzero(shares)
    if len(paid) < _FEWEST_PAYMENTS or 2 * len(paid) <= paid[-1] - paid[0]:
        return 0.0
    years = (days[paid[-1]] - days[paid[0]]) / np.timedelta64(365, "D")
    return float(shares[paid[1:]].sum() / years) if years else 0.0


def _stays_or_piles_up(paid: np.ndarray, prices: np.ndarray, days: np.ndarray) -> bool:
    """As the last payment or a running total does. A money fund accrues, at a price that stays."""
    steps = np.diff(paid := paid[paid > 0])
    stays = (
        np.median(np.diff(days)) < _FREQUENT
        and np.mean(steps != 0) < _PAYMENT_SELDOM_CHANGES
        and np.mean(np.diff(prices) != 0) > _PRICE_OFTEN_CHANGES
    )
    return bool(stays or ((steps >= 0).all() and paid[-1] > _PILED_UP * paid[0]))


def _show_in_price(shares: np.ndarray, prices: np.ndarray) -> bool:
    """A payment of half the price shows in it, unless it is in cents."""
    large = np.flatnonzero(shares[1:] > _LARGE_PAYMENT) + 1
    return bool((prices[large - 1] / prices[large] - 1 > shares[large] / 2).all())


_PAY_DAY = np.timedelta64(45, "D")  # a dividend is paid within so long of its ex-date
_A_WEEK = np.timedelta64(7, "D")  # a split's record date, or a slip, is no further from its day
_NEARLY = 0.25  # of a move: what may be left of it on a day other than the listed one
_SURE = 4  # standard errors, to overrule a header
_DEVIATION = 1.5  # a move's standard deviation, over its median size
_SMALLEST_LOST = 0.001  # of the price: less in all may be lost to the rounding of the two closes
_SEEN_ADJUSTED = 0.1  # of a dividend: a smaller step between close and adjusted close is none
_NEAR_ROWS = 2  # a vendor may adjust so many rows from the day that it lists

_LISTED = "dividends", "splits", "adjusted_for", "close"
"""A reader's fields. The last two are beside an adjusted price: its dividends, and its close."""
_WARNINGS = "dividends_refused", "steady_dividends", "maybe_not_adjusted"
_SLOTS = {"steady_dividends": "yields", "splits_applied": "splits"}


@dataclass
class _Prices:
    """One series' positive prices, and its `factors` so far. Each array is (prices,)."""

    name: str
    values: np.ndarray
    days: np.ndarray
    said: dict[str, list[object]]
    """For each note's code, what it lists. All the series share it."""

    def __post_init__(self) -> None:
        self.moves = np.diff(np.log(self.values), prepend=np.nan)
        self.factors = np.ones(len(self.values))
        self.restated: list[tuple[int, float]] = []
        """The rows and ratios of the splits that the prices are already adjusted for."""

    def _on(self, row: int) -> Finding:
        return finding("name_on", name=self.name, day=self.days[row])

    def _only_day(self, sizes: np.ndarray, first: np.datetime64, last: np.datetime64) -> int | None:
        """The one row between two days whose move is unusual, and is the size given for it."""
        is_near = (self.days >= first) & (self.days <= last)
        rows = np.flatnonzero(is_near & (np.abs(self.moves - sizes) < _NEARLY * np.abs(sizes)))
        usual, left = _usual(self.moves, self.days, rows), np.abs(self.moves - sizes)[rows]
        rows = rows[(np.abs(sizes[rows]) > _UNUSUAL * usual) & (left < _ORDINARY * usual)]
        return int(rows[0]) if len(rows) == 1 else None

    def split(self, row: int, ratio: float) -> None:
        sizes = np.copysign(np.log(ratio), self.moves)  # vendors write the ratio either way up
        at, day = row, self.days[row]
        # A price that is already adjusted moves by nothing like the split.
        if not abs(self.moves[row] - sizes[row]) < abs(self.moves[row]) / 2:
            before, after = self.days.take([row - 1, row + 1], mode="clip")
            found = self._only_day(sizes, min(before, day - _A_WEEK), max(after, day + _A_WEEK))
            if found is None:
                self.restated += [] if self.factors[row] != 1 else [(row, ratio)]
                return
            at = found
        self.factors[at] *= np.exp(-sizes[at])
        self.moves[at] -= sizes[at]
        self.said["splits_applied"].append(self._on(at))

    def _denied(self, paid: np.ndarray) -> np.ndarray:
        logs = np.log1p(paid / self.values)
        return _denied(self.moves + logs, logs, self.days)

    def _in_new_units(self, paid: np.ndarray) -> np.ndarray:
        """Prices may be restated for a split, and the dividends before it left as they were."""
        starts = [0, *(row for row, _ in self.restated)]
        for start, (row, ratio) in reversed(list(zip(starts, self.restated, strict=False))):
            rows = np.arange(len(paid))
            own = paid * ((rows >= start) & (rows < row))
            misses = {
                x: np.nansum(np.abs(self.moves + np.log1p(own * x / self.values))[own > 0])
                for x in (1, ratio, 1 / ratio)
            }
            best = min(misses, key=misses.__getitem__)
            if 2 * len(self._denied(own)) > np.count_nonzero(own) and not len(
                self._denied(own * best)
            ):
                paid = np.where(rows < row, paid * best, paid)
                self.said["dividends_restated"].append(self._on(row))
        return paid

    def _on_ex_dates(self, paid: np.ndarray) -> np.ndarray:
        """One that is dated on its pay day goes to the day on which the price fell by it."""
        for row in self._denied(paid).tolist():
            falls = np.where(paid == 0, -np.log1p(paid[row] / self.values), np.nan)
            ex = self._only_day(falls, self.days[row] - _PAY_DAY, self.days[row] + _A_WEEK)
            if ex is not None:
                paid[ex], paid[row] = paid[row], 0
                self.said["dividends_moved"].append(self._on(ex))
        return paid

    def pay(self, paid: np.ndarray) -> None:
        shares = paid / self.values
        steady = _steady_yield(shares, self.days)
        if not any(shares < 0) and not steady:
            paid = self._on_ex_dates(self._in_new_units(paid))
            shares = paid / self.values
        is_plausible = steady <= _HIGHEST_STEADY_YIELD and _show_in_price(shares, self.values)
        if any(shares < 0) or not is_plausible:
            self.said["dividends_refused"].append(self.name)
            return
        is_stuck = steady and _stays_or_piles_up(paid, self.values, self.days)
        if steady > _SUSPECT_STEADY_YIELD or is_stuck:
            self.said["steady_dividends"].append(
                finding("with_yield", name=self.name, share=steady)
            )
        self.factors *= 1 + shares
        self.said["dividends_applied"].append(self.name)

    def pay_unless_adjusted(self, paid: np.ndarray, closes: np.ndarray) -> None:
        """A price is called adjusted, and the dividends that it still falls by go in after all."""
        shares = paid / np.where(has_close := closes > 0, closes, self.values)
        rows = np.flatnonzero(shares[1:] > 0) + 1
        ratios = np.log(self.values / np.where(has_close, closes, np.nan))
        after, before = (ratios.take(rows + x, mode="clip") for x in (_NEAR_ROWS, -1 - _NEAR_ROWS))
        rows = rows[~(np.abs(after - before) > _SEEN_ADJUSTED * shares[rows])]
        usual = _usual(self.moves, self.days, rows)
        if not (known := usual > 0).any():
            return
        # By least squares, the share of a dividend by which the price falls.
        due, falls = (x[rows[known]] / usual[known] for x in (np.log1p(shares), -self.moves))
        share, error = due @ falls / (due @ due), _DEVIATION / (due @ due) ** 0.5
        if abs(share - 1) < max(1 / 2, 2 * error) and share > max(1 / 2, _SURE * error):
            self.factors[rows] *= 1 + shares[rows]
            self.said["not_adjusted"].append(self.name)
        elif has_close.any() and 1 - share < _SURE * error and shares[rows].sum() > _SMALLEST_LOST:
            self.said["maybe_not_adjusted"].append(self.name)


def _note(code: str, items: list[object]) -> Finding:
    facts: dict[str, Any] = {_SLOTS.get(code, "names"): items}
    return (warning if code in _WARNINGS else finding)(code, **facts)


def with_payments(data: SeriesTable) -> SeriesTable:
    """A dividend is reinvested at the first price on or after its date, and a split is undone."""
    if data.fields.keys().isdisjoint(_LISTED):
        return data
    table, said = data.as_ragged(), defaultdict[str, list[object]](list)
    runs, blank = table.index, np.broadcast_to(np.nan, table.cells.shape)
    dividends, splits, adjusted_for, closes = (table.fields.get(x, blank) for x in _LISTED)
    factors = table.fields.get("factors", blank).copy()
    is_listed = (np.abs(dividends) > 0) | (splits > 0) | (adjusted_for > 0)
    for series in np.flatnonzero(runs.tally(is_listed)):
        cells = np.arange(*runs.starts[series : series + 2])
        priced = cells[table.cells[cells] > 0]
        own = _Prices(table.names[series], table.cells[priced], table.days[runs.rows[priced]], said)
        cells = cells[is_listed[cells]]
        rows = np.searchsorted(priced, cells)  # what comes after the last price is dropped
        for cell in np.flatnonzero((splits[cells] > 0) & (rows > 0) & (rows < len(priced))):
            own.split(rows[cell], splits[cells[cell]])
        paid, included = (
            np.bincount(rows, np.where(np.isnan(x[cells]), 0, x[cells]), len(priced) + 1)[:-1]
            for x in (dividends, adjusted_for)
        )
        if (np.abs(dividends[cells]) > 0).any():
            own.pay(paid)
        if included.any():
            own.pay_unless_adjusted(included, closes[priced])
        changed = priced[rows := np.flatnonzero(own.factors != 1)]
        factors[changed] = np.nan_to_num(factors[changed], nan=1) * own.factors[rows]
    if said.keys() & {"dividends_applied", "splits_applied", "not_adjusted"}:
        data = table.with_fields(factors=factors)
    fields = {name: values for name, values in data.fields.items() if name not in _LISTED}
    return replace(data, fields=fields).with_notes(*starmap(_note, said.items()))


# Distributions that the data may lack: on absent days, or altogether.

# A factor is given only on the day of its distribution, so an absent day may hide one.


def absent_days(data: SeriesTable, last: np.datetime64) -> list[Finding]:
    """Notes on the days up to `last` that series with factors lack: two at most, however many."""
    columns = [at for at, name in enumerate(data.names) if name in data.metadata.factored]
    if not columns:
        return []
    end = int(np.searchsorted(data.days, last, "right"))
    own = data if len(columns) == len(data.names) else data.take_series(np.array(columns))
    listed = own.known_rows()[:end]
    days = data.days[:end][listed]
    if len(days) < 2:
        return []
    every_day = "cartola" in data.metadata.layout or data.axis.spacing.per_year == 365
    gaps, notes = np.diff(days).astype(np.int64), []
    if (wide := gaps > (1 if every_day else LONG_WEEKEND)).any():
        at = int(np.argmax(gaps))
        note = finding(
            "absent_days",
            absent=(gaps[wide] - 1).sum(),
            count=gaps.sum() + 1,
            first=days[0],
            last=days[-1],
            before=days[at],
            after=days[at + 1],
        )
        # Someone's own monthly table may well have each month's factors on its one row.
        if every_day or data.axis.frequency is DAILY or "factors" not in data.fields:
            announce(note := note._replace(severity=Severity.WARNING))
        notes.append(note)
    if not every_day:
        return notes
    (runs, values), before = own.by_series(), np.append(starts_of(listed), 0)
    counts = runs.tally(~np.isnan(values) & (runs.rows < end))
    firsts = runs.rows.take(runs.first_known(values), mode="clip").clip(max=end)
    spans = 1 + before[runs.last_known(values, end, np.arange(runs.series))] - before[firsts]
    if len(lacking := np.flatnonzero((counts > 0) & (counts < spans))):
        names = [data.names[columns[at]] for at in lacking]
        if (2 * counts < spans)[lacking].any():
            notes.append(warn("series_lack_most_days", count=len(names), names=names))
        else:
            notes.append(finding("series_lack_days", count=len(names), names=names))
    return notes


# Series that fall in steps, as a payout class does when its distributions are not in the data.

_YEARS, _MOST_PERIODS = 5, 260
"""How far back to look: as far as a rating does, or a year of days."""
_FEWEST_PERIODS, _FEWEST_STEPS = 12, 3
"""Fewer would let a default or two pass for a habit."""
_STEP, _IN_LINE = 0.005, 0.002
"""A payout sets a series behind its sisters by over the first; its fees, by under the second."""
_NO_PAYOUT = 0.5
"""A larger move is a break, which the screening flags."""


def _saw_toothed(returns: np.ndarray) -> np.ndarray:
    """Steady gains, which a few falls take back. Each row is a series."""
    counts, ordered = np.count_nonzero(~np.isnan(returns), axis=1), np.sort(returns, axis=1)
    low, usual, high = (
        np.take_along_axis(ordered, (share * (counts[:, None] - 1).clip(0)).astype(int), axis=1)[
            :, 0
        ]
        for share in (0.4, 0.5, 0.8)
    )
    is_steady = (counts >= _FEWEST_PERIODS) & (low > 0) & (high < 2 * usual)
    steps = np.count_nonzero(returns < -1.5 * usual[:, None], axis=1)
    return np.asarray(
        is_steady & (steps >= _FEWEST_STEPS) & (np.nansum(returns, axis=1) < counts * usual / 2)
    )


def _fall_behind(returns: np.ndarray, funds: np.ndarray) -> np.ndarray:
    """Mostly in line with the best series of its fund, and then a step under it."""
    order = np.argsort(funds, kind="stable")
    behind = np.fmax.reduceat(returns[order], run_starts(funds[order]))[funds] - returns
    steps = np.count_nonzero((behind > _STEP) & (returns < 0), axis=1)
    in_line = np.count_nonzero(behind < _IN_LINE, axis=1)
    return np.asarray((steps >= _FEWEST_STEPS) & (in_line > 1.5 * steps))


def payout_note(returns: SeriesTable, funds: Mapping[str, str]) -> Iterator[Finding]:
    """For returns from unit values that came with no distributions at all."""
    periods, per_year = returns.shape[0], (returns.axis.frequency or MONTHLY).per_year
    first = max(0, periods - min(_MOST_PERIODS, int(_YEARS * per_year)))
    recent = returns.between(first, periods)
    if len(recent) < _FEWEST_PERIODS:
        return
    recent = np.where((recent == 0) | (np.abs(recent) > _NO_PAYOUT), np.nan, recent).T
    found = _saw_toothed(recent)
    if funds:
        numbers: dict[object, int] = {}
        own = [numbers.setdefault(funds.get(x, (x,)), len(numbers)) for x in returns.names]
        found |= _fall_behind(recent, np.array(own))
    if names := list(compress(returns.names, found)):
        yield finding("payout_classes", count=len(names), names=names)
