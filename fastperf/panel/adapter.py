"""The adapter for fastperf's own container."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fastperf.panel.dataset import Dataset
from fastperf.timeline.flags import doubts_a_return
from fastperf.timeline.runs import Ragged, Runs

if TYPE_CHECKING:
    import pyarrow as pa


class PanelContainer:
    def __init__(self, data: Dataset, as_panel: Callable[[Dataset], object]) -> None:
        self.opened, self.as_panel, self.runs = data.opened(), as_panel, data.runs

    def _result(self, values: np.ndarray, runs: Runs | None) -> Dataset:
        return Dataset(values, self.opened.axis, list(self.opened.labels()), runs=runs)

    def rolling(self, values: np.ndarray, measure: str = "") -> object:
        closed = self.opened.closed if self.runs is None else self.runs.closed()
        return self.as_panel(self._result(values, None).closing(closed))

    def rolling_runs(self, found: Ragged, measure: str = "") -> object:
        return self.as_panel(self._result(found.values, found.runs))

    def whole(self, values: np.ndarray, measure: str) -> "pa.Table":
        from fastperf.tables import doubts, tidy

        table = tidy.by_series(self.opened.labels(), {measure: values})
        if not doubts_a_return(self.opened.flags):
            return table
        return table.append_column("note", doubts.series_notes(self.opened.flagged()))
