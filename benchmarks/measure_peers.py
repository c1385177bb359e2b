"""Each rolling measure from other libraries: as they offer it, and composed from moving means."""

from collections.abc import Callable

import empyrical
import numbagg
import numpy as np
import pandas as pd
import polars as pl
import screamer
from vectorbt.returns import nb as vectorbt

from benchmarks.peers import MOVING, Call, Moving, scaled
from benchmarks.workloads import Market

OTHER_CONVENTION = {
    ("max_drawdown", "vectorbt"): "the starting wealth is no peak",
    ("calmar", "vectorbt"): "the starting wealth is no peak",
    ("calmar", "screamer"): "an arithmetic mean return",
    ("expected_shortfall", "screamer"): "a positive loss, over a fractional tail",
}
"""These are timed as they are, and their results need only be closely correlated with ours."""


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

    def sortino(mean: Moving, _: Moving) -> np.ndarray:
        losses = np.minimum(r, 0)
        downside, result = mean(np.square(losses, out=losses), w), mean(r, w)
        result /= np.sqrt(downside, out=downside)
        return scaled(result, root)

    def omega(mean: Moving, _: Moving) -> np.ndarray:
        result = mean(r, w)
        result /= mean(np.minimum(r, 0), w)
        return np.subtract(1, result, out=result)

    def beta(mean: Moving, sd: Moving, means: np.ndarray | None = None) -> np.ndarray:
        result = mean(r * b, w)
        result -= (mean(r, w) if means is None else means) * mean(b, w)
        return scaled(result, w / (w - 1) / sd(b, w) ** 2)

    def alpha(mean: Moving, sd: Moving) -> np.ndarray:
        result = mean(r, w)
        slope = numbagg_beta() if mean is MOVING["numbagg"][0] else beta(mean, sd, result)
        result -= scaled(slope, mean(b, w))
        return scaled(result, year)

    def capture(mean: Moving, chosen: np.ndarray) -> np.ndarray:
        scale = year / mean(chosen.astype(float), w)
        fund = scaled(mean(scaled(np.log1p(r), chosen), w), scale)
        return scaled(np.expm1(fund, out=fund), 1 / np.expm1(mean(np.log1p(b) * chosen, w) * scale))

    def moment(mean: Moving, order: int) -> np.ndarray:
        square = r * r
        first, second, third = mean(r, w), mean(square, w), mean(square * r, w)
        first2 = first * first
        variance = second - first2
        if order == 3:
            third -= first * (3 * second - 2 * first2)
            return scaled(third / (variance * np.sqrt(variance)), (w * (w - 1)) ** 0.5 / (w - 2))
        fourth = mean(square * square, w) - 4 * first * third + first2 * (6 * second - 3 * first2)
        return ((w + 1) * (fourth / variance**2 - 3) + 6) * ((w - 1) / ((w - 2) * (w - 3)))

    def drawdown() -> np.ndarray:
        """A pass for each place in the window, over all the windows at once."""
        wealth = np.cumprod(np.vstack([np.ones_like(r[:1]), 1 + r]), axis=0)
        peak = wealth[:-w].copy()
        worst, fall = np.ones_like(peak), np.empty_like(peak)
        for place in range(1, w + 1):
            later = wealth[place : place + len(peak)]
            np.minimum(
                worst, np.divide(later, np.maximum(peak, later, out=peak), out=fall), out=worst
            )
        return np.subtract(worst, 1, out=worst)

    def lowest(count: int) -> list[np.ndarray]:
        """The 5% tail of 36 values needs only the lowest few."""
        rows = len(r) - w + 1
        ranked = [np.full_like(r[:rows], np.inf) for _ in range(count)]
        spare = np.empty_like(ranked[0])
        for place in range(w):
            new = r[place : place + rows]
            for rank in range(count - 1, 0, -1):
                np.minimum(
                    ranked[rank], np.maximum(ranked[rank - 1], new, out=spare), out=ranked[rank]
                )
            np.minimum(ranked[0], new, out=ranked[0])
        return ranked

    def annual(mean: Moving) -> np.ndarray:
        return np.expm1(scaled(mean(np.log1p(r), w), year))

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
        "annual_return": moving(lambda mean, _: annual(mean))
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
        "sortino": moving(sortino)
        | {
            "screamer": lambda: screamer.RollingSortino(w, year)(r),
            "vectorbt": lambda: vectorbt.rolling_sortino_ratio_nb(r, w, w, year, 0.0),
            "empyrical": by_column(empyrical.roll_sortino_ratio, annualization=year),
        },
        "omega": moving(omega)
        | {
            "screamer": lambda: screamer.RollingOmega(w)(r),
            "vectorbt": lambda: vectorbt.rolling_omega_ratio_nb(r, w, w, year, 0.0, 0.0),
        },
        "beta": moving(beta)
        | {
            "numbagg": numbagg_beta,
            "screamer": lambda: screamer.RollingBeta(w)(r, each_b),
            "vectorbt": lambda: vectorbt.rolling_beta_nb(r, w, w, each_b),
        },
        "alpha": moving(alpha)
        | {
            "screamer": lambda: scaled(screamer.RollingAlpha(w)(r, each_b), year),
            "vectorbt": lambda: (
                ((1 + vectorbt.rolling_alpha_nb(r, w, w, each_b, year, 0.0)) ** (1 / year) - 1)
                * year
            ),
        },
        "max_drawdown": {
            "numpy": drawdown,
            "screamer": lambda: screamer.RollingMaxDrawdown(w + 1)(
                np.vstack([np.ones_like(r[:1]), np.cumprod(1 + r, axis=0)])
            )[1:],
            "empyrical": by_column(empyrical.roll_max_drawdown),
            "vectorbt": lambda: vectorbt.rolling_max_drawdown_nb(r, w, w),
        },
        "calmar": {
            "numpy": lambda: annual(MOVING["bottleneck"][0])[w - 1 :] / -drawdown(),
            "screamer": lambda: screamer.RollingCalmar(w, year)(r),
            "vectorbt": lambda: vectorbt.rolling_calmar_ratio_nb(r, w, w, year),
        },
        "up_capture": moving(lambda mean, _: capture(mean, b > 0))
        | {"vectorbt": lambda: vectorbt.rolling_up_capture_nb(r, w, w, each_b, year)},
        "down_capture": moving(lambda mean, _: capture(mean, b < 0))
        | {"vectorbt": lambda: vectorbt.rolling_down_capture_nb(r, w, w, each_b, year)},
        "skewness": moving(lambda mean, _: moment(mean, 3))
        | {
            "screamer": lambda: screamer.RollingSkew(w)(r),
            "polars": polars(pl.col("r").rolling_skew(w, bias=False)),
            "pandas": frame.rolling(w).skew,
        },
        "kurtosis": moving(lambda mean, _: moment(mean, 4))
        | {
            "screamer": lambda: screamer.RollingKurt(w)(r),
            "polars": polars(pl.col("r").rolling_kurtosis(w, bias=False)),
            "pandas": frame.rolling(w).kurt,
        },
        "value_at_risk": {
            "numpy": lambda: np.average(lowest(3)[1:], axis=0, weights=[0.25, 0.75]),
            "screamer": lambda: screamer.RollingQuantile(w, 0.05)(r),
            "polars": polars(pl.col("r").rolling_quantile(0.05, "linear", w)),
            "vectorbt": lambda: vectorbt.rolling_value_at_risk_nb(r, w, w, 0.05),
        },
        "expected_shortfall": {
            "numpy": lambda: scaled(np.add(*lowest(2)), 0.5),
            "screamer": lambda: screamer.RollingCVaR(w, 0.05)(r),
            "vectorbt": lambda: vectorbt.rolling_cond_value_at_risk_nb(r, w, w, 0.05),
        },
    }
