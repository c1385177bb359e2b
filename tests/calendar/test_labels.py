"""Any labelled time axis is dates, and intraday rows keep their time of day."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import fastperf as fp
from tests.support import noise

MONTHS = pd.date_range("2020-01-31", periods=25, freq="ME")
EPOCHS = MONTHS.as_unit("s").asi8
LABELS = {
    "arrow timestamps": MONTHS.astype("timestamp[us][pyarrow]"),
    "arrow dates": pd.Index(MONTHS.date, dtype="date32[pyarrow]"),
    "arrow text": pd.Index(MONTHS.strftime("%Y-%m"), dtype=pd.ArrowDtype(pa.string())),
    "categories": pd.CategoricalIndex(MONTHS),
    "categories of text": pd.CategoricalIndex(MONTHS.strftime("%b %Y")),
    "periods": MONTHS.to_period("M"),
    "period objects": MONTHS.to_period("M").astype(object),
    "zoned": MONTHS.tz_localize("Asia/Tokyo"),
    "fixed offset": MONTHS.tz_localize("-03:00"),
    "zoned objects": MONTHS.tz_localize("Asia/Tokyo").astype(object),
    "seconds": pd.Index(EPOCHS),
    "milliseconds": pd.Index(EPOCHS * 1000),
    "nanoseconds": pd.Index(EPOCHS * 10**9),
}
HOURS = pd.date_range("2023-10-27", periods=120, freq="h", tz="Europe/Berlin")  # the clocks go back


@pytest.mark.parametrize("form", ["index", "column", "arrow", "dates=", "long", "parquet"])
@pytest.mark.parametrize("labels", LABELS)
def test_labels_are_dates_wherever_they_stand(labels, form, tmp_path):
    frame = pd.DataFrame({"a": noise(25)}, LABELS[labels].rename("timestamp"))
    columns = frame.reset_index()[["a", "timestamp"]]
    if form == "parquet":
        if labels == "period objects":
            columns["timestamp"] = columns["timestamp"].astype("period[M]")
        columns.to_parquet(tmp_path / "a.parquet")
    given = {
        "index": lambda: frame,
        "column": lambda: columns,
        "arrow": lambda: pa.table(columns.infer_objects()),
        "dates=": lambda: fp.Panel(noise(25), dates=frame.index),
        "long": lambda: fp.Panel.from_long(columns.assign(series="a"), date="timestamp", value="a"),
        "parquet": lambda: fp.read(tmp_path / "a.parquet"),
    }[form]()
    assert_array_equal(fp.Panel(given).dates, MONTHS.to_numpy().astype("M8[D]"))
    index = pd.Series(noise(25), MONTHS)[3:] / 2
    assert fp.compute(given, "beta", benchmark=index).to_arrow()["beta"][0].as_py() == approx(2)


def test_epochs_in_a_file_need_their_header(file):
    rows = "".join(f"{1000 * at},{i}.5\n" for i, at in enumerate(EPOCHS))
    assert str(fp.read(file(f"timestamp,a\n{rows}")).dates[-1]) == "2022-01-31"
    with pytest.raises(fp.InputError, match="no column of dates"):
        fp.read(file(f"volume,a\n{rows}"))


def test_periods_name_a_date_too():
    panel = fp.Panel(noise(25), dates=MONTHS)
    assert len(panel.between(pd.Period("2020Q2"), pd.Period("2021Q1", "Q-MAR")).dates) == 3
    assert len(panel.between(end=pd.Period("2020-03-01", "W")).dates) == 2


def test_zoned_dates_of_polars_keep_their_own_day():
    dates = pl.Series(MONTHS.tz_localize("Asia/Tokyo"))
    assert str(fp.Panel(noise(25), dates=dates).dates[0]) == "2020-01-31"


@pytest.mark.parametrize("ending", ["csv", "parquet", "arrow", "xlsx"])
def test_intraday_rows_keep_their_instants_through_a_file(tmp_path, ending):
    series = pd.Series(noise(120), HOURS, name="a")
    fp.write(fp.Panel(series), tmp_path / f"a.{ending}")
    panel = fp.read(tmp_path / f"a.{ending}")
    assert_array_equal(panel.dates, HOURS.tz_convert(None).to_numpy())
    index = series[5:].tz_convert("America/Santiago") / 2
    assert fp.beta(panel, benchmark=index)["beta"][0].as_py() == approx(2)
    closes = (100 + series).groupby(HOURS.date).last().to_numpy()
    panel.values = panel.values + 100
    assert_allclose(fp.to_returns(panel, "daily").values[:, 0], closes[1:] / closes[:-1] - 1)


def test_intraday_results_keep_their_times_and_returns_compound_by_day():
    frame = pd.DataFrame(noise(120, 2), HOURS, ["a", "b"])
    result = fp.compute(frame, "sharpe", window=5, periods_per_year=8760)
    assert result.to_arrow()["date"].to_pylist()[:120] == list(HOURS.to_pydatetime())
    assert fp.ranks(result, "sharpe")["rank"].null_count == 8
    expected = (1 + frame).groupby(HOURS.date).prod() - 1
    assert_allclose(fp.to_returns(frame, "daily", values="returns").values, expected)
    with pytest.raises(
        fp.InputError, match="only one of benchmark and the returns has a time zone"
    ):
        fp.beta(frame[:24], benchmark=frame["a"][:24].tz_localize(None))
    with pytest.raises(fp.InputError, match="benchmark is daily and the returns are intraday"):
        fp.beta(frame, benchmark=expected["a"])


def test_daily_closes_at_different_hours_are_one_day():
    days = pd.bdate_range("2024-01-01", periods=30)
    closes = {"a": days + pd.Timedelta(hours=9), "b": days + pd.Timedelta(hours=21)}
    frame = pd.DataFrame({name: pd.Series(noise(30), at) for name, at in closes.items()})
    assert fp.Panel(frame).dates.dtype == "M8[D]" and fp.Panel(frame).values.shape == (30, 2)
    assert_allclose(fp.tracking_error(frame, benchmark="peers"), 0)


@pytest.mark.parametrize(
    "index", [pd.DatetimeIndex(["2020-01-31", None]), pd.PeriodIndex(["2020-01", None], freq="M")]
)
def test_a_row_without_its_date_is_named(index):
    with pytest.raises(fp.InputError, match="row 1 has no date"):
        fp.max_drawdown(pd.Series(0.01, index))


def test_a_panels_dates_may_be_changed():
    panel = fp.Panel(noise(25), dates=MONTHS)
    monthly = fp.mean_return(panel)[1][0].as_py()
    panel.dates[:] = np.datetime64("2020-01-03") + np.arange(25) * np.timedelta64(7, "D")
    assert fp.mean_return(panel)[1][0].as_py() == approx(monthly * 52 / 12)
    assert fp.mean_return(pd.Series(noise(25), MONTHS)) == approx(monthly)
