"""Measures against a benchmark."""

from __future__ import annotations

from fastperf.hints import Basis, Benchmark, Divisor, Measured, Number, Returns, Series, Window
from fastperf.measures.call.evaluate import evaluate
from fastperf.measures.definitions.declaration import measure


@measure(lower_is_better=True, example=0.061)
def tracking_error(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Deviation of the return over the benchmark, a year.

    √P · sd(r − b).
    """
    return evaluate("tracking_error", locals())


@measure(percent=False, example=0.9837)
def information_ratio(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    geometric: bool = False,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Return over the benchmark for each unit of tracking error.

    √P · mean(r − b) / sd(r − b).
    With `geometric`, (G(r) − G(b)) / tracking_error, where G is the compound return a year.
    """
    return evaluate("information_ratio", locals())


@measure(percent=False, example=0.9837)
def israelsen_information_ratio(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """The information ratio, amended so that risk also counts against a loser.

    Annual mean / annual deviation of r − b; their product where the mean is negative.
    """
    return evaluate("israelsen_information_ratio", locals())


@measure(example=0.1117)
def rap(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "raw",
    return_window: int | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """The return that the fund would have had at the benchmark's volatility, a year.

    P · (mean(rf) + mean(r − rf) · sd(b)/sd(r)). With `return_window`, it is Rf + (R − Rf) ·
    sd(b)/sd(r): R is the compound return and Rf the mean rf of only those last periods.
    """
    return evaluate("rap", locals())


@measure(example=0.0877)
def rapa(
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
    """RAP over the risk-free rate, a year.

    rap − P · mean(rf).
    """
    return evaluate("rapa", locals())


@measure(example=0.0117)
def m2(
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
    """RAP over the benchmark's return, a year.

    rap − P · mean(b).
    """
    return evaluate("m2", locals())


@measure(percent=False, example=1.292)
def beta(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Sensitivity to the benchmark.

    cov(r − rf, b − rf) / var(b − rf). With `basis="raw"`, cov(r, b) / var(b).
    """
    return evaluate("beta", locals())


@measure(example=0.0378)
def alpha(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    geometric: bool = False,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Jensen's alpha: the return that beta does not explain, a year.

    P · (mean(r − rf) − beta · mean(b − rf)).
    With `geometric`, G(r) − G(rf) − beta · (G(b) − G(rf)), where G is the compound return a year.
    """
    return evaluate("alpha", locals())


@measure(example=0.1053)
def treynor(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    geometric: bool = False,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Excess return for each unit of beta, a year.

    P · mean(r − rf) / beta.
    With `geometric`, G(r − rf) / beta, where G is the compound return a year.
    """
    return evaluate("treynor", locals())


@measure(example=0.1293)
def mrap(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """The return that the fund would have had at a beta of 1, a year.

    treynor + P · mean(rf).
    """
    return evaluate("mrap", locals())


@measure(percent=False, example=1.5819)
def up_capture(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Share of the benchmark's rises that the fund caught.

    annual_return of r over that of b, on the periods with b > 0.
    """
    return evaluate("up_capture", locals())


@measure(percent=False, lower_is_better=True, example=1.2999)
def down_capture(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Share of the benchmark's falls that the fund took.

    annual_return of r over that of b, on the periods with b < 0.
    """
    return evaluate("down_capture", locals())


@measure(example=0.06)
def active_return(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """Mean return over the benchmark, a year.

    P · mean(r − b).
    """
    return evaluate("active_return", locals())


@measure(example=0.1237)
def downside_rap(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    mar: Benchmark | None = None,
    divisor: Divisor = "all",
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Measured:
    """The return that the fund would have had at the benchmark's downside deviation, a year.

    P · (mean(rf) + mean(r − rf) · DD(b)/DD(r)), where DD is `downside_deviation` under `mar`.
    """
    return evaluate("downside_rap", locals())
