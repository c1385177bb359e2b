"""Rolling three-factor alpha, loadings and t statistics from other libraries."""

import bottleneck as bn
import numpy as np
import polars as pl

from benchmarks.workloads import Market

ITEMS = ["alpha", *(f"loading_{j}" for j in range(3)), "alpha_t", *(f"t_{j}" for j in range(3))]
SAMPLED = 50
"""statsmodels takes a minute, one fund after another, so it fits only one in this many."""


def factors(market: Market) -> np.ndarray:
    others = np.random.default_rng(2).normal(0.001, 0.025, (len(market.rf), 2))
    return np.column_stack([market.benchmark - market.rf, others])


def shared_inverse(market: Market, x: np.ndarray) -> list[np.ndarray]:
    """Moving sums for each fund, and one batched product with the inverse that all funds share."""
    w, design = market.window, np.column_stack([np.ones(len(x)), x])
    gram = bn.move_sum(design[:, :, None] * design[:, None, :], w, axis=0)[w - 1 :]
    inverse = np.linalg.inv(gram)
    excess = market.returns - market.rf[:, None]
    sums, product = np.empty((len(gram), 4, excess.shape[1])), np.empty_like(excess)
    sums[:, 0] = bn.move_sum(excess, w, axis=0)[w - 1 :]
    for j in range(3):
        np.multiply(excess, x[:, j : j + 1], out=product)
        sums[:, j + 1] = bn.move_sum(product, w, axis=0)[w - 1 :]
    left = bn.move_sum(np.square(excess, out=product), w, axis=0)[w - 1 :]
    coefficients = inverse @ sums
    left -= np.einsum("tjs,tjs->ts", coefficients, sums)
    ts = np.divide(coefficients, np.sqrt(left, out=left)[:, None], out=sums)
    ts *= np.sqrt((w - 4) / np.einsum("tjj->tj", inverse))[:, :, None]
    coefficients[:, 0] *= market.per_year
    return [*coefficients.transpose(1, 0, 2), *ts.transpose(1, 0, 2)]


def statsmodels(market: Market, x: np.ndarray) -> list[np.ndarray]:
    from statsmodels.regression.rolling import RollingOLS

    design, found = np.column_stack([np.ones(len(x)), x]), []
    for fund in market.returns.T[::SAMPLED]:
        fit = RollingOLS(fund - market.rf, design, market.window).fit()
        found.append(np.hstack([fit.params * [market.per_year, 1, 1, 1], fit.tvalues]))
    return list(np.transpose(found, (2, 1, 0)))


def long_table(market: Market, x: np.ndarray) -> pl.DataFrame:
    periods, series = market.returns.shape
    columns = {f"x{j}": np.tile(x[:, j], series) for j in range(3)}
    excess = (market.returns - market.rf[:, None]).ravel("F")
    return pl.DataFrame({"series": np.arange(series).repeat(periods), "e": excess, **columns})


def polars_ols(market: Market, table: pl.DataFrame) -> list[np.ndarray]:
    """It has no rolling t statistics, so it does only half the work."""
    from polars_ols import RollingKwargs, compute_rolling_least_squares

    how = RollingKwargs(window_size=market.window, min_periods=market.window)
    fit = compute_rolling_least_squares(
        "e", "x0", "x1", "x2", add_intercept=True, mode="coefficients", rolling_kwargs=how
    )
    found = table.select(fit.over("series")).to_series().struct.unnest()
    columns = [found["const"] * market.per_year, *(found[f"x{j}"] for j in range(3))]
    return [each.to_numpy().reshape(market.returns.shape[::-1]).T for each in columns]
