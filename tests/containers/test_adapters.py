"""Each library's own ways to hold a number, a date or a name."""

import pickle
from decimal import Decimal
from fractions import Fraction

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.samples import FRAME, VALUES

CELLS = [None, Decimal("0.01"), Decimal("0.02"), Decimal("0.03")]
MIXED = [pd.NA, Decimal("0.01"), 0.02, Fraction(3, 100)]


@pytest.mark.parametrize(
    "given",
    [
        CELLS,
        MIXED,
        np.array(MIXED),
        pd.Series(MIXED),
        pd.Series([None, 0.01, 0.02, 0.03], dtype="category"),
        pd.Series(CELLS, dtype=pd.ArrowDtype(pa.decimal128(5, 2))),
        pd.array([None, 0.01, 0.02, 0.03]),
        pd.DataFrame({"a": MIXED, "date": pd.period_range("2020", periods=4, freq="Y")}),
        pl.Series(CELLS),
        pl.DataFrame({"a": pl.Series(MIXED, dtype=pl.Object)}),
        pl.DataFrame({"a": pl.Series([None, 1, 2, 3], dtype=pl.Int128)}) / 100,
        pl.LazyFrame(
            {"month": pl.Series(["2020", "2021", "2022", "2023"], dtype=pl.Categorical), "a": CELLS}
        ),
        pa.array([None, 0.01, 0.02, 0.03]).dictionary_encode(),
        xr.DataArray(np.array(MIXED)),
        da.from_array(np.array(CELLS), chunks=2),
    ],
    ids=lambda given: type(given).__module__.partition(".")[0],
)
def test_numbers_in_any_form(given):
    result = fp.compute(given, "sharpe", rf=Decimal("0.01"), periods_per_year=Decimal(1))
    assert result.to_arrow()["sharpe"].to_pylist() == [pytest.approx(1)]


def test_a_decimal_wherever_a_number_goes():
    assert fp.periodic_rate(Decimal("0.21"), Decimal(2)) == pytest.approx(0.1)
    assert fp.deduct_fee([0.0], Decimal("0.02"), 1) == pytest.approx([-0.02])
    assert fp.value_at_risk(CELLS, level=Decimal("0.5")) == pytest.approx(0.02)
    with pytest.raises(fp.InputError, match="rf is Decimal"):
        fp.sharpe(CELLS, rf=Decimal("NaN"), periods_per_year=1)


def test_xarray_comes_back_in_kind_whichever_way_time_runs():
    array = xr.DataArray(FRAME, dims=("when", "fund")).assign_coords(kind=("fund", ["x", "y"]))
    expected = fp.sharpe(FRAME, window=3)
    for given in array, array.T:
        rolling, whole = fp.sharpe(given, window=3), fp.sharpe(given)
        assert rolling.dims == given.dims and whole.dims == ("fund",)
        assert_array_equal(rolling.sel(fund="b"), expected["b"])
        assert whole["kind"].values.tolist() == ["x", "y"]
        assert_array_equal(whole, fp.sharpe(FRAME))
    assert_array_equal(fp.sharpe(FRAME.to_xarray(), window=3)["b"], expected["b"])
    assert fp.sharpe(array.sel(fund="a")) == fp.sharpe(FRAME["a"])
    with pytest.raises(fp.InputError, match="keep time and at most one more"):
        fp.sharpe(array.expand_dims(path=2))


def test_a_lazy_frame_comes_back_lazy_and_a_broken_one_is_our_error():
    lazy = pl.from_pandas(FRAME.reset_index()).lazy()
    assert_array_equal(fp.sharpe(lazy, window=3).collect()["b"], fp.sharpe(FRAME, window=3)["b"])
    with pytest.raises(fp.InputError, match="returns fails to collect"):
        fp.sharpe(lazy.select("absent"))


@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum(["a", "b", "x"])])
def test_polars_categoricals_are_names(kind, tmp_path):
    long = pl.from_pandas(FRAME.reset_index().melt("date", var_name="series")).cast(
        {"series": kind}
    )
    assert_array_equal(fp.Panel.from_long(long.lazy()).values, VALUES)
    long.write_parquet(tmp_path / "long.parquet")
    long.write_ipc(tmp_path / "long.arrow")
    for ending in "csv", "xlsx":
        fp.write(long, tmp_path / f"long.{ending}")
    assert all(fp.read(path).names == ["a", "b"] for path in tmp_path.iterdir())
    funds = pl.DataFrame({"series": ["a", "b"], "fund": ["a", "b"], "category": ["x", "x"]}).cast(
        kind
    )
    assert fp.read_funds(funds)["category"].to_pylist() == ["x", "x"]
    for categories in funds, funds["category"], pd.Categorical(["x", "x"]), pa.array(["x", "x"]):
        assert_allclose(fp.peers(FRAME, categories)["a"], VALUES.mean(axis=1))
    assert fp.peers(FRAME, pd.Series({"a": "x", "b": pd.NA}))["b"].isna().all()


def test_a_long_table_of_python_objects():
    long = pd.DataFrame({"series": [7, "b", "b", "b"], "value": MIXED, "other": [[], 1, "x", 2.0]})
    long["date"] = pd.period_range("2020-01", periods=4, freq="M")
    for table in long, long.to_dict("list"):
        panel = fp.Panel.from_long(table)
        assert panel.names == ["7", "b"] and str(panel.dates[-1]) == "2020-04-30"
        assert_array_equal(panel.values[:, 1], [np.nan, 0.01, 0.02, 0.03])


@pytest.mark.parametrize(
    "given",
    [
        pd.Series(["0.1", "x"]),
        pd.Series([True, False]),
        pd.Series(pd.to_timedelta([1, 2], "D")),
        pd.DataFrame({"a": [[1], [2]]}),
        pl.DataFrame({"a": [[1], [2]]}),
        pl.Series(["a"], dtype=pl.Categorical),
        pl.col("a"),
        pa.scalar(1.0),
        pa.table({"a": [b"x"]}),
        xr.DataArray(["a", "b"]),
        xr.Dataset(),
        {"a": [0.1]},
        FRAME.groupby([1] * 6),
    ],
    ids=lambda given: type(given).__name__,
)
def test_what_holds_no_returns_gets_our_own_error(given):
    with pytest.raises((fp.InputError, TypeError), match=r"^returns.*: (pass|keep)"):
        fp.sharpe(given, periods_per_year=12)


@pytest.mark.parametrize("wrap", [pd.DataFrame, fp.Panel, xr.DataArray, pl.from_pandas])
def test_results_and_panels_pickle(wrap):
    result = fp.compute(wrap(FRAME), "sharpe", window=3, periods_per_year=12)
    assert pickle.loads(pickle.dumps(result)).to_arrow().equals(result.to_arrow())
    returns = pickle.loads(pickle.dumps(fp.to_returns(FRAME, values="returns")))
    assert fp.score(returns, window=3).equals(fp.score(FRAME, window=3))
