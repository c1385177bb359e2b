"""Programs written against release 38a7b92 still work, and the files that it wrote still open."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.released import record

STORED = Path(__file__).parent / "version_1"
endings = pytest.mark.parametrize("ending", record.ENDINGS)


def promised(section):
    return json.loads((STORED / f"{section}.json").read_text())


def test_every_released_call_is_still_valid():
    today = record.signatures()
    for name, released in promised("signatures").items():
        positional = [each for each in released if "POSITIONAL" in each]
        assert today[name][: len(positional)] == positional, name
        assert set(released) <= set(today[name]), name
        assert not [new for new in set(today[name]) - set(released) if "_empty" in new], name


def test_released_objects_keep_their_attributes():
    panel = fp.Panel([1.0, 2, 200, 200.5], dates=["2020-01", "2020-02", "2020-03", "2020-04"])
    panel.kind, panel.notes, panel.names = "nav", ("mine",), ["a"]
    returns = fp.to_returns(panel)
    assert (returns.kind, returns.notes, returns.names) == ("returns", ("mine",), ["a"])
    assert returns.dates.dtype == "M8[D]" and returns.assets is returns.holders is None
    assert returns.flags[0]._fields == ("series", "kind", "first", "last", "message")
    assert issubclass(fp.InputError, ValueError) and fp.__version__


def test_every_released_flag_is_still_taken():
    today = record.flags()
    for command, released in promised("flags").items():
        assert released.items() <= today[command].items()
        assert not [new for new in today[command].keys() - released if today[command][new][0]]


def test_default_outputs_keep_their_columns():
    today = record.columns()
    for name, released in promised("columns").items():
        assert [each for each in today[name] if each in released] == released, name
        assert today[name] == released or "rank" in released  # which have gained percentiles


@endings
def test_stored_panels_open_whole(ending):
    values = record.inputs()[0]
    for name, expected in ("values", values), ("returns", fp.to_returns(values)):
        panel = fp.read(STORED / f"{name}.{ending}")
        assert panel.names == expected.names
        assert_array_equal(panel.dates, expected.dates)
        assert_array_equal(panel.values, expected.values)
    assert panel.kind == ("returns" if ending in ("parquet", "arrow") else None)


@endings
def test_a_stored_cartola_keeps_its_sizes_factors_and_currencies(ending):
    panel = fp.read(STORED / f"cartola.{ending}")
    assert panel.names == ["1-A", "2-B"]
    assert panel.assets[-1].tolist() == [4000, 400] and panel.holders[0].tolist() == [71, 81]
    dollar = fp.Panel([800.0, 800, 880, 880], dates=panel.dates)
    returns = fp.to_returns(panel, "daily", fx={"USD": dollar})
    assert_allclose(1 + returns.values[1], [103.5 / 102.5 * 1.25, 13.25 / 12.25 * 1.1])


@endings
@pytest.mark.parametrize("scheme", ["scheme.json", "scheme.toml"])
def test_stored_funds_and_schemes_give_the_same_stars(ending, scheme):
    values, funds = record.inputs()
    returns = fp.to_returns(values)
    stored = fp.rate(returns, STORED / f"funds.{ending}", scheme=STORED / scheme)
    assert stored.equals(fp.rate(returns, funds, scheme=fp.Scheme(**record.SCHEME)))
    assert stored["stars"].null_count == 0


def test_stored_scores_are_todays_and_make_a_report(tmp_path):
    from pyarrow import ipc, parquet

    returns = fp.to_returns(record.inputs()[0])
    today = fp.score(returns, window=6)
    for table in (
        parquet.read_table(STORED / "scores.parquet"),
        ipc.open_file(STORED / "scores.arrow").read_all(),
    ):
        for name in today.schema.names[1:-1]:
            assert_allclose(np.array(table[name]), np.array(today[name]), rtol=1e-10)
        fp.write_report(tmp_path / "report.html", table, returns, window=6)
        assert '"asOf":"2020-09-30"' in (tmp_path / "report.html").read_text("utf-8")
