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
from vectorbt.returns import nb as vectorbt

from benchmarks.workloads import Market

Call = Callable[[], object]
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

OTHER_CONVENTION = {
    ("max_drawdown", "vectorbt"): "the starting wealth is no peak",
    ("calmar", "vectorbt"): "the starting wealth is no peak",
    ("calmar", "screamer"): "an arithmetic mean return",
    ("expected_shortfall", "screamer"): "a positive loss, over a fractional tail",
}
"""These are timed as they are, and their results need only be closely correlated with ours."""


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


def _polars(market: Market, count: int) -> Call:
    """One long column for each input, which is far quicker than thousands of wide ones."""
    returns, rf, b, w, year = market
    periods, series = returns.shape
    shared = {"rf": rf, "b": b, "row": np.arange(periods)}
    shared |= {"sd_b": pl.Series(b).rolling_std(w), "mean_rf": pl.Series(rf).rolling_mean(w)}
    frame = pl.DataFrame(
        {"r": returns.ravel("F")} | {k: np.tile(v, series) for k, v in shared.items()}
    )
    r, e = pl.col("r"), pl.col("r") - pl.col("rf")
    measures = [
        e.rolling_mean(w) / e.rolling_std(w) * year**0.5,
        (r - pl.col("b")).rolling_std(w) * year**0.5,
        ((e.clip(upper_bound=0) ** 2).rolling_mean(w) * year).sqrt(),
        (((1 + pl.col("rf")) / (1 + r)) ** 2).rolling_mean(w) ** (-year / 2) - 1,
        (pl.col("mean_rf") + e.rolling_mean(w) * pl.col("sd_b") / r.rolling_std(w)) * year,
    ]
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


def offered(market: Market) -> dict[str, dict[str, Call]]:
    """Each rolling measure that some peer has, with rf 0, by measure and peer."""
    r, _, index, w, year = market
    root, b = year**0.5, index[:, None]
    each_b, frame = (
        np.array(np.broadcast_to(b, r.shape), order="F" if r.flags.f_contiguous else "C"),
        pd.DataFrame(r),
    )
    long = pl.DataFrame(
        {"r": r.ravel("F"), "full": np.tile(np.arange(len(r)) >= w - 1, r.shape[1])}
    )

    def polars(expression: pl.Expr) -> Call:
        return long.lazy().select(pl.when("full").then(expression)).collect

    def moving(formula: Callable[..., np.ndarray]) -> dict[str, Call]:
        return {
            peer: lambda p=peer: formula(*MOVING[p])
            for peer in ("bottleneck", "numbagg", "screamer")
        }

    def ratio(
        x: np.ndarray, mean: Callable[..., np.ndarray], sd: Callable[..., np.ndarray]
    ) -> np.ndarray:
        result = mean(x, w)
        result /= sd(x, w)
        return scaled(result, root)

    def numbagg_beta() -> np.ndarray:
        return scaled(
            numbagg.move_cov(r, b, window=w, axis=0), 1 / numbagg.move_var(b, window=w, axis=0)
        )

    def by_column(function: Callable[..., np.ndarray], *more: object, **keywords: object) -> Call:
        return lambda: np.column_stack([function(x, *more, w, **keywords) for x in r.T])

    return {
        "mean_return": moving(lambda mean, _: scaled(mean(r, w), year))
        | {"polars": polars(pl.col("r").rolling_mean(w) * year)},
        "volatility": moving(lambda _, sd: scaled(sd(r, w), root))
        | {
            "polars": polars(pl.col("r").rolling_std(w) * root),
            "vectorbt": lambda: vectorbt.rolling_annualized_volatility_nb(r, w, w, year, 2.0, 1),
        },
        "annual_return": moving(lambda mean, _: np.expm1(scaled(mean(np.log1p(r), w), year)))
        | {"vectorbt": lambda: vectorbt.rolling_annualized_return_nb(r, w, w, year)},
        "sharpe": moving(lambda mean, sd: ratio(r, mean, sd))
        | {
            "screamer": lambda: screamer.RollingSharpe(w, year)(r),
            "vectorbt": lambda: vectorbt.rolling_sharpe_ratio_nb(r, w, w, year, 0.0, 1),
        },
        "tracking_error": moving(lambda _, sd: scaled(sd(r - b, w), root)),
        "information_ratio": moving(lambda mean, sd: ratio(r - b, mean, sd))
        | {
            "screamer": lambda: screamer.RollingInfoRatio(w, year)(r, each_b),
            "vectorbt": lambda: scaled(
                vectorbt.rolling_information_ratio_nb(r, w, w, each_b, 1), root
            ),
        },
        "downside_deviation": moving(
            lambda mean, _: np.sqrt(scaled(mean(np.minimum(r, 0) ** 2, w), year))
        )
        | {
            "screamer": lambda: scaled(screamer.RollingDownsideDeviation(w)(r), root),
            "vectorbt": lambda: vectorbt.rolling_downside_risk_nb(r, w, w, year, 0.0),
        },
        "sortino": {
            "screamer": lambda: screamer.RollingSortino(w, year)(r),
            "vectorbt": lambda: vectorbt.rolling_sortino_ratio_nb(r, w, w, year, 0.0),
            "empyrical": by_column(empyrical.roll_sortino_ratio, annualization=year),
        },
        "omega": {
            "screamer": lambda: screamer.RollingOmega(w)(r),
            "vectorbt": lambda: vectorbt.rolling_omega_ratio_nb(r, w, w, year, 0.0, 0.0),
        },
        "beta": {
            "numbagg": numbagg_beta,
            "screamer": lambda: screamer.RollingBeta(w)(r, each_b),
            "vectorbt": lambda: vectorbt.rolling_beta_nb(r, w, w, each_b),
        },
        "alpha": {
            "screamer": lambda: scaled(screamer.RollingAlpha(w)(r, each_b), year),
            "vectorbt": lambda: (
                ((1 + vectorbt.rolling_alpha_nb(r, w, w, each_b, year, 0.0)) ** (1 / year) - 1)
                * year
            ),
        },
        "max_drawdown": {
            "screamer": lambda: screamer.RollingMaxDrawdown(w + 1)(
                np.vstack([np.ones_like(r[:1]), np.cumprod(1 + r, axis=0)])
            )[1:],
            "empyrical": by_column(empyrical.roll_max_drawdown),
            "vectorbt": lambda: vectorbt.rolling_max_drawdown_nb(r, w, w),
        },
        "calmar": {
            "screamer": lambda: screamer.RollingCalmar(w, year)(r),
            "vectorbt": lambda: vectorbt.rolling_calmar_ratio_nb(r, w, w, year),
        },
        "up_capture": {"vectorbt": lambda: vectorbt.rolling_up_capture_nb(r, w, w, each_b, year)},
        "down_capture": {
            "vectorbt": lambda: vectorbt.rolling_down_capture_nb(r, w, w, each_b, year)
        },
        "skewness": {
            "screamer": lambda: screamer.RollingSkew(w)(r),
            "polars": polars(pl.col("r").rolling_skew(w, bias=False)),
            "pandas": frame.rolling(w).skew,
        },
        "kurtosis": {
            "screamer": lambda: screamer.RollingKurt(w)(r),
            "polars": polars(pl.col("r").rolling_kurtosis(w, bias=False)),
            "pandas": frame.rolling(w).kurt,
        },
        "value_at_risk": {
            "screamer": lambda: screamer.RollingQuantile(w, 0.05)(r),
            "polars": polars(pl.col("r").rolling_quantile(0.05, "linear", w)),
            "vectorbt": lambda: vectorbt.rolling_value_at_risk_nb(r, w, w, 0.05),
        },
        "expected_shortfall": {
            "screamer": lambda: screamer.RollingCVaR(w, 0.05)(r),
            "vectorbt": lambda: vectorbt.rolling_cond_value_at_risk_nb(r, w, w, 0.05),
        },
    }
