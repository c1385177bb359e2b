import json
from collections import Counter
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fastperf as fp
from tests.analysis.plain_stars import plain_bands, plain_rating
from tests.support import assert_accurate, by_series, month_ends


@st.composite
def universes(draw):
    """Synthetic funds on every edge: ties, nine series, ten funds, 35 months, sizes on the line."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    funds, returns, rough = [], {}, rng.choice([0, 0.03, 0.2])

    def usually(common, *rare):
        return rare[rng.integers(len(rare))] if rng.random() < rough else common

    pool = rng.normal(0.005, 0.02, (rng.choice([3, 15, 500]), 62))
    for category, count in ("x", rng.choice([9, 10, 10, 11, 20])), ("y", 10), (None, 1):
        for fund in range(count):
            for series in range(rng.choice([1, 1, 2, 3, 7, 9])):
                name = f"{category}{fund}-{series}"
                returns[name] = pool[rng.integers(len(pool))].copy()
                returns[name][: 62 - usually(62, 11, 12, 35, 36, 59, 60)] = np.nan
                funds.append(
                    {
                        "series": name,
                        "fund": f"{category}{fund}",
                        "category": category,
                        "entry_fee": usually(0.0, 0.02),
                        "net_assets_uf": usually(20_000.0, 9_999.0, 10_000.0),
                        "holders": usually(100.0, 59.0, 60.0),
                    }
                )
    order = rng.permutation(list(returns)).tolist()
    values = np.column_stack([returns[name] for name in order])
    return fp.Panel(values, dates=month_ends("2019-01", 62), names=order), funds


def ladder(count=10, months=60, first="2019-01", **facts):
    """One series to a fund, each better than the last."""
    names = [f"s{index}" for index in range(count)]
    values = np.tile(np.arange(count) / 1000, (months, 1))
    funds = {"series": names, "fund": names, "category": ["x"] * count, **facts}
    return fp.Panel(values, dates=month_ends(first, months), names=names), funds


def notes(table):
    return " | ".join(json.loads(table.schema.metadata[b"notes"]))


@settings(max_examples=4 * settings().max_examples)
@given(universe=universes())
def test_stars_match_the_plain_version(universe):
    panel, funds = universe
    expected = plain_rating(dict(zip(panel.names, panel.values.T.tolist(), strict=True)), funds)
    for name, row in by_series(fp.rate(panel, pa.Table.from_pylist(funds))).items():
        for key, value in expected[name].items():
            assert row[key] == (None if value is None else approx(value, rel=1e-10, abs=1e-12))
        assert row["stars"] or row["note"]


@given(universe=universes(), month=st.integers(0, 61))
def test_history_is_what_a_rating_at_that_date_gives(universe, month):
    panel, funds = universe[0], pa.Table.from_pylist(universe[1])
    then = by_series(fp.rating_history(panel, funds).take(np.arange(len(funds)) * 62 + month))
    for name, row in by_series(fp.rate(panel.between(end=panel.dates[month]), funds)).items():
        keys = [key for key in row if key.startswith(("rar", "stars"))]
        assert_accurate(
            *(np.array([each[key] for key in keys], float) for each in (then[name], row))
        )
        assert then[name]["date"] == panel.dates[month].item()


@given(universe=universes(), pick=st.integers(0, 1000))
def test_an_explanation_is_enough_to_check_the_stars(universe, pick):
    panel, funds = universe[0], pa.Table.from_pylist(universe[1])
    name = panel.names[pick % len(panel.names)]
    rated = by_series(fp.rate(panel, funds))[name]
    for row in fp.explain_rating(panel, funds, name).to_pylist():
        assert (row["score"], row["stars"]) == (
            rated[f"rar_{row['months']}"],
            rated[f"stars_{row['months']}"],
        )
        if row["stars"]:
            share = Fraction(row["cumulative_exact"]) / row["eligible_funds"]
            assert row["stars"] == 1 + sum(share <= Fraction(cut, 10) for cut in (1, 3, 7, 9))


def test_the_distance_to_the_next_band():
    row = fp.explain_rating(*ladder(), "s5").to_pylist()[0]
    assert (row["rank"], row["stars"], row["band_limit"], row["weight_to_next_band"]) == (
        5,
        3,
        7,
        2,
    )
    assert row["score_to_next_band"] == approx(1.007**12 - 1.005**12)


def test_ten_funds_fill_the_bands_and_nine_get_none():
    assert fp.rate(*ladder())["stars"].to_pylist() == [1, 2, 2, 3, 3, 3, 3, 4, 4, 5]
    assert fp.rate(*ladder(9))["note"].to_pylist() == ["category size: under 10 eligible funds"] * 9


def test_three_years_need_36_returns():
    panel, funds = ladder(months=36, first="2021-01")
    assert fp.rate(panel, funds, as_of="2023-12")["stars_36"].null_count == 0
    assert fp.rate(panel.between("2021-02"), funds)["stars_36"].null_count == 10


def test_a_half_rounds_up():
    panel, funds = ladder()
    panel.values[:24, [0, 1]] = panel.values[:24, [1, 0]] + [0.001, 0]
    rows = by_series(fp.rate(panel, funds))
    assert [rows["s0"][key] for key in ("stars_12", "stars_36", "stars_60", "stars")] == [
        1,
        1,
        2,
        2,
    ]
    assert [rows["s1"][key] for key in ("stars_12", "stars_36", "stars_60", "stars")] == [
        2,
        2,
        1,
        2,
    ]


@pytest.mark.filterwarnings("ignore::fastperf.DataWarning")  # its top rungs earn 40% a month
def test_weights_stay_exact_past_64_bits():
    sizes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53]
    panel, funds = ladder(sum(sizes), months=12)
    funds["fund"] = np.random.default_rng(0).permutation(np.repeat(sizes, sizes)).astype(str)
    table = fp.rate(panel, funds)
    expected = plain_bands(table.to_pylist(), dict(zip(panel.names, panel.values[0], strict=True)))
    assert table["stars"].to_pylist() == [expected[name] for name in panel.names]


def test_every_unrated_series_has_its_reason_and_none_is_dropped():
    assets = [9_999, 15_000, *[30_000] * 4]
    panel, funds = ladder(6, net_assets_uf=assets, category=["x", "x", None, "x", "x", "x"])
    panel.values[-3, 3] = np.nan
    table = fp.rate(panel.rename({"s4": "stranger"}), funds)
    reasons = {name: row["note"].split(":")[0] for name, row in by_series(table).items()}
    assert reasons == {
        "s0": "series size",
        "s1": "fund size",
        "s2": "no category",
        "s3": "history",
        "stranger": "no category",
        "s5": "category size",
        "s4": "history",
    }
    assert "missing from the funds file: stranger" in notes(table)
    assert "have no returns: s4" in notes(table) and "holders are skipped" in notes(table)


def test_past_sizes_come_from_the_returns_and_stand_ins_are_declared():
    panel, funds = ladder(11, months=14, holders=[500] * 11)
    assets = np.full(panel.values.shape, 1e9)
    assets[-2, 10] = 1e6
    history = fp.rating_history(fp.Panel(panel, assets=assets), funds, uf=30_000, months=3)
    assert history["stars"].to_pylist()[-3:] == [5, None, 5]
    assert "today's holders" in notes(history) and "today's net assets" not in notes(history)


def test_other_schemes(file):
    table = fp.rate(*ladder(40, months=120, entry_fee=[0.5] * 40), scheme="morningstar")
    assert Counter(table["stars_120"].to_pylist()) == {5: 4, 4: 9, 3: 14, 2: 9, 1: 4}
    assert table["rar_36"][0].as_py() == 0
    own = file("horizons = [6]\nweights = [[100]]\nbands = [50, 50]\nmin_funds = 2\n", "own.toml")
    assert fp.rate(*ladder(4), scheme=own)["stars_6"].to_pylist() == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"bands": (10, 20, 40, 20, 9)}, "bands add up to 99%"),
        ({"horizons": (36, 12, 60)}, "shortest first"),
        ({"horizons": (12,)}, "weights need a row"),
        ({"weights": ((100,), (50, 60), (20, 30, 50))}, "weights add up to 110%"),
    ],
)
def test_a_bad_scheme_is_refused(fields, message):
    with pytest.raises(fp.InputError, match=message):
        fp.Scheme(**fields)


def test_a_bad_funds_file_is_refused(file):
    header = "series,fund,category,entry_fee\n"
    with pytest.raises(fp.InputError, match=r"line 2: entry_fee of a is 1; write a fraction"):
        fp.read_funds(file(header + "a,f,x,1\n"))
    with pytest.raises(
        fp.InputError, match=r"a is listed twice with different category.*line 2.*line 3"
    ):
        fp.read_funds(file(header + "a,f,x,0\na,f,y,0\n"))
    with pytest.raises(fp.InputError, match="no column 'category'"):
        fp.read_funds(file("series,fund\na,x\n"))
    with pytest.raises(fp.InputError, match="entry_fee of s0"):
        fp.rate(ladder(1)[0], pa.table(ladder(1, entry_fee=[-0.1])[1]))
    assert fp.read_funds(file(header + "007,f,x,2%\n007,f,x,2%\n")).to_pylist() == [
        {"series": "007", "fund": "f", "category": "x", "entry_fee": 0.02}
    ]
