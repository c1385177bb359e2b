"""`fastperf score`."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import fastperf as fp
from fastperf.analysis.comparisons import Tidy
from fastperf.analysis.factor_scores import is_verdict
from fastperf.analysis.reasons import unmatched
from fastperf.analysis.scoring import score_history, with_ranked
from fastperf.analysis.windows import Window, windows_of
from fastperf.calendar.frequency import named
from fastperf.cli import studies
from fastperf.cli.console import number, say, show_table
from fastperf.cli.factors import read_factors
from fastperf.cli.flags import ScoreSettings
from fastperf.cli.inputs import Inputs, parse_rate, stated
from fastperf.cli.outputs import check_outputs, summarise, with_warnings, write_report, write_tables
from fastperf.columnar import arrow
from fastperf.columnar.notes import contenders, on_the_run
from fastperf.data.table import SeriesTable
from fastperf.measures.comparators import is_peers, with_peers
from fastperf.measures.declaration import name_of
from fastperf.measures.options import check
from fastperf.measures.registry import HEADLINE, MEASURES, lookup, measure_in, without_window
from fastperf.measures.regress import Errors
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Finding, finding
from fastperf.prepare.groups import categories_of, weighed_peers

LEADERS = 10
_FACTOR_COLUMNS = r"(factor_alpha|alpha_p_adjusted)(_\d+[ym]?|_all)?"
_PERCENT_ITEMS = ("factor_alpha", "alpha_error", "residual_volatility")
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


def _measures(given: ScoreSettings, notes: list[Finding]) -> tuple[str, ...]:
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
            notes.append(finding("timing_left_out", measures=timing))
    # It may be an item of the regression, and those are known only once the factors are read.
    ranked = lookup(given.rank_by, "--rank-by") if given.rank_by and not given.factors else ()
    names = list(dict.fromkeys(map(name_of, [*lookup(names, "--metrics"), *ranked])))
    for name in names:
        if "expected_premium" in MEASURES[name].options and given.expected_premium is None:
            raise InputError(f"{name} needs --expected-premium: pass a rate a year, like 5%")
    return tuple(names)


def _windows(text: str) -> list[int | str | None]:
    parts = [part.strip() for part in text.split(",")]
    return [
        None if x == "all" else int(x) if x.isdecimal() and 2 <= int(x) < 10**9 else x
        for x in parts
    ]


def _options(given: ScoreSettings) -> dict[str, Any]:
    options = {name: value for name in _OPTIONS if (value := getattr(given, name)) is not None}
    for name in options.keys() & {"mar", "expected_premium"}:
        if not is_peers(options[name], name):
            options[name] = parse_rate(options[name], f"--{name.replace('_', '-')}")
    return options | ({"geometric": True} if given.geometric else {})


def show_leaders(table: pa.Table, column: str) -> None:
    percent = {x: found.percent for x in table.schema.names if (found := measure_in(x))}
    tested = [x for x in table.schema.names if re.fullmatch(_FACTOR_COLUMNS, x)][:2]
    first = {column: percent.get(column, without_window(column) in _PERCENT_ITEMS)}
    percent = dict(list((first | percent).items())[: 4 if tested else 7])
    percent |= {name: without_window(name) in _PERCENT_ITEMS for name in tested}
    order = "ascending" if Tidy(table).is_lower_better(column) else "descending"
    verdicts = list(filter(is_verdict, table.schema.names))[:1]
    best = contenders(table, column).sort_by([(column, order)])[:LEADERS].to_pylist()
    if not best:
        say(f"no series has {column}; the first says: {table['note'][0].as_py()}")
        return
    rows = [
        [
            row["series"] + (" *" if row["note"] else ""),
            *(number(row[name], percent=shown) for name, shown in percent.items()),
            *(row[name] or "" for name in verdicts),
        ]
        for row in best
    ]
    noted = " (* has a note in --out)" if any(row["note"] for row in best) else ""
    show_table(f"Leaders by {column}{noted}", ["series", *percent, *verdicts], rows)


def _run_notes(inputs: Inputs, windows: list[Window]) -> Iterator[Finding]:
    if inputs.funds is not None:
        listed, priced = set(inputs.funds["series"].to_pylist()), inputs.returns.names
        yield from unmatched([x for x in priced if x not in listed], sorted(listed - set(priced)))
    if max(window.periods or 0 for window in windows) > len(inputs.dates):
        yield finding("short_data", count=len(inputs.dates))


def _span(window: Window, unit: str) -> Finding | str:
    if window.months:
        return finding("span", count=window.months, units="months")
    return finding("span", count=window.periods, units=f"{unit}s") if window.periods else "all"


def run_score(given: ScoreSettings) -> None:
    notes: list[Finding] = []
    names, asked, options = _measures(given, notes), _windows(given.window), _options(given)
    windows = [window.at(named(given.freq)) for window in windows_of(asked)]
    lengths = [window.periods for window in windows]
    longest = None if None in lengths else max(filter(None, lengths))
    if (given.history or given.transitions_out) and any(window.months for window in windows):
        raise InputError(
            f"a history counts periods, and --window {given.window} is no fixed number of "
            f"{given.freq} ones: pass a number, or use --freq monthly"
        )
    applied = check(names, {**options, "window": longest, "benchmark": "peers"}).numbers
    errors = {name: x for name in ("errors", "lags") if (x := getattr(given, name)) is not None}
    fit = Errors.checked(given.errors or "plain", given.lags)
    options |= {"peer_weights": given.peer_weights} if given.peer_weights else {}
    studies.check_flags(given)
    check_outputs(given)
    inputs = Inputs(given)
    returns, funds = inputs.returns, inputs.funds
    applied |= options
    inputs.settings |= {name: stated(value) for name, value in errors.items()}
    options |= {"rf": inputs.rf, "benchmark": inputs.benchmark}
    factors, their_rf = read_factors(inputs)
    inputs.check_corrections()
    names = tuple(map(name_of, with_ranked(names, given.rank_by, factors)[0]))
    options |= {} if their_rf is None else {"rf": their_rf}
    spans = (_span(window, inputs.frequency.unit) for window in windows)
    inputs.settings |= {"window": finding("choices", choices=spans), "measures": stated(*names)}
    inputs.settings |= {name: stated(value) for name, value in applied.items()}

    how = {
        "window": asked,
        "categories": funds,
        "rank_by": given.rank_by,
        "factors": factors or None,
    }
    table = fp.score(returns, names, **how, **errors, **options)

    def history(
        measures: tuple[str, ...], factors: dict[str, SeriesTable], windows: list[Window]
    ) -> pa.Table:
        labels, own = None if funds is None else categories_of(returns.names, funds), dict(options)
        peers = weighed_peers(returns, labels, funds, own.pop("peer_weights", "series"))
        return score_history(returns, measures, factors, fit, windows, with_peers(own, peers))

    def transitions() -> pa.Table:
        is_measure = (measure := given.rank_by or names[0]) in names
        past = (
            history((measure,), {}, windows[:1])
            if is_measure
            else history(names, factors, windows[:1])
        )
        return studies.transitions(inputs, past, measure, windows[0].periods)

    makers: list[tuple[Path | None, Callable[[], pa.Table]]] = [
        (given.out, lambda: table),
        (given.history, lambda: history(names, factors, windows)),
        (given.categories_out, lambda: fp.category_summary(table, funds)),
        (given.correlations_out, lambda: fp.rank_correlation(table)),
        (given.returns_out, lambda: fp.period_returns(returns)),
        (given.drawdowns_out, lambda: fp.drawdowns(returns)),
        (given.luck_out, lambda: studies.luck(inputs, given, factors, options["rf"])),
        (given.transitions_out, transitions),
    ]
    tables = {path: make() for path, make in makers if path}
    notes = [*inputs.notes, *on_the_run(table), *notes, *_run_notes(inputs, windows)]
    for path in filter(None, (given.luck_out, given.transitions_out)):
        notes += on_the_run(tables[path])
    notes = with_warnings(notes)
    measured = [arrow.truth(table[x].is_valid()) for x in table.schema.names if measure_in(x)]
    summarise(
        inputs,
        f"scored {np.any(measured, axis=0).sum():,} of {len(table):,} series; the note column "
        "explains empty values",
        notes,
    )
    write_tables(tables, inputs.settings)
    if given.report:
        asked_for = {"luck": given.luck_out, "transitions": given.transitions_out}
        made = {name: tables[path] for name, path in asked_for.items() if path}
        write_report(given.report, inputs, table, notes, options | {"window": asked}, **made)
    if not given.out and "-" not in map(str, tables):
        suffix = f"_{windows[0].label}" if len(windows) > 1 else ""
        show_leaders(table, (given.rank_by or names[0]) + suffix)
