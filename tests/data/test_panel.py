"""Making a Panel from wide and long tables."""

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from tests.samples import FRAME, VALUES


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
