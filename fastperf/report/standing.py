"""Where a fund stands in its category, and why it has its stars."""

import numpy as np

from fastperf.analysis.comparisons import Tidy, best_first, places_within, quantiles
from fastperf.analysis.ratings.explanation import standings
from fastperf.analysis.ratings.scheme import Scheme, blends
from fastperf.calendar.frequency import MONTHLY, positions, take_rows
from fastperf.columnar import arrow
from fastperf.measures.registry import without_window
from fastperf.report.inputs import ReportInputs
from fastperf.report.language import Column
from fastperf.report.packing import Figures

# Where a fund stands in its category. Distrusted figures have no place, and are in no median.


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
    values = np.where(report.unranked(key), np.nan, best_first(Tidy(report.table), key)[0])
    return places(report, key, values[: len(report.data.names)])


# For a table of ratings: each series' stars over time, and why it has today's.

_AS_IN_A_SCORE = {"rank": "place rar_", "eligible_series": "among rar_"}
_STEPS = {
    "rank": 1,
    "eligible_series": 1,
    "eligible_funds": 1,
    "cumulative_weight": 1e-2,
    "band_limit": 1e-2,
    "score_to_next_band": 1e-4,
}


def reasons(report: ReportInputs, scheme: Scheme) -> Figures:
    """What `explain_rating` says. A series with no stars has its reason in its note."""
    table, figures = report.table, dict[str, tuple[np.ndarray, float]]()
    funds = arrow.to_codes(table["fund"])[0]
    stars = np.nan_to_num([arrow.to_floats(table[f"stars_{x}"]) for x in scheme.horizons])
    rated = np.count_nonzero(stars, axis=0)
    for index, months in enumerate(scheme.horizons):
        scores = arrow.to_floats(table[f"rar_{months}"])
        found = {name: np.full(len(table), np.nan) for name in _STEPS}
        for inside in map(np.array, report.members.values()):
            rivals = inside[stars[index, inside] > 0]
            each = standings(scheme, scores[rivals], funds[rivals], stars[index, rivals])
            for at, standing in zip(rivals, each, strict=True):
                for name, values in found.items():
                    values[at] = standing.get(name)
        shares = [
            float(row[index]) if index < len(row) else np.nan for row in [(), *blends(scheme)]
        ]
        for name, values in found.items():
            figures[f"{_AS_IN_A_SCORE.get(name, f'{name} ')}{months}"] = values, _STEPS[name]
        figures[f"share {months}"] = np.array(shares)[rated], 1e-4
    return figures


def over_time(report: ReportInputs, history: object, dates: np.ndarray) -> np.ndarray:
    """Dates × series."""
    tidy = Tidy(history)
    rows = positions(MONTHLY.period(dates), MONTHLY.period(tidy.keys))
    places = dict(zip(tidy.names, range(len(tidy.names)), strict=True))
    columns = np.array([places.get(name, -1) for name in report.data.names])
    return take_rows(take_rows(tidy.matrix("stars"), rows).T, columns).T
