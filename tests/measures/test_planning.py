"""A new combination of compiled measures does not wait for a compile."""

import pytest

import fastperf as fp
from tests.support import python

START = """
    import logging, numpy as np, fastperf as fp
    compiles = []
    log = logging.getLogger("fastperf.compile")
    log.setLevel(logging.INFO)
    log.addFilter(lambda record: compiles.append(record) and False)
    large = np.random.default_rng(0).normal(0, 0.04, (240, 2000))
    how = dict(window=36, periods_per_year=12)
    def together(names=("sharpe", "omega")):
        compiles.clear()
        return fp.compute(large, names, **how), len(compiles)
"""


@pytest.fixture
def warmed():
    """So that the suite compiles the containers' kernels once."""
    fp.warm_up("volatility", window=36)


def test_a_combination_is_fused_only_once_it_has_earned_it(warmed, half_warm):
    code = f"""{START}
    sharpe, omega = fp.sharpe(large, **how), fp.omega(large[:, :9], **how)
    calls = [together() for _ in range(80)]
    for result, _ in calls[0], calls[-1]:
        assert np.array_equal(result["sharpe"], sharpe, equal_nan=True)
        assert np.array_equal(result["omega"][:, :9], omega, equal_nan=True)
    print([index for index, (_, count) in enumerate(calls) if count])
    fp.warm_up("volatility", **how)
    print(sum(together(("sharpe", "volatility"))[1] for _ in range(80)))
    """
    assert python(code, FASTPERF_CACHE_DIR=half_warm).split() == ["[52]", "0"]
