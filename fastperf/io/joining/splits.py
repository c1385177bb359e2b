"""A split that a file gives goes into the returns, if its price has not been adjusted for it."""

import numpy as np

from fastperf.data.table import Dataset
from fastperf.messages.errors import some


def with_splits(data: Dataset) -> Dataset:
    if "splits" not in data.fields:
        return data
    data = data.in_runs()
    fields, runs = dict(data.fields), data.ragged.runs
    ratios, applied = fields.pop("splits"), []
    factors = fields.get("factors", np.full(len(ratios), np.nan)).copy()
    for cell in np.flatnonzero(~np.isnan(ratios)).tolist():
        series = runs.series_of(np.array(cell))
        priced = runs.starts[series] + np.flatnonzero(
            data.cells[slice(*runs.starts[series : series + 2])] > 0
        )
        if not 0 < (at := np.searchsorted(priced, cell)) < len(priced):
            continue
        move, size = (
            np.log(data.cells[priced[at]] / data.cells[priced[at - 1]]),
            np.log(ratios[cell]),
        )
        size = np.copysign(size, move)  # vendors write the ratio either way up
        if abs(move - size) < abs(move) / 2:
            factors[priced[at]] = np.nan_to_num(factors[priced[at]], nan=1) * np.exp(-size)
            applied.append(f"{data.names[series]} on {data.days[runs.rows[cell]]}")
    if applied:
        data = data.noting(
            f"the price moves by its split, which goes into the returns: {some(applied, 3)}"
        )
    return data.recording(fields=fields | ({"factors": factors} if applied else {}))
