"""For a table of ratings: each series' stars over time, and why it has today's."""

import numpy as np

from fastperf.analysis.ratings.scheme import Scheme, blends
from fastperf.analysis.ratings.standing import standings
from fastperf.analysis.studies.tidy import Tidy
from fastperf.calendar.frequency import MONTHLY, positions, take_rows
from fastperf.columnar import arrow
from fastperf.report.inputs import ReportInputs
from fastperf.report.packing import Figures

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
