"""A fund's deepest drawdowns."""

import numpy as np
import pyarrow as pa

from fastperf.analysis.scores.drawdowns import drawdowns
from fastperf.messages.warning import CollectedWarnings
from fastperf.panel.panel import panel_of
from fastperf.report.inputs import ReportInputs
from fastperf.report.packing import PERCENT, Figures
from fastperf.tables import arrow

TOP = 3


def falls(report: ReportInputs) -> Figures:
    with CollectedWarnings(quiet=True):
        table = drawdowns(panel_of(report.past), TOP)
    columns = np.array(report.data.columns(table["series"].to_pylist()), int)
    figures: Figures = {}
    for name in "depth", "start", "trough", "recovered", "periods", "note":
        column = table[name].is_valid().cast(pa.int8()) if name == "note" else table[name]
        if arrow.is_date(column.type):
            column = column.cast(pa.date32(), safe=False).cast(pa.int32())
        matrix = np.full((TOP, len(report.data.names)), np.nan)
        matrix[arrow.view(table["rank"], np.int64) - 1, columns] = arrow.to_floats(column)
        step = PERCENT if name == "depth" else 1
        figures |= {f"fall {name} {at + 1}": (values, step) for at, values in enumerate(matrix)}
    return figures
