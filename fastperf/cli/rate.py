"""`fastperf rate`."""

from typing import Any

from fastperf.analysis.ratings.explanation import explanation
from fastperf.analysis.ratings.rating import Rating
from fastperf.analysis.ratings.scheme import Scheme, as_scheme
from fastperf.analysis.ratings.universe import Universe
from fastperf.analysis.windows import USUAL_WINDOW
from fastperf.cli import studies
from fastperf.cli.console import number, printable, show_table
from fastperf.cli.flags import RateSettings
from fastperf.cli.inputs import Inputs
from fastperf.cli.outputs import check_outputs, summarise, with_warnings, write_report, write_tables
from fastperf.cli.score import LEADERS
from fastperf.columnar import arrow
from fastperf.columnar.notes import behind_notes, contenders, on_the_run
from fastperf.messages.catalogue import catalogue
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Finding, finding


def _describe(scheme: Scheme) -> Finding:
    facts = {name: getattr(scheme, name) for name in ("name", "horizons", "gamma", "bands")}
    return finding("scheme", **facts, funds=scheme.min_funds)


def _show_leaders(table: Any, scheme: Scheme, flagged: set[str]) -> None:
    scores = [f"rar_{months}" for months in scheme.horizons]
    order = [(name, "descending") for name in ("stars", *scores)]
    best = contenders(table, scores[0]).sort_by(order)[:LEADERS].to_pylist()
    why = {note: catalogue().term(own[0].code) for note, own in behind_notes(table).items()}
    rows = [
        [
            row["series"] + (" *" if row["series"] in flagged else ""),
            row["category"] or "",
            "*" * (row["stars"] or 0) or f"none ({why[row['note']]})",
            *(number(row[name], percent=True) for name in scores),
        ]
        for row in best
    ]
    noted = " (* has a flag; see its note in --out)" * any(row["series"] in flagged for row in best)
    show_table(f"Leaders by stars{noted}", ["series", "category", "stars", *scores], rows, left=3)


def _show_explanation(table: Any) -> None:
    def cell(name: str, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.6%}" if name.startswith("score") else f"{value:.6g}"
        return "" if value is None else str(value)

    title, *notes = arrow.annotation(table, "notes")
    header = ["", *(f"{months} months" for months in table["months"].to_pylist())]
    rows = [
        [name.replace("_", " "), *(cell(name, x) for x in table[name].to_pylist())]
        for name in table.schema.names[1:]
    ]
    show_table(title, header, rows)
    print("", *map(printable, notes), sep="\n")


def run_rate(given: RateSettings) -> None:
    scheme = as_scheme(given.scheme)
    studies.check_flags(given)
    check_outputs(given)
    piped = "-" in map(str, (given.out, given.history, given.transitions_out))
    if given.explain and piped:
        raise InputError("--explain prints to standard output: give --out a file")
    inputs = Inputs(given, pesos=True)
    returns, funds = inputs.returns, inputs.funds
    if funds is None:
        raise InputError(
            f"{inputs.settings['files']} has no column of categories to rate within: pass a list "
            "of funds as --funds, or name the column with --funds-column category=HEADER"
        )
    rf, uf = inputs.rf, inputs.level(given.uf, "uf") if given.uf else None
    inputs.check_corrections()
    inputs.notes += uf.notes if uf else []
    inputs.settings |= {"scheme": _describe(scheme)} | ({"uf": given.uf} if given.uf else {})

    rating = Rating(universe := Universe(returns, funds, scheme, rf, None, uf, inputs.fx))
    table, explained = rating.table(), given.explain and explanation(rating, given.explain)
    looks_back = given.history or given.report or given.transitions_out
    history = Rating(universe, None).history() if looks_back else None
    tables = {given.out: table, given.history: history}
    notes = [*inputs.notes, *on_the_run(table)]
    if history is not None:
        notes += [finding("of_history", finding=x) for x in on_the_run(history) if x not in notes]
    moves = None
    if given.transitions_out:
        moves = studies.transitions(inputs, history, "stars", scheme.horizons[-1])
        tables[given.transitions_out] = moves
        notes += on_the_run(moves)
    notes = with_warnings(notes)
    rated = len(table) - table["stars"].null_count
    summarise(
        inputs,
        f"rated {rated:,} of {len(table):,} series; the note column has the others' reasons",
        notes,
    )

    write_tables({path: each for path, each in tables.items() if path}, inputs.settings)
    if given.report:
        keywords = {"window": USUAL_WINDOW, "rf": rf, "benchmark": "peers"}
        write_report(
            given.report, inputs, table, notes, keywords, history=history, transitions=moves
        )
    if given.explain:
        _show_explanation(explained)
    elif not given.out and not piped:
        recent = inputs.dates[-scheme.horizons[-1] :][0]
        _show_leaders(table, scheme, {x.series for x in returns.flags if x.last >= recent})
