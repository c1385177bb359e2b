"""Chaparro & Foxley's study of Chile's pension funds, with fastperf's public API.

    python scripts/pension_study.py FOLDER UF_FILE RATE_FILE [--sound-merger]

FOLDER holds the regulator's vcfA.csv to vcfE.csv. RATE_FILE has real yields, in percent a year.
The paper's tables come out as CSV, per month.
"""

import argparse
import csv
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fastperf as fp

PERIODS = {"I+II": ("2002-12", "2009-02"), "I": ("2002-12", "2008-03")}
MERGERS = {"P-M": ["PLANVITAL", "MAGISTER"], "B-S-C": ["BANSANDER", "SANTA MARIA", "CAPITAL"]}
RIVALS = {
    "I+II": ["CUPRUM", "HABITAT", "PROVIDA", "B-S-C", "P-M"],
    "I": ["CUPRUM", "HABITAT", "PROVIDA", "BANSANDER", "SANTA MARIA", "P-M"],
}
TABLES = {
    "returns": ["mean_return", "volatility"],
    "sharpe": ["excess_return", "excess_volatility", "sharpe"],
    "information": ["active_return", "tracking_error", "information_ratio"],
}
RANKED = "israelsen_information_ratio"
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


def study(returns: fp.Panel, riskless: fp.Panel) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each row of the paper's tables for one type of fund."""
    whole, how = returns.select("ALL"), {"periods_per_year": 1}
    for name, periods in ("returns", {"I+II": PERIODS["I+II"]}), ("sharpe", PERIODS):
        table = fp.subperiods(whole, TABLES[name], periods, rf=riskless, **how)
        yield from ((name, row) for row in table.to_pylist())
    for period, rivals in RIVALS.items():
        measures, span = [*TABLES["information"], RANKED], {period: PERIODS[period]}
        table = fp.subperiods(returns.select(rivals), measures, span, benchmark="peers", **how)
        table = table.append_column("rank", fp.ranks(table, RANKED)["rank"])
        yield from (("information", row) for row in table.to_pylist())


def printed(table: str, fund: str, row: dict[str, Any]) -> list[object]:
    mean, deviation, *ratio = (row[name] for name in TABLES[table])
    percents = (f"{x:.6%}".removesuffix("%") for x in (mean, deviation))
    rest = f"{ratio[0]:.6f}" if ratio else "", row.get("rank", "")
    return [table, fund, row["period"], row["series"], *percents, *rest]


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
            found = study(real_returns(path, uf, sound=given.sound_merger), riskless)
            rows += [printed(table, path.stem[-1], row) for table, row in found]
    except fp.InputError as error:
        parser.error(str(error))
    if not rows:
        parser.error(f"{given.folder} has none of vcfA.csv to vcfE.csv")
    rows.sort(key=lambda row: list(TABLES).index(str(row[0])))
    csv.writer(sys.stdout, lineterminator="\n").writerows([COLUMNS, *rows])


if __name__ == "__main__":
    main()
