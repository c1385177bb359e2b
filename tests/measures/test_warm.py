"""Compiling ahead of the first request."""

import pytest

from tests.support import python


def test_after_a_warm_up_no_request_loads_a_kernel():
    code = """
        import numpy as np, pyarrow as pa, fastperf as fp
        from fastperf.kernels import linker
        rf = np.full(240, 0.002)
        fp.warm_up(rf=rf)
        loaded = len(linker._addresses)
        names = ["rap", "sharpe", "tracking_error", "downside_deviation", "certainty_equivalent"]
        how = dict(window=36, periods_per_year=12, rf=rf, benchmark="peers")
        for data in np.ones((240, 3)), np.ones((240, 3000), "f4"), pa.table({"a": rf}):
            fp.compute(data, names, **how).to_arrow()
            fp.rap(data, **how)
        months = np.arange(240).astype("M8[M]").astype("M8[D]")
        columns = np.repeat(["a", "b"], 240), np.tile(months, 2), np.tile(rf, 2)
        long = pa.table(columns, ["series", "date", "value"])
        for rows in long, long[9:], long[::-1], long.sort_by("date"):
            fp.compute(fp.Long(rows), names, **how).items()
            fp.peers(fp.Long(rows), ["x", "x"])
        fp.compute(np.zeros(9000), names, **how | {"rf": np.zeros(9000)})
        print(loaded > 0, len(linker._addresses) - loaded)
    """
    assert python(code) == "True 0"


@pytest.mark.parametrize(
    "warmed",
    [
        {"window": 252},
        {"window": 1260},
        {"window": 252, "min_periods": 12},
        {"window": 252, "return_window": 12},
    ],
    ids=str,
)
def test_a_warm_up_covers_every_length_of_window_and_of_returns(warmed):
    code = f"""
        import numpy as np, fastperf as fp
        from fastperf.kernels import linker
        returns = np.random.default_rng(0).normal(0, 0.01, (2000, 4))
        returns[:, 0] = 0.001  # for the careful kernel
        how = dict({warmed}, periods_per_year=12)
        fp.warm_up(["rap"], **how)
        loaded = len(linker._addresses)
        for window in 13, 36, 1024, 1025, 1260:
            for periods in 20, 2000:
                fp.rap(returns[:periods], benchmark="peers", **how | {{"window": window}})
        print(len(linker._addresses) - loaded)
    """
    assert python(code) == "0"
