"""Means over groups of series: peers in a category, a fund type, a merger."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from fastperf.engine.run import period_means
from fastperf.engine.sources import from_array
from fastperf.errors import InputError
from fastperf.measures.align import open_returns
from fastperf.panel.panel import Panel, as_panel
from fastperf.prepare.kinds import resemblance
from fastperf.timeline.calendar import lagged


def categories_of(names: Sequence[str], categories: Any) -> list[str | None]:
    """Each series' category, from a mapping, a funds table, or a list in the series' order."""
    if isinstance(categories, list | tuple | np.ndarray):
        if len(categories) != len(names):
            raise InputError(
                f"categories has {len(categories)} entries for {len(names)} series: pass one for "
                "each"
            )
        categories = dict(zip(names, categories, strict=True))
    elif getattr(categories, "ndim", 2) == 1 and hasattr(categories, "items"):
        categories = dict(categories.items())
    elif not isinstance(categories, Mapping):
        from fastperf.tables.arrow import as_table

        table = as_table(categories, "categories")
        if not {"series", "category"} <= set(table.schema.names):
            raise InputError(
                "categories needs the columns series and category, as fp.read_funds gives"
            )
        categories = dict(
            zip(table["series"].to_pylist(), table["category"].to_pylist(), strict=True)
        )
    known = {
        str(name): str(each)
        for name, each in categories.items()
        if each is not None and each == each
    }
    return [known.get(name) or None for name in names]


def members(labels: Sequence[str | None]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        if label is not None:
            groups.setdefault(label, []).append(index)
    return groups


def peers(returns: Any, categories: Any) -> Any:
    """For each series, the equal-weighted mean of its category's finite returns, its own included.

    The result is shaped like `returns`, ready to pass as `benchmark`. `categories` is a mapping
    from series, a funds table or a list. A series with no category has no peers.
    """
    opened = open_returns(returns)
    values = opened.matrix()
    means = np.full(values.shape, np.nan, order="F")
    for columns in members(categories_of(opened.labels(), categories)).values():
        means[:, columns] = period_means(from_array(values[:, columns]))[:, None]
    return opened.rolling(means)


def _weights(panel: Panel, method: str) -> np.ndarray:
    if panel.assets is None:
        raise InputError("combining series needs their assets: pass fp.Panel(data, assets=...)")
    if method == "nav":
        return panel.assets
    return panel._fields.get("opening_assets", lagged(panel.assets))


def combine(
    panel: Any,
    groups: Mapping[str, Sequence[str]],
    *,
    method: Literal["returns", "nav"] = "returns",
) -> Panel:
    """One series for each group, such as a fund type or a merger.

    By default `panel` holds returns, which are weighted by the assets at each period's start.
    With `method="nav"` it holds unit values, which are weighted by current assets: that is how
    Chaparro & Foxley do it, and it invents returns when the weights move.
    """
    panel = as_panel(panel)
    if method not in ("returns", "nav"):
        raise InputError(f"method is {method!r}: pass 'returns' or 'nav'")
    if (panel.kind or resemblance(panel.values)[0] or method) != method:
        raise InputError(
            f"method={method!r} does not suit these values: weight returns from fp.to_returns, or "
            "unit values with method='nav'"
        )
    if "currency" in panel._fields or "factors" in panel._fields:
        raise InputError(
            "these unit values have currencies or factors: combine their returns instead"
        )
    weights = _weights(panel, method)
    shape = len(panel.values), len(groups)
    values, flags = np.empty(shape), []
    fields = {name: np.empty(shape) for name in panel._fields if name.endswith("assets")}
    for index, (name, listed) in enumerate(groups.items()):
        names = [listed] if isinstance(listed, str) else list(dict.fromkeys(listed))
        columns = panel._columns(names)
        own, weight = panel.values[:, columns], weights[:, columns]
        present = np.isfinite(own)
        # A member that is alone needs no weight.
        weight = np.where(present.sum(axis=1, keepdims=True) == 1, 1.0, weight)
        weight = np.where(present & (weight > 0), weight, 0.0)
        total = weight.sum(axis=1)
        values[:, index] = (np.where(present, own, 0.0) * weight).sum(axis=1) / np.where(
            total > 0, total, np.nan
        )
        for field, matrix in fields.items():
            held = panel._fields[field][:, columns]
            matrix[:, index] = np.where(np.isnan(held).all(axis=1), np.nan, np.nansum(held, axis=1))
        flags += [
            f._replace(series=name, message=f"{f.series}: {f.message}")
            for f in panel.flags
            if f.series in names
        ]
    return panel._with(
        values=values, names=list(map(str, groups)), flags=tuple(flags), _fields=fields
    )
