"""The pages are worked out afresh, so they match the table only under its own settings."""

import numpy as np

from fastperf.messages.warning import doubt
from fastperf.report.scene import Scene
from fastperf.tables import arrow


def _again(scene: Scene) -> dict[str, np.ndarray]:
    if (scheme := scene.scheme) is None:
        found = scene.stretch.calculate(scene.charted, scene.options)
        suffix = f"_{scene.window or 'all'}"
        return found | {name + suffix: values for name, values in found.items()}
    names, months = ("certainty_equivalent",), scheme.horizons[0]
    options = scene.checked(names, {"window": months, "min_periods": months, "return_window": None})
    return {f"rar_{months}": scene.last_periods(months).calculate(names, options)[names[0]]}


def _may_have_fees(scene: Scene) -> np.ndarray:
    if scene.scheme is None or not scene.scheme.entry_fees:
        return np.zeros(len(scene.names), bool)
    return np.array([scene.funds is None or bool(fee) for fee in scene.fact("entry_fee")])


def check_agreement(scene: Scene) -> None:
    for column, again in _again(scene).items():
        if not scene.scheme and column not in scene.measures:
            continue
        given = arrow.to_floats(scene.table[column])[: len(again)]
        compared = ~np.isnan(given) & ~_may_have_fees(scene)[: len(again)]
        if not np.allclose(given[compared], again[compared], rtol=1e-6, atol=1e-9):
            doubt(
                f"the table's {column} is not what the returns give here, so the funds' pages "
                "disagree with it: pass the same window, rf, benchmark, as_of, categories and "
                "other keywords that made it"
            )
            return
