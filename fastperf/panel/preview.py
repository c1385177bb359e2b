"""What a Panel shows of itself."""

import numpy as np

from fastperf.messages.preview import MOST_COLUMNS, Preview, corner, ends
from fastperf.panel.dataset import Dataset


def preview(data: Dataset) -> Preview:
    """Series on uneven dates are read where they are, so that a glance makes no matrix."""
    periods, series = data.shape
    title = f"Panel: {periods:,} periods × {series:,} series, {data.axis.span()}"
    rows, columns = np.meshgrid(ends(periods), np.arange(min(series, MOST_COLUMNS)), indexing="ij")
    values = data.at(rows.ravel(), columns.ravel()).reshape(rows.shape)
    labels = ends(periods) if data.axis.days is None else data.axis.stamps[ends(periods)]
    remarks = [f"kind: {data.kind}"] if data.kind else []
    if flagged := len({flag.series for flag in data.flags}):
        remarks.append(f"flagged series: {flagged:,} (see .flags)")
    if notes := len(data.history.notes):
        remarks.append(f"notes: {notes:,} (see .notes)")
    table = corner("", list(map(str, labels)), data.names, values, periods)
    return Preview(title, table if values.size else (), ["; ".join(remarks)] if remarks else ())
