"""Rolling measures through the public API, output allocation included."""

from functools import lru_cache

import numpy as np
import pytest

import fastperf as fp
from benchmarks import compilers, measure_peers, peers, skill_peers, workloads
from fastperf.engine.threads import map_in_parallel
from fastperf.measures.registry import HEADLINE, MEASURES

DAILY = pytest.param(5040, marks=pytest.mark.long)
sizes = pytest.mark.parametrize("periods", [240, DAILY])
orders = pytest.mark.parametrize("order", "CF")
SLOW = ("vectorbt", "empyrical", "pandas", "screamer", "polars")
market = lru_cache(maxsize=4)(workloads.market)


def five(data, returns=None, **changes):
    returns = data.returns if returns is None else returns
    fp.warm_up(HEADLINE, **data.keywords | changes)
    return lambda: fp.compute(returns, HEADLINE, **data.keywords | changes)


def assert_agree(theirs, ours, data, *, exactly=True):
    """On the rows that have a full window. Add-and-remove sums allow no tighter a check."""
    rows = slice(data.window - len(data.returns), None)
    for a, b in zip(peers.as_matrices(theirs, data.returns.shape), ours, strict=True):
        if exactly:
            np.testing.assert_allclose(a[rows, ::50], b[rows, ::50], rtol=1e-6, atol=1e-9)
        else:
            assert abs(np.corrcoef(a[rows].ravel(), b[rows].ravel())[0, 1]) > 0.9


def sharpe(data):
    how = {"rf": data.rf, "window": data.window, "periods_per_year": data.per_year}
    return lambda: fp.sharpe(data.returns, **how)


def with_slow(*names):
    return [
        "bottleneck",
        "numbagg",
        "fastperf",
        *(pytest.param(x, marks=pytest.mark.long) for x in names),
    ]


def filling(data):
    """No work but to write five results, on as many threads, into pages that are kept."""
    outputs = [np.zeros(data.returns.size) for _ in HEADLINE]
    halves = [half for output in outputs for half in np.array_split(output, 2)]
    return lambda: map_in_parallel(lambda half: half.fill(1.0), halves)


@pytest.mark.parametrize(
    "who",
    [
        *("bottleneck, plain", "numbagg, plain"),
        *with_slow("polars", "pandas", "screamer", "JAX", *compilers.KUNQUANT, "floor"),
    ],
)
@orders
@sizes
def test_five(timed, who, order, periods):
    data, as_matrices = market(periods, order=order), None
    if order == "F" and who in ("floor", "JAX", *compilers.KUNQUANT):
        pytest.skip("it has one layout")
    if who == "floor":
        assert len(timed(f"floor {periods}", who, filling(data))) == 10
        return
    if who in compilers.KUNQUANT:
        call, as_matrices = compilers.kunquant_five(who, data)
    elif who == "JAX":
        call = compilers.jax_five(data)
    else:
        call = five(data) if who == "fastperf" else peers.five(who, data)
    result = timed(f"five {periods}", who, call, order=order)
    if who != "fastperf":
        theirs = as_matrices(result) if as_matrices else result
        assert_agree(theirs, [values for _, values in five(data)().items()], data)


@pytest.mark.parametrize("who", with_slow("polars", "pandas", "screamer", "empyrical"))
@orders
@sizes
def test_sharpe(timed, who, order, periods):
    if who == "empyrical" and periods > 240:
        pytest.skip("it recomputes every window, which takes minutes")
    data = market(periods, order=order)
    call = sharpe(data) if who == "fastperf" else peers.sharpe(who, data)
    assert_agree(timed(f"sharpe {periods}", who, call, order=order), [sharpe(data)()], data)


UNGUARDED = set(skill_peers.composed(workloads.market(240, 2)))
"""They run on the same summaries as the rest, so CI need not time them too."""


def every_peer(data):
    return measure_peers.offered(data) | skill_peers.composed(data)


@lru_cache
def offered(order):
    return every_peer(market(240, order=order))


@orders
@pytest.mark.parametrize(
    ("name", "who"),
    [
        pytest.param(name, who, marks=[pytest.mark.long] * (who in SLOW or name in UNGUARDED))
        for name, calls in every_peer(workloads.market(240, 2)).items()
        for who in ["fastperf", *calls]
    ],
)
def test_each_measure(timed, name, who, order):
    data = market(240, order=order)
    how = {"benchmark": data.benchmark} if "benchmark" in MEASURES[name].options else {}
    how |= {"return_window": skill_peers.RETURN_WINDOW} if name == "trailing_return" else {}

    def ours():
        return getattr(fp, name)(data.returns, window=36, periods_per_year=12, **how)

    result = timed(f"each {name}", who, offered(order)[name].get(who, ours), 0.04, order=order)
    assert_agree(result, [ours()], data, exactly=(name, who) not in measure_peers.OTHER_CONVENTION)


@pytest.mark.parametrize(
    "variant",
    ["complete", "ragged", "each fund", "flat", pytest.param("one thread", marks=pytest.mark.long)],
)
@orders
@sizes
def test_variants(timed, variant, order, periods):
    data = market(periods, order=order)
    if variant == "ragged":
        call = five(data, workloads.ragged(data.returns), min_periods=data.window * 2 // 3)
    elif variant == "flat":
        call = five(data, workloads.with_flat_series(data.returns))
    elif variant == "each fund":
        call = five(data, benchmark=data.returns[:, ::-1].copy(order=order))
    else:
        call = five(data, threads=1 if variant == "one thread" else None)
    assert len(timed(f"variants {periods}", variant, call, order=order))


@pytest.mark.parametrize("who", ["fastperf", "numpy", "numbagg", "bottleneck"])
@orders
def test_whole_sample(timed, who, order):
    data = market(240, order=order)

    def ours():
        return fp.sharpe(data.returns, rf=data.rf, periods_per_year=12)

    call = ours if who == "fastperf" else lambda: peers.whole_sharpe(who, data)
    np.testing.assert_allclose(timed("whole sample", who, call, order=order), ours(), atol=1e-12)


@pytest.mark.long
@orders
@pytest.mark.parametrize(
    ("size", "shape"),
    [("base", (2520, 2860)), ("series", (2520, 28600)), ("periods", (25200, 2860))],
)
def test_scaling(timed, size, shape, order):
    call = five(workloads.market(*shape, order=order))
    assert len(timed("scaling", size, call, order=order)) == 5
