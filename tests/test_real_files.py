"""Real public files, against values seen in them and results published by others."""

import csv
import io
import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx

import fastperf as fp
from fastperf.measures.registry import MEASURES
from tests.analysis.plain_stars import plain_rating
from tests.support import DAY, NAMES, by_series, days, own

pytestmark = pytest.mark.realdata


@pytest.mark.parametrize(
    ("name", "shape", "series", "date", "value"),
    [
        ("exports/french-factors.csv", (1080, 4), "SMB", "1926-07-31", -2.30),
        ("exports/investing-en-ipsa-monthly.csv", (48, 1), None, "2024-07-01", 6385.39),
        ("exports/investing-es-ipsa-daily.csv", (1246, 1), None, "2019-01-04", 5189.20),
        ("exports/yahoo-ipsa.csv", (4422, 1), None, "2002-01-03", 1195.930054),
        ("macro/bcu10.csv", (100, 1), None, "2002-11-28", 4.054),
        ("macro/tpm.csv", (6609, 1), None, "2026-07-10", 4.5),
        ("macro/uf.csv", (9689, 1), None, "2004-01-01", 16918.36),
        ("macro/uf-2004.xls", (366, 1), None, "2004-01-01", 16918.36),
        ("macro/usdclp.csv", (6609, 1), None, "2000-01-04", 527.28),
        ("mutual-funds/cartola-excerpt.txt", (4, 7), "8011-G", "2025-07-02", 35378.5194),
        ("mutual-funds/cartola-reexported.csv", (2149, 16), "9811-B", "2025-08-31", 2239.8434),
        ("panels/india-nav-monthly.csv", (355, 1118), None, "2016-06-30", 15.48),
        ("panels/managers.csv", (132, 10), "US 10Y TR", "1996-02-29", -0.03532),
        ("pensions/vcfA.csv", (6574, 11), "UNO", "2020-07-01", 50723.05),
        ("pensions/vcfC.csv", (14305, 32), "PLANVITAL", "2004-03-01", 25494.16),
        ("pensions/vcfE.csv", (7457, 12), "MAGISTER", "2004-02-29", 25320.28),
    ],
)
def test_every_file_reads_with_no_flag(shared, name, shape, series, date, value):
    panel = fp.read(shared / "data" / name)
    assert panel.values.shape == shape
    assert panel.select(series or panel.names[0]).between(date, date).values.item() == value


def test_performance_analytics_results(shared):
    panel = fp.read(shared / "data/panels/managers.csv")
    rows = list(csv.DictReader(io.StringIO((shared / "expected/managers.csv").read_text())))
    assert len(rows) == 294
    for row in rows:
        how = {
            "window": None if row["window"] == "all" else 36,
            "benchmark": panel.select("SP500 TR"),
        }
        how["rf"] = panel.select(row["rf"]) if row["rf"] in panel.names else float(row["rf"])
        series = panel.select(row["series"]).between(end=row["end"])
        result = fp.compute(series, row["metric"], **own(row["metric"], how)).to_arrow()
        assert result[row["metric"]][-1].as_py() == approx(float(row["value"]), rel=1e-10), row


def test_the_indian_universe(shared, cli):
    path = shared / "data/panels/india-nav-monthly.csv"
    command = ["score", path, "--values", "nav", "--rf-annual", "6%", "--out", "scores.csv"]
    cli(*command, "--as-of", "2015-12")
    rows = by_series("scores.csv").values()
    assert sum(bool(row["sharpe"]) for row in rows) == 889
    assert all(row["sharpe"] or row["note"] for row in rows)
    assert (
        "only 1 of 1,118 series reach the last month, 2016-08: try --as-of 2016-02"
        in cli(*command).stderr
    )

    returns = fp.to_returns(fp.read(path))
    jumps = np.argwhere((returns.values > 4) | (returns.values < -0.8))
    assert len(set(jumps[:, 1])) == 17
    for row, column in jumps:
        for later in 0, 35:
            notes = fp.score(returns, "sharpe", as_of=returns.dates[row + later])["note"]
            assert "jump" in notes[column].as_py()
    assert not [f for f in returns.flags if str(f.first) == "2008-10-31" and f.kind == "jump"]


def test_planvitals_change_of_unit_and_no_flood_in_a_crash(shared, cli):
    data = shared / "data"
    cli(
        "score",
        data / "pensions/vcfC.csv",
        "--deflator",
        data / "macro/uf.csv",
        "--as-of",
        "2006-12",
        "--out",
        "o.csv",
    )
    assert [name for name, row in by_series("o.csv").items() if "jump" in row["note"]] == [
        "PLANVITAL"
    ]
    assert "2004-03-01" in by_series("o.csv")["PLANVITAL"]["note"]
    for name in (
        "pensions/vcfA.csv",
        "exports/yahoo-ipsa.csv",
        "exports/investing-es-ipsa-daily.csv",
    ):
        assert not [
            flag for flag in fp.to_returns(fp.read(data / name)).flags if flag.kind == "jump"
        ]


def study(shared, *flags):
    script, data = Path(__file__).parents[1] / "scripts/pension_study.py", shared / "data"
    files = data / "pensions", data / "macro/uf.csv", data / "macro/bcu10.csv"
    return keyed(subprocess.check_output([sys.executable, script, *files, *flags], text=True))


def keyed(text):
    return {tuple(row.values())[:4]: row for row in csv.DictReader(io.StringIO(text))}


def test_the_pension_study_matches_the_paper(shared):
    found, printed = study(shared), keyed((shared / "expected/pension-study.csv").read_text())
    assert found.keys() == printed.keys()
    for key, row in printed.items():
        assert found[key]["israelsen_rank"] == row["israelsen_rank"]
        columns = ["ratio"] if row["table"] == "sharpe" else ["mean_pct", "sd_pct", "ratio"]
        for column in (column for column in columns if row[column]):
            tolerance = 0.006 if row["table"] == "sharpe" else 0.0001
            assert float(found[key][column]) == approx(float(row[column]), abs=tolerance), key


def test_the_papers_winner_goes_with_a_sound_merger(shared):
    found = study(shared, "--sound-merger")
    assert float(found["information", "C", "I", "P-M"]["ratio"]) == approx(0.0056, abs=0.0001)
    for fund, place in ("C", 4), ("E", 5):
        rows = [row for key, row in found.items() if key[:3] == ("information", fund, "I")]
        assert sorted(rows, key=lambda row: -float(row["ratio"]))[place - 1]["series"] == "P-M"


def test_a_real_cartola_gets_scores_and_the_reason_for_no_stars(shared, cli):
    folder = shared / "data/mutual-funds"
    cli(
        "rate",
        folder / "cartola-reexported.csv",
        "--funds",
        folder / "resumen_diario.xlsx",
        "--out",
        "o.csv",
    )
    rows = by_series("o.csv")
    assert rows["9811-B"]["rar_60"] and rows["9811-B"]["note"].startswith("category size")
    assert not any(row["stars"] for row in rows.values())


def test_the_real_universe_is_rated_from_a_synthetic_cartola(shared, cli):
    workbook, macro = shared / "data/mutual-funds/resumen_diario.xlsx", shared / "data/macro"
    funds = fp.read_funds(workbook).to_pylist()
    assert (len(funds), len({row["fund"] for row in funds})) == (2901, 454)

    def latest(name, dates):
        series = fp.read(macro / name)
        return series.values[np.searchsorted(series.dates, dates, "right") - 1, 0]

    dates = days("2020-06-30", "2025-06-30")
    ends = (dates + DAY).astype("M8[M]") != dates.astype("M8[M]")
    kept = ends | np.roll(ends, -6) | np.roll(ends, -3)
    dates, ends, rng = dates[kept], ends[kept], np.random.default_rng(0)
    # The series of a fund hold one portfolio, and differ by their fees.
    fund = np.unique([row["fund"] for row in funds], return_inverse=True)[1]
    growth = 1 + rng.normal(0.002, 0.01, (len(dates), len(funds)))[:, fund]
    growth -= rng.uniform(0, 0.0005, len(funds))
    paid = np.where(rng.random(growth.shape) < 0.01, 1.04, 1.0)
    values, dollar = 1000 * np.cumprod(growth / paid, axis=0), latest("usdclp.csv", dates)
    lines, returns = (
        ["RUN_FM;FECHA_INF;MONEDA;SERIE;VALOR_CUOTA;FACTOR DE AJUSTE;FACTOR DE REPARTO"],
        {},
    )
    today = np.array(["2025-07-20"], "M8[D]")
    rates = {
        "USD": latest("usdclp.csv", today)[0] / latest("uf.csv", today)[0],
        "CLP": 1 / latest("uf.csv", today)[0],
    }
    for index, row in enumerate(funds):
        run, _, series = row["series"].partition("-")
        in_dollars = row["currency"] == "USD"
        for date, value, factor in zip(
            dates.tolist(), values[:, index].tolist(), paid[:, index], strict=True
        ):
            money = "PROM" if in_dollars else "$$"
            lines.append(
                f"{run};{date:%Y%m%d};{money};{series};{value!r};;{factor if factor > 1 else ''}"
            )
        pesos = (np.cumprod(growth[:, index]) * (dollar if in_dollars else 1))[ends]
        returns[row["series"]] = (pesos[1:] / pesos[:-1] - 1).tolist()
        row |= {
            "entry_fee": 0,
            "net_assets_uf": (row["net_assets"] or 0) * rates[row["currency"] or "CLP"],
        }
    Path("cartola.txt").write_text("\n".join(lines), encoding="utf-8")

    how = ["--funds", workbook, "--fx", f"USD={macro / 'usdclp.csv'}", "--uf", macro / "uf.csv"]
    cli("rate", "cartola.txt", *how, "--out", "o.csv")
    rows = by_series("o.csv")
    expected = plain_rating(returns, [row | {"holders": row["holders"] or 0} for row in funds])
    assert len(rows) == 2901 and sum(bool(row["stars"]) for row in rows.values()) > 900
    for name, row in rows.items():
        assert float(row["rar_60"]) == approx(expected[name]["rar_60"], abs=1e-10)
        assert row["stars"] == str(expected[name]["stars"] or "") and (row["stars"] or row["note"])
    assert any(rows[row["series"]]["stars"] for row in funds if row["currency"] == "USD")


@pytest.mark.parametrize("freq", ["daily", "weekly", "monthly"])
def test_no_real_file_raises_a_false_warning(shared, freq):
    kinds = {"french-factors": "percent", "managers": "returns"}
    kinds |= dict.fromkeys(["tpm", "bcu10"], "annual-percent")
    paths = [
        x
        for x in (shared / "data").glob("*/*")
        if x.stem not in ("resumen_diario", "cartola-excerpt")
    ]
    for path in paths:
        panel = fp.read(path)
        if freq == "monthly" or np.median(np.diff(panel.dates).astype(int)) == 1:
            returns = fp.to_returns(panel, freq, values=kinds.get(path.stem))
            for given in returns, returns.to_arrow():
                rolling = fp.compute(given, ["sharpe", "rap"], window=36, benchmark="peers")
                assert len(rolling) == 2 and len(fp.score(given)) == len(panel.names)
    assert len(paths) == 15


def test_every_download_gives_its_right_reading(shared):
    folder = shared / "cases/files"
    for name, right in json.loads((folder / "right.json").read_text("utf-8")).items():
        panel = fp.read(folder / name, **right.get("options", {}))
        known = np.isfinite(panel.values)
        dated = panel.dates[known.any(axis=1)].astype(str)
        found = len(panel.names), known.sum(), dated[0], dated[-1]
        assert found == tuple(right[x] for x in ("series", "values", "first", "last")), name
        assert panel.values[known].sum() == approx(right["sum"], rel=1e-8), name
        assert right.get("name_has", "") in panel.names[0]
        for series, span in right.get("spans", {}).items():
            own = panel.dates[np.isfinite(panel.select(series).values[:, 0])]
            assert own[[0, -1]].astype(str).tolist() == span


def test_newer_downloads_give_their_right_reading(shared):
    folder = shared / "cases/new-files"
    rights = json.loads((folder / "right.json").read_text("utf-8"))
    with pytest.raises(fp.InputError, match="row 103: '1928-2025' is not a date"):
        fp.read(folder / "damodaran.xlsx")
    for name in rights.keys() - {"damodaran.xlsx"}:
        panel, right = fp.read(folder / name), rights[name]
        known = np.isfinite(panel.values)
        found = len(panel.names), known.sum(), *panel.dates[known.any(axis=1)][[0, -1]].astype(str)
        assert found == tuple(right[x] for x in ("series", "values", "first", "last")), name
        assert panel.values[known].sum() == approx(right["sum"], rel=1e-8), name
        assert right.get("name_has", "") in panel.names[0]


def test_chile_as_found_has_the_stars_of_the_tidied_files(shared, cli):
    chile, macro = shared / "universes", shared / "data/macro"
    flags = "--values", "nav", "--fx", f"USD={macro / 'usdclp.csv'}", "--out", "-"
    flags += "--rf", macro / "tpm.csv", "--rf-values", "annual-percent"
    found = cli("rate", chile / "chile-aafm-as-found.csv.gz", "--drop-conflicts", *flags)
    tidied = chile / "chile-nav-monthly.csv.gz", "--funds", chile / "chile-funds.csv.gz"
    rows = [set(run.stdout.splitlines()) for run in (found, cli("rate", *tidied, *flags))]
    assert rows[0] > rows[1] and len(rows[0] - rows[1]) == 37  # series with no value at all
    shown = (Path(__file__).parents[1] / "docs/ratings.md").read_text("utf-8")
    for line in shown.partition("```text\n")[2].partition("\n```")[0].splitlines():
        assert line in found.stderr


def more_results(shared, call, window, end):
    """One call of the table of outside results, as a table with a row for each series."""
    panel = fp.read(shared / "data/panels/managers.csv").between(end=end)
    panel = panel if window == "all" else panel.between(start=panel.dates[-36])
    funds, rf = panel.select(panel.names[:6]), panel.select("US 3m TR")
    market = {"benchmark": panel.select("SP500 TR"), "rf": rf}
    indices = panel.select(["SP500 TR", "US 10Y TR", "EDHEC LS EQ"])
    indices.values = indices.values - rf.values
    french = fp.to_returns(fp.read(shared / "data/exports/french-factors.csv"), values="percent")
    name, _, variant = call.partition(" ")
    if name == "drawdowns":
        return [row for row in fp.drawdowns(funds).to_pylist() if row["rank"] == int(variant)]
    if name == "regress" and variant == "french":
        indices, rf = french.select(["Mkt-RF", "SMB", "HML"]), french.select("RF")
    names = [name for name in NAMES if "expected_premium" not in MEASURES[name].options]
    result = {
        "period_returns": lambda: fp.period_returns(funds),
        "market_timing": lambda: fp.market_timing(funds, model=variant, **market),
        "measure": lambda: fp.compute(funds, names, **market),
        "geometric": lambda: fp.compute(funds, names, geometric=True, **market),
        "regress": lambda: fp.regress(funds, indices, rf=rf),
        "score": lambda: fp.score(funds, window=None, factors=indices, **market),
        "ranks": lambda: fp.ranks(fp.sharpe(funds, rf=rf), "sharpe"),
    }[name]()
    return pa.table(result).to_pylist()


def test_the_results_of_other_tools(shared):
    rows = list(csv.DictReader(io.StringIO((shared / "expected/managers-more.csv").read_text())))
    results = cache(lambda *key: {row["series"]: row for row in more_results(shared, *key)})
    assert len(rows) == 1450
    for row in rows:
        found = results(row["call"], row["window"], row["end"])[row["series"]][row["item"]]
        found = int(f"{found:%Y%m%d}") if hasattr(found, "year") else found
        assert found == (
            approx(float(row["value"]), rel=1e-9, abs=1e-14) if row["value"] else None
        ), row


def test_laporta_and_riveros_pairing(shared):
    panel = fp.read(shared / "data/panels/managers.csv")
    how = {"rf": panel.select("US 3m TR"), "benchmark": "peers", "window": 36, "return_window": 12}
    history = fp.compute(panel.select(["HAM1", "HAM3", "HAM4"]), ["trailing_return", "rap"], **how)
    t = fp.persistence(history, "trailing_return")["t"].to_pylist()
    assert t == approx([9.03, 0.25, -3.40], abs=0.005)


def test_frenchs_download_serves_as_it_comes(shared, cli):
    managers, french = (
        shared / "data/panels/managers.csv",
        shared / "data/exports/french-factors.csv",
    )
    cli(
        "score",
        managers,
        "--values",
        "returns",
        "--window",
        "all",
        "--factors",
        french,
        "--out",
        "o.csv",
    )
    expected = more_results(shared, "regress french", "all", "2006-12-31")[0]
    row = by_series("o.csv")["HAM1"]
    assert (float(row["factor_alpha"]), float(row["t_SMB"])) == approx(
        (expected["alpha"], expected["t_SMB"])
    )
