"""Columns that only their numbers show to be no funds, and files that share an unknown header."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastperf as fp
from tests.io.support import workbook, zipped

DAYS = pd.bdate_range("2021-01-04", periods=200, name="date")


def walk(seed, start=50.0, spread=0.006):
    moves = np.random.default_rng(seed).normal(0, spread, len(DAYS))
    return pd.Series(start * np.exp(moves.cumsum()), DAYS).round(4)


PRICE, OTHER, UNITS = walk(1), walk(2, 120), walk(3, 4e5, 0.002).round()
SIDES = {
    "money": [PRICE.diff().round(4)],
    "percent": [(100 * PRICE.pct_change()).round(2)],
    "fraction and log": [PRICE.pct_change(), np.log(PRICE).diff()],
    "previous": [PRICE.shift()],
    "since launch": [(100 * (PRICE / PRICE.iloc[0] - 1)).round(2)],
    "units and assets": [UNITS, (UNITS * PRICE).round(2)],
    "in millions": [(UNITS * PRICE / 1e6).round(2), UNITS],
    "with flows": [UNITS, UNITS * PRICE, UNITS.diff()],
    "assets alone": [(UNITS * PRICE).round(2)],
    "units alone": [10 * UNITS],
}


def with_sides(sides, name="Kurssi"):
    return pd.DataFrame({name: PRICE} | {f"Sarake {at}": x for at, x in enumerate(sides)})


@pytest.mark.parametrize("name", ["Kurssi", "NAV"])
@pytest.mark.parametrize("sides", SIDES.values(), ids=SIDES)
def test_side_columns_are_left_out_and_a_benchmark_is_not(file, sides, name):
    table = with_sides(sides, name).assign(Vertailu=OTHER)[::-1]
    panel = fp.read(file(table.to_csv(sep=";", decimal=",")))
    assert panel.names == [name, "Vertailu"] and "Sarake 0" in panel.notes[0]
    assert_allclose(panel.values[:, 0], PRICE)


def rows_of(table):
    return [["date", *table], *([str(day)[:10], *x] for day, x in table.dropna().T.items())]


FORMS = {
    "xlsx": lambda x: workbook(a=rows_of(x)),
    "parquet": lambda x: x.to_parquet(),
    "json": lambda x: x.reset_index().to_json(orient="records", date_format="iso"),
    "zip": lambda x: zipped({"a.csv": x.to_csv()}),
    "long": lambda x: x.melt(ignore_index=False).to_csv(),
    "across": lambda x: x.T.to_csv(),
    "with a currency": lambda x: x.assign(Currency="EUR").to_csv(),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_in_every_layout_and_format(file, form, cli):
    path = file(form(with_sides([*SIDES["percent"], *SIDES["units and assets"]])))
    assert fp.read(path).names == ["Kurssi"]
    assert "left out: by its numbers, a fund's units or assets" in cli("inspect", path).output
    assert "Sarake 0" in fp.read(path).notes[-1]


def test_after_each_of_many_funds(file):
    funds = {f"F{at}": walk(at) for at in range(50)}
    parts = {k: pd.DataFrame({"Kurssi": x, "Muutos": x.diff()}) for k, x in funds.items()}
    table = pd.concat(parts, axis=1).rename_axis(None)
    assert fp.read(file(table.to_csv())).names == [f"{name} Kurssi" for name in funds]
    table.columns = [x for name in funds for x in (name, f"{name} +/-")]
    assert fp.read(file(table.to_csv())).names == list(funds)


def test_a_side_column_may_still_be_asked_for(file):
    path = file(with_sides(SIDES["money"]).to_csv())
    assert fp.read(path, value_column="Sarake 0").names == ["Sarake 0"]


@pytest.mark.parametrize(
    "others",
    [
        [PRICE, 2 * PRICE, PRICE + 1],
        [walk(4, 9e4), PRICE * walk(4, 9e4)],
        [0 * PRICE + 7.8, 7.8 * PRICE],
        [0 * PRICE + 1, walk(4, 0.01)],
        [walk(4, 6e5).round()],
        [walk(4, 5e7, 0.03).round()],
        [4e4 * PRICE],
        [OTHER.where(DAYS[37] != DAYS, 1e4), OTHER.where(DAYS[37] != DAYS, 0), walk(4, 2)],
    ],
    ids="classes rate peg cash dear coin index slips".split(),
)
def test_real_series_stay(file, others):
    table = with_sides(others)
    assert fp.read(file(table.to_csv())).names == list(table)


def test_returns_beside_a_rate_that_touches_zero_stay(file):
    rate = (walk(4, 1, 0.2) - 0.5).clip(0).round(2)
    table = pd.DataFrame({"a": PRICE.diff(), "b": OTHER.diff(), "RF": rate})
    assert fp.read(file(table.to_csv())).names == list(table)


@pytest.mark.parametrize(("units", "count"), [(0.9e5, 3), (1.1e5, 1)])
def test_units_are_more_than_any_exchange_rate(file, units, count):
    held = walk(4, units, 0.001)
    assert len(fp.read(file(with_sides([held, held * PRICE]).to_csv())).names) == count


@pytest.mark.parametrize(("rows", "count"), [(5, 2), (6, 1)])
def test_a_relation_takes_five_rows_to_show(file, rows, count):
    assert len(fp.read(file(with_sides(SIDES["money"])[:rows].to_csv())).names) == count


@pytest.mark.parametrize(("funds", "count"), [(4, 4), (5, 6)])
def test_one_vast_column_among_many_funds_stays(file, funds, count):
    table = with_sides([*SIDES["assets alone"], *(walk(10 + at) for at in range(funds - 1))])
    assert len(fp.read(file(table.to_csv())).names) == count


def names_of(file, header, *funds):
    paths = [file(x.rename(header).to_csv(), f"{k}.csv") for k, x in zip("ab", funds, strict=True)]
    return fp.read(paths).names


@pytest.mark.parametrize("header", ["Kurssi", "NAV ufficiale", "navPerShare"])
@pytest.mark.parametrize(
    "funds",
    [
        (PRICE, OTHER),
        (walk(1, spread=0.001), walk(2, spread=0.001)),
        (PRICE[:100], OTHER[100:]),
        (PRICE[::2], OTHER[1::2]),
    ],
    ids=["levels", "moves", "one after the other", "other days"],
)
def test_two_funds_under_one_unknown_header(file, header, funds):
    assert names_of(file, header, *funds) == ["a", "b"]
    sheets = {k: rows_of(x.to_frame(header)) for k, x in zip("ab", funds, strict=True)}
    assert fp.read(file(workbook(**sheets))).names == ["a", "b"]


def test_two_sources_of_one_fund_conflict_and_two_funds_do_not(file):
    assert names_of(file, "Acme", PRICE, 1.06 * PRICE) == ["a", "b"]
    with pytest.raises(fp.InputError, match="conflicting"):
        names_of(file, "Acme", PRICE, 1.04 * PRICE)
    assert names_of(file, "Acme", PRICE[:120], PRICE[80:]) == ["Acme"]
    assert names_of(file, "Acme", PRICE[:100], 1.4 * PRICE[100:]) == ["Acme"]
    assert names_of(file, "Acme", PRICE[:100], 1.6 * PRICE[100:]) == ["a", "b"]


@pytest.mark.parametrize("second", [PRICE[::5], PRICE.pct_change(), UNITS * PRICE])
def test_another_sheet_about_the_same_fund_is_no_fund(file, second):
    sheets = {"Uno": rows_of(PRICE.to_frame("Acme")), "Due": rows_of(second.to_frame("Acme"))}
    assert_allclose(fp.read(file(workbook(**sheets))).values, PRICE.to_frame())


def test_one_wild_price_does_not_lose_a_funds_sheet(file):
    funds = {"a": PRICE.where(PRICE.index != DAYS[9], 1e12), "b": OTHER}
    sheets = {name: rows_of(x.to_frame("Kurssi")) for name, x in funds.items()}
    assert fp.read(file(workbook(**sheets))).names == ["a", "b"]
