"""The pages are worked out afresh, so they match the table only under its own settings."""

import numpy as np

from fastperf.columnar import arrow
from fastperf.messages.warning import warn
from fastperf.report.inputs import ReportInputs


def _again(report: ReportInputs) -> dict[str, np.ndarray]:
    if (scheme := report.scheme) is None:
        found = report.excerpt.calculate(report.charted, report.options)
        suffix = f"_{report.span.label}"
        return found | {name + suffix: values for name, values in found.items()}
    names, months = ("certainty_equivalent",), scheme.horizons[0]
    options = report.checked(
        names, {"window": months, "min_periods": months, "return_window": None}
    )
    return {f"rar_{months}": report.last_periods(months).calculate(names, options)[names[0]]}


def _may_have_fees(report: ReportInputs) -> np.ndarray:
    if report.scheme is None or not report.scheme.entry_fees:
        return np.zeros(len(report.names), bool)
    return np.array([report.funds is None or bool(fee) for fee in report.fact("entry_fee")])


def check_agreement(report: ReportInputs) -> None:
    for column, again in _again(report).items():
        if not report.scheme and column not in report.measures:
            continue
        given = arrow.to_floats(report.table[column])[: len(again)]
        compared = ~np.isnan(given) & ~_may_have_fees(report)[: len(again)]
        if not np.allclose(given[compared], again[compared], rtol=1e-6, atol=1e-9):
            warn(
                f"the table's {column} is not what the returns give here, so the funds' pages "
                "disagree with it: pass the same window, rf, benchmark, as_of, categories and "
                "other keywords that made it"
            )
            return
