"""`Part`: series that have one calendar, with their sides."""

from typing import NamedTuple

import numpy as np

from fastperf.engine import sources
from fastperf.engine.run import as_matrix
from fastperf.engine.sources import Source
from fastperf.timeline.calendars import Calendar
from fastperf.timeline.rows import take_rows


class Part(NamedTuple):
    """Series with one calendar, as they would be alone. A row of −1 is a skipped period."""

    calendar: Calendar
    returns: Source
    sides: dict[str, Source]
    per_year: float
    """NaN if it is neither given nor plain from the dates."""

    def copied(self) -> "Part":
        """With inputs that are its own."""

        def own(source: Source) -> Source:
            if source.is_number:
                return source
            matrix = as_matrix(source)
            matrix = matrix.copy("K") if isinstance(source.owner, np.ndarray) else matrix
            return sources.from_array(matrix, shared=source.form.shared)

        sides = {argument: own(source) for argument, source in self.sides.items()}
        return self._replace(returns=own(self.returns), sides=sides)

    def on_rows(self, rows: np.ndarray) -> "Part":
        """Its inputs on some of its rows, in order; −1 gives an empty one."""
        unbroken = len(rows) and rows.min() >= 0 and rows[-1] - rows[0] == len(rows) - 1

        def taken(source: Source) -> Source:
            if source.is_number:
                return source
            matrix = as_matrix(source)
            matrix = matrix[rows[0] : rows[-1] + 1] if unbroken else take_rows(matrix, rows)
            return sources.from_array(matrix, shared=source.form.shared)

        sides = {argument: taken(source) for argument, source in self.sides.items()}
        return self._replace(returns=taken(self.returns), sides=sides)
