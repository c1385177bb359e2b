"""Measures that weigh a series' return against its own risk."""

from __future__ import annotations

from fastperf.hints import Basis, Benchmark, Divisor, Measured, Number, Returns, Series, Window
from fastperf.measures.declaration import measure
from fastperf.measures.evaluate import evaluate


@measure(percent=False, example=1.3038)
def sharpe(
    returns: Returns,
    *,
    rf: Series = 0.0,
    basis: Basis = "excess",
    geometric: bool = False,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Excess return for each unit of volatility.

    √P · mean(r − rf) / sd(r − rf). With `basis="raw"`, the divisor is sd(r).
    With `geometric`, G(r − rf) / (√P · sd), where G is the compound return a year.
    """
    return evaluate("sharpe", locals())


@measure(percent=False, example=1.3038)
def israelsen_sharpe(
    returns: Returns,
    *,
    rf: Series = 0.0,
    basis: Basis = "excess",
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Sharpe's ratio, amended so that risk also counts against a loser.

    Annual mean / annual deviation of r − rf; their product where the mean is negative.
    """
    return evaluate("israelsen_sharpe", locals())


@measure(example=0.7883)
def probabilistic_sharpe(
    returns: Returns,
    *,
    rf: Series = 0.0,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Probability that the true Sharpe ratio is above 0.

    Φ(S · √(n − 1) / √(1 − g₃S + (g₄ − 1)S²/4)), with S per period, and g₃ and g₄ the plain
    skewness and kurtosis of r − rf.
    """
    return evaluate("probabilistic_sharpe", locals())


@measure(percent=False, example=2.8139)
def sortino(
    returns: Returns,
    *,
    rf: Series = 0.0,
    mar: Benchmark | None = None,
    divisor: Divisor = "all",
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Return over a minimum for each unit of downside deviation.

    P · mean(r − mar) / downside_deviation. `mar` defaults to `rf`.
    """
    return evaluate("sortino", locals())


@measure(percent=False, example=2.5455)
def omega(
    returns: Returns,
    *,
    rf: Series = 0.0,
    mar: Benchmark | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Gains over a minimum return, divided by losses under it.

    Σ max(r − mar, 0) / Σ max(mar − r, 0). `mar` defaults to `rf`.
    """
    return evaluate("omega", locals())


@measure(percent=False, example=5.5695)
def calmar(
    returns: Returns,
    *,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Compound return for each unit of drawdown.

    annual_return / −max_drawdown.
    """
    return evaluate("calmar", locals())


@measure(example=0.1293)
def certainty_equivalent(
    returns: Returns,
    *,
    rf: Series = 0.0,
    gamma: Number = 2.0,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """The sure excess return that a risk-averse investor would take instead, a year.

    mean(g^−γ)^(−P/γ) − 1, with g = (1 + r)/(1 + rf). At `gamma=0` it is the geometric mean.
    """
    return evaluate("certainty_equivalent", locals())


@measure(lower_is_better=True, example=0.0101)
def risk_penalty(
    returns: Returns,
    *,
    rf: Series = 0.0,
    gamma: Number = 2.0,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """What risk takes from the certainty equivalent, a year.

    `certainty_equivalent` at γ = 0, minus that at `gamma`.
    """
    return evaluate("risk_penalty", locals())


@measure(percent=False, lower_is_better=True, example=1.6287)
def sharpe_error(
    returns: Returns,
    *,
    rf: Series = 0.0,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """The standard error of Sharpe's ratio.

    √(P · (1 − g₃S + (g₄ − 1)S²/4) / (n − 1)), which allows for skew and fat tails (Mertens).
    """
    return evaluate("sharpe_error", locals())
