"""A formula gives the right number inside its range, and outside it none, with the reason."""

from fractions import Fraction
from math import floor, sqrt

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import fastperf as fp
from tests.support import assert_accurate, by_series, month_ends, noise

both = pytest.mark.parametrize("m", [fp, fp.reference], ids=["kernel", "twin"])
INDEX = noise(756)


def notes(funds, names, **how):
    frame = pd.DataFrame(funds)
    frame.index = pd.DatetimeIndex(month_ends("1950-01", len(frame)))
    rows = by_series(fp.score(frame, names, window=None, **how))
    return {name: row["note"] for name, row in rows.items()}


@both
@pytest.mark.parametrize("level", ["0.95", "0.9", "0.8", "0.5"])
@pytest.mark.parametrize("window", ["expanding", 21])
def test_shortfall_takes_a_count_of_periods_whatever_ties(m, level, window):
    returns = np.random.default_rng(0).choice([-0.1, 0.004, 0.004, 0.004, 0.01, np.nan], (62, 3))
    found = m.expected_shortfall(returns, level=float(level), window=window, min_periods=1)
    for row, column in np.ndindex(returns.shape):
        own = returns[0 if window == "expanding" else max(0, row - 20) : row + 1, column]
        own = np.sort(own[~np.isnan(own)])
        worst = own[: floor((len(own) - 1) * (1 - Fraction(level))) + 1]
        assert found[row, column] == approx(worst.mean() if len(own) else np.nan, nan_ok=True)


def with_outliers(*outliers):
    return np.append(0.005 + 0.02 * stats.norm.ppf(np.linspace(0.01, 0.99, 118)), outliers)


def by_the_expansion(returns, level):
    """NaN unless it rises on a fine grid."""
    edge, q = stats.norm.ppf(0.95), stats.norm.ppf(1 - level)
    z = np.append(np.linspace(min(q, -edge), max(q, edge), 2000), q)
    s, k = stats.skew(returns), stats.kurtosis(returns)
    w = z + (z * z - 1) * s / 6 + (z**3 - 3 * z) * k / 24 - (2 * z**3 - 5 * z) * s * s / 36
    return returns.mean() + w[-1] * returns.std() if (np.diff(w[:-1]) > 0).all() else np.nan


@both
@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
@pytest.mark.parametrize("signs", [[1], [-1], [1, -1]])
@pytest.mark.filterwarnings("ignore:modified_value_at_risk is empty")
def test_modified_value_at_risk_ends_where_its_expansion_turns_back(m, level, signs):
    funds = [with_outliers(*size * np.array(signs)) for size in np.linspace(0.06, 0.4, 40)]
    expected = [by_the_expansion(fund, level) for fund in funds]
    assert 0 < np.isnan(expected).sum() < len(funds)
    funds = np.transpose(funds)
    assert_accurate(m.modified_value_at_risk(funds, level=level), expected)
    assert_accurate(m.modified_value_at_risk(funds, level=level, window=len(funds))[-1], expected)


def test_thin_tails_keep_their_modified_value_at_risk():
    funds = noise(36, 500)
    assert (stats.kurtosis(funds) < -0.5).sum() > 100
    assert np.isfinite(fp.modified_value_at_risk(funds)).all()


def test_an_empty_modified_value_at_risk_has_its_reason():
    wild, calm, flat = with_outliers(0.35), with_outliers(0.01), np.zeros(119)
    found = notes({"wild": wild, "calm": calm, "flat": flat}, ["modified_value_at_risk"])
    assert "Cornish" in found["wild"] and not found["calm"] and "over zero" in found["flat"]
    assert fp.modified_value_at_risk(calm) < 0  # which leaves a shortcut
    for returns in wild, np.column_stack([wild, calm]):
        with pytest.warns(fp.DataWarning, match="Cornish"):
            fp.modified_value_at_risk(returns)
    assert np.isnan(fp.modified_value_at_risk(flat))
    assert np.isnan(fp.modified_value_at_risk(np.column_stack([wild, calm, calm]))[0])


@both
@pytest.mark.parametrize("rf", [0.0, np.linspace(0, 2e-4, 756)])
@pytest.mark.parametrize("decimals", [5, 8, 10, 13])
def test_a_rounded_copy_has_the_z_of_its_rounding(m, decimals, rf):
    """So small a difference is first order: the same one, magnified, has about the same z."""
    copy = INDEX.round(decimals)
    e, b = INDEX + (copy - INDEX) * 10.0 ** (decimals - 5) - rf, INDEX - rf
    own, theirs, rho = e.mean() / e.std(ddof=1), b.mean() / b.std(ddof=1), np.corrcoef(e, b)[0, 1]
    variance = 2 * (1 - rho) + (own**2 + theirs**2) / 2 - own * theirs * rho**2
    z = m.sharpe_difference_z(copy, benchmark=INDEX, rf=rf)
    assert z == approx((own - theirs) / sqrt(variance / 756), abs=1e-3)


@pytest.mark.parametrize("window", [None, 12, "expanding"])
def test_near_copies_agree_with_the_slow_twin(window):
    index = INDEX[:40]
    funds = [*(index.round(x) for x in (3, 4, 6, 8, 12)), index.astype("f4"), index - 1e-5]
    funds = np.column_stack(funds)
    funds[5, 3] = np.nan
    how = {"benchmark": index, "rf": 1e-4, "window": window, "min_periods": 5}
    exact = fp.reference.sharpe_difference_z(funds, **how)
    assert np.isfinite(exact[-1]).all()
    assert_accurate(fp.sharpe_difference_z(funds, **how), exact)


@both
def test_z_is_undefined_only_where_rounding_is_all_its_variance(m):
    lost = [INDEX, (1 + INDEX) - 1, INDEX.round(14), 2 * INDEX, (2 * INDEX).round(8)]
    assert np.isnan(m.sharpe_difference_z(np.transpose(lost), benchmark=INDEX)).all()
    assert abs(m.sharpe_difference_z((2 * INDEX).round(7), benchmark=INDEX)) < 3
    assert m.sharpe_difference_z(2 * INDEX - 1e-4, benchmark=INDEX) == approx(-sqrt(2 * 756))


@pytest.mark.parametrize("name", ["sharpe_difference_z", "alpha_t", "appraisal_ratio"])
def test_a_statistic_that_is_lost_to_rounding_has_its_reason(name):
    funds = {"copy": (2 * INDEX).round(10), "flat": 0 * INDEX, "near": INDEX.round(5)}
    found = notes(funds, [name], benchmark=INDEX)
    assert "rounding" in found["copy"] and "over zero" in found["flat"] and not found["near"]
