"""An analyst's decisions are kept."""

from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

import fastperf as fp
from tests.trust.support import prices

READERS = {
    "csv": pd.read_csv,
    "parquet": pd.read_parquet,
    "xlsx": lambda x: pd.read_excel(x, engine="calamine"),
}


def frozen(end=16):
    values = prices(3)
    values.iloc[10:end, 0] = values.iloc[9, 0]
    return values


@pytest.mark.parametrize("ending", READERS)
def test_flags_out_keeps_every_decision_and_adds_only_what_is_new(cli, ending):
    path = f"c.{ending}"
    frozen().to_csv("v.csv")
    cli("inspect", "v.csv", "--flags-out", path)
    reviewed = READERS[ending](path).assign(action="keep", why="closed to dealing", ticket=12.5)
    other = {
        "series": "dolar",
        "first": reviewed["first"][0],
        "last": reviewed["first"][0],
        "action": "drop",
    }
    fp.write(pd.concat([reviewed, pd.DataFrame([other])], ignore_index=True), path)
    before = Path(path).read_bytes()
    assert "and added 0" in cli("inspect", "v.csv", "--flags-out", path).stderr
    assert Path(path).read_bytes() == before

    (later := frozen(18)).iloc[30:, 1] *= 100
    later.to_csv("v.csv")
    cli("inspect", "v.csv", "--flags-out", path)
    rows = READERS[ending](path).astype({"first": str, "last": str})
    assert rows[["series", "first", "last", "action"]].values.tolist() == [
        ["f0", "2016-10-31", "2017-03-31", "keep"],
        ["dolar", "2016-10-31", "2016-10-31", "drop"],
        ["f0", "2017-04-30", "2017-05-31", "drop"],
        ["f1", "2018-06-30", "2018-06-30", "split"],
    ]
    assert (rows["why"][0], float(rows["ticket"][0]), rows["kind"][0]) == (
        "closed to dealing",
        12.5,
        "stale",
    )


def test_a_file_with_no_rows_yet_is_added_to(cli):
    prices(3).to_csv("v.csv")
    cli("inspect", "v.csv", "--flags-out", "c.csv")
    frozen().to_csv("v.csv")
    cli("inspect", "v.csv", "--flags-out", "c.csv")
    assert len(pd.read_csv("c.csv")) == 1


def test_what_cannot_be_kept_is_not_written_over(cli, file):
    frozen().to_csv("v.csv")
    mistyped = file("series,first,action\nf0,2016-10-31,kepe\n", "c.csv")
    with xlsxwriter.Workbook("c.xlsx") as book:
        book.add_worksheet().write_row(0, 0, ["series", "first", "action"])
        book.add_worksheet().write(0, 0, "my notes")
    for path, words in (mistyped, "line 2: the action is 'kepe'"), (Path("c.xlsx"), "other sheets"):
        before = path.read_bytes()
        assert words in cli("inspect", "v.csv", "--flags-out", path, status=2).stderr
        assert path.read_bytes() == before


def test_inspect_shows_what_the_corrections_leave(cli, file):
    frozen().to_csv("v.csv")
    rows = "series,first,last,action\nf0,2016-10-31,2017-03-31,keep\nUSD,2016-10-31,,drop\n"
    assert "stale" in cli("inspect", "v.csv").stdout
    said = cli("inspect", "v.csv", "--corrections", file(rows, "c.csv")).stdout
    assert "stale" not in said and "corrections applied, 1 to keep" in said
    wrong = file(rows.replace("f0", "f9"), "c.csv")
    assert (
        "line 2: there is no series"
        in cli("inspect", "v.csv", "--corrections", wrong, status=2).stderr
    )
