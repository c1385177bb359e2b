"""Compiling ahead of the first request."""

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
