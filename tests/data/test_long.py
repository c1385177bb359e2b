"""A long table gives the numbers of `Panel.from_long`, on its own rows."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from fastperf.columnar import keys
from fastperf.containers import long_table
from fastperf.engine import threads
from fastperf.measures import result as results
from tests.support import noise

MEASURES = ["sharpe", "rap", "max_drawdown"]
NAMES = {
    "short": "f{}".format,
    "long": "a fund with a long name, series {} ñ".format,
    "alike": "{} differs only in its first bytes".format,
    "numbers": int,
}
LIBRARIES = {
    "pandas": lambda frame: frame,
    "pandas, by category": lambda frame: frame.astype({"fund": "category"}),
    "pandas, by index": lambda frame: frame.set_index(["fund", "when"]),
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    "arrow, in slices": lambda frame: pa.concat_tables(
        [(table := pa.table(pd.concat([frame[:1], frame]), None))[1:4], table[4:]]
    ),
    "polars": pl.from_pandas,
    "polars, sliced": lambda frame: pl.from_pandas(pd.concat([frame[:3], frame]))[len(frame[:3]) :],
    "polars, by category": lambda frame: pl.from_pandas(frame).with_columns(
        pl.col("fund").cast(pl.String).cast(pl.Categorical)
    ),
}
COLUMNS = {"series": "fund", "date": "when", "value": "ret"}


def rows_of(dates, series, name=str):
    index = pd.MultiIndex.from_product(
        [list(map(name, range(series))), dates], names=["fund", "when"]
    )
    return pd.DataFrame({"ret": noise(len(index))}, index).reset_index()


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    step, periods = rng.choice(["ME", "B", "W-FRI", "h"]), rng.choice([9, 40, 300])
    dates = pd.date_range(
        "2001-01-01", periods=periods, freq=step, tz=rng.choice([None, "Asia/Tokyo"])
    )
    frame = rows_of(dates, rng.choice([1, 3, 8, 21]), NAMES[rng.choice(list(NAMES))])
    place, fund = np.arange(len(frame)) % periods, np.arange(len(frame)) // periods
    if rng.random() < 0.5:
        frame = frame[(place >= fund % 4) & (place < periods - fund % 3)]
    if rng.random() < 0.4:
        frame = frame[rng.random(len(frame)) > 0.03]
    if rng.random() < 0.4:
        frame = frame.assign(ret=frame["ret"].mask(rng.random(len(frame)) < 0.03))
    if rng.random() < 0.15:
        frame = pd.concat([frame, frame[2:4]])
    order = rng.integers(4)
    if order:
        frame = frame.sort_values("when", kind="stable", ascending=bool(order == 1))
    frame = frame.sample(frac=1, random_state=0) if order == 3 else frame
    return frame, pd.Series(noise(periods, seed=1) / 10, dates)


@pytest.mark.filterwarnings("ignore::fastperf.DataWarning")
@settings(max_examples=8 * settings().max_examples)
@given(
    tables(),
    st.sampled_from(list(LIBRARIES)),
    st.sampled_from([None, 5, "expanding"]),
    st.booleans(),
)
def test_the_numbers_are_those_of_a_panel(case, library, window, threaded):
    frame, rf = case
    table = LIBRARIES[library](frame)
    how = {
        "window": window,
        "min_periods": 3,
        "rf": rf,
        "benchmark": "peers",
        "periods_per_year": 12,
    }
    panel = fp.Panel.from_long(table, **COLUMNS)
    expected = fp.compute(panel, MEASURES, **how)
    with pytest.MonkeyPatch.context() as patch:
        for module, name, least in [
            (long_table, "_WORTH_THREADS", 0),
            (results, "_WORTH_THREADS", 0),
            (threads, "_VALUES_PER_SLICE", 8),
            (keys, "_FIRST_ROOM", 2),
        ] * threaded:
            patch.setattr(module, name, least)
        found = dict(fp.compute(fp.Long(table, **COLUMNS), MEASURES, **how).items())
    stamps = pd.DatetimeIndex(frame["when"])
    stamps = (
        stamps.tz_convert(None)
        if stamps.tz and rf.index.freqstr == "h"
        else stamps.tz_localize(None)
    )
    rows = np.searchsorted(panel.dates, stamps.to_numpy().astype(panel.dates.dtype))
    columns = [panel.names.index(str(name)) for name in frame["fund"]]
    for name, values in found.items():
        assert type(values).__module__.startswith(
            ("py" * ("arrow" in library)) + library.split(",")[0]
        )
        if window is None:
            assert list(map(str, np.array(values["series"]))) == panel.names
            assert_array_equal(np.array(values[name], float), np.array(expected[name][name]))
        else:
            assert_array_equal(np.array(values, float), expected[name].values[rows, columns])


FRAME = rows_of(pd.date_range("2015-01-31", periods=48, freq="ME"), 12)


def test_a_result_is_a_column_of_the_table():
    table = pl.from_pandas(FRAME[5:])
    result = fp.compute(fp.Long(table, **COLUMNS), ["sharpe", "volatility"], window=12)
    ret = pl.col("ret")
    joined = table.with_columns(
        result["sharpe"], theirs=(ret.rolling_mean(12) / ret.rolling_std(12) * 12**0.5).over("fund")
    )
    assert_allclose(joined["sharpe"], joined["theirs"])
    assert joined["sharpe"].null_count() == 12 * 11
    shuffled = FRAME.sample(frac=1, random_state=0)
    rolling = fp.sharpe(fp.Long(shuffled, **COLUMNS), window=12)
    assert rolling.index.equals(shuffled.index) and rolling.name == "sharpe"
    assert fp.sharpe(fp.Long(table.lazy(), **COLUMNS)).columns == ["series", "sharpe"]
    assert pickle.loads(pickle.dumps(result))["sharpe"].equals(result["sharpe"])


def test_a_column_of_the_table_serves_as_a_side():
    frame = FRAME.sample(frac=0.9, random_state=0)
    rows, categories = fp.Long(frame, **COLUMNS), {str(i): str(i % 3) for i in range(12)}
    assert_allclose(fp.beta(rows, benchmark=frame["ret"] / 2)["beta"], 2)
    panel = fp.Panel.from_long(frame, **COLUMNS)
    expected = fp.rap(panel, benchmark=fp.peers(panel, categories))["rap"]
    assert_array_equal(fp.rap(rows, benchmark=fp.peers(rows, categories))["rap"], expected)
    assert fp.score(rows, window=None).equals(fp.score(panel, window=None))


@pytest.mark.parametrize("library", ["pandas", "arrow", "polars"])
@pytest.mark.parametrize(
    ("frame", "columns", "message"),
    [
        (FRAME, {"value": "rets"}, "value='rets' is not a column.*did you mean 'ret'"),
        (FRAME, {"value": "fund"}, "value='fund' holds"),
        (
            pd.concat([FRAME, FRAME[3:4].assign(ret=9.0)]),
            {},
            "0 has conflicting values on 2015-04-30.*row 3.*row 576",
        ),
        (FRAME.assign(fund=FRAME["fund"].mask(FRAME.index == 7)), {}, "'fund' is empty in row 7"),
        (FRAME.assign(when=FRAME["when"].mask(FRAME.index == 7)), {}, "row 7 has no date"),
        (FRAME.assign(when=["soon", "2020-01"] * 288), {}, "row 0: 'soon' is not a date"),
    ],
)
def test_a_bad_key_gets_the_error_of_from_long(library, frame, columns, message):
    for make in fp.Long, fp.Panel.from_long:
        with pytest.raises((fp.InputError, TypeError), match=message):
            make(LIBRARIES[library](frame), **COLUMNS | columns)


def test_what_is_no_table_and_a_table_with_no_rows():
    for wrong in np.ones((3, 3)), FRAME["ret"], pl.Series([1.0]), pa.array([1.0]):
        with pytest.raises(TypeError, match="table is a"):
            fp.Long(wrong)
    empty = fp.Long(pl.from_pandas(FRAME)[:0], **COLUMNS)
    assert len(fp.sharpe(empty, window=3, periods_per_year=12)) == len(fp.max_drawdown(empty)) == 0


@pytest.mark.parametrize("order", ["series", "ragged", "date"])
def test_sorted_values_are_read_in_place(order):
    frame = rows_of(pd.date_range("2000-01-31", periods=240, freq="ME"), 1000)
    frame = frame[7:] if order == "ragged" else frame
    table = pa.table(frame.sort_values("when", kind="stable") if order == "date" else frame)
    fp.sharpe(fp.Long(table, **COLUMNS))
    tracemalloc.start()
    rows = fp.Long(table, **COLUMNS)
    fp.sharpe(rows)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 6 * len(frame)  # four bytes a row say where it is; a copy would take eight more


def test_keys_in_runs_are_read_and_a_dataset_is_refused_with_its_remedy():
    from pyarrow import compute, dataset

    days = ["2020-01", "2020-02", "2020-03"]
    table = pa.table({"series": ["a"] * 3, "date": days, "value": [0.01, 0.02, 0.04]})
    encoded = table.set_column(0, "series", compute.run_end_encode(table[0]))
    assert fp.sharpe(fp.Long(encoded)).equals(fp.sharpe(fp.Long(table)))
    with pytest.raises(TypeError, match="to_table"):
        fp.Long(dataset.dataset(table))
