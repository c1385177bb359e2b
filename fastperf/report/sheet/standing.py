"""Where a fund stands in its category. Distrusted figures have no place, and are in no median."""

import numpy as np

from fastperf.analysis.studies.comparisons import best_first, places_within
from fastperf.analysis.studies.quantiles import quantiles
from fastperf.analysis.studies.tidy import Tidy
from fastperf.columnar import arrow
from fastperf.measures.registry import without_window
from fastperf.report.columns import Column
from fastperf.report.inputs import ReportInputs
from fastperf.report.packing import Figures


def counts(report: ReportInputs, values: np.ndarray) -> np.ndarray:
    """For each series, how many of its category have a value."""
    found = np.full(len(values), np.nan)
    for inside in report.priced_members.values():
        found[inside] = np.count_nonzero(~np.isnan(values[inside]))
    return found


def medians(report: ReportInputs, values: np.ndarray) -> np.ndarray:
    found = np.full(len(values), np.nan)
    for inside in report.priced_members.values():
        found[inside] = quantiles(values[None, inside], [0.5]).item()
    return np.where(counts(report, values) > 1, found, np.nan)


def places(report: ReportInputs, name: str, lowest_best: np.ndarray) -> Figures:
    among = counts(report, lowest_best)
    [place] = places_within(lowest_best[None], report.groups[: len(lowest_best)])
    return {f"place {name}": (np.where(among > 1, place, np.nan), 1), f"among {name}": (among, 1)}


def leading(report: ReportInputs, columns: list[Column]) -> list[str]:
    """The columns that give a fund its place: the first in which it has one."""
    if report.scheme:
        horizons = sorted(report.scheme.horizons, key=lambda x: (x != report.window, -x))
        return [f"rar_{months}" for months in horizons]
    ranked_by = arrow.annotation(report.table, "rank_by")
    keys, measures = report.table.schema.names, {x.key for x in columns if x.is_measure}
    ranking = [key for key in keys if without_window(key) == ranked_by]
    return [*ranking, *(key for key in keys if key in measures)][:1]


def in_table(report: ReportInputs, key: str) -> Figures:
    values = np.where(report.distrusted(key), np.nan, best_first(Tidy(report.table), key)[0])
    return places(report, key, values[: len(report.data.names)])
