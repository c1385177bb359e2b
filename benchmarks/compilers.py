"""The headline five in two compilers, on running sums that add a period and take one off.

As in `peers`, what the series share is summarised once, and inputs are laid out before the clock
starts. Neither library is installed for the short run.
"""

import os
from functools import cache

import bottleneck as bn
import numpy as np

from benchmarks.peers import Call
from benchmarks.workloads import Market
from fastperf.engine.threads import default_threads
from fastperf.kernels.target import instruction_set

KUNQUANT = {
    "KunQuant": ("TS", "bare", False),
    "KunQuant, own layout, Kahan sums": ("STs", "Kahan", False),
    "KunQuant, own layout": ("STs", "bare", False),
    "KunQuant, own layout and buffers": ("STs", "bare", True),
}
"""Its layout, its kind of sums, and whether it writes into buffers that it keeps."""


def _shared(market: Market) -> dict[str, np.ndarray]:
    _, rf, b, window, _ = market
    sd_b, mean_rf = bn.move_std(b, window, ddof=1), bn.move_mean(rf, window)
    return {"rf": rf, "b": b, "sd_b": sd_b, "mean_rf": mean_rf}


def _terms(r, rf, b, minimum):
    e, a, growth = r - rf, r - b, (rf + 1.0) / (r + 1.0)
    low = minimum(e)
    return [e, e * e, a, a * a, low * low, growth * growth, r * r]


def _power(x, exponent):
    if exponent == 1:
        return x
    half = _power(x * x, exponent // 2)
    return half * x if exponent % 2 else half


def _results(sums, sd_b, mean_rf, window, year, sqrt):
    e, ee, a, aa, lows, utility, rr = sums
    excess, root = e * (1 / window), (window - 1) ** 0.5
    mean = excess + mean_rf
    return [
        excess * (year**0.5 * root) / sqrt(ee - e * excess),
        sqrt((aa - a * a * (1 / window)) * (year / (window - 1))),
        sqrt(lows * (year / window)),
        _power(float(window) / utility, year // 2) - 1.0,
        (mean_rf + excess * root * sd_b / sqrt(rr - mean * mean * float(window))) * float(year),
    ]


def jax_five(market: Market) -> Call:
    """One `lax.scan` over time, with the series split between a CPU device for each core."""
    limit = " --xla_cpu_max_isa=AVX2" * (instruction_set() == "avx2")
    os.environ["XLA_FLAGS"] = f"--xla_force_host_platform_device_count={default_threads()}{limit}"
    import jax
    import jax.numpy as jnp
    from jax.sharding import Mesh, NamedSharding, PartitionSpec

    jax.config.update("jax_enable_x64", True)
    window, year = market.window, market.per_year

    def five(r, rf, b, sd_b, mean_rf):
        def terms(row):
            return _terms(r[row], rf[row], b[row], lambda x: jnp.minimum(x, 0))

        def step(sums, row):
            pairs = zip(sums, terms(row), terms(row - window), strict=True)
            sums = [total + new - jnp.where(row < window, 0, old) for total, new, old in pairs]
            found = _results(sums, sd_b[row], mean_rf[row], window, year, jnp.sqrt)
            return sums, [jnp.where(row < window - 1, jnp.nan, x) for x in found]

        return jax.lax.scan(step, [r[0] * 0] * 7, jnp.arange(len(r)))[1]

    mesh, split = Mesh(np.array(jax.devices()), "series"), PartitionSpec(None, "series")
    specs = (split, *[PartitionSpec()] * 4)
    compiled = jax.jit(jax.shard_map(five, mesh=mesh, in_specs=specs, out_specs=split))
    arrays = zip([market.returns, *_shared(market).values()], specs, strict=True)
    inputs = [jax.device_put(array, NamedSharding(mesh, spec)) for array, spec in arrays]
    return lambda: jax.block_until_ready(compiled(*inputs))


@cache
def _kunquant_library(layout: str, sums: str, window: int, year: int, lanes: int) -> object:
    from KunQuant import Op, ops
    from KunQuant.Driver import KunCompilerConfig
    from KunQuant.jit import cfake
    from KunQuant.Stage import Function

    def terms(r, rf, b):
        return _terms(r, rf, b, lambda x: ops.Min(x, Op.ConstantOp(0.0)))

    def bare(name, term):
        total = ops.Accumulator(term, name, is_whole_time_required=True)
        moved = total + term - ops.SetInfOrNanToValue(ops.BackRef(term, window))
        return ops.SetAccumulator(total, ops.Equals(term, term), moved)

    with (builder := Op.Builder()):
        r, rf, b, sd_b, mean_rf = map(Op.Input, ["r", "rf", "b", "sd_b", "mean_rf"])
        totals = [
            ops.FastWindowedSum(term, window) if sums == "Kahan" else bare(f"sum{at}", term)
            for at, term in enumerate(terms(r, rf, b))
        ]
        for at, result in enumerate(_results(totals, sd_b, mean_rf, window, year, ops.Sqrt)):
            Op.Output(result, f"out{at}")
    config = KunCompilerConfig(
        partition_factor=1000,  # one loop for all five
        dtype="double",
        blocking_len=lanes,
        input_layout=layout,
        output_layout=layout,
        allow_unaligned=layout == "TS",
        options={"no_fast_stat": "no_warn"},
    )
    machine = cfake.NativeCPUFlags() if lanes == 8 else cfake.X64CPUFlags()
    functions = [("five", Function(builder.ops), config)]
    return cfake.compileit(functions, "five", cfake.CppCompilerConfig(machine=machine))


def kunquant_five(who: str, market: Market) -> tuple[Call, object]:
    """The call, and the way from its results to matrices, which is not timed."""
    from KunQuant.runner import KunRunner

    (layout, sums, keeps), (periods, series) = KUNQUANT[who], market.returns.shape
    lanes = 8 if instruction_set() == "avx512" else 4
    library = _kunquant_library(layout, sums, market.window, market.per_year, lanes)

    def laid_out(values):
        matrix = np.broadcast_to(values.reshape(periods, -1), (periods, series))
        if layout == "TS":
            return np.ascontiguousarray(matrix)
        padded = np.pad(matrix, [(0, 0), (0, -series % lanes)], "edge")
        return np.ascontiguousarray(padded.reshape(periods, -1, lanes).transpose(1, 0, 2))

    def matrices(found):
        each = [found[f"out{at}"] for at in range(5)]
        return each if layout == "TS" else [np.hstack(x)[:, :series] for x in each]

    inputs = {name: laid_out(x) for name, x in {"r": market.returns, **_shared(market)}.items()}
    kept = {f"out{at}": np.zeros_like(inputs["r"]) for at in range(5)} if keeps else {}
    module, executor = (
        library.getModule("five"),
        KunRunner.createMultiThreadExecutor(default_threads()),
    )
    return lambda: KunRunner.runGraph(executor, module, inputs, 0, periods, kept), matrices
