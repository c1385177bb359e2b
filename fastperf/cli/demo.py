"""`fastperf demo`."""

import os
import shlex
import shutil
import sys
import time
from pathlib import Path

import fastperf as fp
from fastperf import synthetic
from fastperf.cli import flags
from fastperf.cli.console import say
from fastperf.cli.flags import RateSettings, ScoreSettings
from fastperf.cli.rate import run_rate
from fastperf.cli.score import run_score, show_leaders
from fastperf.measures.registry import HEADLINE


def _write_everything(universe: synthetic.SyntheticUniverse, folder: Path, lang: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    values, riskless, funds = (
        folder / f"synthetic-{x}.csv" for x in ("unit-values", "rf", "funds")
    )
    for table, path in zip(universe, (values, riskless, funds), strict=True):
        fp.write(table, path)
    fp.write(synthetic.factors(universe), folder / "synthetic-factors.csv")
    shared = [values, "--values", "nav", "--rf", riskless, "--funds", funds]
    score = list(map(str, [*shared, "--out", folder / "scores.csv"]))
    outputs = ["--out", folder / "ratings.csv", "--report", folder / "report.html"]
    outputs += [] if lang == "en" else ["--lang", lang]
    rate = list(map(str, [*shared, *outputs]))
    say("")
    run_score(ScoreSettings(**flags.parse(flags.SCORE, score)))
    say("")
    say("rating every series, and drawing a page for each")
    run_rate(RateSettings(**flags.parse(flags.RATE, rate)))
    commands = ["score", *score], ["rate", *rate]
    print("\nThese commands remake the results:\n")
    print(*(shlex.join(["fastperf", *command]) for command in commands), sep="\n")


def _say_what_next(folder: Path) -> None:
    program = Path(sys.executable).with_name("fastperf")
    name = "fastperf" if shutil.which("fastperf") else shlex.quote(os.path.relpath(program))
    print(
        f"\nOpen the report in a browser, and choose a fund:\n\n    {folder / 'report.html'}",
        "\nThen try a file of your own, with dates down the side and a column for each fund:\n",
        f"    {name} inspect prices.csv",
        f"    {name} score prices.csv --values nav --report report.html",
        sep="\n",
    )


def run_demo(folder: Path | None, lang: str) -> None:
    universe = synthetic.universe()
    returns, rf = fp.to_returns(universe.unit_values), fp.to_returns(universe.riskless)
    funds, categories = (len(universe.funds[name].unique()) for name in ("fund", "category"))
    say(
        f"a synthetic universe: {len(returns.names):,} series in {funds} funds and {categories} "
        f"categories, {len(returns.values)} months"
    )
    show_leaders(fp.score(returns, rf=rf, categories=universe.funds), "sharpe")
    seconds = 0.0
    for _ in range(3):  # the first calls load the kernels and claim their memory
        start = time.perf_counter()
        fp.compute(returns, HEADLINE, window=36, rf=rf, benchmark="peers")
        seconds = time.perf_counter() - start
    say(
        "",
        f"five measures over every 36-month window ({5 * returns.values.size:,} results) took "
        f"{1000 * seconds:.1f} ms",
    )
    if folder is None:
        say("", "next: `fastperf demo --out demo` also writes these data, and a report to open")
    else:
        _write_everything(universe, folder, lang)
        _say_what_next(folder)
