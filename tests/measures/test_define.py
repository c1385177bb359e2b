import math
import pickle
from functools import reduce

import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from fastperf.kernels import linker
from tests.support import assert_accurate, market_cases, noise, own, python

pytestmark = pytest.mark.filterwarnings("ignore::fastperf.DataWarning")


@fp.define
def gain_to_pain(w):
    """Return for each unit of loss."""
    return w.total(w.r) / w.total(w.maximum(-w.r, 0))


TWINS = {
    "sharpe": lambda w: w.mean(w.r - w.rf) * w.sqrt(w.P) / w.sqrt(w.variance(w.r - w.rf)),
    "tracking_error": lambda w: (w.P * w.variance(w.r - w.b)) ** 0.5,
    "annual_return": lambda w: w.expm1(w.total(w.log1p(w.r)) * w.P / w.n),
    "batting_average": lambda w: w.mean(w.r > w.b),
    "hit_rate": lambda w: w.total(w.where((w.r <= 0) | (w.r == 0), 0, 1)) / w.n,
    "mean_return": lambda w: w.where(w.mean(w.r) > 0, 1, -1) * abs(w.mean(w.r)) * w.P,
}


@pytest.mark.parametrize("name", TWINS)
@given(case=market_cases())
def test_a_defined_measure_keeps_every_rule_of_its_built_in_twin(name, case):
    returns, keywords = case[0], own(name, case[1])
    keywords = {key: x for key, x in keywords.items() if key not in ("basis", "geometric")}
    exact = getattr(fp.reference, name)(returns, **keywords)
    assert_accurate(fp.define(TWINS[name])(returns, **keywords), exact)


@pytest.mark.parametrize(
    ("formula", "plain"),
    [
        (lambda w: w.covariance(w.r, w.b) / w.variance(w.b), lambda r, b: np.polyfit(b, r, 1)[0]),
        (lambda w: w.mean(abs(w.r) ** 1.3) ** -1.5, lambda r, b: np.mean(abs(r) ** 1.3) ** -1.5),
        (lambda w: 2 ** w.total(w.r) + w.n**0, lambda r, b: 2 ** r.sum() + 1),
        (
            lambda w: w.mean(w.minimum(0, w.maximum(w.r, w.b))),
            lambda r, b: np.maximum(r, b).clip(None, 0).mean(),
        ),
        (
            lambda w: w.total((w.r > 0) & ~(w.b >= 0) & (w.r != 1)),
            lambda r, b: ((r > 0) & (b < 0)).sum(),
        ),
        (lambda w: np.float64(2) * w.total(1) - w.mean(w.b), lambda r, b: 24 - b.mean()),
    ],
)
def test_each_operation_against_numpy(formula, plain):
    r, b = noise(2, 30)
    r[3], b[5] = np.nan, np.nan
    found = fp.define(formula)(r, benchmark=b, window=12)
    assert np.isnan(found[:15]).all()
    assert_allclose(
        found[17:], [plain(r[x - 11 : x + 1], b[x - 11 : x + 1]) for x in range(17, 30)]
    )


def test_the_logarithm_of_nothing_is_undefined():
    assert np.isnan(fp.define(lambda w: w.mean(w.log1p(w.r)))([0.1, -1.0]))
    assert np.isnan(fp.define(lambda w: w.log1p(1 / w.variance(w.r)))([0.1, 0.1]))


def test_it_runs_beside_others_on_dask_and_after_pickling():
    returns, how = noise(60, 20), {"window": 12, "periods_per_year": 12}
    alone = gain_to_pain(returns, window=12)
    assert_array_equal(fp.compute(returns, ["sharpe", gain_to_pain], **how)["gain_to_pain"], alone)
    assert_array_equal(gain_to_pain(da.from_array(returns, (60, 7)), window=12).compute(), alone)
    assert_array_equal(pickle.loads(pickle.dumps(gain_to_pain))(returns, window=12), alone)
    scores = fp.score(returns, [gain_to_pain], rank_by=gain_to_pain, **how)
    assert_allclose(scores["gain_to_pain"], alone[-1])
    assert gain_to_pain.__doc__ == "Return for each unit of loss."


def test_a_formula_that_is_edited_under_its_name_gives_the_new_result():
    def scaled(factor):
        return fp.define(lambda w: factor * w.total(w.r))

    assert [scaled(factor)([0.25, 0.25]) for factor in (1, 2)] == [0.5, 1]
    with pytest.raises(fp.InputError, match="two measures named"):
        fp.compute([0.1, 0.2], [scaled(1), scaled(2)])


def test_a_covariance_that_is_only_rounding_is_zero():
    rf, index = noise(36) / 10, noise(36, seed=1)
    over = fp.define(lambda w: 1 / w.covariance(w.r - w.rf, w.b - w.rf))
    assert np.isnan(over(rf + 0.001, rf=rf, benchmark=index))
    assert over(2 * index, benchmark=index) == pytest.approx(0.5 / index.var(ddof=1))


def test_in_tables_it_is_a_measure_whose_higher_values_are_better():
    @fp.define
    def volatility(w):
        return -w.sqrt(w.variance(w.r))

    returns = noise(36, 5)
    table = fp.score(returns, [gain_to_pain, volatility], rank_by=volatility)
    for ranked in table, fp.ranks(fp.compute(returns, volatility), "volatility"):
        assert np.argmin(ranked["rank"]) == returns.std(axis=0).argmin()
    assert fp.rank_correlation(table).column_names == ["measure", "gain_to_pain", "volatility"]


def test_it_cannot_take_the_name_of_a_column_of_the_tables():
    def periods(w):
        return w.n

    with pytest.raises(fp.InputError, match=r"periods: .*rename"):
        fp.define(periods)


def test_another_process_finds_it_in_the_cache(half_warm):
    code = """
        import sys, fastperf as fp
        print(fp.define(lambda w: w.mean(w.r**3))([0.5, 0.5]), "numba" in sys.modules)
    """
    runs = [python(code, FASTPERF_CACHE_DIR=half_warm) for _ in range(2)]
    assert runs == ["0.125 True", "0.125 False"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda w: w.total(w.mean(w.r)), "summary inside a summary"),
        (lambda w: w.mean((w.r - w.mean(w.r)) ** 2), "summary inside a summary"),
        (lambda w: w.mean(w.r) if w.mean(w.r) > 0 else 0, "Python if"),
        (lambda w: w.total(max(w.r, 0)), "w.maximum"),
        (lambda w: math.sqrt(w.variance(w.r)), "w.sqrt"),
        (lambda w: np.sqrt(w.variance(w.r)), "what w has"),
        (lambda w: w.mean(np.where(w.r > 0, 1, 0)), "w.where"),
        (lambda w: w.median(w.r), "what w has"),
        (lambda w: sum(w.r), "w.total"),
        (lambda w: w.r[-1], "picking periods"),
        (lambda w: w.r * 2, "one number for the window"),
        (lambda w: w.mean(w.r - np.zeros(3)), "w.b and w.rf"),
    ],
)
def test_what_cannot_roll_says_so(formula, message):
    with pytest.raises(fp.InputError, match=message) as caught:
        fp.define(formula)
    assert "roll" in str(caught.value)


EDGES = [-np.inf, -2.5, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 3.0, 800.0, np.inf, np.nan]
OPERATIONS = {
    "arithmetic": lambda f, x, y: [x / f.sqrt(y), x / y, x * y, x - y, 1 / -x],
    "functions": lambda f, x, y: [
        f.log1p(x),
        f.expm1(x),
        f.sqrt(x),
        f.minimum(x, y),
        f.maximum(x, y),
    ],
    "powers": lambda f, x, y: [x**y, x**0, x**3, x**-2, x**1.5, x**-0.5, x**1.3, 2.5**x],
    "choices": lambda f, x, y: [f.where(x, 2, y), f.maximum(x, np.nan), f.minimum(0.7, x), x != y],
}


def decoded(w, code):
    """Inputs must be finite, so each edge comes in as its number."""
    return reduce(lambda rest, at: w.where(code == at, EDGES[at], rest), range(len(EDGES)), 0)


def shown(f, value):
    """A result must be finite too."""
    return f.where(
        value != value, 7.25, f.where(abs(value) > 1e300, f.where(value > 0, 8.5, 9.5), value)
    )


@pytest.mark.parametrize("kind", OPERATIONS)
def test_infinities_and_nan_as_in_numpy(kind):
    def measure(at):
        def formula(w):
            return w.total(shown(w, OPERATIONS[kind](w, decoded(w, w.r), decoded(w, w.b))[at]))

        formula.__name__ = f"operation_{at}"
        return fp.define(formula)

    x, y = (each.reshape(1, -1) for each in np.indices((len(EDGES), len(EDGES))))
    with np.errstate(all="ignore"):
        expected = [shown(np, each) for each in OPERATIONS[kind](np, *np.take(EDGES, [x[0], y[0]]))]
    measures = [measure(at) for at in range(len(expected))]
    found = fp.compute(x * 1.0, measures, benchmark=y * 1.0, min_periods=1)
    for (name, values), wanted in zip(found.items(), expected, strict=True):
        assert_allclose(values, wanted, rtol=1e-12, err_msg=name)


def test_another_constant_needs_no_other_kernel():
    def over(hurdle):
        return fp.define(lambda w: w.mean(w.maximum(w.r - hurdle, 0)) ** (1 + hurdle))

    returns = noise(1, 30)[0]
    over(0.3)(returns)
    with linker.without_compiling():
        for hurdle in np.random.default_rng().uniform(0.001, 0.002, 3):
            expected = np.maximum(returns - hurdle, 0).mean() ** (1 + hurdle)
            assert over(hurdle)(returns) == pytest.approx(expected, rel=1e-12)
