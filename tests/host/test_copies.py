"""What a process pool does to arguments and results: every public object survives it."""

import copy
import datetime as dt
import gc
import pickle
import weakref

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from tests.support import month_ends, python

DAYS = month_ends("2015-01", 60)
VALUES = np.random.default_rng(0).normal(0.005, 0.03, (60, 9))
FRAME = pd.DataFrame(VALUES, pd.DatetimeIndex(DAYS, name="date"), list("abcdefghi"))
ROWS = FRAME.melt(var_name="series", ignore_index=False).reset_index()
COPIERS = [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
copiers = pytest.mark.parametrize("copier", COPIERS, ids=["copy", "deepcopy", "pickle"])
INPUTS = {
    "numpy": lambda: VALUES,
    "pandas": lambda: FRAME,
    "arrow": lambda: fp.Panel(FRAME).to_arrow(),
    "polars": lambda: pl.from_pandas(FRAME.reset_index()),
    "panel": lambda: fp.Panel(FRAME),
    "ragged panel": lambda: fp.Panel.from_long(ROWS[7:]),
    "long pandas": lambda: fp.Long(ROWS[7:]),
    "long arrow": lambda: fp.Long(pa.Table.from_pandas(ROWS.sort_values(["date", "series"]))),
    "long polars": lambda: fp.Long(pl.from_pandas(ROWS.sample(frac=1, random_state=0))),
}


def measured(returns, window=12):
    return fp.compute(returns, ["sharpe", "omega"], window=window, periods_per_year=12)


def test_a_copied_long_table_does_not_crash_the_interpreter():
    code = """
        import pickle, fastperf as fp
        rows = {"series": ["a"] * 3, "date": ["2020-01", "2020-02", "2020-03"]}
        rows = pickle.loads(pickle.dumps(fp.Long(rows | {"value": [0.01, 0.02, 0.03]})))
        print(round(fp.sharpe(rows, periods_per_year=1)["sharpe"][0].as_py(), 9))
    """
    assert python(code) == "2.0"


@copiers
@pytest.mark.parametrize("window", [None, 12])
@pytest.mark.parametrize("kind", INPUTS)
def test_inputs_and_results(copier, kind, window):
    result = measured(returns := INPUTS[kind](), window)
    assert measured(copier(returns), window).to_arrow().equals(result.to_arrow())
    assert copier(result).to_arrow().equals(result.to_arrow())
    item, copied = result["sharpe"], copier(result)["sharpe"]
    assert type(copied) is type(item) and str(copied) == str(item)


@copiers
def test_every_public_name(copier):
    for name in fp.__all__:
        public = getattr(fp, name)
        assert not callable(public) or copier(public) is public
    assert copier(fp.Scheme(min_funds=3)) == fp.Scheme(min_funds=3)
    defined = fp.define(lambda w: w.mean(w.maximum(w.r - 0.01, 0)))
    assert_array_equal(copier(defined)(VALUES), defined(VALUES))
    fit = fp.regress(FRAME, FRAME["a"], window=24)
    assert copier(fit).to_arrow().equals(fit.to_arrow())
    returns = fp.to_returns(fp.Panel([1.0, 1.01, 300, 301], dates=DAYS[:4]))
    assert copier(returns).flags == returns.flags != ()


@copiers
def test_errors_and_warnings(copier, file):
    for text in "date,a\n2020-01,1\n2020-01,2\n", "date,a\n2020-01,1.234\n", "a\n":
        with pytest.raises(fp.InputError) as raised:
            fp.read(file(text))
        assert repr(copier(raised.value)) == repr(raised.value)
    assert str(copier(fp.DataWarning("text"))) == "text"


@pytest.mark.parametrize("periods", [60, 64])
def test_a_wide_result_pickles_at_its_own_size(periods):
    values = np.random.default_rng(0).normal(0, 0.04, (periods, 300))
    table = measured(pa.table({f"s{at}": x.copy() for at, x in enumerate(values.T)}))["sharpe"]
    content = pickle.dumps(table)
    assert len(content) < 3 * values.nbytes
    assert len(pickle.dumps(fp.Panel(values).to_arrow())) < 3 * values.nbytes
    columns = [column.to_numpy() for column in pickle.loads(content).columns]
    assert_array_equal(np.transpose(columns), measured(values)["sharpe"])


@pytest.mark.parametrize("kind", ["numpy", "panel", "arrow", "polars", "long"])
def test_a_whole_sample_result_lets_its_input_go(kind):
    values = VALUES.ravel("F").copy()
    keys = {name: ROWS[name].to_numpy() for name in ("series", "date")}
    wrap = {
        "numpy": lambda x: x.reshape(9, 60).T,
        "panel": lambda x: fp.Panel(x.reshape(9, 60).T, dates=DAYS),
        "arrow": lambda x: pa.table(list(x.reshape(9, 60)), list(FRAME)),
        "polars": lambda x: pl.DataFrame(dict(zip(FRAME, x.reshape(9, 60), strict=True))),
        "long": lambda x: fp.Long(pa.table(keys | {"value": x})),
    }[kind]
    alive, result = weakref.ref(values), measured(wrap(values), None)
    del values
    gc.collect()
    assert alive() is None and len(result["sharpe"]) == 9


def test_two_zones_of_one_name_share_no_axis():
    instants = pd.date_range("2020-01-01 17:00", periods=5, tz="UTC")
    for hours, first in (8, "2020-01-02"), (-6, "2020-01-01"):
        zone = dt.timezone(dt.timedelta(hours=hours), "CST")
        assert str(fp.Panel(pd.Series(0.01, instants.tz_convert(zone))).dates[0]) == first
