"""Series on their own dates: the same in any table, and at a cost that goes by their rows."""

import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fastperf as fp
from tests.calendar.test_calendars import LAST, MEASURES, many, seeds, trading_days
from tests.support import DAY

pytestmark = pytest.mark.filterwarnings("ignore::fastperf.DataWarning")
EVERY_DAY = pd.date_range(end=LAST, periods=4000)
INDEX = pd.Series(np.random.default_rng(0).normal(0, 0.01, 4000), EVERY_DAY)
MONTH_ENDS = np.arange("1750-02", "2151-02", dtype="M8[M]").astype("M8[D]") - DAY
ORDERS = {
    "by series": lambda table: table,
    "by date": lambda table: table.sort_values("date", kind="stable"),
    "backwards": lambda table: table[::-1],
    "shuffled": lambda table: table.sample(frac=1, random_state=0),
}


def fund(rng):
    days = trading_days(rng, blanks=True)
    days = days[: len(days) - rng.choice([0, 0, 2, 40])]
    values = rng.normal(0.0005, 0.01, len(days))
    values[0] = np.nan  # a first return with no price before it starts at the table's row before
    return pd.Series(np.where(rng.random(len(days)) < rng.choice([0, 0.02]), np.nan, values), days)


def stacked(funds):
    return pd.concat(funds, names=["series", "date"]).rename("value").reset_index()


@many
@given(seeds, st.sampled_from(list(ORDERS)), st.sampled_from([None, 20, "expanding"]))
def test_alone_in_a_long_table_and_in_a_panel(rng, order, window):
    funds = {f"f{index}": fund(rng) for index in range(rng.integers(2, 12))}
    table = ORDERS[order](stacked(funds))
    how = {"benchmark": INDEX, "rf": 1e-4, "window": window, "min_periods": 10}
    long, panel = (fp.compute(x(table), MEASURES, **how) for x in (fp.Long, fp.Panel.from_long))
    in_panel = panel.to_arrow().to_pandas().set_index("series")
    for name, series in funds.items():
        for measure, alone in fp.compute(series, MEASURES, **how).items():
            assert np.isfinite(alone).any()
            if window is None:
                found = long[measure].set_index("series")[measure][name], in_panel[measure][name]
            else:
                own, rows = table[table["series"] == name].sort_values("date"), in_panel.loc[name]
                is_listed = pd.to_datetime(rows["date"]).isin(series.index).to_numpy()
                found = long[measure][own.index], rows[measure][is_listed]
            for each in found:
                assert_allclose(each, alone, rtol=1e-9, atol=1e-12)


def test_all_the_series_whose_calendars_cannot_be_told_share_one_warning():
    days = EVERY_DAY[-400:]
    calendars = {
        "sound": days[days.day_of_week < 5],
        "six days": days[days.day_of_week < 6],
        "every third": days[::3],
        "changes": days[:200].append(days[200::7]),
    }
    funds = {name: INDEX[dates] for name, dates in calendars.items()}
    with pytest.warns(fp.DataWarning, match="six days, every third, changes cannot") as said:
        found = fp.sharpe(fp.Long(stacked(funds)))["sharpe"]
    assert len(said) == 1
    assert_allclose(found, [fp.sharpe(funds["sound"]), np.nan, np.nan, np.nan])


def scattered(series):
    """A year of month ends for each, somewhere in four centuries."""
    months = np.random.default_rng(0).integers(0, 4800, (series, 1)) + np.arange(12)
    dates = MONTH_ENDS[months.ravel()]
    values = np.resize(INDEX.to_numpy(), 12 * series)
    return pd.DataFrame({"series": np.arange(12 * series) // 12, "date": dates, "value": values})


@pytest.mark.parametrize(
    "call",
    [
        lambda rows: fp.compute(rows, MEASURES, window=6, benchmark="peers"),
        lambda rows: fp.regress(rows, {"market": pd.Series(np.sin(np.arange(4812)), MONTH_ENDS)}),
        lambda rows: fp.score(rows, window=6),
        fp.drawdowns,
    ],
)
def test_memory_goes_by_the_rows_and_no_python_runs_for_each_series(call):
    def calls(table):
        seen = []
        sys.setprofile(lambda frame, event, _: seen.append(event == "call"))
        try:
            call(fp.Long(table))
        finally:
            sys.setprofile(None)
        return sum(seen)

    few, table = scattered(2000), scattered(4000)
    calls(few), calls(table)  # kernels load
    assert calls(table) - calls(few) < 1000
    tracemalloc.start()
    call(fp.Long(table))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.15 * 8 * 4800 * 4000, "a matrix of the table was made"


def test_the_matrix_of_a_panel_is_made_once_and_may_be_changed():
    rng = np.random.default_rng(1)
    panel = fp.Panel.from_long(stacked({"a": fund(rng), "b": fund(rng)}))
    before = fp.mean_return(panel)["mean_return"].to_numpy()
    panel.values[:, 0] *= 2
    assert_allclose(fp.mean_return(panel)["mean_return"], before * [2, 1])


def test_a_table_past_the_limit_of_a_matrix_is_measured_and_only_its_matrix_refused():
    table = scattered(110_000)
    expected = 12 * table["value"].to_numpy().reshape(-1, 12).mean(axis=1)
    assert_allclose(fp.mean_return(fp.Long(table))["mean_return"], expected, atol=1e-15)
    with pytest.raises(fp.InputError, match="110,000 columns is over the limit of 500,000,000"):
        np.sum(fp.mean_return(fp.Panel.from_long(table), window=3).values)
