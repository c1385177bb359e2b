"""Rows that give a series two values for one date."""

import re

import pytest

import fastperf as fp
from tests.io.support import TABLE, assert_reads

LONG = """series,date,nav,holders
a,2020-01-31,1.5,10
b,2020-01-31,2.5,10
c,2020-01-31,3.5,10
d,2020-01-31,4.5,10
a,2020-02-29,1.6,10
b,2020-02-29,2.6,10
a,2020-01-31,1.7,10
a,2020-02-29,1.8,10
b,2020-02-29,2.6,10
c,2020-01-31,3.6,10
d,2020-01-31,4.5,11
"""


def test_the_error_lists_every_conflict_with_its_rows(file):
    with pytest.raises(fp.InputError, match="drop_conflicts=True") as raised:
        fp.read(file(LONG))
    claim = r"(\S+) .*?line (\d+)\)"
    pattern = rf"(\w) has conflicting (\w+) on 2020-(\d\d).*?: {claim} and {claim}"
    assert re.findall(pattern, str(raised.value)) == [
        ("a", "values", "01", "1.5", "2", "1.7", "8"),
        ("a", "values", "02", "1.6", "6", "1.8", "9"),
        ("c", "values", "01", "3.5", "4", "3.6", "11"),
        ("d", "holders", "01", "10.0", "5", "11.0", "12"),
    ]


def test_no_series_is_cut_from_a_long_list(file):
    rows = [f"s{x},2020-0{m},{v}\n" for x in range(300) for m in (1, 2, 3) for v in (1.5, 2.5)]
    with pytest.raises(fp.InputError) as raised:
        fp.read(file("series,date,nav\n" + "".join(rows)), drop_conflicts=True)
    assert str(raised.value).count("and on 2 more dates, to 2020-03-31") == 300
    assert "drop_conflicts" not in str(raised.value)  # nothing would be left


def test_going_on_without_those_series(file):
    with pytest.warns(fp.DataWarning, match="left out 3 series whose rows conflict: a, c, d"):
        assert_reads(file(LONG), "b", [2.5, 2.6], drop_conflicts=True)


def test_wide_files_that_overlap(file, cli):
    paths = [file(TABLE, "one.csv"), file(TABLE.replace("3,4", "3.25,4"), "two.csv")]
    output = cli("inspect", *paths, status=2).output
    assert re.search(r"one.csv, line 3.*two.csv, line 3.*--drop-conflicts", output, re.DOTALL)
    cli("inspect", *paths, "--drop-conflicts", "--out", "rest.parquet")
    with pytest.warns(fp.DataWarning, match="rows conflict: a"):
        assert_reads("rest.parquet", "b", [2, 4, 6])


def test_the_command_gives_each_conflict_a_line(file, cli):
    lines = cli("score", file(LONG), "--values", "nav", status=2).output.splitlines()
    assert [line[:7] for line in lines[1:5]] == ["  a has", "  a has", "  c has", "  d has"]
