"""Each category's view: the spread of its measures, and who rose and fell."""

import numpy as np

from fastperf.analysis.studies.comparisons import places_within
from fastperf.analysis.studies.quantiles import quantiles
from fastperf.measures.registry import MEASURES
from fastperf.report import packing
from fastperf.report.columns import Column
from fastperf.report.inputs import ReportInputs


def rank_moves(report: ReportInputs, measure: str, rolling: np.ndarray) -> np.ndarray:
    """Ranks in the category a month ago and now, among the series that have both."""
    both = report.widened(rolling[-2:]) * (1 if MEASURES[measure].lower_is_better else -1)
    return places_within(np.where(np.isnan(both).any(axis=0), np.nan, both), report.groups)


def categories(
    report: ReportInputs, columns: dict[Column, np.ndarray], moves: np.ndarray
) -> list[dict[str, object]]:
    """`moves` has two rows, of stars or of ranks: the month before, and now."""
    measures = {
        column.key: np.where(report.distrusted(column.key), np.nan, values)
        for column, values in columns.items()
        if column.is_measure
    }
    matrix = np.array(list(measures.values())).reshape(len(measures), len(report.names))
    views: list[dict[str, object]] = []
    for name, inside in report.members.items():
        spreads = quantiles(matrix[:, inside], [0, 0.25, 0.5, 0.75, 1])
        counts = np.count_nonzero(~np.isnan(matrix[:, inside]), axis=1).tolist()
        changed = [at for at in inside if len(moves) == 2 and abs(moves[1, at] - moves[0, at]) > 0]
        views.append(
            {
                "name": name,
                "spreads": list(zip(measures, counts, map(packing.listed, spreads), strict=True)),
                "moves": [[at, int(moves[0, at]), int(moves[1, at])] for at in changed],
            }
        )
    return views
