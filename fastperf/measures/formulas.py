"""Every measure's formula, over one window `s`. Names match the public functions.

A formula says nothing of windows, gaps, vectors or threads. A result that is not finite, such
as a ratio over 0, comes out as undefined.
"""

from math import nan

from fastperf.engine.sample import NOISE, Sample, denoised, parameter
from fastperf.kernels.elementary import LOG_OF_ZERO, expm1, log, log1p, normal_cdf
from fastperf.kernels.lanes import (
    ONE,
    Lanes,
    common,
    doubted,
    equal,
    finite,
    inverse_root,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastperf.measures.least_squares import EXACT, Fit, fit

GAMMA = parameter("gamma")
LEVEL = parameter("level")
QUANTILE = parameter("quantile")
"""The standard normal's, at 1 − level."""
TARGET_BETA = parameter("target_beta")
EXPECTED_PREMIUM = parameter("expected_premium")

_BODY = 1.6448536269514722
"""The standard normal's 95% quantile. Cornish and Fisher's expansion must rise between ± this. Any
slightly thin tail turns it back further out, which does its figure no harm."""
_FLAT = 1e-9
"""A slope this near to 0 is level, whichever way it was rounded."""
_CLOSE = 1e-4
"""Under this, the variance of a lead in Sharpe's ratio has too few digits left from plain sums."""


def _divisor(value: Lanes) -> Lanes:
    """A mean that is 0 but for rounding must not be divided by."""
    return where(abs(value) < NOISE, 0.0, value)


def _gap(value: Lanes, other: Lanes) -> Lanes:
    """The difference of two routes to what may be one number: 0 if only rounding parts them."""
    return where(abs(value - other) < 10 * NOISE * abs(value), 0.0, value - other)


# Return and risk


def mean_return(s: Sample) -> Lanes:
    return s.P * s.mean(s.r)


def _compound(s: Sample, returns: Lanes) -> Lanes:
    return expm1(s.P * s.mean(log1p(returns)))


def excess_return(s: Sample) -> Lanes:
    return s.P * s.mean(s.r - s.rf)


def active_return(s: Sample) -> Lanes:
    return s.P * s.mean(s.r - s.b)


def annual_return(s: Sample) -> Lanes:
    return _compound(s, s.r)


def _growth(s: Sample) -> Lanes:
    return where(s.r >= -1.0, 1.0 + s.r, nan)


def cumulative_return(s: Sample) -> Lanes:
    return s.product(_growth(s)) - 1.0


def trailing_return(s: Sample) -> Lanes:
    is_a_year = s.setting.recent_is_a_year and s.present is ONE  # which needs no logarithms
    return (cumulative_return if is_a_year else annual_return)(s.recent())


def _share_over(s: Sample, hurdle: Lanes | float) -> Lanes:
    return s.total(where(s.r > hurdle, 1.0, where(s.r <= hurdle, 0.0, nan))) / s.n


def hit_rate(s: Sample) -> Lanes:
    return _share_over(s, 0.0)


def batting_average(s: Sample) -> Lanes:
    return _share_over(s, s.b)


def volatility(s: Sample) -> Lanes:
    return sqrt(s.P * s.moments(s.r).variance)


def excess_volatility(s: Sample) -> Lanes:
    return sqrt(s.P * s.moments(s.r, minus=s.rf).variance)


def autocorrelation(s: Sample) -> Lanes:
    return s.autocorrelation(s.r)


def coefficient_of_variation(s: Sample) -> Lanes:
    return volatility(s) / (s.P * _divisor(s.moments(s.r).mean))


def tracking_error(s: Sample) -> Lanes:
    return sqrt(s.P * s.moments(s.r, minus=s.b).variance)


def _downside(s: Sample, returns: Lanes) -> Lanes:
    shortfall = minimum(returns - s.mar, 0.0)
    if s.setting.divisor == "below":
        square = s.total(shortfall**2) / s.total(where(shortfall < 0.0, 1.0, 0.0))
    else:
        square = s.mean(shortfall**2)
    return sqrt(s.P * denoised(square))


def downside_deviation(s: Sample) -> Lanes:
    return _downside(s, s.r)


def max_drawdown(s: Sample) -> Lanes:
    return expm1(s.worst_fall(log1p(s.r)))


def current_drawdown(s: Sample) -> Lanes:
    return s.last_over_peak(_growth(s)) - 1.0


def _standard_moments(s: Sample, minus: Lanes | None = None) -> tuple[Lanes, Lanes, Lanes]:
    """Mean over deviation, and the plain skewness and kurtosis."""
    sums = s.central_sums(s.r, minus, order=4)
    variance = s.variance_from(sums[1])
    inverse = where(variance > 0.0, 1.0 / sums[1], nan)
    root = sqrt(inverse)
    return (
        sums[0] * root * sqrt(s.n - 1.0),
        sums[2] * inverse * root * sqrt(s.n),
        sums[3] * inverse * inverse * s.n,
    )


def skewness(s: Sample) -> Lanes:
    return _standard_moments(s)[1] * (sqrt(s.n * (s.n - 1.0)) / (s.n - 2.0))


def kurtosis(s: Sample) -> Lanes:
    correction = where(s.n > 3.0, (s.n - 1.0) / ((s.n - 2.0) * (s.n - 3.0)), nan)
    return ((s.n + 1.0) * (_standard_moments(s)[2] - 3.0) + 6.0) * correction


def value_at_risk(s: Sample) -> Lanes:
    return s.tail(1.0 - LEVEL)[0]


def expected_shortfall(s: Sample) -> Lanes:
    return s.tail(1.0 - LEVEL)[1]


def _expansion_rises(skew: Lanes, excess: Lanes) -> Lanes:
    """Over the body, and out to the quantile. Its slope at z is az² + bz + c."""
    a, b, c = excess / 8.0 - skew**2 / 6.0, skew / 3.0, 1.0 - excess / 8.0 + skew**2 * (5 / 36)
    low, high = minimum(QUANTILE, -_BODY), maximum(QUANTILE, _BODY)
    vertex = where(a > 0.0, minimum(maximum(-0.5 * b / a, low), high), low)
    first, middle, last = ((a * z + b) * z + c > -_FLAT for z in (low, vertex, high))
    return first & middle & last


def modified_value_at_risk(s: Sample) -> Lanes:
    (_, skew, peak), sums, q = _standard_moments(s), s.central_sums(s.r, order=4), QUANTILE
    linear = q + (q**2 - 1.0) / 6.0 * skew + (q**3 - 3.0 * q) / 24.0 * (peak - 3.0)
    quantile = linear - (2.0 * q**3 - 5.0 * q) / 36.0 * skew**2
    found = sums[0] + quantile * sqrt(sums[1] * (1.0 / s.n))
    return where(_expansion_rises(skew, peak - 3.0), found, nan)


# Return for each unit of risk


def _israelsen(s: Sample, mean: Lanes, variance: Lanes) -> Lanes:
    deviation = sqrt(s.P * variance)
    return s.P * mean * where(mean > -NOISE, 1.0 / deviation, deviation)


def sharpe(s: Sample) -> Lanes:
    if s.setting.geometric:
        return _compound(s, s.r - s.rf) * inverse_root(s.P * s.variance(s.r))
    return s.moments(s.r, minus=s.rf).mean * sqrt(s.P) * inverse_root(s.variance(s.r))


def israelsen_sharpe(s: Sample) -> Lanes:
    return _israelsen(s, s.moments(s.r, minus=s.rf).mean, s.variance(s.r))


def _sharpe_and_spread(s: Sample) -> tuple[Lanes, Lanes]:
    """The ratio per period, and n − 1 times its variance."""
    ratio, skew, peak = _standard_moments(s, minus=s.rf)
    skew = _divisor(skew)  # a vast ratio would magnify its rounding
    # 1 − g₃S + (g₄ − 1)S²/4 as a sum of two squares, which a vast S cannot round below 0.
    spread = (1.0 - 0.5 * skew * ratio) ** 2 + 0.25 * _gap(peak, 1.0 + skew**2) * ratio**2
    return ratio, where(spread <= NOISE, 0.0, spread)


def probabilistic_sharpe(s: Sample) -> Lanes:
    ratio, spread = _sharpe_and_spread(s)
    return normal_cdf(ratio * sqrt((s.n - 1.0) / where(spread > 0.0, spread, nan)))


def sharpe_error(s: Sample) -> Lanes:
    return sqrt(s.P * _sharpe_and_spread(s)[1] * (1.0 / (s.n - 1.0)))


def sharpe_difference_z(s: Sample) -> Lanes:
    both = s.products([(s.r, s.rf), (s.b, s.rf)], ((0, 0), (1, 1), (0, 1)))
    own, theirs = (inverse_root(s.variance_from(both[item])) for item in (2, 3))
    fund, market = both[0] * own, both[1] * theirs
    rho = both[4] * own * theirs * (1.0 / (s.n - 1.0))
    # `apart` is 1 − ρ², as a difference of terms of the size of `scale`.
    lead, apart, scale = fund - market, 1.0 - rho**2, ONE
    if s.setting.careful:
        # For a near copy of the benchmark, the active return has the digits that those cancel.
        sums = s.products([(s.r, s.b), (s.b, s.rf)], ((0, 0), (0, 1)))
        active, squares, cross = sums[0], sums[2], sums[3]
        wider = (2.0 * cross + squares) / (both[2] + sqrt(both[2]) * sqrt(both[3]))  # 1 − sdₘ/sd
        tracks = squares < both[2]
        lead = where(tracks, active * own - market * wider, lead)
        apart = where(tracks, (squares - cross * (cross / both[3])) / both[2], apart)
        scale = where(tracks, squares / both[2], scale)
    apart, weight = maximum(apart, 0.0), 1.0 + abs(fund * market)
    variance = 2.0 * where(rho > 0.0, apart / (1.0 + rho), 1.0 - rho)
    variance += 0.5 * lead**2 + fund * market * apart
    is_lost = (variance < EXACT * scale * weight) | (variance < (NOISE * own) ** 2)
    z = where(is_lost, nan, lead * sqrt(s.n) * inverse_root(variance))
    return z if s.setting.careful else doubted(z, variance < _CLOSE * weight)


def information_ratio(s: Sample) -> Lanes:
    active = s.moments(s.r, minus=s.b)
    if s.setting.geometric:
        return _gap(annual_return(s), _compound(s, s.b)) * inverse_root(s.P * active.variance)
    return active.mean * sqrt(s.P) * inverse_root(active.variance)


def israelsen_information_ratio(s: Sample) -> Lanes:
    return _israelsen(s, *s.moments(s.r, minus=s.b))


def sortino(s: Sample) -> Lanes:
    return s.P * s.mean(s.r - s.mar) / downside_deviation(s)


def omega(s: Sample) -> Lanes:
    return s.mean(maximum(s.r - s.mar, 0.0)) / _divisor(s.mean(maximum(s.mar - s.r, 0.0)))


def calmar(s: Sample) -> Lanes:
    return annual_return(s) / _divisor(-max_drawdown(s))


def _capture(s: Sample, chosen: Lanes) -> Lanes:
    # Adding 0 × both inputs keeps a gap in a period that is not chosen from going unnoticed.
    years = s.total(where(chosen, 1.0, 0.0) + 0.0 * (s.r + s.b)) * (1.0 / s.P)
    fund, market = (s.total(where(chosen, log1p(each), 0.0)) for each in (s.r, s.b))
    return expm1(fund / years) / finite(expm1(market / years))


def up_capture(s: Sample) -> Lanes:
    return _capture(s, s.b > 0.0)


def down_capture(s: Sample) -> Lanes:
    return _capture(s, s.b < 0.0)


# Utility


def _log_excess_growth(s: Sample) -> Lanes:
    fund = log1p(s.r)
    return where(s.rf > -1.0, where(equal(s.r, -1.0), LOG_OF_ZERO, fund - log1p(s.rf)), nan)


def _geometric_excess(s: Sample) -> Lanes:
    return expm1(s.P * s.mean(_log_excess_growth(s)))


def certainty_equivalent(s: Sample) -> Lanes:
    if s.setting.gamma == 0:
        return _geometric_excess(s)
    if s.setting.gamma != 2:
        return expm1(-s.P / GAMMA * s.log_mean_exp(-GAMMA * _log_excess_growth(s)))
    inverse = where((s.r >= -1.0) & (s.rf > -1.0), (1.0 + s.rf) / (1.0 + s.r), nan)
    # The cap stands in for the infinity of a total loss.
    utility = s.mean_near_one(minimum(inverse**2, 1e290))
    if s.setting.half_year:
        return (1.0 / utility) ** s.setting.half_year - 1.0
    return expm1(-0.5 * s.P * log(utility))


def risk_penalty(s: Sample) -> Lanes:
    return _gap(_geometric_excess(s), certainty_equivalent(s))


# Modigliani's risk-adjusted performance


def _leverage(s: Sample) -> Lanes:
    """What would give the fund the benchmark's total risk."""
    return common(sqrt(s.variance(s.b, "raw"))) * inverse_root(s.variance(s.r, "raw"))


def leverage(s: Sample) -> Lanes:
    return _leverage(s) - 1.0


def rapa(s: Sample) -> Lanes:
    return s.P * s.moments(s.r, minus=s.rf).mean * _leverage(s)


def rap(s: Sample) -> Lanes:
    if s.setting.return_window is None:
        return s.P * s.mean(s.rf) + rapa(s)
    riskless = s.P * s.recent().mean(s.rf)
    # By logarithms, since the leverage would magnify the rounding of a product near 1.
    return riskless + (annual_return(s.recent()) - riskless) * _leverage(s)


def downside_rap(s: Sample) -> Lanes:
    return s.P * s.mean(s.rf) + excess_return(s) * _downside(s, s.b) / _downside(s, s.r)


def m2(s: Sample) -> Lanes:
    return rapa(s) - _market_premium(s)


# The market model and Fama's decomposition


def _market_premium(s: Sample) -> Lanes:
    return s.P * s.mean(s.b - s.rf)


def _relative_risk(s: Sample) -> Lanes:
    both = s.regression()
    return sqrt(both.fund.variance / both.market.variance)


def beta(s: Sample) -> Lanes:
    both = s.regression()
    return both.covariance / both.market.variance


def correlation(s: Sample) -> Lanes:
    both = s.regression("raw")
    found = both.covariance * inverse_root(both.fund.variance) * inverse_root(both.market.variance)
    return maximum(minimum(finite(found), 1.0), -1.0)


def selectivity(s: Sample) -> Lanes:
    return excess_return(s) - risk_premium(s)


def alpha(s: Sample) -> Lanes:
    if not s.setting.geometric:
        return selectivity(s)
    riskless = _compound(s, s.rf)
    return annual_return(s) - riskless - beta(s) * (_compound(s, s.b) - riskless)


def _market_model(s: Sample) -> Fit:
    return fit(s, [(s.b, s.rf)], active=(s.r, s.b))


def r_squared(s: Sample) -> Lanes:
    minus = None if s.setting.constant_rf else s.rf
    return fit(s, [(s.b, minus)], fund=(s.r, minus)).r_squared


def alpha_t(s: Sample) -> Lanes:
    return _market_model(s).intercept_t


def appraisal_ratio(s: Sample) -> Lanes:
    market = _market_model(s)
    return sqrt(s.P) * market.intercept * market.precision


def treynor(s: Sample) -> Lanes:
    return (_compound(s, s.r - s.rf) if s.setting.geometric else excess_return(s)) / beta(s)


def mrap(s: Sample) -> Lanes:
    return excess_return(s) / beta(s) + s.P * s.mean(s.rf)


def risk_premium(s: Sample) -> Lanes:
    return beta(s) * _market_premium(s)


def diversification(s: Sample) -> Lanes:
    return _gap(_relative_risk(s), beta(s)) * _market_premium(s)


def net_selectivity(s: Sample) -> Lanes:
    return excess_return(s) - _relative_risk(s) * _market_premium(s)


def manager_risk(s: Sample) -> Lanes:
    return (beta(s) - TARGET_BETA) * _market_premium(s)


def investor_risk(s: Sample) -> Lanes:
    return TARGET_BETA * _market_premium(s)


def total_timing(s: Sample) -> Lanes:
    return beta(s) * (_market_premium(s) - EXPECTED_PREMIUM)


def market_conditions(s: Sample) -> Lanes:
    return TARGET_BETA * (_market_premium(s) - EXPECTED_PREMIUM)


def manager_timing(s: Sample) -> Lanes:
    return (beta(s) - TARGET_BETA) * (_market_premium(s) - EXPECTED_PREMIUM)


def manager_expected_risk(s: Sample) -> Lanes:
    return (beta(s) - TARGET_BETA) * EXPECTED_PREMIUM
