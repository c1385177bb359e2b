"""`fastperf score`."""

from typing import Any

import numpy as np

import fastperf as fp
from fastperf.analysis.notes import unmatched
from fastperf.cli.console import number, say, show_table
from fastperf.cli.inputs import Inputs, parse_rate
from fastperf.cli.outputs import check_outputs, summarise, with_doubts, write_page, write_tables
from fastperf.cli.settings import ScoreSettings
from fastperf.errors import InputError, some
from fastperf.measures.declaration import name_of
from fastperf.measures.options import check
from fastperf.measures.registry import HEADLINE, MEASURES, lookup
from fastperf.tables import arrow

LEADERS = 10
_OPTIONS = (
    "periods_per_year",
    "min_periods",
    "gamma",
    "mar",
    "basis",
    "divisor",
    "return_window",
    "level",
    "target_beta",
    "expected_premium",
)


def _measures(given: ScoreSettings, notes: list[str]) -> tuple[str, ...]:
    names = (
        list(HEADLINE)
        if given.metrics is None
        else [x.strip() for x in given.metrics.split(",") if x.strip()]
    )
    if names == ["all"]:
        names = list(dict.fromkeys([*HEADLINE, *MEASURES]))
        if given.expected_premium is None:
            timing = [name for name in names if "expected_premium" in MEASURES[name].options]
            names = [name for name in names if name not in timing]
            notes.append(f"{some(timing)} are left out: they need --expected-premium")
    ranked = lookup(given.rank_by, "--rank-by") if given.rank_by else ()
    names = list(dict.fromkeys(map(name_of, [*lookup(names, "--metrics"), *ranked])))
    for name in names:
        if "expected_premium" in MEASURES[name].options and given.expected_premium is None:
            raise InputError(f"{name} needs --expected-premium: pass a rate a year, like 5%")
    return tuple(names)


def _window(text: str) -> int | None:
    if text != "all" and not (text.isdecimal() and 2 <= int(text) < 10**9):
        raise InputError(f"--window is {text!r}: pass a number of periods, 2 or more, or all")
    return None if text == "all" else int(text)


def _options(given: ScoreSettings) -> dict[str, Any]:
    options = {name: value for name in _OPTIONS if (value := getattr(given, name)) is not None}
    for name in options.keys() & {"mar", "expected_premium"}:
        options[name] = parse_rate(options[name], f"--{name.replace('_', '-')}")
    return options


def show_leaders(table: Any, measure: str) -> None:
    names = [name for name in table.schema.names if name in MEASURES]
    names = list(dict.fromkeys([measure, *names]))[:7]
    order = "ascending" if MEASURES[measure].lower_is_better else "descending"
    best = table.filter(table[measure].is_valid()).sort_by([(measure, order)])[:LEADERS].to_pylist()
    if not best:
        say(f"no series has {measure}; the first says: {table['note'][0].as_py()}")
        return
    rows = [
        [
            row["series"] + (" *" if row["note"] else ""),
            *(number(row[name], percent=MEASURES[name].percent) for name in names),
        ]
        for row in best
    ]
    noted = " (* has a note in --out)" if any(row["note"] for row in best) else ""
    show_table(f"Leaders by {measure}{noted}", ["series", *names], rows)


def run_score(given: ScoreSettings) -> None:
    notes: list[str] = []
    names, window, options = _measures(given, notes), _window(given.window), _options(given)
    applied = check(names, {**options, "window": window, "benchmark": "peers"}).numbers
    check_outputs(given)
    inputs = Inputs(given)
    returns, funds = inputs.returns, inputs.funds
    applied |= options
    options |= {"rf": inputs.rf, "benchmark": inputs.benchmark}
    inputs.settings["window"] = f"{window} {inputs.frequency.unit}s" if window else "all"
    inputs.settings["measures"] = ", ".join(names)
    inputs.settings |= {name: str(value).removesuffix(".0") for name, value in applied.items()}

    table = fp.score(
        returns, names, window=window, categories=funds, rank_by=given.rank_by, **options
    )
    if funds is not None:
        listed = set(funds["series"].to_pylist())
        unlisted = [name for name in returns.names if name not in listed]
        notes += unmatched(unlisted, sorted(listed - set(returns.names)))
    if window and window > len(inputs.dates):
        notes.append(
            f"the data has only {len(inputs.dates)} periods: pass a shorter --window, or --window "
            "all"
        )
    tables = {given.out: table} if given.out else {}
    if given.history:
        by_category = funds is not None and isinstance(inputs.benchmark, str)
        rolling: dict[str, Any] = options | (
            {"benchmark": fp.peers(returns, funds)} if by_category else {}
        )
        tables[given.history] = fp.compute(
            returns, names, window=window or "expanding", **rolling
        ).to_arrow()
    if given.categories_out:
        tables[given.categories_out] = fp.category_summary(table, funds)
    if given.correlations_out:
        tables[given.correlations_out] = fp.rank_correlation(table)
    notes = with_doubts([*inputs.notes, *arrow.annotation(table, "notes"), *notes])
    scored = np.any([arrow.truth(table[name].is_valid()) for name in names], axis=0).sum()
    summarise(
        inputs,
        f"scored {scored:,} of {len(table):,} series; the note column explains empty values",
        notes,
    )
    write_tables(tables, inputs.settings)
    if given.report:
        write_page(given.report, inputs, table, notes, window=window, **options)
    if not given.out and "-" not in map(str, tables):
        show_leaders(table, given.rank_by or names[0])
