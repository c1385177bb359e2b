"""`AlignedInputs`: returns and their sides, dated and aligned once, in a part for each calendar."""

from collections.abc import Sequence

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.engine import sources
from fastperf.engine.run import as_matrix
from fastperf.measures.alignment.comparators import Comparator
from fastperf.measures.alignment.inputs import by_calendar, values_on
from fastperf.measures.alignment.part import Part
from fastperf.measures.call.calculate import Call, annualises, prepare
from fastperf.measures.call.options import Options
from fastperf.measures.checks import plausibility
from fastperf.measures.definitions.declaration import Key
from fastperf.messages.errors import some
from fastperf.messages.warning import warn
from fastperf.messages.wording import option
from fastperf.timeline.axis import no_year
from fastperf.timeline.calendars import Calendar


def _skips(calendar: Calendar, given: float | None) -> bool:
    """Whether the dates skip periods. No rows are invented for a calendar that is contradicted."""
    axis, spacing = calendar.axis, calendar.spacing
    if axis.days is None or axis.skipped is None or spacing.frequency is not axis.frequency:
        return False
    usual = spacing.frequency.per_year if spacing.frequency else 0
    if (
        given is None or given == 1
    ):  # 1 asks for per-period figures, and says nothing of the calendar
        return spacing.per_year is not None
    return abs(given / usual - 1) < 0.015


def _with_skipped(part: Part) -> Part:
    (rows, axis), own = part.calendar.axis.filled(), part.calendar.rows
    in_table = rows if own is None else np.where(rows < 0, -1, own[rows])
    return part.on_rows(rows)._replace(calendar=part.calendar._replace(rows=in_table, axis=axis))


class AlignedInputs:
    def __init__(
        self, returns: Opened, names: Sequence[Key], options: Options, *, windows: bool = False
    ) -> None:
        """With `windows`, or options that have one, a skipped week or month gets an empty row."""
        self.returns, given = returns, options.numbers.get("periods_per_year")
        windows = windows or bool(options.window or options.return_window)
        self.table = by_calendar(returns, options.threads)
        self.calls: list[Call] = []
        self.sides = {
            argument: Comparator(value, argument.split()[0], returns, self.table)
            for argument, value in options.series.items()
        }
        self.parts = [self._part(calendar, given) for calendar in self.table.calendars]
        for side in self.sides.values():
            if side.dated:
                side.dated.check_overlap()
        if given is None and any(map(annualises, names)):
            self._check_years()
            plausibility.check_spare_rows(self.parts)
        plausibility.check(self.table.opened, self.sides, self.parts[0])
        plausibility.check_numbers(options.numbers)
        if windows:
            self.parts = [_with_skipped(x) if _skips(x.calendar, given) else x for x in self.parts]

    def _part(self, calendar: Calendar, given: float | None) -> Part:
        table, per_year = self.table.opened, given or calendar.spacing.per_year or np.nan
        cut = calendar.columns is not None
        returns = sources.from_array(values_on(table, calendar)) if cut else table.source
        sides = {argument: side.on(calendar, per_year) for argument, side in self.sides.items()}
        return Part(calendar, returns, sides, per_year)

    def _check_years(self) -> None:
        unknown = [part for part in self.parts if part.calendar.spacing.per_year is None]
        if len(unknown) == len(self.parts):
            raise no_year(unknown[-1].calendar.spacing)
        labels, left_out = self.table.opened.labels() if unknown else [], dict[str, str]()
        for part in unknown:
            columns = part.calendar.among(len(labels))[
                ~np.isnan(as_matrix(part.returns)).all(axis=0)
            ]
            left_out |= {labels[column]: part.calendar.spacing.seen for column in columns}
        if left_out:
            name, seen = next(iter(left_out.items()))
            warn(
                f"the periods a year of {some(left_out, 3)} cannot be told (for {name}, {seen}), "
                f"so what is annualised is empty: pass such series apart, with "
                f"{option('periods_per_year')}"
            )

    def calculate(self, names: tuple[Key, ...], options: Options) -> list[np.ndarray]:
        """For each measure, the input's periods × series if rolling, or else a value a series."""
        self.calls = [prepare(x.returns, x.sides, x.per_year, names, options) for x in self.parts]
        pairs = zip(self.calls, self.parts, strict=True)
        results = [call.run({"returns": part.returns, **part.sides}) for call, part in pairs]
        if options.window and options.min_periods == options.window:
            part, found = max(
                zip(self.parts, results, strict=True), key=lambda x: x[0].returns.series
            )
            plausibility.check_windows(part.returns, part.sides.values(), found, options.window)
        if len(results) == 1 and self.parts[0].calendar.rows is None and self.table.merged is None:
            return results[0]
        return [self.gathered(each) for each in zip(*results, strict=True)]

    def gathered(self, results: Sequence[np.ndarray]) -> np.ndarray:
        """From a result for each part, one in the shape of the input."""
        shape = self.table.opened.source.periods, self.table.opened.source.series
        whole = np.full(shape[2 - results[0].ndim :], np.nan, order="F")
        for (calendar, *_), values in zip(self.parts, results, strict=True):
            columns = calendar.among(shape[1])
            if values.ndim == 1 or calendar.rows is None:
                whole[..., columns] = values
            else:
                real = calendar.rows >= 0
                whole.T[np.ix_(columns, calendar.rows[real])] = values[real].T
        return whole if whole.ndim == 1 else self.table.unmerged(whole, self.returns.source.periods)
