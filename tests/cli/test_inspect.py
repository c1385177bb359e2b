from pathlib import Path

import numpy as np
import pytest

from tests.io.support import ROWS, workbook
from tests.io.test_reading import CARTOLA
from tests.support import days, month_ends


def test_it_says_what_was_understood(cli, file):
    values = [10, 10.1, 10.2, 1020, 1030, 1025.5]
    rows = "".join(f"{d};{x};7\n" for d, x in zip(month_ends("2020-01", 6), values, strict=True))
    file(f"Date;Фонд акций;Volume\n{rows}".encode("cp1251"))
    shown = " ".join(cli("inspect", "table.csv").stdout.split())
    for fact in (
        "layout: wide table encoding: cp1251 values: not stated; they look like prices",
        "frequency: monthly, 12 periods a year span: 2020-01-31 to 2020-06-30",
        "left out: trading volume Volume",
        "Фонд акций 6 2020-01-31 10 2020-06-30 1025.5 1",
        "Фонд акций jump",
    ):
        assert fact in shown


def test_the_sheet_is_named_here_and_in_a_summary(cli, file):
    file(workbook(Prices=ROWS), "t.xlsx")
    assert "sheet:      Prices" in cli("inspect", "t.xlsx").stdout
    assert "sheet:      Prices" in cli("score", "t.xlsx", "--values", "nav").stderr


def test_an_error_points_here_and_here_shows_the_cells(cli, file):
    file("who,what\nfirst,1.5\n")
    assert "`fastperf inspect table.csv`" in cli("score", "table.csv", status=2).stderr
    shown = cli("inspect", "table.csv", status=2)
    assert "first | 1.5" in shown.stdout
    assert "no column of dates" in shown.stderr and "inspect" not in shown.stderr


def test_a_funds_file_is_described_as_one(cli, file):
    file("series,fund,category\na,f,x\nb,f,y\n")
    assert "categories: 2" in cli("inspect", "table.csv").stdout


def cartola(rng):
    """All in pesos, with a month absent."""
    kept = [x for x in days("2020-01-01", "2020-12-31").tolist() if x.month != 3]
    return CARTOLA + "".join(
        f"1;X;9;{day:%Y%m%d};$$;{name};{rng.uniform(99, 101)};7;3;;{1.01 if day.day == 9 else ''}\n"
        for day in kept
        for name in "AB"
    )


def percents(rng):
    rows = (f"{x},{rng.normal():.2f}%,{rng.normal():.2f}%\n" for x in month_ends("2020-01", 12))
    return "date,9-A,9-B\n" + "".join(rows)


def holidays(rng):
    weekdays = [x for x in days("2020-01-01", "2020-12-31") if np.is_busday(x)]
    return "date,series,value\n" + "".join(
        f"{day},{name},{rng.normal(0, 0.01)}\n"
        for day in weekdays
        for name in ("9-A", "9-B")
        if rng.random() > 0.04
    )


def dividends(rng):
    rows = (
        f"{x},{rng.uniform(9, 10)},{0.1 * (n % 3 == 0)}\n"
        for n, x in enumerate(month_ends("2020-01", 12))
    )
    return "date,nav,dividend\n" + "".join(rows)


@pytest.mark.parametrize("ending", ["parquet", "arrow"])
@pytest.mark.parametrize(
    ("make", "values"),
    [(cartola, "nav"), (percents, "percent"), (holidays, "returns"), (dividends, "nav")],
)
def test_a_saved_panel_scores_as_its_files_do(cli, file, tmp_path, make, values, ending):
    path, saved = file(make(np.random.default_rng(0))), f"saved.{ending}"
    listed = "USD" if make is cartola else ""  # the cartola's own currency outranks it
    file(f"series,fund,category,currency\n9-A,9,x,{listed}\n9-B,9,x,\nnav,9,x,\n", "funds.csv")
    cli("inspect", path, "--out", saved)
    how = "--values", values, "--funds", "funds.csv", "--window", "all", "--out", "-"
    first, again = cli("score", path.name, *how), cli("score", saved, *how)
    assert again.stdout == first.stdout and first.stdout.splitlines()[1].split(",")[2]
    assert again.stderr.splitlines()[2:] == first.stderr.splitlines()[2:]
    assert str(tmp_path).encode() not in Path(saved).read_bytes()


def test_a_column_that_was_left_out_can_still_be_the_benchmark(cli, file):
    rows = "".join(f"{x},1,9,1,{n + 5},7\n" for n, x in enumerate(month_ends("2020-01", 5)))
    file(f"Date,Open,High,Low,Close,Level\n{rows}")
    for benchmark in "Level", "table.csv:Level":
        assert benchmark in cli("score", "table.csv", "--benchmark", benchmark).stderr
