"""Each series' deepest falls from a peak, with their dates."""

import numpy as np
import pyarrow as pa

from fastperf.measures.alignment.inputs import check_returns
from fastperf.measures.call.aligned import AlignedInputs
from fastperf.measures.call.options import check
from fastperf.messages.arguments import whole_number
from fastperf.messages.errors import some
from fastperf.messages.warning import warn, warns_once
from fastperf.panel.dataset import Dataset
from fastperf.panel.panel import dataset_of
from fastperf.support.hints import Returns
from fastperf.tables import arrow
from fastperf.tables.dates import from_axis

_ROUNDING = 1e-12
"""A unit value that is back at its peak may seem this far under it, once made into returns."""


def _log_returns(data: Dataset) -> np.ndarray:
    """Series × periods. A series with an impossible return has none."""
    impossible = ((data.values < -1) | np.isinf(data.values)).any(axis=0)
    if impossible.any():
        names = some((data.names[index] for index in np.flatnonzero(impossible)), 3)
        warn(f"{names} has a return that is infinite or under −100%, so no drawdowns: correct it")
    with np.errstate(divide="ignore"):
        return np.log1p(np.where(impossible[:, None], np.nan, data.values.T), order="C")


def log_falls(logs: np.ndarray) -> np.ndarray:
    """How far under its peak each row's wealth is, in logarithms. It starts at a peak."""
    wealth = np.nancumsum(logs, axis=1)
    return wealth - np.maximum.accumulate(np.maximum(wealth, 0), axis=1)


def _episodes(logs: np.ndarray) -> dict[str, np.ndarray]:
    # A last column at the peak keeps one series' episode from running into the next series.
    falls = np.pad(log_falls(logs), ((0, 0), (0, 1))).ravel()
    counted = np.pad(~np.isnan(logs), ((0, 0), (0, 1))).ravel()
    under, width = falls < -_ROUNDING, logs.shape[1] + 1
    starts, ends = np.flatnonzero(np.diff(under, prepend=False)).reshape(-1, 2).T
    depths = np.minimum.reduceat(falls, starts) if len(starts) else np.empty(0)
    lowest = np.flatnonzero(under)[falls[under] == np.repeat(depths, ends - starts)]
    totals = np.append(0, np.cumsum(counted))
    return {
        "series": starts // width,
        "depth": np.expm1(depths),
        "start": starts % width,
        "trough": lowest[np.searchsorted(lowest, starts)] % width,
        "recovered": np.where(ends % width == width - 1, np.nan, ends % width),
        "periods": totals[ends] - totals[starts],
    }


@warns_once
def drawdowns(returns: Returns, top: int | None = 3) -> pa.Table:
    """The `top` deepest drawdowns of each series, or with None all of them.

    The columns are `series`, `rank` (1 is the deepest), `depth`, `start` (the first period under
    the peak), `trough`, `recovered` (the first back at it; empty if open) and `periods` under
    water. Missing periods are passed over, as in `max_drawdown`. Without dates, rows are numbered.
    """
    most = None if top is None else whole_number(top, "top", ", or None for all")
    data = dataset_of(returns, "returns")
    check_returns(opened := data.opened(), "returns")
    if data.values.size:
        AlignedInputs(opened, (), check((), {}))  # for its doubts about the values
    found = _episodes(_log_returns(data))
    order = np.lexsort((found["depth"], found["series"]))
    series = found["series"][order]
    ranks = 1 + np.arange(len(order)) - np.searchsorted(series, series)
    kept = ranks <= (most or len(ranks))
    found = {name: values[order[kept]] for name, values in found.items()}
    rows = np.arange(len(data.values))
    dates = arrow.from_numpy(rows) if data.axis.days is None else from_axis(data.axis)
    return pa.table(
        {
            "series": arrow.labels(data.names, found["series"]),
            "rank": arrow.from_numpy(ranks[kept]),
            "depth": arrow.from_numpy(found["depth"]),
            **{x: dates.take(arrow.integers(found[x])) for x in ("start", "trough", "recovered")},
            "periods": arrow.from_numpy(found["periods"]),
        }
    )
