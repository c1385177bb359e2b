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
from fastperf.cli.inputs import Inputs, stated
from fastperf.columnar.notes import with_dated_notes
from fastperf.data.flags import flags_a_return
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
        result = fp.compute(returns, names, **how)
        table = result.to_arrow().select(["series", "date", *result])
        if factors:
            how = {name: how[name] for name in how.keys() & _FOR_A_FIT}
            fit = fp.regress(returns, factors, **how, **errors)
            items = fit.to_arrow()
            for item in fit:
                table = table.append_column(column_of(item, names), items[item])
        return table

    table, *others = tables = list(map(over, windows))
    if others:
        columns = {name: table[name] for name in ("series", "date")}
        for window, own in zip(windows, tables, strict=True):
            columns |= {f"{name}_{window.label}": own[name] for name in own.schema.names[2:]}
        table = pa.table(columns)
    if not flags_a_return(returns.flags):
        return table
    held = {x.label if others else "": returns.held_by(x.periods or "expanding") for x in windows}
    return with_dated_notes(table, held, returns.days)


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
    inputs.settings |= {name: stated(value) for name, value in how.items()}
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
        warn("overlapping_steps", measure=measure)
    return table
