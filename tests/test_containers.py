"""What goes in comes back in kind, Arrow's corners included; and wrong calls say why."""

import inspect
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
from tests.support import NAMES, days, month_ends

X = [0.01, 0.02, 0.03]
ROLL = {"window": 3, "periods_per_year": 1}
DATES = month_ends("2020-01", 6)
VALUES = np.random.default_rng(0).normal(0.01, 0.03, (6, 2))
FRAME = pd.DataFrame(VALUES, pd.DatetimeIndex(DATES, name="date"), ["a", "b"])
TABLE = pa.table({"date": DATES, "a": VALUES[:, 0], "b": VALUES[:, 1]})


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


@pytest.mark.parametrize(
    "names", [pa.string(), pa.string_view(), pa.dictionary(pa.int8(), pa.string())]
)
def test_a_long_table_becomes_a_panel(names):
    long = pa.table(
        {
            "fund": pa.array(["b", "a", "b", "b"], names),
            "day": ["2020-02", "2020-01", "2020-01", "2020-02"],
            "r": [2.0, 3.0, 1.0, 2.0],
        }
    )
    panel = fp.Panel.from_long(long, series="fund", date="day", value="r")
    assert panel.names == ["b", "a"]
    assert panel.dates.astype(str).tolist() == ["2020-01-31", "2020-02-29"]
    assert_array_equal(panel.values, [[1, 3], [2, np.nan]])
    assert pa.table(panel)["a"].to_pylist() == [3, None]


def test_a_panel_sorts_and_refuses_conflicts():
    assert_array_equal(fp.Panel(FRAME[::-1]).values, VALUES)
    with pytest.raises(ValueError, match=r"1\.0 \(row 0\) and 2\.0 \(row 1\)"):
        fp.Panel([1.0, 2.0], dates=["2020-01-31", "2020-01-31"])


def test_monthly_series_align_by_period_and_funds_by_name():
    rf = pd.Series(np.linspace(0, 0.007, 8), pd.date_range("2019-12-01", periods=8, freq="MS"))
    expected = fp.sharpe(VALUES, rf=rf.to_numpy()[1:7], periods_per_year=12)
    assert_array_equal(fp.sharpe(FRAME, rf=rf[::-1]), expected)
    assert_array_equal(fp.sharpe(FRAME.to_period("M"), rf=rf), expected)
    numbered = FRAME.set_axis(range(202001, 202007))
    assert fp.tracking_error(numbered["a"], benchmark=numbered["a"][::-1]) == 0
    assert_array_equal(fp.tracking_error(FRAME, benchmark=FRAME[["b", "a"]]), [0, 0])


@pytest.mark.parametrize(
    ("frequency", "per_year"),
    [("B", 252), ("D", 365), ("W", 52), ("BME", 12), ("QE", 4), ("YE", 1)],
)
def test_periods_per_year_come_from_the_dates(frequency, per_year):
    series = pd.Series(0.01, pd.date_range("2001-01-01", periods=30, freq=frequency))
    assert fp.mean_return(series.drop(series.index[7])) == pytest.approx(0.01 * per_year)


@pytest.mark.parametrize(
    ("returns", "keywords", "message"),
    [
        (X, {"periods_per_year": None}, "periods_per_year is required"),
        (X, {"periods_per_year": 0}, "periods_per_year is 0"),
        (X, {"window": 0}, "window is 0"),
        (X, {"window": 2.5}, "window is 2.5"),
        (X, {"window": True}, "window is True"),
        (X, {"window": "all"}, "window is 'all'"),
        (X, {"window": 2, "min_periods": 3}, "min_periods is 3"),
        (X, {"threads": 0}, "threads is 0"),
        (X, {"basis": "net"}, "basis is 'net'"),
        (X, {"rf": np.nan}, "rf is nan"),
        (X, {"rf": "peers"}, "rf is 'peers'"),
        (X, {"rf": [0.0, 0.0]}, "rf has 2 periods"),
        (X, {"windw": 3}, "did you mean 'window'"),
        (VALUES, {"rf": np.zeros((6, 3))}, "rf has 3 series"),
        (np.zeros((2, 2, 2)), {}, "returns has shape"),
        (["0.1", "0.2"], {}, "returns must hold numbers"),
        ([[1, 2], [3]], {}, "returns must hold numbers"),
        (FRAME[::-1], {}, "oldest first"),
        (FRAME.assign(fund="x"), {}, "from_long"),
        (TABLE.append_column("fund", pa.array(list("xxxxxx"))), {}, "from_long"),
        (FRAME, {"rf": pd.Series(0.0, month_ends("1990-01", 6))}, "do not overlap"),
        (FRAME, {"rf": pd.Series(0.0, days("2020-01-01", "2020-06-30"))}, "rf is daily"),
        (FRAME, {"rf": FRAME.rename(columns={"b": "c"})}, "no column for 'b'"),
    ],
)
def test_a_wrong_call_names_its_argument(returns, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fp.compute(returns, "sharpe", **{"periods_per_year": 12} | keywords)


def test_a_measure_says_what_it_lacks():
    with pytest.raises(ValueError, match="rap needs benchmark"):
        fp.compute(X, ["sharpe", "rap"], periods_per_year=1)
    with pytest.raises(ValueError, match="total_timing needs expected_premium"):
        fp.total_timing(X, benchmark=X, periods_per_year=1)
    with pytest.raises(ValueError, match="did you mean 'sharpe'"):
        fp.compute(X, ["sharp"])


@pytest.mark.parametrize("name", NAMES)
def test_each_measure_is_public_typed_and_has_a_twin(name):
    signature = inspect.signature(getattr(fp, name))
    _, *keywords = signature.parameters.values()
    assert all(p.kind is p.KEYWORD_ONLY and p.annotation is not p.empty for p in keywords)
    assert inspect.signature(getattr(fp.reference, name)) == signature
    assert name in fp.__all__
