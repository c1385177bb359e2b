"""Tidy tables of measures, such as `Result.to_arrow()` and `score` give, as matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastperf.columnar import arrow, notes
from fastperf.columnar.dates import to_axis
from fastperf.containers.opening import open_table
from fastperf.measures.registry import measure_in, without_window
from fastperf.measures.regress import LOWER_IS_BETTER
from fastperf.measures.result import Result
from fastperf.messages.errors import InputError, suggest
from fastperf.messages.warning import warn


class Tidy:
    """A table of `series`, perhaps `date` or a named `period`, and numbers."""

    def __init__(self, data: Any) -> None:
        self.table = data.to_arrow() if isinstance(data, Result) else open_table(data, "table")
        self.columns, self.names = arrow.to_codes(self._column("series"))
        self.names = list(map(str, self.names))
        self.rows, self.periods = np.zeros(len(self.table), np.intp), 1
        if "date" in self.table.schema.names:
            column = self.table["date"]
            keys = (
                arrow.to_floats(column)
                if arrow.is_number(column.type)
                else to_axis(column, "date").stamps
            )
            self.keys, self.rows = np.unique(keys, return_inverse=True)
            self.periods = len(self.keys)
        elif "period" in self.table.schema.names:
            self.rows, labels = arrow.to_codes(self.table["period"])
            self.periods = len(labels)
        if np.isnan(self._spread(np.zeros(len(self.table)))).sum() != self.periods * len(
            self.names
        ) - len(self.table):
            raise InputError("table has a series twice on one date: keep one row for each")

    def _column(self, name: str) -> Any:
        if name not in self.table.schema.names:
            raise InputError(
                f"table has no column {name!r}: {suggest(name, self.table.schema.names)}"
            )
        return self.table[name]

    def _spread(self, values: np.ndarray) -> np.ndarray:
        matrix = np.full((self.periods, len(self.names)), np.nan)
        matrix[self.rows, self.columns] = values
        return matrix

    def matrix(self, name: str) -> np.ndarray:
        """Dates × series, with NaN for what is absent, infinite or distrusted."""
        if not arrow.is_number((column := self._column(name)).type):
            raise TypeError(f"column {name!r} holds {column.type}: name a column of numbers")
        values = arrow.to_floats(column)
        return self._spread(
            np.where(np.isfinite(values) & ~notes.distrusted_rows(self.table, name), values, np.nan)
        )

    def is_defined(self, column: str) -> bool:
        return not {column, without_window(column)}.isdisjoint(
            arrow.annotation(self.table, "defined", ())
        )

    def is_lower_better(self, column: str) -> bool:
        if self.is_defined(column):
            return False
        known = measure_in(column)
        return known.lower_is_better if known else without_window(column) in LOWER_IS_BETTER

    def check_pair(self, *measures: str) -> None:
        """With `return_window`, RAP adjusts another return than the window's own."""
        recent, window = (arrow.annotation(self.table, x) for x in ("return_window", "window"))
        others = {"annual_return", "mean_return"}.intersection(measures)
        if recent not in (None, window) and "rap" in measures and others:
            warn(
                f"rap adjusts the return of the last {recent} periods, and {others.pop()} is that "
                "of the whole window: compute 'trailing_return' with it, and compare those two"
            )

    def period_numbers(self) -> tuple[np.ndarray, bool]:
        """For each date, which counts any that are skipped; and false if they are days."""
        column = self.table["date"]
        if arrow.is_number(column.type):
            return np.arange(self.periods), True
        rows = np.empty(self.periods, np.int64)
        rows[self.rows] = np.arange(len(self.rows))
        axis = to_axis(column.take(arrow.from_numpy(rows)), "date")
        if axis.frequency and axis.frequency.has_periods:
            return axis.periods, True
        return np.arange(self.periods), False

    def by_row(self, matrix: np.ndarray) -> np.ndarray:
        return matrix[self.rows, self.columns]

    def cross_section(self, measures: Sequence[str] | None) -> dict[str, np.ndarray]:
        """The named columns, or else all the measures, of a table with one row for each series."""
        if self.periods > 1:
            raise InputError(
                "table has several dates or periods: pass the rows of one, or the table from score"
            )
        found = [x for x in self.table.schema.names if measure_in(x) or self.is_defined(x)]
        names = found if measures is None else measures
        if not names:
            raise InputError("table has no column named after a measure: pass measures=[...]")
        return {
            name: self.matrix(name).ravel()
            for name in ([names] if isinstance(names, str) else names)
        }
