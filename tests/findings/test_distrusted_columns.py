"""Distrust and status are data: no rank, star or status rests on words."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pytest

import fastperf as fp
from fastperf.data.flags import Flag
from fastperf.messages import catalogue, stored
from tests.released import record
from tests.released.test_release import WITH_DOUBTS
from tests.support import month_ends, noise

VALUES, FUNDS = record.doubtful()
SCHEME = fp.Scheme(**record.SCHEME)
UNRANKED = {
    ("score", "rap"): {"late", "early"},
    ("score-windows", "rap_3"): {"late"},
    ("score-windows", "rap_1y"): {"late", "early", "stale"},
    ("rate-horizons", "rar_3"): {"late"},
    ("rate-horizons", "rar_6"): {"late", "early"},
    ("returns", "3m"): {"late"},
    ("returns", "6m"): {"late", "early"},
    ("returns", "1m"): set(),
    ("whole", "sharpe"): {"late", "early", "stale"},
}


def made():
    returns = fp.to_returns(VALUES)
    return record.noted_tables() | {
        "returns": fp.period_returns(returns),
        "whole": fp.sharpe(returns),
        "falls": fp.drawdowns(fp.to_returns(fp.Panel(1 / VALUES.values, dates=VALUES.dates))),
        "past": fp.rating_history(returns, FUNDS, scheme=SCHEME),
        "fama": fp.fama_history(returns, benchmark="peers", window=3),
    }


@pytest.fixture(scope="module")
def tables():
    return made()


def unranked(table, figure):
    return {row["series"] for row in fp.ranks(table, figure).to_pylist() if row["rank"] is None}


def with_column(table, name, values):
    return table.set_column(table.schema.get_field_index(name), name, pa.array(values))


def saved(table, path):
    fp.write(table, path)
    return path


def page_data(path):
    return json.loads(
        re.search(r'<script id="data"[^>]*>(.*?)</script>', path.read_text("utf-8"))[1]
    )


WAYS = {
    "sorted": lambda table, _: table.sort_by("series"),
    "pandas": lambda table, _: table.to_pandas(),
    "polars": lambda table, _: pl.DataFrame(table),
    "csv": lambda table, folder: pyarrow.csv.read_csv(saved(table, folder / "t.csv")),
    "xlsx": lambda table, folder: pd.read_excel(saved(table, folder / "t.xlsx"), engine="calamine"),
    "text": lambda table, _: table.to_pandas().map(
        lambda x: str(x).upper() if type(x) is bool else x
    ),
    "numbers": lambda table, _: table.to_pandas().map(lambda x: int(x) if type(x) is bool else x),
}


@pytest.mark.parametrize("way", WAYS)
def test_ranks_go_by_the_columns_wherever_a_table_has_been(tables, way, tmp_path):
    for (name, figure), expected in UNRANKED.items():
        table = with_column(tables[name], "note", ["mine"] * len(tables[name]))
        assert unranked(WAYS[way](table, tmp_path), figure) == expected, (name, figure)


@pytest.mark.parametrize(
    ("name", "figure", "column"),
    [
        ("score", "rap", "distrusted"),
        ("score-windows", "rap_3", "distrusted_3"),
        ("rate-horizons", "rar_3", "distrusted_3"),
        ("rate-horizons", "rar_3", "distrusted"),
        ("returns", "3m", "distrusted"),
    ],
)
def test_a_figure_that_its_user_vouches_for_is_ranked(tables, name, figure, column):
    assert unranked(tables[name], figure)
    assert not unranked(with_column(tables[name], column, [False] * 8), figure)


def test_a_user_may_distrust_a_series_and_an_empty_cell_leaves_it_to_the_note(tables):
    marks = [None, False, None, True, *[False] * 4]
    table = with_column(tables["score"], "distrusted", marks)
    assert unranked(table, "rap") == {"late", "a"}
    ranks = fp.ranks(table, "rap")
    assert ranks.schema.names[-2:] == ["note", "distrusted"]
    assert ranks["distrusted"].to_pylist() == [True, False, False, True, *[False] * 4]
    with pytest.raises(fp.InputError, match="column 'distrusted' holds 'maybe': write true or"):
        fp.ranks(with_column(table, "distrusted", ["maybe"] * 8), "rap")


def test_every_table_with_a_note_says_which_rows_are_distrusted(tables):
    for name, table in tables.items():
        columns = [x for x in table.schema.names if x.startswith("distrusted")]
        assert columns == table.schema.names[-len(columns) :], name
        assert {table[x].type for x in columns} == {pa.bool_()}, name
        marked = np.any([table[x].to_pylist() for x in columns], axis=0)
        ending = "flag|stale|jump" if name == "falls" else "distrusted, so not ranked"
        said = [bool(re.search(ending, note or "")) for note in table["note"].to_pylist()]
        assert marked.any() and marked.tolist() == said, name


def test_stars_from_shorter_horizons_are_still_ranked(tables):
    row = tables["rate-horizons"].to_pylist()[1]
    assert row["stars"] and (row["distrusted"], row["status"]) == (True, "distrusted")
    assert unranked(tables["rate-horizons"], "stars") == {"late"}


def test_nothing_takes_the_columns_for_measures(tables, tmp_path):
    returns = fp.to_returns(VALUES)
    table = WAYS["numbers"](tables["score"], tmp_path)
    assert fp.rank_correlation(table).schema.names[1:] == ["annual_return", "rap"]
    assert set(fp.category_summary(table)["measure"].to_pylist()) == {"annual_return", "rap"}
    fp.write_report(tmp_path / "r.html", table, returns, window=6)
    keys = {column["key"] for column in page_data(tmp_path / "r.html")["columns"]}
    assert "rap" in keys and not keys & {"status", "distrusted"}
    rolling = fp.compute(returns, ["volatility"], window=3)
    for ending in "csv", "parquet", "xlsx":
        panel = fp.read(saved(rolling, tmp_path / f"rolling.{ending}"))
        np.testing.assert_array_equal(panel.values[-5:], rolling["volatility"].values[-5:])


def lives():
    values = noise(40, 8)
    values[:-20, 1], values[:-5, 2], values[-3:, 3], values[:, 4] = [np.nan] * 4
    values[-3:, 7] = np.nan
    names = "whole young new ended empty broken unlisted ended_unlisted".split()
    values[-2, 5] = 9.0
    panel = fp.Panel(values, dates=month_ends("2019-01", 40), names=names)
    return fp.to_returns(panel, values="returns")


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        (36, "ok, too short, too short, ended, too short, distrusted, ok, ended"),
        ([12, 36], "ok, partial, too short, ended, too short, distrusted, ok, ended"),
        (None, "ok, ok, ok, ended, too short, distrusted, ok, ended"),
    ],
)
def test_a_scores_status_is_the_gravest_that_applies(window, expected):
    assert fp.score(lives(), "sharpe", window=window)["status"].to_pylist() == expected.split(", ")


def test_an_undefined_figure_makes_a_score_partial():
    table = fp.score(
        np.full((12, 1), 0.01), ["sortino", "annual_return"], window=12, periods_per_year=12
    )
    assert table["status"].to_pylist() == ["partial"]


def test_a_ratings_status_is_the_gravest_that_applies():
    names = [*lives().names[:6], "unpriced"]
    funds = {"series": names, "fund": names, "category": ["synthetic"] * 7}
    scheme = fp.Scheme(horizons=[12, 36], weights=[[100], [40, 60]], min_funds=1)
    table = fp.rate(lives(), funds, scheme=scheme)
    expected = "ok, partial, too short, ended, too short, distrusted, ineligible, ended, too short"
    assert table["status"].to_pylist() == expected.split(", ")
    few = fp.rate(lives(), funds, scheme=fp.Scheme(min_funds=9))
    assert few["status"].to_pylist()[:3] == ["ineligible", "ineligible", "too short"]


@pytest.fixture
def reworded(tmp_path, monkeypatch):
    """Calling it makes the library speak Spanish."""

    def reword():
        shutil.copy(catalogue.WORDS / "es.toml", tmp_path / "en.toml")
        monkeypatch.setattr(catalogue, "WORDS", tmp_path)
        catalogue.catalogue.cache_clear()

    yield reword
    catalogue.catalogue.cache_clear()


def test_rewording_the_catalogue_changes_no_rank_star_or_status(tables, reworded):
    old = record.stored_table(WITH_DOUBTS / "noted-score.csv")
    compared = {name: record.comparisons(tables[name]) for name in record.noted_tables()}
    reworded()
    for name, table in made().items():
        assert table["note"].to_pylist() != tables[name]["note"].to_pylist(), name
        assert table.drop_columns("note").equals(tables[name].drop_columns("note")), name
        assert name not in compared or record.comparisons(table) == compared[name]
    assert unranked(old, "rap") == {"late", "early"}


@pytest.mark.parametrize("command", ["score --window 3,6 --benchmark a", "rate --history h.csv"])
@pytest.mark.parametrize("source", ["values.csv", "returns.parquet"])
def test_the_command_line_reads_no_words_back(cli, tmp_path, monkeypatch, command, source):
    fp.write(VALUES, "values.csv")
    fp.write(fp.to_returns(VALUES, as_of="2021-07"), "returns.parquet")
    fp.write({name: FUNDS[name] for name in ("series", "category")}, "funds.csv")
    for name in "_recognised", "distrusts", "from_note":
        monkeypatch.setattr(stored, name, None)
    name, *flags = command.split()
    flags += ["--values", "nav"] * source.endswith("csv")
    cli(name, source, "--funds", "funds.csv", "--report", "r.html", "--lang", "es", *flags)
    data = page_data(tmp_path / "r.html")
    said = json.dumps(
        [data[x] for x in ("notes", "remarks", "settings", "flags")], ensure_ascii=False
    )
    assert "no confiable" in said and "ninguna columna indica el fondo" in said
    assert not re.search(r"\b(the|with|and|jump|months|peers)\b", said)


def test_a_table_that_has_lost_its_findings_is_as_spanish(tables, tmp_path):
    returns, how = fp.to_returns(VALUES), {"window": [3, 6, "1y", None], "lang": "es"}
    fp.write_report(tmp_path / "kept.html", tables["score-windows"], returns, **how)
    returns.flags, returns.notes = returns.flags, returns.notes
    fp.write_report(
        tmp_path / "lost.html", tables["score-windows"].sort_by("series"), returns, **how
    )
    kept, lost = (page_data(tmp_path / f"{name}.html") for name in ("kept", "lost"))
    assert "(ventana 6, 1y, all)" in kept["notes"][1]
    for part in "notes", "remarks", "flags":
        assert lost[part] == kept[part]


def test_flags_and_notes_that_a_user_assigns_are_kept_and_count():
    returns = fp.to_returns(VALUES)
    late, *_ = flags = returns.flags
    mine = Flag("a", "audit", late.first, late.last, "under {review}")
    returns.flags, returns.notes = [mine, late._replace(series="b")], ["warning: mine", "{x}"]
    assert returns.flags == (mine, ("b", *late[1:])) and returns.notes == ("warning: mine", "{x}")
    table = fp.score(returns, "rap", window=6)
    assert unranked(table, "rap") == {"b"} and table["note"][3].as_py().endswith("under {review}")
    # Screening finds them again, and does not list them twice.
    returns.flags = flags
    assert len(fp.to_returns(returns).flags) == len(fp.to_returns(fp.to_returns(VALUES)).flags)
