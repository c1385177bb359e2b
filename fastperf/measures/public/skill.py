"""Measures of how far a result against the benchmark can be trusted."""

from __future__ import annotations

from fastperf.hints import Basis, Benchmark, Measured, Number, Returns, Series, Window
from fastperf.measures.call.evaluate import evaluate
from fastperf.measures.definitions.declaration import measure


@measure(example=0.6667)
def batting_average(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """The share of periods that beat the benchmark.

    Those with r > b.
    """
    return evaluate("batting_average", locals())


@measure(percent=False, example=0.8328)
def correlation(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "raw",
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """How closely the fund moves with the benchmark.

    Of r and b. With `basis="excess"`, of r − rf and b − rf.
    """
    return evaluate("correlation", locals())


@measure(percent=False, example=0.6935)
def r_squared(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """The share of the fund's variance that the benchmark explains.

    Of the regression of r − rf on b − rf.
    """
    return evaluate("r_squared", locals())


@measure(percent=False, example=0.3899)
def alpha_t(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Jensen's alpha over its standard error.

    Within about ±2, it cannot be told from luck.
    """
    return evaluate("alpha_t", locals())


@measure(percent=False, example=0.5856)
def appraisal_ratio(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Alpha for each unit of residual risk.

    alpha / (√P · s), where s is the deviation of the residuals, with n − 2.
    """
    return evaluate("appraisal_ratio", locals())


@measure(percent=False, example=0.2007)
def sharpe_difference_z(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """The lead in Sharpe's ratio over the benchmark, in standard errors.

    Jobson and Korkie's z, as Memmel corrected it.
    """
    return evaluate("sharpe_difference_z", locals())


@measure(percent=False, example=-0.3555)
def leverage(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "raw",
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """What RAP borrows, for each unit owned, to reach the benchmark's volatility.

    sd(b)/sd(r) − 1. It is negative where RAP lends.
    """
    return evaluate("leverage", locals())
