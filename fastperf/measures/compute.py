"""`compute`: several measures in one pass."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, overload

import numpy as np

from fastperf.containers.long import Long
from fastperf.containers.panel import Panel
from fastperf.containers.protocol import Chunked, without_values
from fastperf.data.periods import excerpt
from fastperf.data.table import SeriesTable
from fastperf.engine.threads import obeys_threads
from fastperf.hints import (
    Column,
    Floats,
    Kind,
    Listed,
    Matrix,
    PandasFrame,
    Plain,
    Returns,
    Rolling,
    Unshaped,
    Vector,
    Window,
)
from fastperf.measures.declaration import Frame, Item, Key, Keywords, name_of
from fastperf.measures.evaluate import results_of
from fastperf.measures.options import Options, check
from fastperf.measures.registry import lookup
from fastperf.measures.result import Later, Result
from fastperf.measures.spans import NO_PARTS, part_of_span, parts_by_date
from fastperf.messages.help import explaining

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


Names: TypeAlias = str | Callable[..., object] | Sequence[str | Callable[..., object]]


@overload
def compute(
    returns: Long[Item, Any], measures: Names, *, window: Rolling, **options: Unpack[Keywords]
) -> Result[Item]: ...
@overload
def compute(
    returns: Long[Any, Item], measures: Names, *, window: None = None, **options: Unpack[Keywords]
) -> Result[Item]: ...
@overload
def compute(
    returns: Plain, measures: Names, *, window: Rolling, **options: Unpack[Keywords]
) -> Result[Floats]: ...
@overload
def compute(
    returns: Kind, measures: Names, *, window: Rolling, **options: Unpack[Keywords]
) -> Result[Kind]: ...
@overload
def compute(
    returns: Unshaped, measures: Names, *, window: None = None, **options: Unpack[Keywords]
) -> Result[Any]: ...
@overload
def compute(
    returns: Listed | Vector | Column,
    measures: Names,
    *,
    window: None = None,
    **options: Unpack[Keywords],
) -> Result[float]: ...
@overload
def compute(
    returns: Sequence[Listed] | Matrix,
    measures: Names,
    *,
    window: None = None,
    **options: Unpack[Keywords],
) -> Result[Floats]: ...
@overload
def compute(
    returns: Panel, measures: Names, *, window: None = None, **options: Unpack[Keywords]
) -> Result[pa.Table]: ...
@overload
def compute(
    returns: PandasFrame, measures: Names, *, window: None = None, **options: Unpack[Keywords]
) -> Result[pd.Series[float]]: ...
@overload
def compute(
    returns: Frame, measures: Names, *, window: None = None, **options: Unpack[Keywords]
) -> Result[Frame]: ...
@overload
def compute(
    returns: Returns, measures: Names, *, window: Window = None, **options: Unpack[Keywords]
) -> Result[Any]: ...
@explaining("returns", "window", *Keywords.__annotations__)
@obeys_threads
def compute(returns: Any, measures: Names, **options: Any) -> Result[Any]:
    """Several measures in one pass over the data.

    Takes the keywords of the measures' own functions, and gives each to the measures that have
    it. A measure is a name, or one from `define`. A result is the same, to the last bit,
    whichever measures come with it.
    """
    names = lookup(measures)
    # One order, so that the same set of measures always finds the same kernel.
    ordered = tuple(sorted(names, key=name_of))
    returns, values, flagged = results_of(returns, ordered, options)
    by_name = dict(zip(ordered, values, strict=True))
    results = {name_of(name): by_name[name] for name in names}
    # Bare returns are not screened, and are spared this work too.
    parts = _parts(returns.opened, check(names, options)) if returns.opened.kind else NO_PARTS
    window = options.get("window")
    if window is None and not isinstance(returns, Chunked):
        returns = without_values(returns, whole=True)
    return Result(returns, results, facts_of(names, options), window, flagged, parts)


def _parts(returns: SeriesTable, options: Options) -> np.ndarray | Later:
    if options.rolling:
        return Later(partial(parts_by_date, returns, options))
    whole = excerpt(table := returns.by_period, None, None, None)
    return part_of_span(table, whole, whole.counts >= options.min_periods, None)


def facts_of(names: Sequence[Key], options: Mapping[str, Any]) -> dict[str, object]:
    """What a table's columns do not say, and a comparison of them must know."""
    facts: dict[str, object] = {}
    if options.get("return_window"):
        for name in "window", "return_window":
            facts[name] = int(x) if isinstance(x := options.get(name), Integral) else x
    if defined := [name_of(name) for name in names if not isinstance(name, str)]:
        facts["defined"] = defined
    return facts
