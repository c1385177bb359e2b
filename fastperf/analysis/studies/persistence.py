"""Whether one measure is persistently over or under another."""

import numpy as np
import pyarrow as pa

from fastperf.analysis.studies.tidy import Tidy
from fastperf.columnar.tables import by_series
from fastperf.engine.sample import NOISE
from fastperf.messages.errors import whole_number
from fastperf.messages.warning import warns_once


@warns_once
def persistence(
    table: object, before: str = "annual_return", after: str = "rap", *, lags: int = 0
) -> pa.Table:
    """For each series, a t test that the mean of `after` − `before` over the dates is 0.

    The columns are `periods`, `mean`, `t`, and the p-values against a mean that is not 0
    (`p_two_sided`), under 0 (`p_less`) and over 0 (`p_greater`). Overlapping windows make the plain
    test overstate significance: `lags`, such as the window less one, gives Newey–West errors.
    """
    from scipy.stats import t as student

    lags = whole_number(lags, "lags", least=0)
    tidy = Tidy(table)
    tidy.check_pair(before, after)
    gaps = tidy.matrix(after) - tidy.matrix(before)
    counts = (~np.isnan(gaps)).sum(axis=0)
    n = np.where(counts > 1, counts, np.nan)
    mean = np.nansum(gaps, axis=0) / np.where(counts > 0, counts, np.nan)
    # A missing date adds nothing to any product, and keeps the others at their true distance.
    residuals = np.where(np.isnan(gaps), 0.0, gaps - mean)
    squares = (residuals**2).sum(axis=0)
    for lag in range(1, min(lags, len(gaps) - 1) + 1):
        squares += 2 * (1 - lag / (lags + 1)) * (residuals[lag:] * residuals[:-lag]).sum(axis=0)
    variance = squares / (n - 1)
    t = mean / np.sqrt(np.where(variance >= NOISE**2, variance, np.nan) / n)
    p_values = {
        "p_two_sided": 2 * student.sf(np.abs(t), n - 1),
        "p_less": student.cdf(t, n - 1),
        "p_greater": student.sf(t, n - 1),
    }
    return by_series(tidy.names, {"periods": counts, "mean": mean, "t": t, **p_values})
