"""A fund's deepest drawdowns."""

import numpy as np
import pyarrow as pa

from fastperf.analysis.scores.drawdowns import drawdowns
from fastperf.columnar import arrow
from fastperf.containers.panel import panel_of
from fastperf.messages.warning import CollectedWarnings
from fastperf.report.inputs import ReportInputs
from fastperf.report.marks import doubt_between
from fastperf.report.packing import PERCENT, Figures

TOP = 3


def day_numbers(dates: arrow.Column) -> np.ndarray:
    return arrow.to_floats(dates.cast(pa.date32(), safe=False).cast(pa.int32()))


def falls(report: ReportInputs) -> Figures:
    with CollectedWarnings(quiet=True):
        table = drawdowns(panel_of(report.past), TOP)
    columns = np.array(report.data.columns(table["series"].to_pylist()), int)
    figures = Figures()
    for name in "depth", "start", "trough", "recovered", "periods":
        column = table[name]
        values = day_numbers(column) if arrow.is_date(column.type) else arrow.to_floats(column)
        matrix = np.full((TOP, len(report.data.names)), np.nan)
        matrix[arrow.view(table["rank"], np.int64) - 1, columns] = values
        step = PERCENT if name == "depth" else 1
        figures |= {f"fall {name} {at + 1}": (row, step) for at, row in enumerate(matrix)}
    for rank in range(1, TOP + 1):
        span = (figures[f"fall {name} {rank}"][0] for name in ("start", "recovered"))
        figures[f"fall doubt {rank}"] = doubt_between(report.past_flags, *span), 1
    return figures
