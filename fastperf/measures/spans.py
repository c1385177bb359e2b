"""A dated benchmark or rate over the same spans as the returns, and doubts where it cannot be."""

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.doubts import doubt
from fastperf.errors import InputError, some
from fastperf.measures.inputs import by_calendar, values_on
from fastperf.once import once
from fastperf.timeline import pairing
from fastperf.timeline.calendars import Calendar, whole
from fastperf.timeline.frequency import DAILY
from fastperf.timeline.pairing import Pairing
from fastperf.timeline.rows import positions, take_rows
from fastperf.timeline.spacing import trades_on
from fastperf.wording import either, option

_RETURNS = ("benchmark", "rf", "mar")
"""Any other side holds levels, such as a beta, which do not compound."""


def _same_days() -> str:
    return either(
        python="fp.to_returns(prices, like=returns) puts it on their days",
        command="--freq weekly or monthly avoids this",
    )


class DatedSide:
    def __init__(self, side: Opened, argument: str, returns: Opened) -> None:
        self.table, self.argument, self.returns = by_calendar(side), argument, returns
        self.told: set[str] = set()
        self.overlaps = False

    def is_on_table(self, calendar: Calendar) -> bool:
        """Whether it can be read as it stands, beside all the rows of the returns."""
        found = (
            calendar.rows is None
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
        if calendar.spacing.frequency is not frequency and table.frequency is frequency:
            # A quarterly fund among monthly ones, say, with a monthly benchmark.
            values = self._paired(values, own, whole(table))
            found = pairing.within_table(table, calendar)
        else:
            found = pairing.pair(own, calendar, self.argument)
        self.overlaps |= bool((found.rows >= 0).any() or found.crowded.any())
        if self.argument not in _RETURNS:
            return take_rows(values, np.where(found.resting, -1, found.rows))
        self._doubt(found, own, calendar)
        values = found.compounded(values)
        if self.argument == "benchmark":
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
            doubt(message.format(name=option(self.argument), dates=some(dates[:2]) + more))

    def _doubt(self, found: Pairing, own: Calendar, calendar: Calendar) -> None:
        unit = (calendar.spacing.frequency or DAILY).unit
        self._tell(
            "crowded",
            found.crowded,
            calendar,
            f"{{name}} and the returns cannot be paired on {{dates}}, as one of them has more than "
            f"one row in the {unit}, so those are left out: keep one row for each {unit}",
        )
        benchmark = self.argument == "benchmark"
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
            found.resting,
            calendar,
            "{name} lacks {dates}, its weekend, and is taken to stand still while the funds "
            f"trade: {_same_days()}",
        )
        if self.table.opened.kind is None and found.extra.any():
            self._doubt_extra(found, own, calendar)

    def _doubt_extra(self, found: Pairing, own: Calendar, calendar: Calendar) -> None:
        """Days that only the side has. Compounding is right if the funds were closed on them."""
        days = own.axis.dated()[(found.rows - 1).clip(0)]
        weekend = ~trades_on(calendar.spacing.week, days)
        if self.argument != "benchmark":
            self._tell(
                "weekend",
                (found.extra > 0) & weekend,
                calendar,
                "{name} has weekend rows that the returns lack, and is compounded over them up to "
                "{dates}: if it is a rate for each trading day, drop those rows",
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
