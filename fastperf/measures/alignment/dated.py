"""A dated benchmark or rate over the same spans as the returns, and doubts where it cannot be."""

import numpy as np

from fastperf.calendar import pairing
from fastperf.calendar import pairing_rules as rules
from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import BY_CODE, DAILY
from fastperf.containers.protocol import Opened
from fastperf.measures.alignment.inputs import by_calendar
from fastperf.messages.errors import InputError, some
from fastperf.messages.warning import warn
from fastperf.messages.wording import either, option

RATES = ("rf", "mar")
MARKETS = ("benchmark", "factors")
"""Returns that must span the funds' own days, as a rate need not."""


def _same_days() -> str:
    return either(
        python="fp.to_returns(prices, like=returns) puts it on their days",
        command="--freq weekly or monthly avoids this",
    )


def _in_own_periods(rates: np.ndarray, returns: Calendars, rate_year: float) -> np.ndarray:
    """Each series divides a yearly rate into its own periods."""
    per_year = np.where(returns.spacings.per_year, returns.spacings.per_year, rate_year)
    same = np.abs(per_year / rate_year - 1) < 0.1  # 250 for 252 was meant
    cells = np.flatnonzero(returns.runs.each(~same))
    rates[cells] = np.expm1(np.log1p(rates[cells]) * returns.runs.each(rate_year / per_year)[cells])
    return rates


class DatedComparator:
    def __init__(self, side: Opened, argument: str, returns: Opened) -> None:
        self.table, self.argument, self.returns = by_calendar(side), argument, returns

    def is_on_table(self) -> bool:
        """Whether it can be read as it stands, beside all the rows of the returns."""
        table, axis = self.table, self.returns.axis
        return (
            table.opened.rate_year in (None, axis.spacing.per_year)
            and table.merged is table.calendars is None
            and table.opened.axis.equals(axis)
        )

    @property
    def _kind(self) -> int:
        if self.argument not in RATES:
            return rules.MARKET if self.argument in MARKETS else rules.LEVEL
        if self.table.opened.rate_year:
            return rules.IN_FORCE
        return rules.COMPOUNDED if self.table.opened.kind else rules.OF_THE_DAY

    def on(self, returns: Calendars) -> np.ndarray:
        """A value for each of the returns' cells."""
        own = self.table.in_runs()[0]
        which = np.arange(returns.runs.series) % own.runs.series
        frequency = own.spacings.frequency[which]
        # A quarterly fund among monthly ones, say, meets a monthly benchmark on the table's rows.
        coarser = (returns.spacings.frequency != frequency) & (
            returns.axis.found.frequency == frequency
        )
        values, notices, overlaps = self._paired(returns, which, ~coarser)
        if coarser.any():
            columns = np.full(len(which), -1)
            needed, columns[coarser] = np.unique(which[coarser], return_inverse=True)
            table = Calendars.shared(returns.axis, len(needed))
            found = self._paired(table, needed, np.ones(len(needed), bool))
            compounds = coarser & (self._kind != rules.LEVEL)
            pairing.from_table(returns, found.values, columns, compounds, values)
            notices, overlaps = notices | found.notices, overlaps or found.overlaps
        if not overlaps and len(values):
            raise InputError(
                f"the dates of {self.argument} ({self.table.opened.axis.span()}) do not overlap "
                f"those of the returns ({self.returns.axis.span()}): pass a series that covers them"
            )
        if notices.any() and self._kind != rules.LEVEL:
            self._warn(notices, BY_CODE.get(returns.spacings.frequency.max(), DAILY).unit)
        return values

    def on_axis(self, axis: TimeAxis) -> np.ndarray:
        """Its first series, on rows that need not be those of the returns."""
        return self._paired(Calendars.shared(axis, 1), np.zeros(1, int), np.ones(1, bool)).values

    def _paired(self, returns: Calendars, which: np.ndarray, chosen: np.ndarray) -> pairing.Paired:
        kind, rate_year = self._kind, self.table.opened.rate_year
        found = pairing.pair(returns, *self.table.in_runs(), which, chosen, kind, self.argument)
        if kind == rules.IN_FORCE and rate_year:
            return found._replace(values=_in_own_periods(found.values, returns, rate_year))
        return found

    def _warn(self, notices: np.ndarray, unit: str) -> None:
        side, is_market = self.table.opened, self.argument in MARKETS
        left = "those periods and the next ones" if is_market else "those periods"
        messages = {
            rules.CROWDED: (
                "{name} and the returns cannot be paired on {dates}, as one of them has more than "
                f"one row in the {unit}, so those are left out: keep one row for each {unit}"
            ),
            rules.LACKING: (
                f"{{name}} lacks {{dates}}, perhaps for holidays of another calendar, so {left} "
                f"are left out, and a window that holds one needs {option('min_periods')}: "
                + ("compare weekly or monthly returns" if is_market else "fill the rate in")
            ),
        }
        if is_market or not side.rate_year:
            messages[rules.RESTING] = (
                "{name} lacks {dates}, its weekend, and is taken to stand still while the funds "
                f"trade: {_same_days()}"
            )
        if is_market and self.returns.kind is None:
            messages[rules.HOLED] = (
                "the calendar of the returns lacks many days of {name} before {dates}, and a "
                "return there is paired with one day of it: drop any return that spans such a hole"
            )
        # Days that only the comparator has. Compounding is right if the funds were closed on them.
        if side.kind is None and not is_market:
            messages[rules.WEEKEND] = (
                "{name} has weekend rows that the calendar of the returns lacks, and they are left "
                "out before {dates}: if it accrues every day, start from its index or yield, with "
                "fp.to_returns(..., like=returns); if not, drop those rows"
            )
        elif side.kind is self.returns.kind is None:
            messages[rules.HOLIDAY] = (
                "{name} has days that the calendar of the returns lacks, taken for holidays, and "
                "is compounded over them up to {dates}: if those returns are only missing, keep "
                "their rows, with NaN"
            )
        for notice, message in messages.items():
            if len(dates := self.returns.axis.stamps[notices[notice]]):
                more = f" and {len(dates) - 2:,} more" if len(dates) > 2 else ""
                warn(message.format(name=option(self.argument), dates=some(dates[:2]) + more))
