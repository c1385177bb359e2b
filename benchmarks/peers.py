"""The same measures from other libraries, written for speed.

Shared series are summarised once, means are reused, and temporaries are overwritten in place.
Conversion to a library's own container happens before the clock starts.
"""

from collections.abc import Callable

import bottleneck as bn
import empyrical
import numbagg
import numpy as np
import pandas as pd
import polars as pl
import screamer

from benchmarks.workloads import Market

Call = Callable[[], object]
Moving = Callable[[np.ndarray, int], np.ndarray]
MOVING = {
    "bottleneck": (
        lambda x, w: bn.move_mean(x, w, axis=0),
        lambda x, w: bn.move_std(x, w, axis=0, ddof=1),
    ),
    "numbagg": (
        lambda x, w: numbagg.move_mean(x, window=w, axis=0),
        lambda x, w: numbagg.move_std(x, window=w, axis=0),
    ),
    "screamer": (lambda x, w: screamer.RollingMean(w)(x), lambda x, w: screamer.RollingStd(w)(x)),
    "pandas": (
        lambda x, w: pd.DataFrame(x, copy=False).rolling(w).mean().to_numpy(copy=True),
        lambda x, w: pd.DataFrame(x, copy=False).rolling(w).std().to_numpy(copy=True),
    ),
}


def scaled(values: np.ndarray, factor: object) -> np.ndarray:
    values *= factor
    return values


def _moving_five(peer: str, market: Market) -> list[np.ndarray]:
    (mean, sd), (r, rf, b, w, year) = MOVING[peer], market
    rf, b = rf[:, None], b[:, None]
    work = r - rf
    excess, sharpe = mean(work, w), sd(work, w)
    sharpe = scaled(np.divide(excess, sharpe, out=sharpe), year**0.5)
    downside = mean(np.square(np.minimum(work, 0, out=work), out=work), w)
    downside = np.sqrt(scaled(downside, year), out=downside)
    tracking = scaled(sd(np.subtract(r, b, out=work), w), year**0.5)
    utility = mean(np.square(np.divide(1 + rf, np.add(r, 1, out=work), out=work), out=work), w)
    np.power(utility, -year / 2, out=utility)
    utility -= 1
    excess /= sd(r, w)
    excess *= year * sd(b, w)
    excess += year * mean(rf, w)
    return [sharpe, tracking, downside, utility, excess]


def plain_five(peer: str, market: Market) -> list[np.ndarray]:
    """With a new array for each step, which can be as quick while they all fit in cache."""
    (mean, sd), (r, rf, b, w, year) = MOVING[peer], market
    rf, b = rf[:, None], b[:, None]
    e = r - rf
    excess = mean(e, w)
    return [
        excess / sd(e, w) * year**0.5,
        sd(r - b, w) * year**0.5,
        np.sqrt(year * mean(np.minimum(e, 0) ** 2, w)),
        mean(((1 + rf) / (1 + r)) ** 2, w) ** (-year / 2) - 1,
        year * (mean(rf, w) + excess * sd(b, w) / sd(r, w)),
    ]


def _moving_sharpe(peer: str, market: Market) -> np.ndarray:
    (mean, sd), excess = MOVING[peer], market.returns - market.rf[:, None]
    ratio = mean(excess, market.window)
    ratio /= sd(excess, market.window)
    return scaled(ratio, market.per_year**0.5)


def _expressions(r: pl.Expr, w: int, year: int) -> list[pl.Expr]:
    e = r - pl.col("rf")
    return [
        e.rolling_mean(w) / e.rolling_std(w) * year**0.5,
        (r - pl.col("b")).rolling_std(w) * year**0.5,
        ((e.clip(upper_bound=0) ** 2).rolling_mean(w) * year).sqrt(),
        (((1 + pl.col("rf")) / (1 + r)) ** 2).rolling_mean(w) ** (-year / 2) - 1,
        (pl.col("mean_rf") + e.rolling_mean(w) * pl.col("sd_b") / r.rolling_std(w)) * year,
    ]


def _shared_columns(market: Market) -> dict[str, np.ndarray]:
    rf, b = pl.Series(market.rf), pl.Series(market.benchmark)
    columns = {"rf": rf, "b": b, "sd_b": b.rolling_std(market.window)}
    columns["mean_rf"] = rf.rolling_mean(market.window)
    return {name: column.to_numpy() for name, column in columns.items()}


def over_series(frame: pl.DataFrame, market: Market) -> Call:
    """On a long table, to which rf, the benchmark and their summaries are joined already."""
    rows = frame["row"].to_numpy()
    joined = frame.with_columns(**{k: x[rows] for k, x in _shared_columns(market).items()})
    measures = _expressions(pl.col("value"), market.window, market.per_year)
    return (
        joined.lazy().select(x.over("series").alias(str(i)) for i, x in enumerate(measures)).collect
    )


def _polars(market: Market, count: int) -> Call:
    """One long column for each input, which is far quicker than thousands of wide ones."""
    returns, _, _, w, year = market
    periods, series = returns.shape
    shared = _shared_columns(market) | {"row": np.arange(periods)}
    frame = pl.DataFrame(
        {"r": returns.ravel("F")} | {k: np.tile(v, series) for k, v in shared.items()}
    )
    measures = _expressions(pl.col("r"), w, year)
    full = pl.when(pl.col("row") >= w - 1)
    query = frame.lazy().select(full.then(x).alias(str(i)) for i, x in enumerate(measures[:count]))
    return query.collect


def as_matrices(result: object, shape: tuple[int, int]) -> list[np.ndarray]:
    """Any contender's result in one form, for the check that they agree."""
    if isinstance(result, pl.DataFrame):
        return [column.to_numpy().reshape(shape, order="F") for column in result]
    matrices = result if isinstance(result, list) else [result]
    return [np.asarray(each) for each in matrices]


def five(peer: str, market: Market) -> Call:
    if peer.endswith(", plain"):
        return lambda: plain_five(peer.removesuffix(", plain"), market)
    return _polars(market, 5) if peer == "polars" else lambda: _moving_five(peer, market)


def sharpe(peer: str, market: Market) -> Call:
    r, rf, _, w, year = market
    if peer == "empyrical":
        return lambda: np.column_stack(
            [empyrical.roll_sharpe_ratio(x - rf, w, annualization=year) for x in r.T]
        )
    if peer == "screamer":
        return lambda: screamer.RollingSharpe(w, year)(r - rf[:, None])
    return _polars(market, 1) if peer == "polars" else lambda: _moving_sharpe(peer, market)


def whole_sharpe(peer: str, market: Market) -> np.ndarray:
    excess, root = market.returns - market.rf[:, None], market.per_year**0.5
    if peer == "numpy":
        mean = excess.mean(axis=0, keepdims=True)
        return mean[0] / excess.std(axis=0, ddof=1, mean=mean) * root
    library = {"numbagg": numbagg, "bottleneck": bn}[peer]
    return library.nanmean(excess, axis=0) / library.nanstd(excess, axis=0, ddof=1) * root
