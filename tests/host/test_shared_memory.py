"""What the caller changes between two calls, the second call sees."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from tests.analysis.test_rating import ladder
from tests.support import month_ends, noise


@pytest.mark.parametrize("kind", ["i8", "i4", "u1", "f2", "f4", ">f8", object])
def test_values_of_any_type_may_be_assigned_to_a_panel(kind):
    panel = fp.Panel(noise(4, 2), dates=month_ends("2020-01", 4))
    panel.values = np.array([[0, 0], [0, 1], [0, 0], [0, 0]], kind)
    assert fp.mean_return(panel)["mean_return"].to_pylist() == [0, 3]
    assert fp.mean_return(panel, window=4).values[-1].tolist() == [0, 3]
    assert panel.to_arrow()[2].to_pylist() == [0, 1, 0, 0]


def test_a_funds_table_whose_buffer_was_edited():
    panel, funds = ladder()
    holders = np.full(10, 1000.0)
    table = pa.table({**funds, "holders": holders})
    assert fp.rate(panel, table)["stars"].null_count == 0
    holders[:] = 1
    assert table["holders"][0].as_py() == 1
    assert fp.rate(panel, table)["stars"].null_count == 10


def test_a_funds_table_whose_categories_were_edited():
    panel, funds = ladder(20)
    text = bytearray(b"x" * 20)
    buffers = [None, pa.py_buffer(np.arange(21, dtype=np.int32)), pa.py_buffer(text)]
    table = pa.table({**funds, "category": pa.Array.from_buffers(pa.string(), 20, buffers)})
    together = fp.rate(panel, table)
    text[:10] = b"y" * 10
    assert fp.rate(panel, table) == fp.rate(panel, table.to_pydict()) != together


def test_a_wide_table_whose_dates_and_values_were_edited():
    dates, values = month_ends("2020-01", 40).astype("M8[ms]"), noise(40)
    table = pa.table({"date": dates, "a": values})
    monthly = fp.mean_return(table)["mean_return"][0].as_py()
    dates[:] = month_ends("2020-03", 120)[::3]
    values *= 2
    assert_array_equal(table["date"], dates)
    assert fp.mean_return(table)["mean_return"][0].as_py() == pytest.approx(monthly * 2 / 3)


def test_a_polars_frame_changed_after_the_call_leaves_its_result_alone():
    frame = pl.DataFrame(noise(5, 3), schema=["a", "b", "c"])
    result = fp.compute(frame, "mean_return", window=2, periods_per_year=12)
    frame.drop_in_place("b")
    assert result["mean_return"].columns == ["a", "b", "c"]


def test_threads_may_share_one_polars_frame():
    frame = pl.DataFrame(noise(60, 600))
    with ThreadPoolExecutor(8) as pool:
        call = partial(fp.sharpe, window=12, periods_per_year=12)
        assert all(each.equals(call(frame)) for each in pool.map(call, [frame] * 40))
