"""How a file's cells are read, on both sides of each rule."""

import warnings
import zipfile

import numpy as np
import pytest

import fastperf as fp
from tests.support import DAY
from tests.thresholds.support import apart, assert_edge, cases, csv, dates, swings, told


def read_cells(file, *cells, **keywords):
    rows = (f'{day};"{cell}"' for day, cell in zip(dates("monthly", 99), cells, strict=False))
    return fp.read(file("\n".join(["date;a", *rows])), **keywords).values[:, 0]


@cases(
    "text, number",
    [
        ("0.02", 0.02),
        ("+0.02", 0.02),
        ("-0.02", -0.02),
        ("0.02-", -0.02),
        ("0,02-", -0.02),
        ("1,234.5-", -1234.5),
        ("(0.02)", -0.02),
        ("−0.02", -0.02),
        ("–0.02", -0.02),
        ("-$0.02", -0.02),
        ("($0.02)", -0.02),
        ("2.5%", 0.025),
        ("(2.5%)", -0.025),
        ("2.5-%", -0.025),
        ("2e-2", 0.02),
        ("-1 234.5", -1234.5),
        ("1.234,5", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("1,23", 1.23),  # only three digits can be thousands
        ("1,2345", 1.2345),
        ("0,234", 0.234),
        ("1234,567", 1234.567),
        ("1.23", 1.23),
        ("1.2345", 1.2345),
        ("1234.567", 1234.567),
    ],
)
def test_sign_and_size_of_a_number(file, text, number):
    assert read_cells(file, 0, text, 0, text).tolist() == pytest.approx([0, number] * 2)


@cases("text", ["1,234", "123,456", "1.234", "123.456"])
def test_three_digits_could_be_decimals_or_thousands(file, text):
    assert "decimal or thousands" in told(read_cells, file, text, text, text)


@cases(
    "cells, blanks",
    [
        ([-99.99], 1),
        ([-99.98], 0),
        ([-999], 1),
        ([-99], 0),  # a fund can lose as much, but only once
        ([-99, -99], 2),
        ([-99.9], 0),
        ([-99.9, -99.9], 2),
        ([-99.99, -98.9], 1),
        ([-99.99, -99.1], 0),  # other numbers go as low
    ],
)
def test_numbers_that_stand_for_a_missing_value(file, cells, blanks):
    assert np.isnan(read_cells(file, 1.5, *cells, 2.5, 0.5)).sum() == blanks


@cases("year, is_read", [(1699, False), (1700, True), (2199, True), (2200, False)])
def test_the_years_that_a_date_may_have(file, year, is_read):
    path = file(csv("date,a", [f"{year}-0{month}-15" for month in range(1, 6)], swings(0.01, 5)))
    assert (told(fp.read, path) == "") == is_read


def notes(file, header, days, *columns):
    with warnings.catch_warnings(action="ignore", category=fp.DataWarning):  # each is a note too
        return "\n".join(fp.read(file(csv(header, days, *columns))).notes)


def of_dividends(file, paid, level=None, days=None):
    days = dates("monthly", len(paid)) if days is None else days
    level = 100 + swings(0.01, len(paid)) if level is None else level
    found = notes(file, "date,close,dividend", days, level, paid)
    if "not in the returns" in found:
        return "refused"
    assert "go into the returns" in found
    return "doubted" if "on every row" in found else "paid"


@cases(
    "paid, verdict",
    [
        ([5.9 / 12] * 13, "paid"),
        ([6.1 / 12] * 13, "doubted"),
        ([14.9 / 12] * 13, "doubted"),
        ([15.1 / 12] * 13, "refused"),
        ([2] * 5 + [0] * 8, "paid"),  # six payments are steady
        ([2] * 6 + [0] * 7, "refused"),
        ([4, 0] * 5 + [0, 0, 4], "paid"),  # if they fill half of the rows
        ([4, 0] * 5 + [0, 4, 0], "refused"),
        (np.linspace(0.1, 0.299, 13), "paid"),  # a running total triples
        (np.linspace(0.1, 0.301, 13), "doubted"),
        ([0, 0, 49.9, 0, 0], "paid"),  # half of the price must show in it
        ([0, 0, 50.1, 0, 0], "refused"),
    ],
)
def test_dividends_that_are_something_else(file, paid, verdict):
    assert of_dividends(file, paid) == verdict


@cases("before, verdict", [(130.1, "paid"), (129.9, "refused")])
def test_a_large_dividend_takes_half_of_itself_from_the_price(file, before, verdict):
    assert of_dividends(file, [0, 0, 60, 0, 0], [130.5, before, 100, 100.5, 101]) == verdict


@cases(
    "changes, moves, gap, verdict",
    [(9, 21, 9, "doubted"), (10, 21, 9, "paid"), (9, 20, 9, "paid"), (9, 21, 10, "paid")],
)
def test_the_last_dividend_repeated(file, changes, moves, gap, verdict):
    steps = np.arange(101)
    paid, level = 0.02 - steps.clip(max=changes) / 1e4, 100.5 + steps.clip(max=moves)
    assert of_dividends(file, paid, level, apart([gap] * 100)) == verdict


@cases("share, is_applied", [(0.66, False), (0.67, True), (1.99, True), (2.01, False)])
def test_a_price_that_moves_by_its_split(file, share, is_applied):
    level = 100.5 / 2 ** (share * np.array([0, 0, 1, 1, 1]))
    found = notes(file, "date,close,stock splits", dates("daily", 5), level, [0, 0, 2, 0, 0])
    assert ("moves by its split" in found) == is_applied


def test_archives_nest_two_deep(file, tmp_path):
    def said(depth):
        path = file(csv("date,a", dates("monthly", 5), swings(0.01, 5)))
        for level in range(depth):
            with zipfile.ZipFile(outer := tmp_path / f"{level}.zip", "w") as archive:
                archive.write(path, path.name)
            path = outer
        return told(fp.read, path)

    assert_edge(said, 2, 3, "levels of nesting")


def test_an_archive_holds_a_thousand_files(tmp_path):
    def said(count):
        with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
            archive.writestr("a.csv", csv("date,a", dates("monthly", 5), swings(0.01, 5)))
            for number in range(count - 1):
                archive.writestr(f"{number}.png", "")
        return told(fp.read, path)

    assert_edge(said, 1000, 1001, "1,000 files")


def test_json_nests_thirty_two_deep(file):
    def said(depth):
        records = ",".join(f'{{"date": "{day}", "nav": 1.5}}' for day in dates("monthly", 5))
        wrappers = depth - 2
        return told(fp.read, file('{"a":' * wrappers + f"[{records}]" + "}" * wrappers, "a.json"))

    assert_edge(said, 32, 33, "refused")


def firsts_of(months):
    return [f"01/{month % 12 + 1:02}/{2021 + month // 12}" for month in months]


@cases(
    "fine, doubted",
    [
        # Day first, they fill 60% of their calendar.
        (firsts_of([*range(22), 36]), firsts_of([*range(21), 36])),
        # Month first, they fill 30% of theirs.
        ([*firsts_of(range(12)), "02/10/2021"], [*firsts_of(range(12)), "02/09/2021"]),
    ],
)
def test_only_a_regular_calendar_settles_the_order_of_day_and_month(file, fine, doubted):
    def said(texts):
        return told(fp.read, file(csv("date,a", texts, swings(0.01, len(texts)))))

    assert_edge(said, fine, doubted, "could be")


def series_in(file, *tables):
    """Of files that head their values with the same word."""
    paths = [
        file(csv("date,price", *x), f"{name}.csv") for name, x in zip("ab", tables, strict=True)
    ]
    return len(fp.read(paths).names)


@cases(
    "step, gap, ratio, count",
    [
        (1, 10, 1, 1),
        (1, 11, 1, 2),
        (7, 17, 1, 1),  # two and a half steps
        (7, 18, 1, 2),
        (1, 1, 1.49, 1),
        (1, 1, 1.51, 2),
        (1, 1, 1 / 1.49, 1),
        (1, 1, 1 / 1.51, 2),
    ],
)
def test_a_file_that_carries_another_on(file, step, gap, ratio, count):
    days, level = apart([step] * 9), np.full(10, 1375.0)
    later = days + (9 * step + gap) * DAY
    assert series_in(file, (days, level), (later, level * ratio)) == count


def test_files_that_differ_on_most_of_their_dates_are_two_funds(file):
    days, level = dates("daily", 10), 137.25 + np.arange(10)

    def said(differing):
        return told(series_in, file, (days, level), (days, level + (np.arange(10) < differing)))

    assert_edge(said, 6, 5, "refused")


@cases("times, count", [(101, 1), (99, 2)])
def test_assets_are_a_hundred_times_the_price(file, times, count):
    level = 137.123 + np.arange(9)
    path = file(csv("date,a,assets", dates("monthly", 9), level, level * times))
    assert len(fp.read(path).names) == count
