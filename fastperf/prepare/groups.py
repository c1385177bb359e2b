"""Means over groups of series: peers in a category, a fund type, a merger."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from math import isclose
from typing import Any, Literal, overload

import numpy as np

from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import lagged
from fastperf.calendar.ragged import ranges
from fastperf.containers.long import Long
from fastperf.containers.opening import in_kind, open_returns, open_table, working_copy
from fastperf.containers.panel import Panel, panel_of, table_of
from fastperf.data.metadata import keyed_by
from fastperf.data.periods import on_input_rows
from fastperf.data.table import SeriesTable
from fastperf.hints import Floats, Held, Kind, Plain, Returns, Weights
from fastperf.measures.declaration import Item
from fastperf.measures.peers import Peers, counted_once, members
from fastperf.messages.errors import InputError, either, finite_number, option
from fastperf.messages.warning import warn, warns_once
from fastperf.quality.kinds import resemblance
from fastperf.support import is_missing


def _by_series(names: Sequence[str], categories: Any) -> Mapping[Any, object]:
    is_column = len(getattr(categories, "shape", ())) == 1 or hasattr(categories, "to_pylist")
    if is_column and hasattr(categories, "items"):
        return dict(categories.items())
    if isinstance(categories, list | tuple) or (is_column and not hasattr(categories, "schema")):
        listed = categories.to_pylist() if hasattr(categories, "to_pylist") else list(categories)
        if len(listed) != len(names):
            raise InputError(
                f"categories has {len(listed)} entries for {len(names)} series: pass one for each"
            )
        return dict(zip(names, listed, strict=True))
    if isinstance(categories, Mapping) and not isinstance(categories.get("category"), list):
        return categories
    table = open_table(categories, "categories")
    if not {"series", "category"} <= set(table.schema.names):
        raise InputError("categories needs the columns series and category, as fp.read_funds gives")
    return dict(zip(table["series"].to_pylist(), table["category"].to_pylist(), strict=True))


def _in_order(categories: object, count: int) -> list[str | None] | None:
    """A plain list of text needs no names to be matched by."""
    listed = categories.tolist() if isinstance(categories, np.ndarray) else categories
    if not isinstance(listed, list | tuple) or len(listed) != count:
        return None
    distinct = set(listed) if set(map(type, listed)) <= {str, type(None)} else {""}
    return None if "" in distinct else list(listed)


def categories_of(names: Sequence[str], categories: object) -> list[str | None]:
    """Each series' category, from a mapping, a funds table, or a list in the series' order."""
    listed = list(map(keyed_by(names, _by_series(names, categories)).get, names))
    return _in_order(listed, len(names)) or [
        None if is_missing(x) else str(x) or None for x in listed
    ]


def _has_funds(categories: Any) -> bool:
    columns = getattr(categories, "column_names", getattr(categories, "columns", categories))
    is_table = hasattr(columns, "__iter__") and not isinstance(
        categories, list | tuple | np.ndarray
    )
    return is_table and {"series", "fund", "category"} <= set(map(str, columns))


def relatives_of(
    names: Sequence[str], categories: Any
) -> tuple[Mapping[str, str | None], Mapping[str, object]]:
    """Each series' category, and its fund if a funds table gives that."""
    labels = dict(zip(names, categories_of(names, categories), strict=True))
    if not _has_funds(categories):
        return labels, {}
    table = open_table(categories, "categories")
    funds = zip(table["series"].to_pylist(), table["fund"].to_pylist(), strict=True)
    return labels, keyed_by(names, dict(funds))


def weighed_peers(
    returns: object,
    labels: Sequence[str | None] | None,
    funds: object,
    weights: object,
    argument: str = "peer_weights",
) -> Peers:
    """`funds` is what gave the labels, and may give each series' fund too."""
    if weights not in ("series", "fund", "assets"):
        raise InputError(f"{option(argument)} is {weights!r}: pass 'series', 'fund' or 'assets'")
    data = table_of(returns, "returns")
    known = {} if funds is None else relatives_of(data.names, funds)[1]
    if weights == "fund" and not known:
        remedy = either(python="a table with series, fund and category", command="--funds")
        raise InputError(f"{option(argument, weights)} needs each series' fund: pass {remedy}")
    known = known or {name: x.fund for name, x in data.metadata.descriptions.items()}
    owners = list(map(known.get, data.names))
    if weights != "assets":
        return Peers(labels, owners, weights == "fund")
    if "assets" not in data.fields:
        remedy = either(python="fp.Panel(data, assets=...)", command="files that have them")
        raise InputError(
            f"{option(argument, weights)} needs the series' assets at each date: pass {remedy}"
        )
    data = data if "opening_assets" in data.fields else data.as_dense()
    return Peers(labels, owners, assets=data.with_cells(_weights(data, "returns")))


@overload
def peers(returns: Long[Item, Any], categories: object, *, weights: Weights = ...) -> Item: ...
@overload
def peers(returns: Plain, categories: object, *, weights: Weights = ...) -> Floats: ...
@overload
def peers(returns: Kind, categories: object, *, weights: Weights = ...) -> Kind: ...
@warns_once
def peers(returns: Returns, categories: object, *, weights: Weights = "series") -> object:
    """For each series, the mean of its category's finite returns, its own included.

    The result is shaped like `returns`, ready to pass as `benchmark`. `categories` is a mapping
    from series, a funds table or a list. A series with no category has no peers. By default each
    series has one vote. With `weights="fund"` the series of a fund share one, which takes a funds
    table. `"assets"` weighs by a Panel's assets at the start of each period. With a funds table,
    several series have no mean in a period when only one fund's have returns.
    """
    container = open_returns(returns)
    opened, table = container.opened, working_copy(container, returns).by_period
    labels = _in_order(categories, opened.shape[1])
    labels = labels or categories_of(opened.labels(), categories)
    found = Peers(labels)
    if weights != "series" or _has_funds(categories):
        found = weighed_peers(returns, labels, categories, weights, "weights")._replace(
            keeps_lone=True
        )
    if opened.from_rows and not (table.has_one_calendar or table.merged):  # it needs no matrix
        (means, columns), runs = found.by_group(table), opened.index
        return in_kind(
            container, SeriesTable.of_runs(runs, means[runs.rows, runs.each(columns)]), ""
        )
    return in_kind(container, on_input_rows(table, found.of(table)), "")


def _counted_once(
    calendars: Calendars, values: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One group's returns as `peers.counted_once` counts them, and the cells that one spans."""
    runs = calendars.runs
    starts = np.where(calendars.span_starts < 0, runs.rows, calendars.span_starts)
    returns, everyone = runs.gather(values), np.zeros(runs.series, np.int64)
    means = counted_once(runs, returns, starts, everyone, runs.gather(weights))[0]
    made, spanned = np.ones(len(starts)), np.zeros(values.shape, bool)
    rows = ranges(starts, runs.rows - starts)
    cells = np.repeat(np.arange(len(starts)), runs.rows - starts)
    np.multiply.at(made, cells, 1 + np.nan_to_num(means[rows]))
    spanned[rows, runs.series_of(cells)] = True
    with np.errstate(all="ignore"):
        counted = np.where(made == 1, returns, (1 + returns) / made - 1)
    return runs.matrix(counted), spanned


def _weights(data: SeriesTable, method: str) -> np.ndarray:
    if "assets" not in data.fields:
        raise InputError("combining series needs their assets: pass fp.Panel(data, assets=...)")
    if method == "nav":
        return data.fields["assets"]
    opening = data.fields.get("opening_assets")
    return lagged(data.fields["assets"]) if opening is None else opening


def _fixed_weights(name: str, given: Mapping[str, float], method: str) -> np.ndarray:
    weights = np.array([finite_number(x, f"a weight of {name!r}") for x in given.values()])
    if method != "returns":
        raise InputError(f"{name!r} has fixed weights, which blend returns: see fp.to_returns")
    if (weights < 0).any() or not isclose(weights.sum(), 1):
        raise InputError(
            f"the weights of {name!r} must be fractions that add up to 1: correct them"
        )
    return weights


def _as_groups(given: Any, names: list[str]) -> Mapping[str, Sequence[str] | Mapping[str, float]]:
    is_table = hasattr(given, "schema") or hasattr(given, "columns")
    if is_table or (isinstance(given, Mapping) and given.keys() >= {"series", "category"}):
        groups = members(categories_of(names, given))
        return {label: [names[at] for at in own] for label, own in groups.items()}
    if not hasattr(given, "items"):
        raise TypeError(
            f"groups is a {type(given).__name__}: pass a mapping like {{'bonds': ['a', 'b']}}, or "
            "a funds table"
        )
    return dict(given.items())


@warns_once
def combine(
    panel: Returns,
    groups: Mapping[str, Sequence[str] | Mapping[str, float]] | Held,
    *,
    method: Literal["returns", "nav"] = "returns",
) -> Panel:
    """One series for each group, such as a fund type or a merger.

    By default `panel` holds returns, which are weighted by the assets at each period's start.
    With `method="nav"` it holds unit values, which are weighted by current assets: that is how
    Chaparro & Foxley do it, and it invents returns when the weights move.

    A group like `{"bonds": 0.7, "deposits": 0.3}` is a blend with those weights in every period.
    With a funds table for `groups`, each category is one.
    """
    data = table_of(panel, "panel").as_dense()
    groups = _as_groups(groups, data.names)
    if method not in ("returns", "nav"):
        raise InputError(f"method is {method!r}: pass 'returns' or 'nav'")
    if (data.kind or resemblance(data.values)[0] or method) != method:
        raise InputError(
            f"method={method!r} does not suit these values: weight returns from fp.to_returns, or "
            "unit values with method='nav'"
        )
    if "currency" in data.fields or "factors" in data.fields:
        raise InputError(
            "these unit values have currencies or factors: combine their returns instead"
        )
    has_assets = any(not isinstance(listed, Mapping) for listed in groups.values())
    weights = _weights(data, method) if has_assets else np.empty(data.values.shape)
    shape, resting = (len(data.values), len(groups)), np.array(False)
    calendars = data.unmerged_calendars() if method == "returns" else None
    values, flags, notes = np.empty(shape), [], []
    fields = {name: np.empty(shape) for name in data.fields if name.endswith("assets")}
    for index, (name, listed) in enumerate(groups.items()):
        names = [listed] if isinstance(listed, str) else list(dict.fromkeys(listed))
        columns = data.columns(names)
        own, weight = data.values[:, columns], weights[:, columns]
        if isinstance(listed, Mapping):
            weight = np.broadcast_to(_fixed_weights(name, listed, method), own.shape)
        if calendars is not None:
            own, resting = _counted_once(calendars.select(np.array(columns, int)), own, weight)
        present = np.isfinite(own)
        # A member that is alone needs no weight.
        weight = np.where(present.sum(axis=1, keepdims=True) == 1, 1.0, weight)
        lacking = present & np.isnan(weight)
        weight = np.where(present & (weight > 0), weight, 0.0)
        total = weight.sum(axis=1)
        values[:, index] = (np.where(present, own, 0.0) * weight).sum(axis=1) / np.where(
            total > 0, total, np.nan
        )
        if isinstance(listed, Mapping):  # a blend that lacks a member would be another blend
            values[~(present | resting).all(axis=1), index] = np.nan
        if (lacking := lacking & (total > 0)[:, None]).any():
            # A member's first return has no opening assets, and joins in the next.
            lost = lacking & (np.cumsum(present, axis=0) > (method == "returns"))
            values[lost.any(axis=1), index] = np.nan
            if lost.any():
                unweighed = compress(names, lost.any(axis=0))
                notes.append(warn("group_lacks_assets", group=name, names=unweighed))
        for field, matrix in fields.items():
            held = data.fields[field][:, columns]
            matrix[:, index] = np.where(np.isnan(held).all(axis=1), np.nan, np.nansum(held, axis=1))
        flags += [
            x.of_member(x.series)._replace(series=name) for x in data.flags if x.series in names
        ]
    combined = replace(data, stored=values, names=list(map(str, groups)), fields=fields)
    combined = replace(combined, metadata=data.metadata.with_each()).with_notes(*notes)
    return panel_of(combined.with_metadata(flags=tuple(flags)))
