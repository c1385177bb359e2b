"""Lists of funds as they are found, and main files that describe their own series. Synthetic."""

import csv
import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from tests.support import month_ends

NAMES = [f"{8000 + at // 2}-{'AB'[at % 2]}" for at in range(24)]
DAYS = month_ends("2019-12", 14)
PRICES = 100 * np.cumprod(1 + np.random.default_rng(3).normal(0.005, 0.03, (14, 24)), axis=0)
PANEL = fp.Panel(PRICES, dates=DAYS, names=NAMES)
FUNDS = {"series": NAMES, "fund": [x[:4] for x in NAMES], "category": ["Equity"] * 24}


def stars(funds=FUNDS):
    return fp.rate(fp.to_returns(PANEL), funds)["stars"].to_pylist()


@pytest.mark.parametrize("spelling", [" - ", "\u00a0-", "-9-"])
def test_names_that_differ_only_in_spacing_or_a_check_digit_match(spelling):
    funds = FUNDS | {"series": [name.replace("-", spelling) for name in NAMES]}
    assert stars(funds) == stars() and set(stars()) == {1, 2, 3, 4, 5}
    returns = fp.to_returns(PANEL)
    assert_array_equal(fp.peers(returns, funds).values, fp.peers(returns, FUNDS).values)
    dollars = fp.to_returns(PANEL, currencies={funds["series"][0]: "USD"})
    assert np.isnan(dollars.values[:, 0]).all()  # for lack of an exchange rate


def test_a_name_that_could_mean_two_series_matches_neither():
    returns = fp.Panel(np.ones((2, 3)) * [0.01, 0.02, 0.03], names=["A B", "AB", "C"])
    peers = fp.peers(returns, {"A  B": "x", "C": "x"})
    assert np.isnan(peers.values[0, :2]).all()


def lines(header, row):
    return "\n".join([header, *(row(*name.split("-")) for name in NAMES), ""])


def rated(cli, *arguments):
    result = cli("rate", *arguments, "--values", "nav", "--out", "-")
    rows = csv.DictReader(io.StringIO(result.stdout))
    return {row["series"]: int(row["stars"] or 0) for row in rows}, result.stderr


@pytest.fixture
def prices(tmp_path):
    fp.write(PANEL, tmp_path / "prices.csv")
    return tmp_path / "prices.csv"


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("Ticker,Fund,Morningstar Category", "{0}-{1},{0},Equity", []),
        ("Our funds,2021\n\nRUN,Serie,Nombre,Categoría AAFM", "{0}-9,{1},X {0},Equity", []),
        ("Fund,Share class,Sector", "{0},{1},Equity", []),
        ("ISIN,Name,Fund code,Type", "CL{0}{1},{0} - {1},{0},Equity", []),
        ("Key 1,Key 2,Bucket", "{0},{1},Equity", ["series=Key 1,Key 2", "category=3"]),
        (
            "Who,Parent,Category,Mine",
            "{0}-{1},{0},{1},Equity",
            ["series=Who", "fund=Parent", "category=Mine"],
        ),
    ],
)
def test_any_list_of_funds_serves(cli, file, prices, header, row, flags):
    named = [f"--funds-column={flag}" for flag in flags]
    found, summary = rated(cli, prices, "--funds", file(lines(header, row.format)), *named)
    assert found == dict(zip(NAMES, stars(), strict=True)) and "of its own" not in summary


def test_with_no_column_of_funds_each_series_is_its_own(cli, file, prices):
    path = file(lines("Symbol,Category", "{}-{},Equity".format))
    found, summary = rated(cli, prices, "--funds", path)
    assert list(found.values()) == stars(FUNDS | {"fund": NAMES}) == stars(path)
    assert summary.count("each counts as a fund of its own") == 1


def test_a_list_that_lacks_a_column_says_how_to_name_it(cli, file, prices):
    path = file(lines("Symbol,Bucket", "{}-{},Equity".format))
    asked = "rate", prices, "--values", "nav"
    assert "--funds-column category=HEADER" in cli(*asked, "--funds", path, status=2).output
    assert "pass a list of funds as --funds" in cli(*asked, status=2).output
    wrong = cli(*asked, "--funds", path, "--funds-column", "categry=Bucket", status=2).output
    assert "did you mean 'category'" in wrong


def test_a_list_in_another_code_page_has_the_note(cli, file, prices):
    text = lines("series,fund,category", "{0}-{1},{0},Фонды акций российских компаний".format)
    summary = rated(cli, prices, "--funds", file(text.encode("cp1251")))[1]
    assert summary.count("read as cp1251, its likeliest encoding") == 1


def test_a_lists_conflicts_are_all_named_and_may_be_dropped(file):
    path = file("series,fund,category\na,f,x\nb,f,x\nc,f,x\na,f,y\nb,g,x\n")
    with pytest.raises(fp.InputError, match=r"(?s)a is listed twice.*b is listed.*drop_conflicts"):
        fp.read_funds(path)
    with pytest.warns(fp.DataWarning, match="rows conflict: a, b"):
        assert fp.read_funds(path, drop_conflicts=True)["series"].to_pylist() == ["c"]


def as_found(layout):
    """The first series was renamed and changed category, and its old row comes last."""
    facts = [f"{name[:4]}-9,Fund {name[:4]},{name[5:]},Equity,P" for name in NAMES]
    rows = [(text, PRICES[:, at].copy()) for at, text in enumerate(facts)]
    rows.append(("8000-9,Old name,A,Bonds,P", PRICES[:, 0].copy()))
    rows[0][1][:5] = rows[-1][1][7:] = np.nan
    header = "fundRUN,fundName,fundSeries,aafmCategory,currency"
    if layout == "across":
        body = (",".join([text, *map(str, values)]) for text, values in rows)
        return "\n".join([",".join([header, *map(str, DAYS)]), *body])
    body = (
        f"{text},{day},{x}" for text, values in rows for day, x in zip(DAYS, values, strict=True)
    )
    return "\n".join([f"{header},date,nav", *body])


@pytest.mark.parametrize("layout", ["across", "long"])
def test_columns_that_describe_the_series_serve_as_the_funds_file(cli, file, layout):
    path, expected = file(as_found(layout)), dict(zip(NAMES, stars(), strict=True))
    found, summary = rated(cli, path)
    assert found == expected and "more than one category, and take their last: 8000-A" in summary
    assert rated(cli, path, "--funds", path)[0] == expected
    cli("inspect", path, "--out", "saved.parquet")
    assert rated(cli, "saved.parquet")[0] == expected
    funds = fp.read_funds(panel := fp.read(path))
    assert funds.equals(fp.read_funds(path)) and set(panel.categories.values()) == {"Equity"}
    assert list(funds.to_pylist()[0].values()) == ["8000-A", "8000", "Equity", "Fund 8000", "CLP"]


def test_the_main_files_columns_may_be_named_or_set_aside(cli, file):
    path = file(as_found("across").replace("aafmCategory", "Bucket"))
    assert list(rated(cli, path, "--funds-column", "category=Bucket")[0].values()) == stars()
    asked = "score", file(as_found("long")), "--values", "nav", "--window", "12"
    assert "peers of the same category" in cli(*asked).output
    assert "mean of all the series" in cli(*asked, "--funds-column", "category=").output


def test_of_several_files_the_latest_describes_a_series(file):
    paths = [
        file(f"series,category,date,nav\na,{category},{day},1.5\n", f"{category}.csv")
        for category, day in (("new", "2021-01-31"), ("old", "2020-01-31"))
    ]
    assert fp.read(paths).categories == fp.read(paths[::-1]).categories == {"a": "new"}


def test_inspect_does_not_pass_a_faulty_history_off_as_a_list(cli, file):
    path = file(as_found("across") + "\n8001-9,Fund 8001,A,Equity,P" + ",1.5" * 14)
    assert "8001-A has conflicting values" in cli("inspect", path, status=2).output


def test_a_column_of_currencies_may_be_named_without_a_category(file):
    rows = "a,2020-01-31,1.5,D\nb,2020-01-31,2.5,P\na,2020-02-29,1.6,D\nb,2020-02-29,2.6,P\n"
    panel = fp.read(file("series,date,nav,In\n" + rows), funds_columns={"currency": "In"})
    assert np.isnan(fp.to_returns(panel).values[0]).tolist() == [True, False]


def test_the_spanish_report_words_these_notes(cli, file, tmp_path):
    path = file(as_found("across") + "\n8001-9,Fund 8001,A,Equity,P" + ",1.5" * 14)
    cli("rate", path, "--values", "nav", "--drop-conflicts", "--report", "r.html", "--lang", "es")
    page = (tmp_path / "r.html").read_text("utf-8")
    for words in "filas contradictorias", "y toman la", "fechas en columnas", "archivo principal":
        assert words in page


def test_in_pesos_overrules_the_main_files_own_currencies(cli, file):
    path = file(as_found("across").replace(",P,", ",D,"))
    assert not any(rated(cli, path)[0].values())
    assert list(rated(cli, path, "--in-pesos")[0].values()) == stars()


@pytest.mark.parametrize(("header", "row"), [("category", "{}"), ("series,category", "{},--")])
def test_a_column_of_categories_that_groups_nothing_is_no_funds_file(cli, file, header, row):
    rows = (
        f"{day},{row.format(name)},{PRICES[at, column]}"
        for column, name in enumerate("abc")
        for at, day in enumerate(DAYS)
    )
    path = file("\n".join([f"date,{header},nav", *rows]))
    summary = cli("score", path, "--values", "nav", "--window", "12").output
    assert "mean of all the series" in summary
