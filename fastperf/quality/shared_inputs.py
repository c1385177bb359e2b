"""The screen, for the inputs that many series share: benchmarks, factors, rates and levels."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import filterfalse
from math import log, prod

import numpy as np

from fastperf.calendar.frequency import ANNUAL, DAILY, Frequency
from fastperf.data.flags import Flagged, flags_a_return
from fastperf.data.metadata import Correction
from fastperf.data.table import SeriesTable
from fastperf.messages.finding import Finding
from fastperf.quality.screening import (
    LONG_WEEKEND,
    TIERS,
    Relatives,
    Role,
    Screening,
    Suspect,
    cancel_out,
    growth_of,
)

MARKET = Role(habit=0.5)
"""A benchmark or a factor. One that never moved, such as a row of zeros, is meant."""
EXCHANGE_RATE = Role(always=log(5), habit=0.5)
"""A devaluation may halve a currency twice over, and a slipped decimal does more. A peg never
moved, and a rate that repeats Friday's at weekends moves on two days in three."""
PRICE_LEVEL = Role(tiers=(TIERS[0], (0.04, 30)), has_real_jumps=False, patience=4, habit=0.5)
"""Prices do not jump, so one that does has a new base. They may well stand for some months."""
RATE = Role(always=log(7.5), tiers=(), patience=5, habit=0.7)
"""The steepest cuts divide a rate by seven. A policy rate moves in under half of its months, and
the rates that follow it may then stand for a year."""

_LOWEST_RATE = 0.0025
"""A year. Under this a rate is as good as 0, and neither moving nor standing says anything."""
_LOWEST_RETURN = 4e-4
"""The same for a rate that comes as returns, whose last decimal shows in each period."""
_EARNING = 0.01
"""A year. A deposit that earned less may well stop earning."""
_SMOOTH = 0.25
"""A rate usually changes by less than this share of itself. Other returns are a market's."""
_CALM, _TWO_MONTHS = 0.035, np.timedelta64(62, "D")
"""Under this volatility a year, a benchmark or a rate may be a daily price level. That stands
still through each month without inflation, and the UF has had two in a row."""


def _screening(table: SeriesTable, role: Role) -> Screening:
    own, relatives = table.axis.frequency or DAILY, Relatives.of(table.labels(), {}, {})
    return Screening(*table.by_series(), table.days, own, relatives, role=role)


def screen_levels(table: SeriesTable, role: Role, lowest: float = _LOWEST_RATE) -> list[Suspect]:
    """Each suspect is about moves, as a fund's is."""
    runs, values = table.by_series()
    growth = growth_of(runs, np.maximum(np.abs(values), lowest) if role is RATE else values)
    if role is RATE:
        growth[(growth == 1) & (np.abs(values) <= lowest)] = np.nan
        if table.axis.frequency is ANNUAL:  # which has room for the steepest cut twice over
            role = RATE._replace(always=2 * RATE.always)
    return _screening(table, role).screen(growth, None)


def _takes_back(first: float, second: float, role: Role) -> bool:
    """Of two breaks. A fifth of a great one is still a jump, unless the role has none so small."""
    most = role.tiers[0][0] if role.tiers else np.inf
    return bool(cancel_out(first, second)) and abs(log(first * second)) < most


def off_base(suspects: Iterable[Suspect], periods: int, role: Role) -> Iterator[Suspect]:
    """From moves to values: a jump lasts to the end, or to the break that takes it back."""
    lasting: dict[int, Suspect] = {}
    for found in sorted(suspects, key=lambda x: x.first):
        if found.kind != "jump" or not found.is_distrusted:
            yield found._replace(last=periods - 1) if found.kind == "jump" else found
        elif (earlier := lasting.pop(found.column, None)) and _takes_back(
            earlier.growth, found.growth, role
        ):
            yield earlier._replace(last=found.first - 1)
        else:
            yield from [earlier] if earlier else ()
            lasting[found.column] = found._replace(last=periods - 1)
    yield from lasting.values()


def without_vouched(
    flags: Iterable[Finding], vouched: Sequence[Correction], frequency: Frequency
) -> Iterator[Finding]:
    """For flags that are found in returns, after the corrections went into those."""

    def is_vouched(flag: Finding) -> bool:
        days = (np.array([x.first, flag.first, x.last]) for x in vouched if x.series == flag.series)
        return any(first <= own <= last for first, own, last in map(frequency.period, days))

    return filterfalse(is_vouched, flags) if vouched else iter(flags)


def _if_unusual(side: SeriesTable, flag: Finding, least: float) -> Finding | None:
    """A fund that stands still is stale. A shared input is so only if it was on the move."""
    if flag.kind not in ("stale", "dormant"):
        return flag
    (runs, values), [series] = side.by_series(), side.columns([flag.series])
    own = slice(*runs.starts[series : series + 2])
    earlier = values[own][side.days[runs.rows[own]] < flag.first]
    if not len(earlier := earlier[np.isfinite(earlier)]) or abs(earlier[-1]) <= least:
        return None
    is_calm = earlier.var() * (side.axis.spacing.per_year or DAILY.per_year) < _CALM**2
    if not (is_calm and flag.code == "stale"):
        return flag
    days = dict(dict(flag.facts)["when"].facts)
    known = np.datetime64(days["first"]) + _TWO_MONTHS
    is_long = known <= np.datetime64(days["last"])
    return flag._replace(known=max(flag.known, known)) if is_long else None


def _carried(side: SeriesTable, least: float) -> list[Finding]:
    """Of the flags that it was given as a fund. A slip that one period undoes is in no return."""
    side = side.as_ragged() if side.flags else side
    own = (_if_unusual(side, x, least) for x in side.flagged.flags if flags_a_return([x]))
    flags = list(filter(None, own))
    jumps = defaultdict(list)
    for flag in flags:
        if (growth := dict(flag.facts).get("growth")) is not None:
            jumps[flag.series, flag.first].append(growth)
    undone = {
        key for key, (first, *rest) in jumps.items() if _takes_back(first, prod(rest), MARKET)
    }
    return [x for x in flags if x.kind != "jump" or (x.series, x.first) not in undone]


def _is_smooth(side: SeriesTable) -> bool:
    values = side.by_series()[1]
    if len(values := values[np.isfinite(values)]) < 2:
        return True
    change, size = (np.sort(np.abs(x))[len(x) // 2] for x in (np.diff(values), values))
    return bool(change <= _SMOOTH * size)


def comparator_flags(side: SeriesTable, *, is_rate: bool) -> list[Finding]:
    """Of dated returns: what they carry, and what the screen finds if it has not yet seen them."""
    frequency, per_year = side.axis.frequency or DAILY, side.axis.spacing.per_year or DAILY.per_year
    flags, suspects = _carried(side, _EARNING / per_year if is_rate else 0), list[Suspect]()
    if is_rate and side.metadata.rate_year:
        return flags
    if is_rate and _is_smooth(side):
        # What is distrusted already needs no second flag.
        runs, values = side.without(Flagged.of(flags, side.labels()).distrusted()).by_series()
        # A day's rate after a long holiday is that of many days.
        is_late = np.diff(side.axis.day_numbers, prepend=0)[runs.rows] > LONG_WEEKEND
        rates = SeriesTable.of_runs(
            runs, np.where(is_late & (frequency is DAILY), np.nan, values), side.axis
        )
        lowest = max(_LOWEST_RATE / per_year, _LOWEST_RETURN)
        suspects += off_base(screen_levels(rates, RATE, lowest), side.shape[0], RATE)
    elif side.kind is None:
        screening, growth = _screening(side, MARKET), 1 + side.by_series()[1]
        suspects += screening.screen(growth, None)
        suspects += screening.findings(growth <= 0, "not positive", "total_loss")
    names = side.labels()
    found = (x.flag(names, side.days) for x in suspects)
    return [*flags, *without_vouched(found, side.metadata.vouched, frequency)]
