"""A fund's trailing, yearly and monthly returns, and the span of its life."""

import numpy as np
import pyarrow as pa

from fastperf.analysis.scores.period_returns import calendar_months, period_returns
from fastperf.columnar import arrow, notes
from fastperf.containers.panel import panel_of
from fastperf.data.table import Dataset
from fastperf.messages.warning import CollectedWarnings
from fastperf.report import packing
from fastperf.report.inputs import ReportInputs
from fastperf.report.marks import doubt_by_date
from fastperf.report.packing import PERCENT, Figures
from fastperf.report.sheet import standing

_OF_A_MONTH = PERCENT / 10
"""Finer than is shown, since a cash fund's correlations need it."""


def table_of(report: ReportInputs, data: Dataset) -> pa.Table:
    with CollectedWarnings(quiet=True):  # the table's own notes have said it
        return period_returns(panel_of(data), report.last)


def returns(report: ReportInputs, table: pa.Table) -> Figures:
    figures, benchmarks = Figures(), table_of(report, report.benchmarks)
    for name in table.schema.names[1:-1]:
        values = arrow.to_floats(table[name])
        doubt = 1.0 * notes.rows_naming(table, name) + notes.distrusted_rows(table, name)
        trusted = np.where(doubt == 2, np.nan, values)
        figures |= {f"return {name}": (values, PERCENT), f"doubt of {name}": (doubt, 1)}
        figures[f"median return {name}"] = standing.medians(report, trusted), PERCENT
        figures |= standing.places(report, f"return {name}", -trusted)
        if name in benchmarks.schema.names:
            theirs = np.where(report.is_own_benchmark, np.nan, arrow.to_floats(benchmarks[name]))
            figures[f"benchmark return {name}"] = theirs, PERCENT
    return figures


def months(report: ReportInputs) -> dict[str, object]:
    with CollectedWarnings(quiet=True):
        ends, values = calendar_months(report.past, report.last)
    # Each stands for the middle of its step, so that rounding it again gives the right digits.
    half = _OF_A_MONTH / 2
    return {
        "ends": ends.astype(str).tolist(),
        "returns": packing.rounded(values - half, _OF_A_MONTH) | {"offset": half},
        "doubts": packing.rounded(doubt_by_date(report.data.flagged, ends), 1),
    }


def life(report: ReportInputs) -> Figures:
    """The days of its first and last returns, how many it lacks between them, and its year."""
    known, days = ~np.isnan(report.values), report.axis.dated().astype(np.int64)
    own = report.own_periods
    inside = np.logical_or.accumulate(own) & np.logical_or.accumulate(own[::-1])[::-1]
    first, last = days[known.argmax(axis=0)], days[len(known) - 1 - known[::-1].argmax(axis=0)]
    found = {"first": first, "last": last, "missing": (inside & ~own).sum(axis=0)}
    found["periods a year"] = report.excerpt.per_year
    return {name: (np.where(known.any(axis=0), x, np.nan), 1) for name, x in found.items()}
