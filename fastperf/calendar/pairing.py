"""Which rows of a benchmark or a rate span the same time as each period of the returns."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastperf.calendar.axis import TimeAxis, rolled_back
from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import (
    BY_CODE,
    DAILY,
    DAILY_CODE,
    DAYS_A_YEAR,
    GRACE_DAYS,
    INTRADAY,
    MONTHLY,
    NO_CODE,
    ONE_DAY,
    SESSIONS_A_YEAR,
    WEEKLY,
    Frequency,
    positions,
)
from fastperf.calendar.ragged import RaggedIndex
from fastperf.calendar.spacing import Spacings, business_week, lower_median
from fastperf.calendar.spacing_rules import FIVE_DAYS, trades
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Bools, Doubles, Ints, Longs
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn

LEVEL, PRICE, IN_FORCE, OF_THE_DAY, COMPOUNDED, MARKET = range(6)
"""What a value is: a level such as a beta; a price or a yearly rate, which hold over a weekend; a
rate for its own day, however long the funds' was; a return; or a market's, over the funds' days."""

CROWDED, LACKING, RESTING, HOLED, WEEKEND, HOLIDAY = NOTICES = range(6)
"""What may be noticed at a row of the returns. `measures.comparators` has the words."""

_NEXT_FEW = 4  # rows to try one by one before searching: a long weekend's
_SAME_INSTANTS = 0.8  # of the rows in their common span: holidays alone leave more in common
_TOO_FEW_DATES = 3  # so few dates of a daily series can look weekly
_HALF_A_MONTH = 15 * ONE_DAY


class Timing(NamedTuple):
    """When the cells of the returns, or of the comparator, are."""

    runs: RaggedIndex
    days: Ints
    keys: Longs
    """For each row, what must be equal for two rows to meet: its period, or its instant."""
    weeks: Longs
    """For each series. The comparator's is 0 unless it has five days."""
    runs_on: int
    """Whether a return runs from the row before, and so covers any period with no row."""


class Funds(NamedTuple):
    """What else the walk knows of the returns. Each array has a value for each series."""

    chosen: Bools
    partner: Longs
    """Which of the comparator's series is its own."""
    before: Longs
    """The row before its first. If −1, the eve that ends `days` and `keys`, should there be one."""
    is_regular: Bools
    is_scattered: Bools


class PairingOptions(NamedTuple):
    frequency: int
    kind: int
    has_eve: int
    has_spare_rows: int
    """Whether either table has two rows in one period."""
    is_unlisted: Bools
    """For each of the comparator's rows: the returns' table has none on that day."""


class Output(NamedTuple):
    values: Doubles
    notices: Bools
    """Kinds of notice × rows, laid flat."""
    met: Ints
    """For each row, a row of the comparator's that it met, or −1."""


class Paired(NamedTuple):
    values: np.ndarray
    """For each cell of the returns."""
    notices: np.ndarray
    """Kinds of notice × the rows of the returns."""
    overlaps: bool


def days_as_seen(comparator: TimeAxis, by: TimeAxis) -> np.ndarray:
    """The comparator's days, moved where its instants are those of another zone's other days."""
    days = comparator.named_days if comparator.ascends else comparator.dated()
    if comparator.instants is None or by.instants is None or not (comparator.zone and by.zone):
        return days
    both = comparator.instants, by.instants
    twins = positions(*both)
    met = np.flatnonzero(twins >= 0)
    if not len(met):
        return days
    shifts = by.dated()[twins[met]] - comparator.dated()[met]
    ranges = (np.count_nonzero((x >= y[0]) & (x <= y[-1])) for x, y in (both, both[::-1]))
    if not shifts.any():
        return days
    if len(met) < _SAME_INSTANTS * min(ranges):
        warn("paired_by_local_day")
        return days
    nearest = (np.searchsorted(met, np.arange(len(days)), side="right") - 1).clip(0)
    return comparator.dated() + shifts[nearest]


def _step(axis: TimeAxis) -> int:
    return lower_median(np.diff(axis.stamps).astype("m8[ns]").view(np.int64))


def _common_frequencies(
    returns: Calendars, comparator: Calendars, which: np.ndarray, chosen: np.ndarray, argument: str
) -> np.ndarray:
    """A code for each series. NO_CODE if it is not chosen, or cannot be paired."""
    own, other = returns.spacings.frequency, comparator.spacings.frequency[which]
    clash = chosen & (own != other) & (own != NO_CODE) & (other != NO_CODE)
    if clash.any():
        clash &= (own >= MONTHLY.code) | (comparator.counts()[which] > _TOO_FEW_DATES)
    # Among others, a series whose calendar cannot be told costs only its own result.
    refused = clash & ((returns.spacings.per_year > 0) | clash.all())
    for series in np.flatnonzero(refused)[:1]:
        raise InputError(
            f"{argument} is {BY_CODE[other[series]].name} and the returns are "
            f"{BY_CODE[own[series]].name}: bring both to one frequency with fp.to_returns"
        )
    intraday = chosen & (own == INTRADAY.code) & (other == INTRADAY.code)
    if intraday.any() and _step(comparator.axis) > _step(returns.axis):
        raise InputError(
            f"{argument} has fewer rows a day than the returns: resample both to the same times"
        )
    common = np.where(own != NO_CODE, own, np.where(other != NO_CODE, other, DAILY.code))
    return np.where(chosen & ~clash, common, NO_CODE)


def _instants(comparator: TimeAxis, returns: TimeAxis, argument: str) -> list[np.ndarray]:
    if bool(comparator.zone) != bool(returns.zone):
        raise InputError(
            f"only one of {argument} and the returns has a time zone, so their times of day "
            "cannot be compared: give both a zone, or neither"
        )
    stamps = [x.dated() if x.instants is None else x.instants for x in (comparator, returns)]
    return [each.astype(np.result_type(*stamps)).view(np.int64) for each in stamps]


def _warn_of_fiscal_periods(
    days: np.ndarray, wanted: np.ndarray, frequency: Frequency, argument: str
) -> None:
    """A year to June and a year to December have one number, and only half their days in common."""
    if frequency.months > 1 and len(days):
        # A period is dated at its first day or its last, so either names the turn of a month.
        turns = (MONTHLY.period(each + _HALF_A_MONTH) % frequency.months for each in (days, wanted))
        if np.mean(np.not_equal(*turns)) > 0.5:
            warn(
                "fiscal_periods",
                argument,
                units=f"{frequency.unit}s",
                own=days[-1],
                wanted=wanted[-1],
            )


def _timing(
    own: Calendars, days: np.ndarray, keys: np.ndarray, frequency: Frequency, weeks: np.ndarray
) -> Timing:
    runs_on = not frequency.has_periods or own.axis.declared is WEEKLY
    return Timing(own.runs, days.astype(np.int32), keys, weeks.copy(), runs_on)


def pair(
    returns: Calendars,
    comparator: Calendars,
    values: np.ndarray,
    which: np.ndarray,
    chosen: np.ndarray,
    kind: int,
    argument: str,
) -> Paired:
    """Gives each cell of the returns the comparator's value. `values` has one for each of its own.

    For each series, `which` is the comparator's that it meets. One that is not `chosen` gets NaN.
    """
    axis, runs, own, other = returns.axis, returns.runs, returns.spacings, comparator.spacings
    frequencies = _common_frequencies(returns, comparator, which, chosen, argument)
    cells = len(runs.rows)
    paired = np.full(cells, np.nan) if NO_CODE in frequencies else np.empty(cells)
    notices, overlaps = np.zeros((len(NOTICES), runs.periods), bool), False
    local_days, eve = days_as_seen(comparator.axis, axis), [] if axis.eve is None else [axis.eve]
    five_day_weeks = other.week * (other.per_year == SESSIONS_A_YEAR)
    habits = which, returns.row_before, own.per_year > 0, own.scattered > 0

    def pair_alike(alike: np.ndarray, frequency: Frequency, rolls: int, other_rolls: int) -> bool:
        is_put_back = not other_rolls or comparator.axis.spacing.rolls
        days = local_days if is_put_back else rolled_back(local_days)
        wanted = rolled_back(axis.dated()) if rolls else axis.dated()
        wanted = np.append(wanted, eve) if eve else wanted
        if frequency is INTRADAY:
            other_keys, keys = _instants(comparator.axis, axis, argument)
        else:
            other_keys, keys = frequency.period(days), frequency.period(wanted)
        has_spare_rows = not (np.diff(keys).all() and np.diff(other_keys).all())
        has_eve, is_unlisted = len(keys) > runs.periods, positions(days, axis.dated()) < 0
        out = Output(paired, notices, np.full(runs.periods, -1, np.int32))
        arguments = (
            _timing(returns, wanted, keys, frequency, own.week),
            Funds(alike, *habits),
            _timing(comparator, days, other_keys, frequency, five_day_weeks),
            values,
            PairingOptions(frequency.code, kind, has_eve, has_spare_rows, is_unlisted),
            out,
        )
        runs.share_out(lambda first, end: _pair_each(first, end, *arguments))
        met = np.flatnonzero(out.met >= 0)
        _warn_of_fiscal_periods(days[out.met[met]], wanted[met], frequency, argument)
        return len(met) > 0

    # One walk for each frequency, and for each side's having rolled month ends or not.
    kinds = 4 * frequencies + 2 * own.rolls + other.rolls[which]
    for each in np.unique(kinds[frequencies != NO_CODE]).tolist():
        overlaps |= pair_alike(kinds == each, BY_CODE[each // 4], each & 2, each & 1)
    return Paired(paired, notices, overlaps or bool(notices[CROWDED].any()))


def price_rows(prices: TimeAxis, days: np.ndarray) -> np.ndarray:
    """For each day, the row of daily prices that stands for it, or −1 if they lack that day."""
    funds, own = Calendars.shared(TimeAxis(days, declared=DAILY), 1), Calendars.shared(prices, 1)
    spacing = prices.spacing
    if spacing.per_year != DAYS_A_YEAR and business_week(spacing) != spacing.week:
        own = replace(own, spacings=Spacings.alike(FIVE_DAYS, 1))  # its week is not known
    rows = np.arange(len(prices.dated()), dtype=np.float64)
    paired = pair(funds, own, rows, np.zeros(1, int), np.ones(1, bool), PRICE, "like")
    return np.nan_to_num(paired.values, nan=-1).astype(np.int64)


def left_out(closed: np.ndarray, is_excused: np.ndarray) -> np.ndarray:
    """For a `MARKET` on the funds' rows: the periods that it lacks, and its next return after each.

    `closed` is periods × series. An excused row is left for `pair`, which knows who traded on it.
    """
    marks = closed & ~is_excused[:, None]
    for row in np.flatnonzero(closed[:-1].any(axis=1)):
        marks[row + 1] |= marks[row] & closed[row]
    return marks


def from_table(
    returns: Calendars,
    matrix: np.ndarray,
    columns: np.ndarray,
    compounds: np.ndarray,
    values: np.ndarray,
    *,
    is_dated: bool = False,
) -> None:
    """Fill the returns' cells from each series' column of a matrix that is on the table's rows.

    Where it `compounds`, that is over all the rows that a return spans. Column −1 fills nothing.
    An empty row inside a span is missing if the matrix `is_dated`, and otherwise taken as closed.
    """
    runs, flat = returns.runs, np.asarray(matrix, np.float64).ravel("F")
    starts = returns.span_starts if compounds.any() else runs.rows
    arguments = runs, starts, compounds, columns, flat, is_dated, values
    runs.share_out(lambda first, end: _take_from_table(first, end, *arguments))


def by_label(own: Sequence[Hashable], wanted: Sequence[Hashable], argument: str) -> np.ndarray:
    index = {label: row for row, label in enumerate(own)}
    if len(index) < len(own):
        raise InputError(
            f"the index of {argument} repeats a label, and differs from that of the returns: give "
            "both the same index, or pass .to_numpy() to pair them by position"
        )
    return np.array([index.get(label, -1) for label in wanted], dtype=np.int64)


# The walk, which runs compiled.


def _count_through(rows: Ints, keys: Longs, key: int, low: int) -> int:
    """How many of `rows` have at most this key. At least `low` do, and seldom many more."""
    for _ in range(_NEXT_FEW):
        if low == len(rows) or keys[rows[low]] > key:
            return low
        low += 1
    step = 1
    while low + step <= len(rows) and keys[rows[low + step - 1]] <= key:
        low, step = low + step, 2 * step
    while step > 1:
        step //= 2
        if low + step <= len(rows) and keys[rows[low + step - 1]] <= key:
            low += step
    return low


def _in_crowded_period(
    rows: Ints, at: int, returns: Timing, other_rows: Ints, other: Timing, is_regular: bool
) -> int:
    """A period with a spare row pairs only if both have the same days in it."""
    key, match = returns.keys[rows[at]], -1
    first = _count_through(rows, returns.keys, key - 1, 0)
    end = _count_through(rows, returns.keys, key, at)
    start = _count_through(other_rows, other.keys, key - 1, 0)
    count = _count_through(other_rows, other.keys, key, start) - start
    alike = count == end - first
    for index in range(count):
        day = other.days[other_rows[start + index]]
        alike = alike and day == returns.days[rows[first + index]]
        match = start + index if day == returns.days[rows[at]] else match
    # The periods of an irregular series are only the nearest thing, so its very day will do.
    return match if alike or not is_regular else -1


def _rested_on_a_session(since: int, day: int, week: int) -> bool:
    rested = False
    for each in range(since + 1, min(day, since + 7) + 1):
        rested |= trades(week, each)
    return rested


def _compounded(values: Doubles, first: int, last: int, empty: float) -> float:
    """An `empty` row before the last counts as NaN if it is missing, or as 0 if it was closed."""
    value = values[last]
    for row in range(last - 1, first - 1, -1):
        value += (values[row] if values[row] == values[row] else empty) * (1 + value)
    return value


def _in_step(
    rows: Ints, keys: Longs, others: Ints, other_keys: Longs, values: Doubles, out: Output, at: int
) -> int:
    """Pair rows one for one for as long as they meet, which most do. Return how many."""
    paired, count = out.values[at:], min(len(rows), len(others))
    for step in range(count):
        row, match = np.uint32(rows[step]), np.uint32(others[step])
        if keys[row] != other_keys[match]:
            return step
        paired[step] = values[step]
        if out.met[row] < 0:
            out.met[row] = match
    return count


def _pair_one(
    series: int,
    returns: Timing,
    funds: Funds,
    other: Timing,
    values: Doubles,
    options: PairingOptions,
    out: Output,
) -> None:
    """Walk a series beside its comparator. `through` counts the comparator's cells so far."""
    start, which, periods = returns.runs.starts[series], funds.partner[series], returns.runs.periods
    rows = returns.runs.rows[start : returns.runs.starts[series + 1]]
    cells = slice(other.runs.starts[which], other.runs.starts[which + 1])
    other_rows, values = other.runs.rows[cells], values[cells]
    kind, is_daily = options.kind, options.frequency == DAILY_CODE
    week, other_week = returns.weeks[series], other.weeks[which] if is_daily else 0
    # The walk starts a period early if it can, to learn where the first return runs from.
    begin = -1 if funds.before[series] >= 0 or options.has_eve else 0
    through = day = 0
    was_behind = False
    at = begin - 1
    while at + 1 < len(rows):
        at += 1
        if at > 0 and not (was_behind or options.has_spare_rows):
            own, others, rest = rows[at:], other_rows[through:], values[through:]
            steps = _in_step(own, returns.keys, others, other.keys, rest, out, start + at)
            at, through = at + steps, through + steps
            day = returns.days[rows[at - 1]]
            if at == len(rows):
                return
        row = rows[at] if at >= 0 else funds.before[series]
        key, day, eve, earlier = returns.keys[row], returns.days[row], day, through
        through = _count_through(other_rows, other.keys, key, through)
        match = through - 1 if through and other.keys[other_rows[through - 1]] == key else -1
        is_crowded = False
        if options.has_spare_rows and match >= 0 and at >= 0:
            has_spare = match > 0 and other.keys[other_rows[match - 1]] == key
            has_spare |= at > 0 and returns.keys[rows[at - 1]] == key
            if has_spare or (at + 1 < len(rows) and returns.keys[rows[at + 1]] == key):
                is_regular = funds.is_regular[series] or is_daily
                match = _in_crowded_period(rows, at, returns, other_rows, other, is_regular)
                is_crowded = match < 0

        # The comparator lacks a row inside its own dates, or else rests on that day of the week.
        is_inside = through > 0 and (through < len(other_rows) or kind == PRICE)
        lacks = other.runs_on != 0 and match < 0 and not is_crowded and is_inside
        rests = lacks and other_week != 0 and trades(week & ~other_week, day)
        is_overlong, was_behind = was_behind, lacks and not rests
        if rests:
            since = other.days[other_rows[through - 1]]
            was_behind = _rested_on_a_session(since, day, week & other_week)
        if at < 0:
            continue

        # A return spans all the comparator's rows since the last one, unless that is a hole.
        spanned = through - earlier if returns.runs_on and at > begin else 0
        is_hole = options.frequency <= DAILY_CODE and day - eve > GRACE_DAYS
        if is_hole or funds.is_scattered[series]:
            if spanned > 1:
                out.notices[HOLED * periods + row] = True
            spanned = 0
        # A Sunday's return, after a Friday off, meets the Friday's of one that rests on Sunday.
        match = through - 1 if rests and spanned else match
        if is_crowded or lacks:
            notice = CROWDED if is_crowded else RESTING if rests else LACKING
            out.notices[notice * periods + row] = True
        if match >= 0 and out.met[row] < 0:
            out.met[row] = other_rows[match]
        if match >= 0 and spanned > 1:
            extra = other_rows[match - 1]
            if not trades(week, other.days[extra]):
                out.notices[WEEKEND * periods + row] = True
            elif options.is_unlisted[extra]:
                out.notices[HOLIDAY * periods + row] = True

        if rests and kind <= IN_FORCE:
            holds = kind == IN_FORCE and day - other.days[other_rows[through - 1]] <= GRACE_DAYS
            holds |= kind == PRICE and not was_behind
            value = values[through - 1] if holds else np.nan
        elif match < 0:
            value = 0.0 if rests else np.nan
        elif kind == MARKET and is_overlong:
            value = np.nan
        else:
            first = max(0, match + 1 - spanned) if kind >= COMPOUNDED else match
            value = _compounded(values, first, match, np.nan)  # a closed day has no cell
        out.values[start + at] = value


@loop
def _pair_each(
    first: int,
    end: int,
    returns: Timing,
    funds: Funds,
    other: Timing,
    values: Doubles,
    options: PairingOptions,
    out: Output,
) -> None:
    for series in range(first, end):
        if funds.chosen[series]:
            _pair_one(series, returns, funds, other, values, options, out)


@loop
def _take_from_table(
    first: int,
    end: int,
    runs: RaggedIndex,
    span_starts: Ints,
    compounds: Bools,
    columns: Longs,
    table: Doubles,
    is_dated: int,
    values: Doubles,
) -> None:
    empty = np.nan if is_dated else 0.0
    for series in range(first, end):
        if columns[series] < 0:
            continue
        column = table[columns[series] * runs.periods :]
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            row = runs.rows[cell]
            start = span_starts[cell] if compounds[series] else row
            values[cell] = _compounded(column, start, row, empty) if start >= 0 else np.nan
