"""A long Parquet file is read row group by row group, with the same outcome."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastperf as fp
from fastperf.io.cells import arrow_files


@pytest.mark.parametrize("is_sorted", [True, False])
@pytest.mark.parametrize("dates", [pa.date32(), pa.timestamp("us"), pa.string()])
def test_by_groups_is_as_at_once(tmp_path, monkeypatch, is_sorted, dates):
    rng = np.random.default_rng(0)
    rows = np.flatnonzero(rng.random(40 * 2000) < 0.8)
    rows = rows if is_sorted else rng.permutation(rows)
    table = pa.table(
        {
            "series": [f"fund {each}" for each in rows // 2000],
            "date": pa.array(np.datetime64("2015-01-01") + rows % 2000).cast(dates),
            "nav": pa.array(100 + rows / 7, mask=rows % 11 == 0),
            "holders": pa.array(rows, pa.int32(), mask=rows < 5000),
            "currency": pa.array(np.full(len(rows), "USD"), mask=rows > 9999),
        }
    )
    pq.write_table(table, path := tmp_path / "long.parquet", row_group_size=3001)
    at_once = fp.read(path)
    monkeypatch.setattr(arrow_files, "BY_GROUPS_FROM", 0)
    with pa.OSFile(str(path)) as file:
        found = arrow_files.read_parquet(file, "long")
    assert found["nav"].num_chunks == 1 and found.to_pydict() == table.to_pydict()
    by_groups = fp.read(path)
    assert by_groups.names == at_once.names and len(by_groups.dates) == 2000
    np.testing.assert_array_equal(by_groups.values, at_once.values)
    assert np.nansum(by_groups.values) == pytest.approx(np.sum(100 + rows[rows % 11 > 0] / 7))
