"""Wide results go out through Arrow's C interface, and their memory lives as long as they do."""

import gc
import weakref

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from fastperf.columnar import arrow
from fastperf.columnar.arrow import batch_capsule
from tests.support import month_ends, noise


@pytest.mark.parametrize("library", [pa.table, pl.DataFrame])
@pytest.mark.parametrize("place", [0, 2, 901])
@pytest.mark.parametrize("text", [False, True])
def test_every_column_comes_back_in_its_place(library, place, text):
    values, dates = noise(241, 901), month_ends("2000-01", 241)
    columns = [(f"s{index}", column.copy()) for index, column in enumerate(values.T)]
    columns.insert(place, ("date", dates.astype(str).tolist() if text else dates))
    table = library(dict(columns))
    result = fp.compute(table, ["sharpe", "volatility"], window=12)
    for name, found in result.items():
        assert found.schema == table.schema and found["date"].equals(table["date"])
        pa.table(found).validate(full=True)
        expected = fp.compute(values, name, window=12, periods_per_year=12)[name]
        assert_array_equal(fp.Panel(found).values, expected)
        assert pa.table(found)["s900"].null_count == 11
    assert result["sharpe"] is not result["sharpe"]


def test_a_result_takes_nulls_even_if_its_input_did_not():
    schema = pa.schema(
        [pa.field("a", pa.float64(), nullable=False, metadata={"unit": "%"})], {"k": "v"}
    )
    found = fp.mean_return(pa.table([noise(3)], schema), window=2, periods_per_year=1)
    assert found.schema.equals(pa.schema({"a": pa.float64()}), check_metadata=True)


@pytest.mark.parametrize("consumer", ["none", "pyarrow", "polars"])
def test_memory_is_held_until_the_last_column_goes(consumer):
    matrix = np.asfortranarray(noise(20, 3))
    alive, last = weakref.ref(matrix), matrix[:, 2].copy()
    schema = pa.schema(dict.fromkeys("abc", pa.float64()))
    if consumer == "none":
        kept = batch_capsule(matrix, None)
    else:
        table = arrow.wide_table(matrix, schema)
        kept = (pl.DataFrame(table) if consumer == "polars" else table)["c"]
        del table
    del matrix
    gc.collect()
    assert alive() is not None and (consumer == "none" or np.array_equal(kept, last))
    del kept
    assert alive() is None
