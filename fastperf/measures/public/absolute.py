"""Measures of a series on its own: return, risk, and the shape of its returns."""

from __future__ import annotations

from typing import Unpack

from fastperf.hints import Benchmark, Divisor, Measured, Number, Returns, Series
from fastperf.measures.declaration import Common
from fastperf.measures.evaluate import measure


@measure(example=0.16)
def mean_return(returns: Returns, **common: Unpack[Common]) -> Measured:
    """Arithmetic mean return, a year.

    P · mean(r).
    """


@measure(example=0.1671)
def annual_return(returns: Returns, **common: Unpack[Common]) -> Measured:
    """Compound return, a year.

    Π(1 + r)^(P/n) − 1.
    """


@measure(lower_is_better=True, example=0.1043)
def volatility(returns: Returns, **common: Unpack[Common]) -> Measured:
    """Standard deviation of returns, a year.

    √P · sd(r).
    """


@measure(percent=False, lower_is_better=True, example=0.6519)
def coefficient_of_variation(returns: Returns, **common: Unpack[Common]) -> Measured:
    """Volatility for each unit of mean return.

    volatility / mean_return.
    """


@measure(lower_is_better=True, example=0.0483)
def downside_deviation(
    returns: Returns,
    *,
    rf: Series = 0.0,
    mar: Benchmark | None = None,
    divisor: Divisor = "all",
    **common: Unpack[Common],
) -> Measured:
    """Deviation below a minimum acceptable return, a year.

    √(P · Σ min(r − mar, 0)² / n). `mar` defaults to `rf`, and may be "peers". With
    `divisor="below"`, n counts only the periods under `mar`.
    """


@measure(example=-0.03)
def max_drawdown(returns: Returns, **common: Unpack[Common]) -> Measured:
    """Worst fall from a peak, as a negative fraction.

    The wealth at the start of the window counts as a peak.
    """


@measure(percent=False, example=-0.2808)
def skewness(returns: Returns, **common: Unpack[Common]) -> Measured:
    """Asymmetry of returns.

    Bias-corrected, as in pandas and Excel. Needs three periods.
    """


@measure(percent=False, lower_is_better=True, example=-1.0235)
def kurtosis(returns: Returns, **common: Unpack[Common]) -> Measured:
    """Weight of the tails, in excess of a normal distribution.

    Bias-corrected, as in pandas and Excel. Needs four periods.
    """


@measure(example=-0.025)
def value_at_risk(returns: Returns, *, level: Number = 0.95, **common: Unpack[Common]) -> Measured:
    """The return that the worst 5% of periods fall under.

    The linear quantile of r at 1 − `level`, per period. A loss is negative.
    """


@measure(example=-0.03)
def expected_shortfall(
    returns: Returns, *, level: Number = 0.95, **common: Unpack[Common]
) -> Measured:
    """Mean return of the worst 5% of periods.

    The mean of the ⌊(n − 1)(1 − level)⌋ + 1 lowest returns, per period.
    """


@measure(example=0.0803)
def cumulative_return(returns: Returns, **common: Unpack[Common]) -> Measured:
    """The return over the whole window.

    Π(1 + r) − 1.
    """


@measure(example=0.1671)
def trailing_return(
    returns: Returns, *, return_window: int | None = None, **common: Unpack[Common]
) -> Measured:
    """The compound return a year, over only the last `return_window` periods.

    It is the return that `rap` adjusts, and so the one to compare that with.
    """


@measure(example=0.0)
def current_drawdown(returns: Returns, **common: Unpack[Common]) -> Measured:
    """How far the last wealth is under its peak.

    The last wealth over the highest, less 1. The starting wealth is a peak.
    """


@measure(example=0.6667)
def hit_rate(returns: Returns, **common: Unpack[Common]) -> Measured:
    """The share of periods with a gain.

    Those with r > 0.
    """


@measure(example=-0.0341)
def modified_value_at_risk(
    returns: Returns, *, level: Number = 0.95, **common: Unpack[Common]
) -> Measured:
    """Value at risk from the first four moments, for one period.

    mean(r) + w · sd₀(r), where w is the Cornish–Fisher quantile at 1 − level. It is undefined
    where skewness and kurtosis make that expansion turn back.
    """


@measure(example=0.136)
def excess_return(returns: Returns, *, rf: Series = 0.0, **common: Unpack[Common]) -> Measured:
    """Mean return over the risk-free rate, a year.

    P · mean(r − rf).
    """


@measure(lower_is_better=True, example=0.1043)
def excess_volatility(returns: Returns, *, rf: Series = 0.0, **common: Unpack[Common]) -> Measured:
    """Standard deviation of returns over the risk-free rate, a year.

    √P · sd(r − rf).
    """


@measure(percent=False, example=-0.6127)
def autocorrelation(returns: Returns, **common: Unpack[Common]) -> Measured:
    """How much a return resembles the one before, as smooth or stale prices make it.

    Σdₜdₜ₋₁ / Σdₜ², with d = r − mean(r). A missing period parts its two neighbours.
    """
