"""A small synthetic market, with every input that a run may have."""

import warnings

import numpy as np
import pandas as pd

import fastperf as fp

MONTHS = pd.date_range("2015-12-31", periods=49, freq="ME", name="date")
DAYS = pd.bdate_range("2021-01-01", "2022-12-30", name="date")


def walk(seed, dates=MONTHS, start=137.0, size=0.03, drift=0.004):
    moves = np.random.default_rng(seed).normal(drift, size, len(dates))
    return pd.Series(start * np.exp(np.cumsum(moves)), dates)


def prices(count=12, dates=MONTHS, **how):
    return pd.DataFrame({f"f{at}": walk(100 + at, dates, **how) for at in range(count)})


def funds_of(frame):
    names = list(frame)
    return {
        "series": names,
        "fund": [x.split("-")[0] for x in names],
        "category": ["c"] * len(names),
    }


def heard(call, *arguments, **keywords):
    """Its result, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fp.DataWarning)
        result = call(*arguments, **keywords)
    return result, "\n".join(str(each.message) for each in caught)


def frame_of(table):
    frame = (table if hasattr(table, "schema") else table.to_arrow()).to_pandas(
        date_as_object=False
    )
    keys = [name for name in ("period", "date", "series") if name in frame]
    return frame.astype({"series": str}).set_index(keys)


def lost(returns):
    """Each series and period that is distrusted."""
    flags = [x for x in returns.flags if type(x).__name__ == "Distrusted"]
    return {
        (x.series, str(day)) for x in flags for day in returns.dates if x.first <= day <= x.last
    }
