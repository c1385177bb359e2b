"""Each measure as its plain formula."""

import math
from decimal import Decimal
from statistics import NormalDist
from types import SimpleNamespace as Window

from fastperf.reference.arithmetic import (
    Numbers,
    annualised,
    centred,
    cov,
    denoised,
    fit,
    growth_of,
    mean,
    minus,
    sd,
    serial_share,
    standardised,
)
from fastperf.reference.windows import measured, twin


def _israelsen(w: Window, level: Decimal, spread: Decimal) -> Decimal:
    annual_mean, annual_sd = w.P * level, w.P.sqrt() * spread
    return annual_mean / annual_sd if denoised(level) >= 0 else annual_mean * annual_sd


def _equivalent(w: Window, gamma: Decimal) -> Decimal:
    growth = [r / rf for r, rf in zip(growth_of(w.r), growth_of(w.rf), strict=True)]
    if gamma == 0:
        return annualised(growth, w.P)
    return mean([g**-gamma for g in growth]) ** (-w.P / gamma) - 1


def _compound(w: Window, returns: Numbers) -> Decimal:
    return annualised(growth_of(returns), w.P)


def _premium(w: Window) -> Decimal:
    return _compound(w, w.e) if w.geometric else w.P * mean(w.e)


def _sharpe_spread(w: Window) -> Decimal:
    s, g3, g4 = mean(w.e) / sd(w.e), standardised(w.e, 3), standardised(w.e, 4)
    return denoised(1 - g3 * s + (g4 - 1) * s * s / 4)


def _correlation(xs: Numbers, ys: Numbers) -> Decimal:
    return denoised(cov(xs, ys) / (sd(xs) * sd(ys)))


def _capture(w: Window, sign: int) -> Decimal:
    r, b = ([x for x, b in zip(xs, w.b, strict=True) if b * sign > 0] for xs in (w.r, w.b))
    return annualised(growth_of(r), w.P) / annualised(growth_of(b), w.P)


@twin
def mean_return(w: Window) -> Decimal:
    return w.P * mean(w.r)


@twin
def annual_return(w: Window) -> Decimal:
    return annualised(growth_of(w.r), w.P)


@twin
def volatility(w: Window) -> Decimal:
    return w.P.sqrt() * sd(w.r)


@twin
def coefficient_of_variation(w: Window) -> Decimal:
    return measured("volatility", w) / (w.P * denoised(mean(w.r)))


@twin
def excess_return(w: Window) -> Decimal:
    return w.P * mean(w.e)


@twin
def excess_volatility(w: Window) -> Decimal:
    return w.P.sqrt() * sd(w.e)


@twin
def active_return(w: Window) -> Decimal:
    return w.P * mean(w.a)


@twin
def autocorrelation(w: Window) -> Decimal:
    if not (sd(w.r) and any(w.follows)):
        raise ArithmeticError
    return serial_share(centred(w.r), w.follows)


def _downside(w: Window, returns: Numbers) -> Decimal:
    squares = [x * x for x in minus(returns, w.mar) if x < 0]
    n = len(squares) if w.divisor == "below" else len(returns)
    return w.P.sqrt() * denoised((sum(squares, Decimal(0)) / n).sqrt())


@twin
def downside_deviation(w: Window) -> Decimal:
    return _downside(w, w.r)


@twin
def downside_rap(w: Window) -> Decimal:
    return w.P * (mean(w.rf) + mean(w.e) * _downside(w, w.b) / _downside(w, w.r))


@twin
def max_drawdown(w: Window) -> Decimal:
    wealth = peak = worst = Decimal(1)
    for growth in growth_of(w.r):
        wealth *= growth
        peak = max(peak, wealth)
        worst = min(worst, wealth / peak)
    return worst - 1


@twin
def skewness(w: Window) -> Decimal:
    n = Decimal(len(w.r))
    return standardised(w.r, 3) * (n * (n - 1)).sqrt() / (n - 2)


@twin
def kurtosis(w: Window) -> Decimal:
    n = len(w.r)
    return ((n + 1) * (standardised(w.r, 4) - 3) + 6) * (n - 1) / ((n - 2) * (n - 3))


@twin
def value_at_risk(w: Window) -> Decimal:
    ordered = sorted(w.r)
    rank, fraction = divmod((len(ordered) - 1) * (1 - w.level), 1)
    lower, upper = ordered[int(rank)], ordered[min(int(rank) + 1, len(ordered) - 1)]
    return lower + fraction * (upper - lower) if fraction and upper > lower else lower


@twin
def expected_shortfall(w: Window) -> Decimal:
    # A level like 1 − 1/3 has no exact digits, and may leave a whole rank just short.
    rank = int((len(w.r) - 1) * (1 - w.level) + Decimal("1e-9"))
    return mean(sorted(w.r)[: rank + 1])


@twin
def sharpe(w: Window) -> Decimal:
    return _premium(w) / (w.P.sqrt() * sd(w.x))


@twin
def israelsen_sharpe(w: Window) -> Decimal:
    return _israelsen(w, mean(w.e), sd(w.x))


@twin
def probabilistic_sharpe(w: Window) -> Decimal:
    z = mean(w.e) / sd(w.e) * Decimal(len(w.e) - 1).sqrt() / _sharpe_spread(w).sqrt()
    return Decimal(math.erfc(-float(z) / math.sqrt(2)) / 2)


@twin
def sortino(w: Window) -> Decimal:
    return w.P * mean(w.over) / measured("downside_deviation", w)


@twin
def omega(w: Window) -> Decimal:
    gain, loss = (mean([max(sign * x, Decimal(0)) for x in w.over]) for sign in (1, -1))
    return gain / denoised(loss)


@twin
def calmar(w: Window) -> Decimal:
    return measured("annual_return", w) / denoised(-measured("max_drawdown", w))


@twin
def certainty_equivalent(w: Window) -> Decimal:
    return _equivalent(w, w.gamma)


@twin
def risk_penalty(w: Window) -> Decimal:
    geometric = _equivalent(w, Decimal(0))
    penalty = geometric - _equivalent(w, w.gamma)
    # Even 60 digits round, and would leave a flat series of vast returns a vast penalty.
    return penalty if abs(penalty) > Decimal("1e-40") * abs(geometric) else Decimal(0)


@twin
def tracking_error(w: Window) -> Decimal:
    return w.P.sqrt() * sd(w.a)


@twin
def information_ratio(w: Window) -> Decimal:
    lead = _compound(w, w.r) - _compound(w, w.b) if w.geometric else w.P * mean(w.a)
    return lead / measured("tracking_error", w)


@twin
def israelsen_information_ratio(w: Window) -> Decimal:
    return _israelsen(w, mean(w.a), sd(w.a))


@twin
def rap(w: Window) -> Decimal:
    if w.recent is None:
        return w.P * (mean(w.rf) + mean(w.e) * sd(w.y) / sd(w.x))
    riskless = w.P * mean(w.recent.rf)
    return riskless + (measured("annual_return", w.recent) - riskless) * sd(w.y) / sd(w.x)


@twin
def rapa(w: Window) -> Decimal:
    return measured("rap", w) - w.P * mean(w.rf)


@twin
def m2(w: Window) -> Decimal:
    return measured("rap", w) - w.P * mean(w.b)


@twin
def beta(w: Window) -> Decimal:
    return (_correlation(w.x, w.y) if sd(w.x) else 0) * sd(w.x) / sd(w.y)


@twin
def alpha(w: Window) -> Decimal:
    if w.geometric:
        fund, market, riskless = (_compound(w, each) for each in (w.r, w.b, w.rf))
        return fund - riskless - measured("beta", w) * (market - riskless)
    return w.P * (mean(w.e) - measured("beta", w) * mean(w.m))


@twin
def treynor(w: Window) -> Decimal:
    return _premium(w) / measured("beta", w)


@twin
def mrap(w: Window) -> Decimal:
    return measured("treynor", w) + w.P * mean(w.rf)


@twin
def up_capture(w: Window) -> Decimal:
    return _capture(w, 1)


@twin
def down_capture(w: Window) -> Decimal:
    return _capture(w, -1)


@twin
def selectivity(w: Window) -> Decimal:
    return w.P * mean(w.e) - measured("risk_premium", w)


@twin
def risk_premium(w: Window) -> Decimal:
    return measured("beta", w) * w.P * mean(w.m)


@twin
def diversification(w: Window) -> Decimal:
    return (sd(w.x) / sd(w.y) - measured("beta", w)) * w.P * mean(w.m)


@twin
def net_selectivity(w: Window) -> Decimal:
    return measured("selectivity", w) - measured("diversification", w)


@twin
def manager_risk(w: Window) -> Decimal:
    return (measured("beta", w) - w.target_beta) * w.P * mean(w.m)


@twin
def investor_risk(w: Window) -> Decimal:
    return w.target_beta * w.P * mean(w.m)


@twin
def total_timing(w: Window) -> Decimal:
    return measured("beta", w) * (w.P * mean(w.m) - w.expected_premium)


@twin
def market_conditions(w: Window) -> Decimal:
    return w.target_beta * (w.P * mean(w.m) - w.expected_premium)


@twin
def manager_timing(w: Window) -> Decimal:
    return measured("total_timing", w) - measured("market_conditions", w)


@twin
def manager_expected_risk(w: Window) -> Decimal:
    return (measured("beta", w) - w.target_beta) * w.expected_premium


@twin
def cumulative_return(w: Window) -> Decimal:
    return math.prod(growth_of(w.r), start=Decimal(1)) - 1


@twin
def trailing_return(w: Window) -> Decimal:
    return measured("annual_return", w.recent or w)


@twin
def current_drawdown(w: Window) -> Decimal:
    wealth = peak = Decimal(1)
    for growth in growth_of(w.r):
        wealth *= growth
        peak = max(peak, wealth)
    return wealth / peak - 1


@twin
def hit_rate(w: Window) -> Decimal:
    return mean([Decimal(r > 0) for r in w.r])


@twin
def batting_average(w: Window) -> Decimal:
    return mean([Decimal(r > b) for r, b in zip(w.r, w.b, strict=True)])


@twin
def modified_value_at_risk(w: Window) -> Decimal:
    q, n = Decimal(NormalDist().inv_cdf(float(1 - w.level))), Decimal(len(w.r))
    g3, g4 = standardised(w.r, 3), standardised(w.r, 4)
    body = Decimal(NormalDist().inv_cdf(0.95))
    places = [min(q, -body), max(q, body)]
    if (bend := (g4 - 3) / 4 - g3**2 / 3) and places[0] < -g3 / 3 / bend < places[1]:
        places.append(-g3 / 3 / bend)
    for z in places:
        slope = 1 + z * g3 / 3 + (z * z - 1) * (g4 - 3) / 8 - (6 * z * z - 5) * g3**2 / 36
        if slope <= Decimal("-1e-9"):
            raise ArithmeticError
    shift = (q * q - 1) * g3 / 6 + (q**3 - 3 * q) * (g4 - 3) / 24 - (2 * q**3 - 5 * q) * g3**2 / 36
    return mean(w.r) + (q + shift) * sd(w.r) * ((n - 1) / n).sqrt()


@twin
def sharpe_error(w: Window) -> Decimal:
    return (w.P * _sharpe_spread(w) / (len(w.e) - 1)).sqrt()


@twin
def sharpe_difference_z(w: Window) -> Decimal:
    s, sm, rho = mean(w.e) / sd(w.e), mean(w.m) / sd(w.m), _correlation(w.e, w.m)
    variance = 2 * (1 - rho) + (s * s + sm * sm) / 2 - s * sm * rho**2
    rounding = Decimal("1e-12") * min(Decimal(1), cov(w.a, w.a) / cov(w.e, w.e)) * (1 + abs(s * sm))
    if variance < rounding or not denoised(variance.sqrt() * sd(w.e)):
        raise ArithmeticError
    return (s - sm) / (variance / len(w.e)).sqrt()


@twin
def correlation(w: Window) -> Decimal:
    return _correlation(w.x, w.y)


@twin
def leverage(w: Window) -> Decimal:
    return sd(w.y) / sd(w.x) - 1


@twin
def r_squared(w: Window) -> Decimal:
    return fit(w.e, [w.m]).r_squared()


@twin
def alpha_t(w: Window) -> Decimal:
    return fit(w.e, [w.m]).t(0)


@twin
def appraisal_ratio(w: Window) -> Decimal:
    market = fit(w.e, [w.m])
    return w.P.sqrt() * market.coefficients[0] / market.deviation
