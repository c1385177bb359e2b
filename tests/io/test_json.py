"""JSON as a table, on synthetic numbers."""

import json

import numpy as np
import pytest

import fastperf as fp
from fastperf.io.cells import json_records
from tests.io.support import ROWS, TABLE, VALUES, assert_reads, zipped

RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS[::-1], indent=2).encode("utf-16"),
        "\ufeff" + json.dumps({"meta": {"tags": ["[x"] * 40, "none": []}, "data": RECORDS}),
        json.dumps({"result": [{"fund": "x", "history": RECORDS}]}),
        "\r\n".join(map(json.dumps, RECORDS)),
        json.dumps([RECORDS[0], dict(reversed(RECORDS[1].items())), RECORDS[2]]),
        json.dumps([{key: str(value) for key, value in x.items()} for x in RECORDS]),
        json.dumps([x | {"tags": [{"id": 1}], "remark": 'a\t"b"\n'} for x in RECORDS]),
        zipped({"a.json": json.dumps(RECORDS), "about.json": '{"rows": 3}'}),
    ],
    ids=range(9),
)
def test_a_list_of_records_is_a_table(file, content):
    assert_reads(file(content, "t.json"), "ab", VALUES)


def test_numbers_epochs_nulls_and_absent_keys(file):
    records = [
        {"timestamp": 1580428800000, "quote": {"a": 1.234, "b": float("nan")}},
        {"timestamp": 1582934400000, "quote": {"a": 2.345, "b": 7}},
        {"timestamp": 1585612800000, "quote": {"b": 8, "c": None}},
    ]
    values = [[1.234, np.nan, np.nan], [2.345, 7, np.nan], [np.nan, 8, np.nan]]
    panel = assert_reads(file(json.dumps(records)), ["quote.a", "quote.b", "quote.c"], values)
    assert str(panel.dates[1]) == "2020-02-29"


def test_of_two_lists_one_must_be_chosen(file):
    path = file(json.dumps({"paid": [{"date": "2020-01-31", "x": 1}], "in": {"nav": RECORDS}}))
    with pytest.raises(fp.InputError, match=r"2 lists of records .*sheet='in.nav'"):
        fp.read(path)
    assert_reads(path, "ab", VALUES, sheet="in.nav")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"error": "too many requests"}', "no list of records"),
        ("[1, 2, 3]", "no list of records"),
        ("[]", "no list of records"),
        ("// saved today\n" + json.dumps(RECORDS), "JSON under a line of other text"),
        (json.dumps(RECORDS)[:-20], "line 1, column .* not valid JSON"),
        (json.dumps([*RECORDS, 5]), "item 4 is no record"),
        (json.dumps([RECORDS[0], RECORDS[1] | {"a": "x"}, RECORDS[2]]), "record 2, column 'a'"),
        ('[{"date": "2020-01-31", "a": 1, "a": 2}]', "'a' twice"),
        ("[" * 100_000, "32 levels of nesting"),
        ('{"a":' * 33 + "1" + "}" * 33, "32 levels of nesting"),
        (json.dumps([{f"key {at}": at} for at in range(8000)]), "50,000,000 cells"),
    ],
    ids=range(11),
)
def test_what_is_no_table_is_refused_by_its_cause(file, content, message):
    with pytest.raises(fp.InputError, match=message):
        fp.read(file(content))


def test_the_size_is_checked_before_the_file_is_read(file):
    with (path := file('[{"')).open("ab") as huge:
        huge.truncate(json_records.MOST_BYTES + 1)
    with pytest.raises(fp.InputError, match="256 MB for JSON"):
        fp.read(path)


def test_other_json_in_a_folder_is_left_out(file):
    file('{"horizons": [12]}', "scheme.json")
    assert "scheme.json" in assert_reads(file(TABLE).parent, "ab", VALUES).notes[0]
