"""`ColumnBlock`: some neighbouring columns of a sheet, as a sheet of their own."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from fastperf.columnar import arrow
from fastperf.io.cells.sheet import Cells, Grid


class ColumnBlock:
    def __init__(self, sheet: Grid, whole: Cells, columns: range) -> None:
        self.sheet, self.whole, self.columns = sheet, whole, columns
        self.name = f"{sheet.name}, block from column {columns.start + 1}"
        self.head = [row[columns.start : columns.stop] or [""] for row in sheet.head]

    def place(self, row: int) -> str:
        return f"{self.sheet.place(row)}, block from column {self.columns.start + 1}"

    def cells(self, wanted: Sequence[int]) -> Cells:
        own = [self.whole.columns[index] for index in self.columns]
        filled = np.zeros(len(self.whole.widths), np.int32)
        for count, column in enumerate(own, start=1):
            sizes = pc.binary_length(pc.utf8_trim_whitespace(column))
            filled[arrow.view(sizes, np.int32) > 0] = count
        widths = np.clip(self.whole.widths - self.columns.start, 0, len(own))
        return Cells({index: own[index] for index in wanted}, widths, filled)
