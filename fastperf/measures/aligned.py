"""`AlignedInputs`: returns and their comparators, dated and aligned once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fastperf.calendar.axis import no_year
from fastperf.calendar.ragged import ranges
from fastperf.data.flags import Flagged, distrusted_inputs
from fastperf.data.periods import excerpt, last_cells, on_input_rows, told_years, with_skipped
from fastperf.data.table import SeriesTable
from fastperf.kernels.records import ENDLESS
from fastperf.measures import plausibility
from fastperf.measures.comparators import Comparator
from fastperf.measures.declaration import Key
from fastperf.measures.execution import annualises, calculate, inputs_read, measured
from fastperf.measures.factors import check_benchmark
from fastperf.measures.options import Options, check
from fastperf.measures.plausibility import EXPANDED
from fastperf.messages.warning import announce, warn
from fastperf.support import once

ONLY_LIVES, EVERY_ROW = (0, 0), (ENDLESS, ENDLESS)
"""How many periods before its first row, and after its last, a series on its own dates needs."""
ON_A_PATH = ("max_drawdown", "current_drawdown", "cumulative_return")
"""These need only where a price went, and not in which period."""
_MOST_REDONE = 5 * 10**8
"""Values, which take a few seconds. Only the daily returns of a large universe pass it."""


def rows_reached(options: Options) -> tuple[int, int]:
    """A window that need not be full has a result for a while after its series has ended."""
    if not options.rolling:
        return 0, options.return_window or 0
    return 0, options.window - options.min_periods if options.window else ENDLESS


class AlignedInputs:
    def __init__(
        self,
        returns: SeriesTable,
        names: Sequence[Key],
        options: Options,
        *,
        windows: bool = False,
        reach: tuple[int, int] | None = None,
        years: float | np.ndarray | None = None,
    ) -> None:
        """With `windows`, or options that have one, a skipped week or month counts as missing.

        The makers of tables say how far they `reach`, and may know the `years` of their own window.
        """
        self.given = given = options.numbers.get("periods_per_year")
        self.is_for_table = reach is not None
        self.windows = windows or bool(options.window or options.return_window)
        table = returns.by_period.padded(*reach or rows_reached(options))
        per_year = given or (told_years(table) if years is None else years)
        self.comparators = {
            argument: Comparator(value, argument.split()[0], returns, table)
            for argument, value in options.series.items()
        }
        sides = {name: side.on_periods(per_year) for name, side in self.comparators.items()}
        self.table = table.replace(per_year=per_year, comparators=sides)
        """The returns by period, with their comparators."""
        if given is None and any(map(annualises, names)):
            _check_years(self.table)
            plausibility.check_spare_rows(self.table)
        plausibility.check(self.table, self.comparators)
        plausibility.check_numbers(options.numbers)
        if benchmark := self.comparators.get("benchmark"):
            check_benchmark(benchmark.opened, options.series.get("rf", 0))

    @once
    def _beside(self) -> Flagged:
        """Bare returns are screened beside screened funds, and for a table that ranks them."""
        screens = bool(self.table.kind) or self.is_for_table
        found = self.table.flagged.between(None, None)
        for side in self.comparators.values():
            found = found + own if (own := side.flagged(screens=screens)) else found
        return found

    def flagged(self, figures: Mapping[str, Key], options: Options) -> Flagged:
        """The funds' own flags, and those of each comparator that some of these figures read."""
        if not self._beside:
            return self.table.flagged
        read = {x: {y.split()[0] for y in inputs_read(key, options)} for x, key in figures.items()}
        inputs = [flag.input for flag in self._beside.flags]
        readers = {x: {figure for figure in read if x in read[figure]} for x in set(inputs)}
        beside = self._beside.where(np.array([bool(readers[x]) for x in inputs]))
        return replace(self.table.flagged + beside, readers=readers, figures=list(figures))

    def held(self, figures: Mapping[str, Key], options: Options) -> Flagged:
        """As `flagged`, for the results of `calculate`, with a warning of a distrusted input."""
        flagged = self.flagged(figures, options)
        for found in distrusted_inputs(flagged) if flagged.readers else ():
            announce(found)
        return self.table.held_by(
            (options.window or "expanding") if options.rolling else None, flagged
        )

    def filled(self, table: SeriesTable) -> SeriesTable:
        """With an empty period for each that the dates skip, if windows are to count those."""
        return with_skipped(table, self.given) if self.windows else table

    def without_peers(self, table: SeriesTable) -> SeriesTable:
        """Their mean is empty where a fund has no sound rival, and that is no gap in the data."""
        given = {k: x for k, x in table.comparators.items() if not self.comparators[k].peers}
        return table.replace(comparators=given)

    def calculate(self, names: tuple[Key, ...], options: Options) -> list[np.ndarray]:
        """For each measure, a value for each cell if rolling, or else for each series."""
        results = self._over(self.table, names, options)
        if options.rolling and self.table.flags:
            self._as_known_then(names, options, results)
        if EXPANDED in names and not options.rolling:
            plausibility.check_expansion(self.table, results[names.index(EXPANDED)], options)
        if not self.table.gap_returns or options.window == options.min_periods:
            return results
        paths = () if options.window else tuple(name for name in names if name in ON_A_PATH)
        if lost := [x for x in (*ON_A_PATH, "calmar") if x in names and x not in paths]:
            series = dict.fromkeys(gap_return.series for gap_return in self.table.gap_returns)
            warn("fall_across_gap", measures=lost, names=series)
        found = self._over(self.table.with_gap_returns(), paths, options) if paths else []
        return [found[paths.index(x)] if x in paths else results[at] for at, x in enumerate(names)]

    def _as_known_then(
        self, names: tuple[Key, ...], options: Options, results: list[np.ndarray]
    ) -> None:
        """Redo each date on which the mean of peers held a period that was later distrusted."""
        peers = {name: side for name, side in self.comparators.items() if side.peers}
        reading = {x: at for at, x in enumerate(names) if inputs_read(x, options) & peers.keys()}
        table, lost = self.table, self.table.flagged.distrusted()
        firsts, ends = (np.searchsorted(table.days, days) for days in (lost.first, lost.known))
        if not reading or not len(rows := np.unique(ranges(firsts, ends - firsts))):
            return
        if len(rows) * table.cells.size > _MOST_REDONE:
            warn("peers_in_hindsight")
            return
        everyone = np.arange(table.shape[1])
        for row, day in zip(rows.tolist(), table.days[rows], strict=True):
            means = {
                x: side.mean_of_peers(lost.where(lost.known <= day)) for x, side in peers.items()
            }
            then = table.replace(comparators={**table.comparators, **means})
            found = calculate(
                self.excerpt(None, day, options.window, then), tuple(reading), options
            )
            is_there, places = table.places(np.full(len(everyone), row), everyone)
            for at, values in zip(reading.values(), found, strict=True):
                results[at][places] = values[is_there]

    def on_paths(
        self, names: tuple[Key, ...], options: Options, last: np.datetime64 | None
    ) -> dict[Key, np.ndarray]:
        """Over all the periods up to a day, the measures that a move across a blank changes."""
        paths = tuple(name for name in names if name in ON_A_PATH)
        if not (paths and self.table.gap_returns):
            return {}
        so_far = excerpt(self.filled(self.table.with_gap_returns()), None, last, None)
        return dict(zip(paths, calculate(so_far, paths, options), strict=True))

    def _over(
        self, table: SeriesTable, names: tuple[Key, ...], options: Options
    ) -> list[np.ndarray]:
        results = calculate(table, names, options, self.filled if self.windows else None)
        if options.window and options.min_periods == options.window:
            plausibility.check_windows(
                self.without_peers(table), results, options.window, self.filled
            )
        return results

    def excerpt(
        self,
        first: np.datetime64 | None = None,
        last: np.datetime64 | None = None,
        most: int | None = None,
        table: SeriesTable | None = None,
    ) -> SeriesTable:
        """At most the last `most` periods from `first` to `last`, of its table or a variant."""
        table = table or self.table
        table = last_cells(table, last, most) if most and last is not None else table
        return excerpt(self.filled(table), first, last, most)

    def on_input(self, values: np.ndarray, *, rolling: bool = True) -> SeriesTable | np.ndarray:
        """A result: on the input's rows, or else for each series."""
        return on_input_rows(self.table, values) if rolling else values


def _check_years(table: SeriesTable) -> None:
    if table.has_one_calendar and np.isnan(table.per_year):
        raise no_year(table.axis.spacing)
    if table.has_one_calendar or not (untold := np.isnan(table.per_year_by_series)).any():
        return
    has_values = table.last_known(np.arange(len(untold)), table.shape[0]) >= 0
    if not len(left_out := np.flatnonzero(untold & has_values)):
        return
    if untold.all():
        raise no_year(table.spacings.of(left_out[-1]))
    names = list(map(table.labels().__getitem__, left_out))
    warn("untold_years", names=names, name=names[0], seen=table.spacings.of(left_out[0]).oddity)


def measure_matrix(
    values: np.ndarray, names: tuple[str, ...], **given: Any
) -> dict[str, np.ndarray]:
    """For fastperf's own matrices, which need no check, with comparators on the same rows."""
    options = check(names, given)
    sides = {
        argument: SeriesTable.of(side).cells if isinstance(side, np.ndarray) else float(side)
        for argument, side in options.series.items()
    }
    per_year = options.numbers.get("periods_per_year", np.nan)
    return measured(
        SeriesTable.of(values).replace(per_year=per_year, comparators=sides), names, options
    )
