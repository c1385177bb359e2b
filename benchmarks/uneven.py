"""Daily unit values on uneven dates: a seeded, synthetic universe, and the real one that it mimics.

The real one is every fifth Indian fund since 2016, as AMFI publishes them. It is not ours to ship.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

SERIES = 2814
_REAL_DATA = Path(os.environ.get("FASTPERF_REAL_DATA", Path(__file__).parents[2] / "shared"))
REAL = _REAL_DATA / "universes" / "india-daily.parquet"
UNIVERSES = ("synthetic", "real") if REAL.exists() else ("synthetic",)
DAYS = np.arange(np.datetime64("2016-01-01"), np.datetime64("2026-02-01"))
_WEEKDAY = (DAYS.astype(int) + 3) % 7
_IS_HOLIDAY = (np.random.default_rng(0).random(len(DAYS)) < 0.055) & (_WEEKDAY < 5)
SESSIONS = (_WEEKDAY < 5) & ~_IS_HOLIDAY
_QUARTER_ENDS = np.isin(DAYS + 1, np.arange("2016-01", "2026-02", 3, "M8[M]").astype("M8[D]"))


def _life(rng: np.random.Generator) -> tuple[int, int]:
    """Old funds, new ones, plans that mature after three years, and a few that never got going."""
    start, kind = int(rng.integers(-len(DAYS), len(DAYS))), rng.random()
    if kind < 0.05:
        return abs(start) % len(DAYS), abs(start) % len(DAYS) + int(rng.integers(1, 4))
    if kind < 0.53:
        start = int(rng.integers(-1000, 1400))
        return max(start, 0), start + int(rng.integers(1050, 1300))
    return max(start, 0), len(DAYS)


def _calendar(rng: np.random.Generator) -> np.ndarray:
    kind, (start, end) = rng.random(), _life(rng)
    if kind < 0.01:  # overnight funds are priced every day
        listed = np.ones(len(DAYS), bool)
    elif kind < 0.08:  # and liquid ones on Sundays and holidays too
        listed = _WEEKDAY != 5
    else:
        listed = SESSIONS | (_QUARTER_ENDS & (rng.random() < 0.7))
    listed = listed & (rng.random(len(DAYS)) >= rng.choice([0, 0.002, 0.02], p=[0.3, 0.5, 0.2]))
    if rng.random() < 0.02:
        first = rng.integers(start, end)
        listed[first : first + rng.integers(11, 90)] = False
    listed[start] = True
    return start + np.flatnonzero(listed[start:end])


def synthetic(series: int = SERIES, seed: int = 0) -> pl.DataFrame:
    """`series`, `date` and `nav`, sorted by series. Some share classes share their fund's days."""
    rng, rows, values = np.random.default_rng(seed), [], []
    market = np.cumsum(rng.normal(0.0003, 0.008, len(DAYS)))
    for _ in range(series):
        own = rows[-1] if rows and rng.random() < 0.2 else _calendar(rng)
        risk = rng.choice([0.02, 0.2, 1.0])
        logs = risk * market[own] + np.cumsum(rng.normal(0.0002, 0.003 * risk, len(own)))
        rows.append(own)
        values.append(np.round(10 * np.exp(logs - logs[0]), 4))
    names = pl.Series([str(100_000 + 3 * index) for index in range(series)])
    return pl.DataFrame(
        {
            "series": names.gather(np.repeat(np.arange(series), list(map(len, rows)))),
            "date": DAYS[np.concatenate(rows)],
            "nav": np.concatenate(values),
        }
    )


def scattered(series: int = 28_600, rows: int = 12) -> pl.DataFrame:
    """Returns on a few days of each series, anywhere in twenty-five years."""
    rng = np.random.default_rng(0)
    days = np.sort(rng.integers(0, 9000, (series, rows)), axis=1) + np.arange(rows)
    return pl.DataFrame(
        {
            "series": pl.Series(np.repeat(np.arange(series), rows)).cast(pl.String),
            "date": np.datetime64("2001-01-01") + days.ravel(),
            "value": rng.normal(0.0005, 0.01, series * rows),
        }
    )


def prices(universe: str, series: int = SERIES) -> pl.DataFrame:
    return pl.read_parquet(REAL) if universe == "real" else synthetic(series)


@cache
def returns(universe: str, series: int = SERIES) -> pl.DataFrame:
    """`series`, `date` and `value`, with no return that is not a number."""
    changes = pl.col("nav").pct_change().over("series")
    frame = prices(universe, series).select("series", "date", value=changes)
    return frame.filter(pl.col("value").is_finite()).rechunk()


def on_one_calendar(frame: pl.DataFrame) -> pl.DataFrame:
    """The same rows, with each series on the weekdays that lead up to one last day."""
    ago = frame.select(pl.int_range(pl.len()).reverse().over("series")).to_series().to_numpy()
    return frame.with_columns(date=np.busday_offset("2026-01-30", -ago))
