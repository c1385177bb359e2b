"""The flags that look over a universe's whole history."""

import sys
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

import fastperf as fp
from fastperf.analysis.factor_scores import column_of
from fastperf.analysis.luck import bootstrap
from fastperf.analysis.windows import Window
from fastperf.cli.console import progress_bar, say
from fastperf.cli.flags import ScoreSettings, Settings
from fastperf.cli.inputs import Inputs
from fastperf.columnar.notes import by_window
from fastperf.measures.comparators import with_peers
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn
from fastperf.prepare.groups import categories_of, weighed_peers

# `--history`: the measures, and any regression's items, at every date.

_FOR_A_FIT = {"rf", "window", "min_periods", "periods_per_year"}


def history_of(
    inputs: Inputs,
    names: tuple[str, ...],
    factors: Mapping[str, fp.Panel],
    errors: Mapping[str, Any],
    windows: list[Window],
    options: dict[str, Any],
) -> pa.Table:
    returns = inputs.returns
    options, funds = dict(options), inputs.funds
    labels = None if funds is None else categories_of(returns.names, funds)
    peers = weighed_peers(returns, labels, funds, options.pop("peer_weights", "series"))
    options = with_peers(options, peers)

    def over(window: Window) -> pa.Table:
        how = window.keywords(options, is_alone=False)
        how["window"] = window.periods or "expanding"
        table = fp.compute(returns, names, **how).to_arrow()
        if factors:
            how = {name: how[name] for name in how.keys() & _FOR_A_FIT}
            fit = fp.regress(returns, factors, **how, **errors).to_arrow()
            last = len(table.schema) - ("note" in table.schema.names)  # the note stays last
            for at, item in enumerate(x for x in fit.schema.names[2:] if x != "note"):
                table = table.add_column(last + at, column_of(item, names), fit[item])
        return table

    tables = list(map(over, windows))
    if len(tables) == 1:
        return tables[0]
    columns = {name: tables[0][name] for name in ("series", "date")}
    for window, table in zip(windows, tables, strict=True):
        measures = (name for name in table.schema.names[2:] if name != "note")
        columns |= {f"{name}_{window.label}": table[name] for name in measures}
    if "note" in tables[0].schema.names:
        notes = {x.label: table["note"] for x, table in zip(windows, tables, strict=True)}
        columns["note"] = by_window(notes)
    return pa.table(columns)


# `--luck-out` and `--transitions-out`: the two studies of a universe's whole history.

_OF_THE_DRAWS = "draws", "block", "seed"


def check_flags(given: Settings) -> None:
    needs = dict.fromkeys(_OF_THE_DRAWS, "luck_out")
    for flag, needed in (needs | {"luck_out": "factors", "ahead": "transitions_out"}).items():
        if getattr(given, flag, None) is not None and not getattr(given, needed):
            flag, needed = (f"--{name.replace('_', '-')}" for name in (flag, needed))
            raise InputError(f"{flag} does nothing without {needed}: pass that too")


def luck(
    inputs: Inputs, given: ScoreSettings, factors: Mapping[str, fp.Panel], rf: Any
) -> pa.Table:
    how = {name: x for name in _OF_THE_DRAWS if (x := getattr(given, name)) is not None}
    inputs.settings |= {name: str(value) for name, value in how.items()}
    if not sys.stderr.isatty():
        say("drawing the dates for the luck test")
    with progress_bar("drawing", is_long=True) as bar:
        return bootstrap(inputs.returns, factors, rf=rf, progress=bar, **how)


def transitions(inputs: Inputs, history: pa.Table, measure: str, window: int | None) -> pa.Table:
    """By default, so far ahead that no return is in both windows."""
    ahead = window if inputs.given.ahead is None else inputs.given.ahead
    if ahead is None:
        raise InputError("--transitions-out needs --ahead here, since the window never closes")
    table = fp.transitions(history, measure, ahead=ahead, categories=inputs.funds)
    if window is None or ahead < window:
        warn(
            f"the transitions of {measure} compare windows that share returns, so even luck "
            "persists: pass an --ahead as long as the window"
        )
    return table
