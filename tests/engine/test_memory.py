"""Inputs are read in place, and let go."""

import pickle
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest

import fastperf as fp
from fastperf.engine.run import _idle
from tests.support import python


@pytest.mark.parametrize("layout", ["C", "F", "float32", "arrow"])
def test_the_input_is_not_copied(layout):
    data = np.full(
        (2000, 1500),
        0.01,
        np.float32 if layout == "float32" else float,
        "C" if layout == "C" else "F",
    )
    if layout == "arrow":
        data = pa.table(
            {str(i): pa.array(x, mask=np.arange(2000) < i) for i, x in enumerate(data.T)}
        )

    def run():
        return fp.compute(data, "rap", window=36, benchmark="peers", periods_per_year=12, threads=2)

    run()
    _idle.clear()
    held_by_arrow = pa.total_allocated_bytes()
    tracemalloc.start()
    result = run()
    peak = tracemalloc.get_traced_memory()[1] + pa.total_allocated_bytes() - held_by_arrow
    tracemalloc.stop()
    assert len(result) == 1 and 1 <= peak / (2000 * 1500 * 8) < 1.15


def test_a_result_crosses_to_another_process(tmp_path):
    result = fp.compute(pa.table({"a": [0.01, 0.02, 0.03]}), "volatility", periods_per_year=1)
    (tmp_path / "result").write_bytes(pickle.dumps(result))
    code = (
        f"import pickle; print(pickle.load(open({str(tmp_path / 'result')!r}, "
        "'rb')).to_arrow()[1][0])"
    )
    assert float(python(code)) == pytest.approx(0.01, rel=1e-14)


def test_nothing_outlives_an_arrow_table():
    before = pa.total_allocated_bytes()
    table = pa.table({"a": pa.array([0.01, 0.03] * 50_000)})
    assert fp.mean_return(table, periods_per_year=1)[1][0].as_py() == pytest.approx(0.02)
    del table
    assert pa.total_allocated_bytes() <= before
