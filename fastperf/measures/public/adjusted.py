"""Measures that weigh a series' return against its own risk."""

from __future__ import annotations

from typing import Unpack

from fastperf.hints import Basis, Benchmark, Divisor, Measured, Number, Returns, Series
from fastperf.measures.declaration import Common
from fastperf.measures.evaluate import measure


@measure(percent=False, example=1.3038)
def sharpe(
    returns: Returns,
    *,
    rf: Series = 0.0,
    basis: Basis = "excess",
    geometric: bool = False,
    **common: Unpack[Common],
) -> Measured:
    """Excess return for each unit of volatility.

    √P · mean(r − rf) / sd(r − rf). With `basis="raw"`, the divisor is sd(r).
    With `geometric`, G(r − rf) / (√P · sd), where G is the compound return a year.
    """


@measure(percent=False, example=1.3038)
def israelsen_sharpe(
    returns: Returns, *, rf: Series = 0.0, basis: Basis = "excess", **common: Unpack[Common]
) -> Measured:
    """Sharpe's ratio, amended so that risk also counts against a loser.

    Annual mean / annual deviation of r − rf; their product where the mean is negative.
    """


@measure(example=0.7883)
def probabilistic_sharpe(
    returns: Returns, *, rf: Series = 0.0, **common: Unpack[Common]
) -> Measured:
    """Probability that the true Sharpe ratio is above 0.

    Φ(S · √(n − 1) / √(1 − g₃S + (g₄ − 1)S²/4)), with S per period, and g₃ and g₄ the plain
    skewness and kurtosis of r − rf.
    """


@measure(percent=False, example=2.8139)
def sortino(
    returns: Returns,
    *,
    rf: Series = 0.0,
    mar: Benchmark | None = None,
    divisor: Divisor = "all",
    **common: Unpack[Common],
) -> Measured:
    """Return over a minimum for each unit of downside deviation.

    P · mean(r − mar) / downside_deviation. `mar` defaults to `rf`.
    """


@measure(percent=False, example=2.5455)
def omega(
    returns: Returns, *, rf: Series = 0.0, mar: Benchmark | None = None, **common: Unpack[Common]
) -> Measured:
    """Gains over a minimum return, divided by losses under it.

    Σ max(r − mar, 0) / Σ max(mar − r, 0). `mar` defaults to `rf`.
    """


@measure(percent=False, example=5.5695)
def calmar(returns: Returns, **common: Unpack[Common]) -> Measured:
    """Compound return for each unit of drawdown.

    annual_return / −max_drawdown.
    """


@measure(example=0.1293)
def certainty_equivalent(
    returns: Returns, *, rf: Series = 0.0, gamma: Number = 2.0, **common: Unpack[Common]
) -> Measured:
    """The sure excess return that a risk-averse investor would take instead, a year.

    mean(g^−γ)^(−P/γ) − 1, with g = (1 + r)/(1 + rf). At `gamma=0` it is the geometric mean.
    """


@measure(lower_is_better=True, example=0.0101)
def risk_penalty(
    returns: Returns, *, rf: Series = 0.0, gamma: Number = 2.0, **common: Unpack[Common]
) -> Measured:
    """What risk takes from the certainty equivalent, a year.

    `certainty_equivalent` at γ = 0, minus that at `gamma`.
    """


@measure(percent=False, lower_is_better=True, example=1.6287)
def sharpe_error(returns: Returns, *, rf: Series = 0.0, **common: Unpack[Common]) -> Measured:
    """The standard error of Sharpe's ratio.

    √(P · (1 − g₃S + (g₄ − 1)S²/4) / (n − 1)), which allows for skew and fat tails (Mertens).
    """
