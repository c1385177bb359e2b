"""Rows from many files as one matrix."""

from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from fastperf.calendar.axis import TimeAxis
from fastperf.data.records import Records, table_from
from tests.support import days


@given(
    st.lists(
        st.tuples(st.integers(0, 80), st.integers(1, 4), st.booleans()), min_size=1, max_size=40
    )
)
def test_files_of_any_spans_join_alike_on_several_threads(spans):
    dates, values = days("2020-01-01", "2020-03-31"), np.arange(182.0).reshape(91, 2)
    expected, parts = np.full(values.shape, np.nan), []
    for first, count, column in spans:
        rows, own = np.arange(first, first + count), np.zeros(count, int)
        expected[rows, int(column)] = values[rows, int(column)]
        fields = {"values": values[rows, int(column)]}
        parts.append(
            Records([str(int(column))], TimeAxis(dates[rows]), own, rows - first, fields, str)
        )
    with mock.patch("fastperf.engine.threads._VALUES_PER_SLICE", 1):
        data = table_from(parts, "nav")
    kept = expected[np.isin(dates, data.days)][:, list(map(int, data.names))]
    assert_array_equal(data.values, kept)
    assert np.nansum(kept) == np.nansum(expected)
