"""Chaparro & Foxley's study of Chile's pension funds, with fastperf's public API.

    python scripts/pension_study.py FOLDER UF_FILE RATE_FILE [--sound-merger]

FOLDER holds the regulator's vcfA.csv to vcfE.csv. RATE_FILE has real yields, in percent a year.
The paper's tables come out as CSV, per month.
"""

import argparse
import csv
import sys
from pathlib import Path

import fastperf as fp

PERIODS = {"I+II": ("2002-12", "2009-02"), "I": ("2002-12", "2008-03")}
MERGERS = {"P-M": ["PLANVITAL", "MAGISTER"], "B-S-C": ["BANSANDER", "SANTA MARIA", "CAPITAL"]}
RIVALS = {
    "I+II": ["CUPRUM", "HABITAT", "PROVIDA", "B-S-C", "P-M"],
    "I": ["CUPRUM", "HABITAT", "PROVIDA", "BANSANDER", "SANTA MARIA", "P-M"],
}
COLUMNS = ["table", "fund", "period", "series", "mean_pct", "sd_pct", "ratio", "israelsen_rank"]


def real_returns(path: Path, uf: fp.Panel, *, sound: bool) -> fp.Panel:
    """Monthly real returns of each manager, each merger, and the fund type as a whole."""
    values = fp.read(path).rename({"SUMMA BANSANDER": "BANSANDER"}).between("2002-11", "2009-02")
    groups = {name: [name] for name in values.names} | MERGERS | {"ALL": values.names}
    if not sound:
        return fp.to_returns(fp.combine(values, groups, method="nav"), deflator=uf)
    # After each merger, the surviving column carries on with the other manager's unit value.
    values = values.rename({"PLANVITAL": "MAGISTER"}, since="2004-03")
    values = values.rename({"CAPITAL": "SANTA MARIA"}, since="2008-04")
    return fp.combine(fp.to_returns(values, deflator=uf), groups)


def against(returns: fp.Panel, base: object) -> list[tuple[str, float, float, float, int]]:
    """Each series' mean and deviation over `base`, in percent, their ratio, and its rank."""
    measures = ["information_ratio", "tracking_error", "israelsen_information_ratio"]
    result = fp.compute(returns, measures, benchmark=base, periods_per_year=1)
    ranks = fp.ranks(result, "israelsen_information_ratio")["rank"].to_pylist()
    rows = []
    for row, rank in zip(result.to_arrow().to_pylist(), ranks, strict=True):
        ratio, deviation = row["information_ratio"], 100 * row["tracking_error"]
        rows.append((row["series"], ratio * deviation, deviation, ratio, rank))
    return rows


def study(fund: str, returns: fp.Panel, riskless: fp.Panel) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for period, (start, end) in PERIODS.items():
        part = returns.between(start, end)
        [whole] = against(part.select("ALL"), 0.0)
        [excess] = against(part.select("ALL"), riskless)
        rows += [("returns", fund, period, *whole[:3])] if period == "I+II" else []
        rows += [("sharpe", fund, period, *excess[:4])]
        rivals = against(part.select(RIVALS[period]), "peers")
        rows += [("information", fund, period, *row) for row in rivals]
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description="Chaparro & Foxley's tables, as CSV.")
    for name in "folder", "uf_file", "rate_file":
        parser.add_argument(name, type=Path)
    parser.add_argument(
        "--sound-merger", action="store_true", help="weight returns, not unit values"
    )
    given = parser.parse_args()
    rows = []
    try:
        uf = fp.read(given.uf_file)
        riskless = fp.to_returns(fp.read(given.rate_file), values="annual-percent")
        for path in sorted(given.folder.glob("vcf[A-E].csv")):
            rows += study(path.stem[-1], real_returns(path, uf, sound=given.sound_merger), riskless)
    except fp.InputError as error:
        parser.error(str(error))
    if not rows:
        parser.error(f"{given.folder} has none of vcfA.csv to vcfE.csv")
    rows.sort(key=lambda row: ["returns", "sharpe", "information"].index(str(row[0])))
    output = csv.writer(sys.stdout, lineterminator="\n")
    output.writerows([COLUMNS, *(row + ("",) * (len(COLUMNS) - len(row)) for row in rows)])


if __name__ == "__main__":
    main()
