"""`--history`: the measures, and any regression's items, at every date."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

import fastperf as fp
from fastperf.analysis.scores.factor_scores import column_of
from fastperf.analysis.scores.windows import Window
from fastperf.cli.inputs import Inputs
from fastperf.columnar.notes import by_window
from fastperf.measures.comparators import with_peers
from fastperf.prepare.groups import categories_of, weighed_peers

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
