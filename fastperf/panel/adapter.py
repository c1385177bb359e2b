"""The adapter for fastperf's own container."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fastperf.panel.dataset import Dataset
from fastperf.panel.history import History

if TYPE_CHECKING:
    import pyarrow as pa


class PanelContainer:
    def __init__(self, data: Dataset, as_panel: Callable[[Dataset], object]) -> None:
        self.opened, self.as_panel = data.opened(), as_panel
        closed = {name: matrix for name, matrix in data.fields.items() if name == "closed"}
        self.history = History(fields=closed)

    def rolling(self, values: np.ndarray, measure: str = "") -> object:
        names = list(self.opened.labels())
        return self.as_panel(Dataset(values, self.opened.axis, names, history=self.history))

    def whole(self, values: np.ndarray, measure: str) -> "pa.Table":
        from fastperf.tables import tidy

        return tidy.by_series(self.opened.labels(), {measure: values})
