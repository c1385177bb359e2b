"""Rolling measures through the public API, output allocation included."""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
import pytest

import fastperf as fp
from benchmarks import peers, workloads
from fastperf.engine.threads import default_threads
from fastperf.measures.registry import HEADLINE, MEASURES

DAILY = pytest.param(5040, marks=pytest.mark.long)
sizes = pytest.mark.parametrize("periods", [240, DAILY])
orders = pytest.mark.parametrize("order", "CF")
market = lru_cache(maxsize=4)(workloads.market)


def five(data, returns=None, **changes):
    returns = data.returns if returns is None else returns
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


@pytest.mark.parametrize("who", with_slow("polars", "pandas", "screamer"))
@orders
@sizes
def test_five(timed, who, order, periods):
    data = market(periods, order=order)
    call = five(data) if who == "fastperf" else peers.five(who, data)
    result = timed(f"five {periods}", who, call, order=order)
    if who != "fastperf":
        assert_agree(result, [values for _, values in five(data)().items()], data)


@pytest.mark.parametrize("who", ["bottleneck", "numbagg"])
@orders
def test_five_as_plain_expressions(timed, who, order):
    data = market(240, order=order)
    result = timed("five 240", f"{who}, plain", lambda: peers.plain_five(who, data), order=order)
    assert_agree(result, [values for _, values in five(data)().items()], data)


@pytest.mark.parametrize("who", with_slow("polars", "pandas", "screamer", "empyrical"))
@orders
@sizes
def test_sharpe(timed, who, order, periods):
    if who == "empyrical" and periods > 240:
        pytest.skip("it recomputes every window, which takes minutes")
    data = market(periods, order=order)
    call = sharpe(data) if who == "fastperf" else peers.sharpe(who, data)
    assert_agree(timed(f"sharpe {periods}", who, call, order=order), [sharpe(data)()], data)


@lru_cache
def offered(order):
    return peers.offered(market(240, order=order))


@orders
@pytest.mark.parametrize(
    ("name", "who"),
    [
        pytest.param(
            name, who, marks=[pytest.mark.long] * (who in ("vectorbt", "empyrical", "pandas"))
        )
        for name, calls in peers.offered(workloads.market(240, 2)).items()
        for who in ["fastperf", *calls]
    ],
)
def test_each_measure(timed, name, who, order):
    data = market(240, order=order)
    how = {"benchmark": data.benchmark} if "benchmark" in MEASURES[name].options else {}

    def ours():
        return getattr(fp, name)(data.returns, window=36, periods_per_year=12, **how)

    result = timed(f"each {name}", who, offered(order)[name].get(who, ours), 0.08, order=order)
    assert_agree(result, [ours()], data, exactly=(name, who) not in peers.OTHER_CONVENTION)


@pytest.mark.parametrize(
    "variant",
    [
        "complete",
        "ragged",
        "benchmark per fund",
        "one thread",
        "two threads",
        "arrow",
        "arrow again",
    ],
)
@orders
@sizes
def test_variants(timed, variant, order, periods):
    data = market(periods, order=order)
    if variant == "ragged":
        call = five(data, workloads.ragged(data.returns), min_periods=data.window * 2 // 3)
    elif variant == "benchmark per fund":
        call = five(data, benchmark=data.returns[:, ::-1].copy(order=order))
    elif variant.startswith("arrow"):
        table = workloads.wide_table(workloads.ragged(data.returns))

        def call():
            # A new object over the same columns: fastperf remembers nothing about it.
            given = table.replace_schema_metadata() if variant == "arrow" else table
            return five(data, given)().to_arrow()
    else:
        call = five(data, threads={"one thread": 1, "two threads": 2}.get(variant))
    assert len(timed(f"variants {periods}", variant, call, order=order))


@pytest.mark.parametrize("outputs", [1, 5])
@sizes
def test_only_writing_the_outputs(timed, outputs, periods):
    threads = default_threads()
    with ThreadPoolExecutor(threads) as pool:

        def fill():
            block = np.empty((threads, outputs * periods * workloads.SERIES // threads))
            others = [pool.submit(part.fill, 1.0) for part in block[1:]]
            block[0].fill(1.0)
            return [each.result() for each in others], block

        assert timed(f"writing {periods}", f"{outputs} outputs", fill)[1][-1, -1] == 1


@pytest.mark.parametrize("who", ["fastperf", "numpy"])
def test_one_small_array(timed, who):
    x = market(240).returns[:36, 0].copy()
    calls = {
        "fastperf": lambda: fp.sharpe(x, periods_per_year=12),
        "numpy": lambda: x.mean() / x.std(ddof=1) * 12**0.5,
    }
    assert timed("small", who, calls[who]) == pytest.approx(calls["numpy"]())


@pytest.mark.long
@pytest.mark.parametrize("who", ["fastperf", "bottleneck"])
def test_one_long_series(timed, who):
    data = workloads.market(1_000_000, 1)
    call = sharpe(data) if who == "fastperf" else peers.sharpe(who, data)
    assert_agree(timed("one series", who, call), [sharpe(data)()], data)


@pytest.mark.long
@orders
@pytest.mark.parametrize(
    ("size", "shape"),
    [("base", (2520, 2860)), ("series", (2520, 28600)), ("periods", (25200, 2860))],
)
def test_scaling(timed, size, shape, order):
    call = five(workloads.market(*shape, order=order))
    assert len(timed("scaling", size, call, order=order)) == 5
