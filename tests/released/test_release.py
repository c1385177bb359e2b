"""Programs written against a release still work, and the files that it wrote still open."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.released import record

FOLDERS = {"38a7b92": "version_1", "e39ac44": "version_1_e39ac44", "f9cf250": "version_1_f9cf250"}
WITH_DOUBTS = Path(__file__).parent / FOLDERS["f9cf250"]
endings = pytest.mark.parametrize("ending", record.ENDINGS)


@pytest.fixture(params=FOLDERS)
def release(request):
    return Path(__file__).parent / FOLDERS[request.param]


NO_DEFAULT = repr(inspect.Parameter.empty)


def promised(release, section):
    return json.loads((release / f"{section}.json").read_text())


def test_every_released_call_is_still_valid(release):
    today = record.signatures()
    for name, parameters in promised(release, "signatures").items():
        # What had to be passed may have gained a default.
        defaulted = {f"{each.removesuffix(' None')} {NO_DEFAULT}": each for each in today[name]}
        released = [defaulted.get(each, each) for each in parameters]
        positional = [each for each in released if "POSITIONAL" in each]
        assert today[name][: len(positional)] == positional, name
        assert set(released) <= set(today[name]), name
        assert not [new for new in set(today[name]) - set(released) if "_empty" in new], name


def test_released_objects_keep_their_attributes():
    panel = fp.Panel([1.0, 2, 200, 200.5], dates=["2020-01", "2020-02", "2020-03", "2020-04"])
    panel.kind, panel.notes, panel.names = "nav", ("mine",), ["a"]
    returns = fp.to_returns(panel)
    assert (returns.kind, returns.notes, returns.names) == ("returns", ("mine",), ["a"])
    assert returns.dates.dtype == "M8[D]" and returns.assets is returns.holders is None
    assert returns.flags[0]._fields == ("series", "kind", "first", "last", "message")
    assert issubclass(fp.InputError, ValueError) and fp.__version__


def test_every_released_flag_is_still_taken(release):
    today = record.flags()
    for command, released in promised(release, "flags").items():
        for flag, (required, *form) in released.items():
            assert today[command][flag] in ([required, *form], [False, *form]), flag
        assert not [new for new in today[command].keys() - released if today[command][new][0]]


def keeps_columns(today, released):
    """A program may take columns by position, so a new one can only go at the end."""
    return today[: len(released)] == released


@pytest.mark.parametrize(
    ("today", "is_kept"),
    [
        pytest.param("series sharpe note", True, id="the same"),
        pytest.param("series sharpe note flags trusted", True, id="added at the end"),
        pytest.param("series sharpe", False, id="the last removed"),
        pytest.param("series note flags", False, id="one removed and one added"),
        pytest.param("series ratio note", False, id="renamed"),
        pytest.param("series note sharpe", False, id="reordered"),
        pytest.param("series sharpe flags note", False, id="added in the middle"),
        pytest.param("flags series sharpe note", False, id="added at the start"),
    ],
)
def test_a_column_may_be_added_only_at_the_end(today, is_kept):
    assert keeps_columns(today.split(), ["series", "sharpe", "note"]) is is_kept


@pytest.fixture(scope="module")
def todays_columns():
    return record.columns()


def test_default_outputs_keep_their_columns(release, todays_columns):
    # The first release had no percentiles, and the second put them before `note`.
    later = {"percentile", "category_percentile"} if release.name == "version_1" else set()
    for name, released in promised(release, "columns").items():
        today = [each for each in todays_columns[name] if each not in later]
        assert keeps_columns(today, released), (name, today, released)


@endings
def test_stored_panels_open_whole(release, ending):
    values = record.inputs()[0]
    for name, expected in ("values", values), ("returns", fp.to_returns(values)):
        panel = fp.read(release / f"{name}.{ending}")
        assert panel.names == expected.names
        assert_array_equal(panel.dates, expected.dates)
        assert_array_equal(panel.values, expected.values)
    assert panel.kind == ("returns" if ending in ("parquet", "arrow") else None)


@endings
def test_a_stored_cartola_keeps_its_sizes_factors_and_currencies(release, ending):
    panel = fp.read(release / f"cartola.{ending}")
    assert panel.names == ["1-A", "2-B"]
    assert panel.assets[-1].tolist() == [4000, 400] and panel.holders[0].tolist() == [71, 81]
    dollar = fp.Panel([800.0, 800, 880, 880], dates=panel.dates)
    returns = fp.to_returns(panel, "daily", fx={"USD": dollar})
    assert_allclose(1 + returns.values[1], [103.5 / 102.5 * 1.25, 13.25 / 12.25 * 1.1])


@endings
@pytest.mark.parametrize("scheme", ["scheme.json", "scheme.toml"])
def test_stored_funds_and_schemes_give_the_same_stars(release, ending, scheme):
    values, funds = record.inputs()
    returns = fp.to_returns(values)
    stored = fp.rate(returns, release / f"funds.{ending}", scheme=release / scheme)
    assert stored.equals(fp.rate(returns, funds, scheme=fp.Scheme(**record.SCHEME)))
    assert stored["stars"].null_count == 0


def test_stored_scores_are_todays_and_make_a_report(release, tmp_path):
    from pyarrow import ipc, parquet

    # One series is stale, which the first two releases did not hold against it.
    trusts_all = release.name in (FOLDERS["38a7b92"], FOLDERS["e39ac44"])
    returns = fp.to_returns(record.inputs()[0], keep_flagged=trusts_all)
    today = fp.score(returns, window=6)
    for table in (
        parquet.read_table(release / "scores.parquet"),
        ipc.open_file(release / "scores.arrow").read_all(),
    ):
        for name in table.schema.names[1:-1]:
            assert_allclose(np.array(table[name]), np.array(today[name]), rtol=1e-10)
        fp.write_report(tmp_path / "report.html", table, returns, window=6)
        assert '"asOf":"2020-09-30"' in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("ending", ["parquet", "arrow"])
@pytest.mark.parametrize("release", ["e39ac44", "f9cf250"], indirect=True)
def test_what_inspect_saved_opens_whole(release, ending, tmp_path):
    stored, today = fp.read(release / f"inspected-cartola.{ending}"), record.cartola(tmp_path)
    assert (stored.names, stored.kind) == (today.names, "nav")
    for name in "dates", "values", "assets", "holders":
        assert_array_equal(getattr(stored, name), getattr(today, name))
    returns = fp.read(release / f"inspected-long.{ending}")
    assert returns.kind == "returns"
    assert_array_equal(returns.values, fp.Panel.from_long(record.holiday_returns()).values)
    # A window passes over the holiday in row 3, and not over the missing return in row 7.
    empty = np.isnan(fp.mean_return(returns, window=2).values[:, 1])
    assert np.flatnonzero(empty).tolist() == [0, 3, 7, 8]


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.parametrize("name", promised(WITH_DOUBTS, "comparisons"))
def test_stored_tables_with_distrusted_figures_compare_as_they_did(name, ending):
    today = record.comparisons(record.stored_table(WITH_DOUBTS / f"noted-{name}.{ending}"))
    for comparison, columns in promised(WITH_DOUBTS, "comparisons")[name].items():
        for column, values in columns.items():
            expected = [
                pytest.approx(x, rel=1e-10, abs=1e-14) if isinstance(x, float) else x
                for x in values
            ]
            assert today[comparison][column] == expected, (comparison, column)


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("name", "figure", "unranked"),
    [
        ("score", "rap", ["late", "early"]),
        ("score-windows", "rap_3", ["late"]),
        ("score-windows", "rap_6", ["late", "early"]),
        ("score-windows", "rap_1y", ["late", "early", "stale"]),
        ("score-windows", "rap_all", ["late", "early", "stale"]),
        ("rate", "rar_6", ["late", "early"]),
        ("rate-horizons", "rar_3", ["late"]),
        ("rate-horizons", "rar_6", ["late", "early"]),
    ],
)
def test_a_stored_note_unranks_only_the_windows_that_hold_its_flag(name, ending, figure, unranked):
    table = record.stored_table(WITH_DOUBTS / f"noted-{name}.{ending}")
    assert table[figure].null_count == 0
    rows = fp.ranks(table, figure).to_pylist()
    assert {row["series"] for row in rows if row["rank"] is None} == set(unranked)


@pytest.mark.parametrize("ending", ["parquet", "arrow"])
def test_stored_returns_keep_their_flags_and_their_distrust(ending):
    stored = fp.read(WITH_DOUBTS / f"flagged.{ending}")
    assert sorted((x.series, x.kind, str(x.first), str(x.last)) for x in stored.flags) == [
        ("early", "jump", "2021-03-31", "2021-03-31"),
        ("late", "jump", "2021-06-30", "2021-06-30"),
        ("stale", "stale", "2020-10-31", "2021-01-31"),
    ]
    ranks = fp.ranks(fp.score(stored, "rap", window=6), "rap")["rank"].to_pylist()
    assert ranks == promised(WITH_DOUBTS, "comparisons")["score"]["ranks by rap"]["rank"]


@endings
def test_stored_corrections_still_apply(ending):
    values = fp.read(WITH_DOUBTS / "doubtful.csv")
    expected = values.values[1:] / values.values[:-1]
    expected[16, 0] /= 10
    expected[13, 1] /= 10
    expected[8:12, 2] = np.nan
    returns = fp.to_returns(values, corrections=WITH_DOUBTS / f"corrections.{ending}")
    assert_allclose(1 + returns.values, expected, rtol=1e-14)
