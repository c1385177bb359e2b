"""What goes in comes back in kind, Arrow's corners included."""

from datetime import date
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import fastperf as fp
from tests.samples import FRAME, TABLE, VALUES, X

ROLL = {"window": 3, "periods_per_year": 1}


class Stream:
    """Exports its data once, and offers nothing else."""

    def __init__(self, data):
        self.pending = [data]

    def __arrow_c_stream__(self, requested_schema=None):
        return self.pending.pop().__arrow_c_stream__()


@pytest.mark.parametrize(
    ("series", "kind"),
    [
        (X, np.ndarray),
        (np.array(X, ">f8"), np.ndarray),
        (pd.Series(X, dtype="Float64"), pd.Series),
        (pl.Series("x", X), pl.Series),
        (pa.array(X), pa.Array),
        (pa.array([Decimal("0.01"), Decimal("0.02"), Decimal("0.03")]), pa.Array),
        (pa.chunked_array([X[:1], [], X[1:]], pa.float64()), pa.ChunkedArray),
    ],
)
def test_one_series_comes_back_in_kind(series, kind):
    whole, rolling = fp.sharpe(series, periods_per_year=1), fp.sharpe(series, **ROLL)
    assert type(whole) is float and whole == pytest.approx(2)
    assert isinstance(rolling, kind)
    assert pa.array(rolling, from_pandas=True).to_pylist() == [None, None, pytest.approx(2)]


def test_tables_come_back_in_kind():
    expected = fp.sharpe(VALUES, window=3, periods_per_year=12)
    pd.testing.assert_frame_equal(
        fp.sharpe(FRAME, window=3), pd.DataFrame(expected, FRAME.index, FRAME.columns)
    )
    assert list(fp.sharpe(FRAME.reset_index(), window=3)) == ["date", "a", "b"]
    assert fp.sharpe(FRAME).index.tolist() == ["a", "b"]
    for table in TABLE, TABLE.to_batches()[0], Stream(TABLE), pl.from_arrow(TABLE):
        result = fp.sharpe(table, window=3)
        assert isinstance(result, pl.DataFrame if isinstance(table, pl.DataFrame) else pa.Table)
        result = pa.table(result)
        assert result.schema.names == ["date", "a", "b"] and result["date"].equals(TABLE["date"])
        assert result["b"].to_pylist() == [None, None, *expected[2:, 1]]
    assert fp.sharpe(fp.Panel(TABLE)).schema.names == ["series", "sharpe"]
    assert_array_equal(fp.sharpe(fp.Panel(TABLE), window=3).values, expected)


def test_a_result_is_one_tidy_table():
    result = fp.compute(FRAME, ["volatility", "sharpe"], window=3)
    rows = result.to_arrow().to_pylist()
    assert list(result) == list(rows[0])[2:] == ["volatility", "sharpe"]
    assert rows[6] == {"series": "b", "date": date(2020, 1, 31), "volatility": None, "sharpe": None}
    assert rows[-1]["sharpe"] == result["sharpe"].iloc[-1, 1]
    assert pl.DataFrame(result).shape == (12, 4)


@given(seed=st.integers(0, 2**32))
def test_arrow_slices_chunks_nulls_and_unaligned_buffers(seed):
    rng = np.random.default_rng(seed)
    periods, series = rng.integers(1, 400), rng.integers(1, 20)
    values = rng.normal(size=(periods, series))
    null = rng.random(values.shape) < 0.1
    cuts = np.sort(rng.integers(0, periods + 1, rng.integers(0, 3)))

    def column(index):
        skip = int(rng.integers(0, 20))
        data = np.r_[np.full(skip, 9e9), np.where(null[:, index], 7e7, values[:, index])]
        valid = np.packbits(np.r_[np.ones(skip, bool), ~null[:, index]], bitorder="little")
        buffers = [pa.py_buffer(valid), pa.py_buffer(b"\0" + data.tobytes())[1:]]
        array = pa.Array.from_buffers(pa.float64(), len(data), buffers)[skip:]
        ends = [0, *(cuts if index % 2 else cuts[:1]), periods]
        return pa.chunked_array([array[a:b] for a, b in pairwise(ends)])

    table = pa.table({str(index): column(index) for index in range(series)})
    assert_array_equal(fp.Panel(table).values, np.where(null, np.nan, values))


def test_other_arrow_types_and_empty_tables():
    table = pa.table({"f": pa.array([1, None], pa.float32()), "i": [1, 2], "n": pa.nulls(2)})
    assert_array_equal(fp.Panel(table).values, [[1, 1, np.nan], [np.nan, 2, np.nan]])
    empty = pa.table({"a": pa.chunked_array([], pa.float64())})
    assert len(fp.sharpe(empty, **ROLL)) == 0
    assert fp.sharpe(empty, periods_per_year=1).to_pylist() == [{"series": "a", "sharpe": None}]
    assert fp.sharpe(np.empty((4, 0)), **ROLL).shape == (4, 0)


def test_masked_reversed_and_read_only_arrays_are_read_and_left_alone():
    masked = np.ma.array([9.0, *X], mask=[1, 0, 0, 0])
    assert fp.sharpe(masked, periods_per_year=1) == pytest.approx(2)
    frozen = VALUES.copy()
    frozen.flags.writeable = False
    flipped = fp.sharpe(frozen[::-1, ::-1], **ROLL)
    assert_array_equal(flipped, fp.sharpe(VALUES[::-1, ::-1].copy(), **ROLL))
    assert_array_equal(frozen, VALUES)
