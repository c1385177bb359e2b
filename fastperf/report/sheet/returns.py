"""A fund's trailing and yearly returns, and the span of its life."""

import numpy as np
import pyarrow as pa

from fastperf.analysis.scores.period_returns import period_returns
from fastperf.analysis.studies.comparisons import ranks
from fastperf.messages.warning import CollectedWarnings
from fastperf.panel.panel import panel_of
from fastperf.report.inputs import ReportInputs
from fastperf.report.packing import PERCENT, Figures
from fastperf.tables import arrow, doubts


def returns_table(report: ReportInputs) -> pa.Table:
    with CollectedWarnings(quiet=True):  # the table's own notes have said it
        return period_returns(panel_of(report.past), report.last)


def returns(report: ReportInputs, table: pa.Table) -> Figures:
    figures: Figures = {}
    groups = [x if x is None else f"in {x}" for x in report.groups[: len(table)]]  # "" is none
    for name in table.schema.names[1:-1]:
        figures[f"doubt of {name}"] = (
            1.0 * doubts.rows_naming(table, name) + doubts.distrusted_rows(table, name),
            1,
        )
        ranked = ranks(table, name, categories=groups)
        share, place = (arrow.to_floats(ranked[f"category_{x}"]) for x in ("percentile", "rank"))
        share = np.where((share == 1) & (place == 1), np.nan, share)  # alone, it is not the worst
        figures[f"return {name}"] = arrow.to_floats(table[name]), PERCENT
        figures[f"percentile {name}"] = np.ceil(100 * share - 1e-9), 1.0
    return figures


def life(report: ReportInputs) -> Figures:
    """The days of its first and last returns, and how many it lacks between them."""
    known, days = ~np.isnan(report.values), report.axis.dated().astype(np.int64)
    own = report.own_periods
    inside = np.logical_or.accumulate(own) & np.logical_or.accumulate(own[::-1])[::-1]
    first, last = days[known.argmax(axis=0)], days[len(known) - 1 - known[::-1].argmax(axis=0)]
    found = {"first": first, "last": last, "missing": (inside & ~own).sum(axis=0)}
    return {name: (np.where(known.any(axis=0), x, np.nan), 1) for name, x in found.items()}
