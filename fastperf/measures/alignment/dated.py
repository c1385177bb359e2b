"""A dated benchmark or rate over the same spans as the returns, and doubts where it cannot be."""

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.measures.alignment.inputs import by_calendar, values_on
from fastperf.messages.errors import InputError, some
from fastperf.messages.warning import warn
from fastperf.messages.wording import either, option
from fastperf.support.once import once
from fastperf.timeline import pairing
from fastperf.timeline.calendars import Calendar, whole
from fastperf.timeline.frequency import DAILY
from fastperf.timeline.pairing import Pairing
from fastperf.timeline.rows import positions, recent_rows, take_rows
from fastperf.timeline.spacing import trades_on

RATES = ("rf", "mar")
MARKETS = ("benchmark", "factors")
"""Returns that must span the funds' own days, as a rate need not."""


def _same_days() -> str:
    return either(
        python="fp.to_returns(prices, like=returns) puts it on their days",
        command="--freq weekly or monthly avoids this",
    )


def _in_force(
    rates: np.ndarray, found: Pairing, own: Calendar, calendar: Calendar, rate_year: float
) -> np.ndarray:
    """A yearly rate holds over the weekend, and each series divides it into its own periods."""
    latest = recent_rows(own.axis.dated(), calendar.axis.dated())
    rates = take_rows(rates, np.where(found.resting, latest, found.rows))
    per_year = calendar.spacing.per_year or rate_year
    same = per_year == rate_year or abs(per_year / rate_year - 1) < 0.1  # 250 for 252 was meant
    return rates if same else np.expm1(np.log1p(rates) * (rate_year / per_year))


class DatedComparator:
    def __init__(self, side: Opened, argument: str, returns: Opened) -> None:
        self.table, self.argument, self.returns = by_calendar(side), argument, returns
        self.told: set[str] = set()
        self.overlaps = False

    def is_on_table(self, calendar: Calendar) -> bool:
        """Whether it can be read as it stands, beside all the rows of the returns."""
        found = (
            calendar.rows is None
            and self.table.opened.rate_year in (None, calendar.spacing.per_year)
            and self.table.merged is None
            and self.table.calendars[0].columns is None
            and self.table.opened.axis.equals(calendar.axis)
        )
        self.overlaps |= found
        return found

    def on(self, calendar: Calendar) -> np.ndarray:
        side = self.table.opened
        columns = calendar.columns if side.source.series > 1 else None
        wanted = np.arange(side.source.series) if columns is None else columns
        if len(self.table.calendars) == 1:
            own = self.table.calendars[0]._replace(columns=columns)
            return self._paired(values_on(side, own), own, calendar)
        values = np.empty((len(calendar.axis.dated()), len(wanted)))
        for own in (self.table.calendars[index] for index in np.unique(self._homes[wanted])):
            inside = np.isin(wanted, own.among(side.source.series))
            chosen = values_on(side, own._replace(columns=wanted[inside]))
            values[:, inside] = self._paired(chosen, own, calendar)
        return values

    @once
    def _homes(self) -> np.ndarray:
        """For each of the side's series, which calendar it has."""
        homes = np.empty(self.table.opened.source.series, np.intp)
        for index, own in enumerate(self.table.calendars):
            homes[own.columns] = index
        return homes

    def _paired(self, values: np.ndarray, own: Calendar, calendar: Calendar) -> np.ndarray:
        table, frequency = self.returns.axis, own.spacing.frequency
        # A quarterly fund among monthly ones, say, with a monthly benchmark.
        coarser = calendar.spacing.frequency is not frequency and table.frequency is frequency
        if coarser:
            values = self._paired(values, own, whole(table))
        found = (
            pairing.within_table(table, calendar)
            if coarser
            else pairing.pair(own, calendar, self.argument)
        )
        self.overlaps |= bool((found.rows >= 0).any() or found.crowded.any())
        side, benchmark = self.table.opened, self.argument in MARKETS
        if not benchmark and self.argument not in RATES:  # a level, such as a beta
            return take_rows(values, np.where(found.resting, -1, found.rows))
        self._doubt(found, own, calendar)
        if side.rate_year and not coarser and not benchmark:
            return _in_force(values, found, own, calendar, side.rate_year)
        if not (benchmark or coarser or side.kind):
            # A rate of unknown origin is the one for its day, however long the funds' day was.
            found = found._replace(extra=np.zeros_like(found.extra))
        values = found.compounded(values)
        if benchmark:
            values[found.overlong] = np.nan
        return values

    def check_overlap(self) -> None:
        if not self.overlaps and self.returns.source.periods:
            raise InputError(
                f"the dates of {self.argument} ({self.table.opened.axis.span()}) do not overlap "
                f"those of the returns ({self.returns.axis.span()}): pass a series that covers them"
            )

    def _tell(self, kind: str, marks: np.ndarray, calendar: Calendar, message: str) -> None:
        """Once for each kind, however many calendars there are."""
        if marks.any() and kind not in self.told:
            self.told.add(kind)
            dates = calendar.axis.stamps[marks]
            more = f" and {len(dates) - 2:,} more" if len(dates) > 2 else ""
            warn(message.format(name=option(self.argument), dates=some(dates[:2]) + more))

    def _doubt(self, found: Pairing, own: Calendar, calendar: Calendar) -> None:
        unit = (calendar.spacing.frequency or DAILY).unit
        self._tell(
            "crowded",
            found.crowded,
            calendar,
            f"{{name}} and the returns cannot be paired on {{dates}}, as one of them has more than "
            f"one row in the {unit}, so those are left out: keep one row for each {unit}",
        )
        benchmark = self.argument in MARKETS
        left = "those periods and the next ones" if benchmark else "those periods"
        self._tell(
            "lacking",
            found.lacking & ~found.resting,
            calendar,
            f"{{name}} lacks {{dates}}, perhaps for holidays of another calendar, so {left} are "
            f"left out, and a window that holds one needs {option('min_periods')}: "
            + ("compare weekly or monthly returns" if benchmark else "fill the rate in"),
        )
        self._tell(
            "resting",
            found.resting & (benchmark or not self.table.opened.rate_year),
            calendar,
            "{name} lacks {dates}, its weekend, and is taken to stand still while the funds "
            f"trade: {_same_days()}",
        )
        self._tell(
            "holed",
            found.holed & (benchmark and self.returns.kind is None),
            calendar,
            "the calendar of the returns lacks many days of {name} before {dates}, and a return "
            "there is paired with one day of it: drop any return that spans such a hole",
        )
        if self.table.opened.kind is None and found.extra.any():
            self._doubt_extra(found, own, calendar)

    def _doubt_extra(self, found: Pairing, own: Calendar, calendar: Calendar) -> None:
        """Days that only the side has. Compounding is right if the funds were closed on them."""
        days = own.axis.dated()[(found.rows - 1).clip(0)]
        weekend = ~trades_on(calendar.spacing.week, days)
        if self.argument not in MARKETS:
            self._tell(
                "weekend",
                (found.extra > 0) & weekend,
                calendar,
                "{name} has weekend rows that the calendar of the returns lacks, and they are left "
                "out before {dates}: if it accrues every day, start from its index or yield, with "
                "fp.to_returns(..., like=returns); if not, drop those rows",
            )
        elif self.returns.kind is None:
            absent = positions(days, self.returns.axis.dated()) < 0
            self._tell(
                "holiday",
                (found.extra > 0) & absent & ~weekend,
                calendar,
                "{name} has days that the calendar of the returns lacks, taken for holidays, and "
                "is compounded over them up to {dates}: if those returns are only missing, keep "
                "their rows, with NaN",
            )
