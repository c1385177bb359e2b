"""A file's size picks the quick way or the careful one, and must never change its reading."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import fastperf as fp
from fastperf.io.detection import text_table
from tests.support import month_ends

ODD = [
    *"-99.99 -999 -99 NA nan NaN -nan null - #N/A inf -Infinity 1e3 1E-2 +1.5 1. .5 007".split(),
    *"1.234 1,234 1,5 1.234,5 1_0 0x10 1d5 (2.5) 5% $3 oops TRUE 2020-01-31 1e400".split(),
    *("", " ", " 1.5", "1.5 ", '"1.5"', ' "1.5"', '""', '"', "\u00a01.5", "1\t5", "1 234"),
]
NAMES = ["A", " A", ' "A"', '"A"', '"A\nB"', '="007"', "'=x", "Ñu", "Фонд акций", "", "NA", 'a"b']
LINES = ["", "Source: us", "Total{0}1{0}2", "{0}{0}", "2020-13-01{0}1{0}2", "\x1a"]


@st.composite
def contents(draw):
    """Mostly plain, since the quick way declines what is not, with a few oddities far down."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def pick(choices):
        return choices[rng.integers(len(choices))]

    mark, separator = pick([".,", ".;", ",;", ".\t", ",|"])
    header = pick(
        [
            ["date", "a", "b"],
            ["date", *(f"s{n}" for n in range(45))],
            ["date", "series", "value", "assets"],
            ["Date", "NAV", "Dividend", "Volume"],
            ["Date", "Open", "High", "Close"],
        ]
    )
    days = month_ends("2000-01", pick([3, 70])).astype(str)
    numbers = rng.uniform(1, 90, (len(days), len(header) - 1))
    rows = [
        [day, *(f"{x:.2f}".replace(".", mark) for x in row)]
        for day, row in zip(days, numbers, strict=True)
    ]
    for row in rows if "series" in header else ():
        row[1] = "A"
    for _ in range(rng.integers(3)):
        column = rng.integers(1, len(header))
        pick(rows[-5:] + rows[:1])[column] = pick(NAMES if header[column] == "series" else ODD)
    lines = [separator.join(row) + pick([""] * 400 + [separator]) for row in [header, *rows]]
    if rng.random() < 0.15:
        lines.insert(pick([2, len(lines)]), pick(LINES).format(separator))
    title = pick([[], [], ["Missing: -99.99 or -999", ""], ["Título"]])
    text = pick(["\n", "\r\n"]).join(title + lines) + pick(["", "\n"])
    return text.encode(pick(["utf-8", "utf-8-sig", "cp1252", "cp1251"]), "replace")


def outcome(path):
    try:
        panel = fp.read(path)
    except (fp.InputError, fp.DataWarning) as error:
        return str(error)
    fields = {name: matrix.tobytes() for name, matrix in panel._table.fields.items()}
    values = np.nan_to_num(panel.values, nan=0.125).tolist()
    return panel.names, panel.dates.tolist(), values, panel.notes, panel.kind, fields


def test_both_ways_give_one_reading(file, monkeypatch):
    quickly, taken = text_table.TextTable._load_quickly, []

    def counted(*arguments):
        taken.append(body := quickly(*arguments))
        return body

    monkeypatch.setattr(text_table.TextTable, "_load_quickly", counted)

    @settings(max_examples=16 * settings().max_examples)
    @given(content=contents())
    def compare(content):
        path = file(content)
        monkeypatch.setattr(text_table, "QUICK_FROM", 0)
        quick = outcome(path)
        monkeypatch.setattr(text_table, "QUICK_FROM", 2**40)
        assert quick == outcome(path)

    compare()
    assert sum(map(bool, taken)) > 4 * settings().max_examples


def test_a_stray_quotation_mark_in_an_unused_column_loses_no_rows(file, monkeypatch):
    monkeypatch.setattr(text_table, "QUICK_FROM", 0)
    days = month_ends("2000-01", 90)
    rows = [f"{day},1.5,{chr(34) * (n == 80)}7" for n, day in enumerate(days)]
    assert "line 82: a quotation mark" in outcome(file("\n".join(["Date,NAV,Volume", *rows])))
