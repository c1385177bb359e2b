"""Fama's decomposition of the excess return. M is P · mean(b − rf), and X `expected_premium`."""

from __future__ import annotations

from typing import Unpack

from fastperf.hints import Basis, Benchmark, Measured, Number, Returns, Series
from fastperf.measures.declaration import Common
from fastperf.measures.evaluate import measure


@measure(example=0.0378)
def selectivity(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    **common: Unpack[Common],
) -> Measured:
    """Fama: the return from picking securities; the same as alpha.

    P · mean(r − rf) − beta · M, with M = P · mean(b − rf).
    """


@measure(example=0.0982)
def risk_premium(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    **common: Unpack[Common],
) -> Measured:
    """Fama: the return from bearing market risk.

    beta · M, with M = P · mean(b − rf).
    """


@measure(example=0.0197)
def diversification(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    **common: Unpack[Common],
) -> Measured:
    """Fama: the return that the undiversified risk should have paid.

    (sd(r − rf)/sd(b − rf) − beta) · M, with M = P · mean(b − rf).
    """


@measure(example=0.0181)
def net_selectivity(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    **common: Unpack[Common],
) -> Measured:
    """Fama: the return over a naive portfolio of the same total risk.

    selectivity − diversification.
    """


@measure(example=0.0222)
def manager_risk(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    target_beta: Number = 1.0,
    **common: Unpack[Common],
) -> Measured:
    """Fama: the return from leaving the investor's target beta.

    (beta − target_beta) · M, with M = P · mean(b − rf).
    """


@measure(example=0.076)
def investor_risk(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    target_beta: Number = 1.0,
    **common: Unpack[Common],
) -> Measured:
    """Fama: the return from the investor's target beta.

    target_beta · M, with M = P · mean(b − rf).
    """


@measure(example=0.0336)
def total_timing(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    expected_premium: Number | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    **common: Unpack[Common],
) -> Measured:
    """Fama: the market's surprise, at the fund's beta.

    beta · (M − expected_premium), with M = P · mean(b − rf).
    """


@measure(example=0.026)
def market_conditions(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    expected_premium: Number | None = None,
    rf: Series = 0.0,
    target_beta: Number = 1.0,
    **common: Unpack[Common],
) -> Measured:
    """Fama: the market's surprise, at the target beta.

    target_beta · (M − expected_premium), with M = P · mean(b − rf).
    """


@measure(example=0.0076)
def manager_timing(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    expected_premium: Number | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    target_beta: Number = 1.0,
    **common: Unpack[Common],
) -> Measured:
    """Fama: the market's surprise, on the beta that the manager added.

    total_timing − market_conditions.
    """


@measure(example=0.0146)
def manager_expected_risk(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    expected_premium: Number | None = None,
    rf: Series = 0.0,
    basis: Basis = "excess",
    target_beta: Number = 1.0,
    **common: Unpack[Common],
) -> Measured:
    """Fama: the expected return on the beta that the manager added.

    (beta − target_beta) · expected_premium.
    """
