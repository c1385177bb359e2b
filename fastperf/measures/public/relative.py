"""Measures against a benchmark."""

from __future__ import annotations

from typing import Unpack

from fastperf.hints import Basis, Benchmark, Divisor, Measured, Returns, Series
from fastperf.measures.declaration import Common
from fastperf.measures.evaluate import measure


@measure(lower_is_better=True, example=0.061)
def tracking_error(
    returns: Returns, *, benchmark: Benchmark | None = None, **common: Unpack[Common]
) -> Measured:
    """Deviation of the return over the benchmark, a year.

    √P · sd(r − b).
    """


@measure(percent=False, example=0.9837)
def information_ratio(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    geometric: bool = False,
    **common: Unpack[Common],
) -> Measured:
    """Return over the benchmark for each unit of tracking error.

    √P · mean(r − b) / sd(r − b).
    With `geometric`, (G(r) − G(b)) / tracking_error, where G is the compound return a year.
    """


@measure(percent=False, example=0.9837)
def israelsen_information_ratio(
    returns: Returns, *, benchmark: Benchmark | None = None, **common: Unpack[Common]
) -> Measured:
    """The information ratio, amended so that risk also counts against a loser.

    Annual mean / annual deviation of r − b; their product where the mean is negative.
    """


@measure(example=0.1117)
def rap(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "raw",
    return_window: int | None = None,
    **common: Unpack[Common],
) -> Measured:
    """The return that the fund would have had at the benchmark's volatility, a year.

    P · (mean(rf) + mean(r − rf) · sd(b)/sd(r)). With `return_window`, it is Rf + (R − Rf) ·
    sd(b)/sd(r): R is the compound return and Rf the mean rf of only those last periods.
    """


@measure(example=0.0877)
def rapa(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "raw",
    **common: Unpack[Common],
) -> Measured:
    """RAP over the risk-free rate, a year.

    rap − P · mean(rf).
    """


@measure(example=0.0117)
def m2(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "raw",
    **common: Unpack[Common],
) -> Measured:
    """RAP over the benchmark's return, a year.

    rap − P · mean(b).
    """


@measure(percent=False, example=1.292)
def beta(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    **common: Unpack[Common],
) -> Measured:
    """Sensitivity to the benchmark.

    cov(r − rf, b − rf) / var(b − rf). With `basis="raw"`, cov(r, b) / var(b).
    """


@measure(example=0.0378)
def alpha(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    geometric: bool = False,
    **common: Unpack[Common],
) -> Measured:
    """Jensen's alpha: the return that beta does not explain, a year.

    P · (mean(r − rf) − beta · mean(b − rf)).
    With `geometric`, G(r) − G(rf) − beta · (G(b) − G(rf)), where G is the compound return a year.
    """


@measure(example=0.1053)
def treynor(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    geometric: bool = False,
    **common: Unpack[Common],
) -> Measured:
    """Excess return for each unit of beta, a year.

    P · mean(r − rf) / beta.
    With `geometric`, G(r − rf) / beta, where G is the compound return a year.
    """


@measure(example=0.1293)
def mrap(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    **common: Unpack[Common],
) -> Measured:
    """The return that the fund would have had at a beta of 1, a year.

    treynor + P · mean(rf).
    """


@measure(percent=False, example=1.5819)
def up_capture(
    returns: Returns, *, benchmark: Benchmark | None = None, **common: Unpack[Common]
) -> Measured:
    """Share of the benchmark's rises that the fund caught.

    annual_return of r over that of b, on the periods with b > 0.
    """


@measure(percent=False, lower_is_better=True, example=1.2999)
def down_capture(
    returns: Returns, *, benchmark: Benchmark | None = None, **common: Unpack[Common]
) -> Measured:
    """Share of the benchmark's falls that the fund took.

    annual_return of r over that of b, on the periods with b < 0.
    """


@measure(example=0.06)
def active_return(
    returns: Returns, *, benchmark: Benchmark | None = None, **common: Unpack[Common]
) -> Measured:
    """Mean return over the benchmark, a year.

    P · mean(r − b).
    """


@measure(example=0.1237)
def downside_rap(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    mar: Benchmark | None = None,
    divisor: Divisor = "all",
    **common: Unpack[Common],
) -> Measured:
    """The return that the fund would have had at the benchmark's downside deviation, a year.

    P · (mean(rf) + mean(r − rf) · DD(b)/DD(r)), where DD is `downside_deviation` under `mar`.
    """


# Measures of how far a result against the benchmark can be trusted.


@measure(example=0.6667)
def batting_average(
    returns: Returns, *, benchmark: Benchmark | None = None, **common: Unpack[Common]
) -> Measured:
    """The share of periods that beat the benchmark.

    Those with r > b.
    """


@measure(percent=False, example=0.8328)
def correlation(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "raw",
    **common: Unpack[Common],
) -> Measured:
    """How closely the fund moves with the benchmark.

    Of r and b. With `basis="excess"`, of r − rf and b − rf.
    """


@measure(percent=False, example=0.6935)
def r_squared(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    **common: Unpack[Common],
) -> Measured:
    """The share of the fund's variance that the benchmark explains.

    Of the regression of r − rf on b − rf.
    """


@measure(percent=False, example=0.3899)
def alpha_t(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    **common: Unpack[Common],
) -> Measured:
    """Jensen's alpha over its standard error.

    Within about ±2, it cannot be told from luck.
    """


@measure(percent=False, example=0.5856)
def appraisal_ratio(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    **common: Unpack[Common],
) -> Measured:
    """Alpha for each unit of residual risk.

    alpha / (√P · s), where s is the deviation of the residuals, with n − 2.
    """


@measure(percent=False, example=0.2007)
def sharpe_difference_z(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    **common: Unpack[Common],
) -> Measured:
    """The lead in Sharpe's ratio over the benchmark, in standard errors.

    Jobson and Korkie's z, as Memmel corrected it. It is undefined where its variance is lost to
    rounding, as for a copy or a multiple of the benchmark.
    """


@measure(percent=False, example=-0.3555)
def leverage(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "raw",
    **common: Unpack[Common],
) -> Measured:
    """What RAP borrows, for each unit owned, to reach the benchmark's volatility.

    sd(b)/sd(r) − 1. It is negative where RAP lends.
    """
