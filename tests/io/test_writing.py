import json
import sys

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from pyarrow import csv, parquet
from python_calamine import CalamineWorkbook

import fastperf as fp
from tests.io.test_reading import CARTOLA, assert_same
from tests.support import month_ends, python

ENDINGS = ["csv", "parquet", "arrow", "xlsx"]
FORMULAS = ["=1+1", "+a", "-b", "@c", "'=d"]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_panel_comes_back_to_the_last_digit(tmp_path, ending):
    values = np.random.default_rng(0).normal(size=(30, 5)) * [1, 1e-9, 1e9, 1, 1]
    values[3, 1] = np.nan
    names = [*FORMULAS[:4], "Ñ, 007"]
    panel = fp.Panel(values, dates=month_ends("2020-01", 30), names=names)
    fp.write(panel, tmp_path / f"out.{ending}")
    assert_same(fp.read(tmp_path / f"out.{ending}"), panel)


@pytest.mark.filterwarnings("ignore:the files lack 28")
@pytest.mark.parametrize("ending", ENDINGS)
def test_factors_and_currencies_survive(file, tmp_path, ending):
    rows = "1;X;9;20200131;$$;A;10.5;7;3;;\n1;X;9;20200229;$$;A;5.5;7;3;2;\n"
    panel = fp.read(file(CARTOLA + rows + rows.replace("$$;A", "PROM;B")))
    fp.write(panel, tmp_path / f"out.{ending}")
    again = fp.to_returns(fp.read(tmp_path / f"out.{ending}"))
    assert_array_equal(again.values, [[11 / 10.5 - 1, np.nan]])


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    table = pa.table({"series": FORMULAS, "=x": [-1.0, np.nan, None, 0, 2]})
    fp.write(table, tmp_path / "out.csv")
    saved = csv.read_csv(tmp_path / "out.csv").to_pydict()
    assert saved == {"series": [f"'{x}" for x in FORMULAS], "'=x": [-1, None, None, 0, 2]}
    fp.write(table, tmp_path / "out.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[1:]] == FORMULAS


def test_a_name_shaped_like_rich_text_is_not_written_as_xml(tmp_path):
    names = ["<r><t>x</t></r></is><f>1+1</f><is><r></r>", "<r>a & b</r>"]
    fp.write(pa.table({"series": names}), tmp_path / "out.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[1:]] == names


def test_format_version_1_is_recorded_and_still_opens(tmp_path):
    path = tmp_path / "out.parquet"
    table = pa.table({"date": month_ends("2020-01", 1), "a": [0.01]})
    fp.write(table, path, settings={"window": 36})
    recorded = json.loads(parquet.read_schema(path).metadata[b"fastperf"])
    assert (recorded["format_version"], recorded["settings"]) == (1, {"window": 36})
    first = '{"format_version": 1, "version": "0.1.0", "settings": {}, "values": "returns"}'
    parquet.write_table(table.replace_schema_metadata({"fastperf": first}), path)
    assert fp.read(path).kind == "returns"
    parquet.write_table(table.replace_schema_metadata({"fastperf": '{"format_version": 99}'}), path)
    with pytest.raises(fp.InputError, match="newer fastperf"):
        fp.read(path)


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def fail(table, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(csv, "write_csv", fail)
    with pytest.raises(fp.InputError, match="No space"):
        fp.write(pa.table({"a": [1]}), tmp_path / "out.csv")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("out.csv", "old")]


def test_an_input_is_never_written_over(file, tmp_path):
    path = file("date,a\n2020-01-31,1\n2020-02-29,2\n")
    (tmp_path / "link.csv").symlink_to(path)
    with pytest.raises(fp.InputError, match="is an input"):
        fp.write(fp.to_returns(fp.read(path)), tmp_path / "link.csv")


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
@pytest.mark.parametrize("rows", [3, 5000])
def test_a_full_disk_under_a_workbook_gives_one_line_and_leaves_nothing(tmp_path, rows):
    code = f"""
        import os, resource, sys, tempfile, xlsxwriter
        import fastperf as fp, numpy as np, pyarrow as pa
        tempfile.tempdir, sys.stderr, write = {str(tmp_path)!r}, sys.stdout, fp.write
        write({{"a": np.random.rand({rows})}}, path := os.path.join(tempfile.tempdir, "o.xlsx"))
        os.remove(path)
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
        try:
            write({{"a": np.random.rand({rows})}}, path)
        except fp.InputError as error:
            print(error)
    """
    assert python(code).strip().endswith("o.xlsx cannot be written: File too large")
    assert not list(tmp_path.iterdir())


def test_dates_before_excels_calendar_come_back(tmp_path):
    days = ["1871-01-31", "1899-12-31", "1900-02-28", "1900-03-31"]
    fp.write(panel := fp.Panel([1.0, 2, 3, 4], dates=days), tmp_path / "old.xlsx")
    assert_same(fp.read(tmp_path / "old.xlsx"), panel)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_column_that_no_cell_can_hold(tmp_path, ending):
    with pytest.raises(fp.InputError, match="column 'a' holds list"):
        fp.write(pa.table({"a": [[1]]}), tmp_path / f"out.{ending}")


@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum(["a", "b", "x"])])
@pytest.mark.parametrize("ending", ENDINGS)
def test_polars_categoricals(tmp_path, kind, ending):
    long = pl.DataFrame({"date": ["2020-01-31"] * 2, "series": ["a", "b"], "value": [1.0, 2]})
    long = long.cast({"series": kind})
    funds = pl.DataFrame({"series": ["a", "b"], "fund": "x", "category": ["x", None]}).cast(kind)
    fp.write(long, tmp_path / f"out.{ending}")
    long.write_ipc(tmp_path / "own")
    assert (
        fp.read(tmp_path / f"out.{ending}").names == fp.read(tmp_path / "own").names == ["a", "b"]
    )
    assert fp.read_funds(funds)["category"].to_pylist() == ["x", None]


@pytest.mark.parametrize("kind", [pa.binary(), pa.large_binary(), pa.binary(4)])
def test_bytes_are_no_formula_either(tmp_path, kind):
    for column in (array := pa.array([b"=1+1"], kind)), array.dictionary_encode():
        fp.write(pa.table({"name": column}), path := tmp_path / "t.csv")
        assert path.read_text().splitlines()[1] == '"\'=1+1"'
    with pytest.raises(fp.InputError, match="'name' holds bytes"):
        fp.write(pa.table({"name": pa.array([b"\xff123"], kind)}), path)


@pytest.mark.parametrize("ending", ["parquet", "arrow"])
def test_typed_formats_keep_bytes_and_extension_types(tmp_path, ending):
    key = pa.array([bytes(range(240, 256))], pa.binary(16))
    table = pa.table(
        {
            "text as bytes": pa.array([b"abc"]),
            "sixteen bytes": key,
            "uuid": pa.ExtensionArray.from_storage(pa.uuid(), key),
            "flag": pa.ExtensionArray.from_storage(pa.bool8(), pa.array([1], pa.int8())),
        }
    )
    for given in table, dict(zip(table.schema.names, table.columns, strict=True)):
        fp.write(given, path := tmp_path / f"t.{ending}")
        found = (
            parquet.read_table(path) if ending == "parquet" else pa.ipc.open_file(path).read_all()
        )
        assert found.equals(table)
