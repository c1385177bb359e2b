"""Applies a plain formula to every window in turn."""

import decimal
import math
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import wraps
from inspect import signature
from types import SimpleNamespace as Window
from typing import Any, cast

import numpy as np

from fastperf.containers.opening import in_kind, open_returns
from fastperf.data.periods import without_skipped
from fastperf.data.table import SeriesTable
from fastperf.measures.aligned import AlignedInputs
from fastperf.measures.comparators import is_peers
from fastperf.measures.declaration import MeasureFunction
from fastperf.measures.options import Options, check
from fastperf.measures.peers import Peers
from fastperf.measures.registry import MEASURES
from fastperf.messages.warning import warns_once
from fastperf.reference.arithmetic import (
    minus,
)

_CONTEXT = decimal.Context(prec=60, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_LARGEST = 1e150
_Formula = Callable[[Window], Decimal]
_formulas: dict[str, _Formula] = {}


def _own_inputs(name: str, given: dict[str, Any]) -> list[str]:
    unused = {"mar"} if given.get("mar") is None else set() if name == "downside_rap" else {"rf"}
    if (
        name in ("beta", "manager_expected_risk", "correlation", "leverage")
        and given["basis"] == "raw"
    ):
        unused.add("rf")
    return [key for key in ("rf", "benchmark", "mar") if key in given and key not in unused]


def _peer_mean(row: np.ndarray) -> float:
    usable = [float(value) for value in row if abs(float(value)) <= _LARGEST]
    return math.fsum(usable) / len(usable) if usable else math.nan


def _window(keys: list[str], rows: np.ndarray, least: int, settings: dict[str, Any]) -> Window:
    rows = rows[usable := np.flatnonzero(~np.isnan(rows).any(axis=1))]
    if len(rows) < least or (np.abs(rows) > _LARGEST).any():
        raise ArithmeticError
    given = {key: list(map(Decimal, x.tolist())) for key, x in zip(keys, rows.T, strict=True)}
    r, rf = given["returns"], given.get("rf", [Decimal(0)] * len(rows))
    b, mar = given.get("benchmark", rf), given.get("mar", rf)
    e, m = minus(r, rf), minus(b, rf)
    x, y = (r, b) if settings["basis"] == "raw" else (e, m)
    return Window(
        r=r,
        rf=rf,
        b=b,
        e=e,
        m=m,
        a=minus(r, b),
        mar=mar,
        over=minus(r, mar),
        follows=(np.diff(usable) == 1).tolist(),
        x=x,
        y=y,
        inputs=given,
        **settings,
    )


def over_periods(
    formula: _Formula, aligned: AlignedInputs, names: Iterable[str], options: Options
) -> SeriesTable | np.ndarray:
    """`names` are those of the comparators that the formula takes."""
    table = aligned.filled(aligned.table)
    cells = {"returns": table.cells} | {name: table.comparator(name) for name in names}
    inputs = {name: table.end_aligned(each) for name, each in cells.items()}
    years = table.per_year_by_series.tolist()
    settings: dict[str, Any] = {key: Decimal(repr(x)) for key, x in options.numbers.items()}
    settings |= {"basis": options.basis, "divisor": options.divisor, "recent": None}
    settings["geometric"] = options.geometric
    cube = np.stack(np.broadcast_arrays(*inputs.values()), axis=2).astype(np.float64)

    def result(rows: np.ndarray, per_year: float) -> float:
        settings["P"] = Decimal(repr(per_year))
        try:
            window = _window(list(inputs), rows, options.min_periods, settings)
            if recent := options.return_window:
                least = min(options.min_periods, recent)
                window.recent = _window(list(inputs), rows[-recent:], least, settings)
            value = float(formula(window))
        except ArithmeticError:
            return math.nan
        return value if math.isfinite(value) else math.nan

    def windows(rows: np.ndarray) -> Iterator[np.ndarray]:
        for end in range(1, len(rows) + 1):
            yield rows[max(0, end - (options.window or end)) : end]

    with decimal.localcontext(_CONTEXT):
        series = zip(cube.transpose(1, 0, 2), years, strict=True)
        if not options.rolling:
            return np.array([result(rows, year) for rows, year in series])
        values = np.array([[result(each, year) for each in windows(rows)] for rows, year in series])
    values = table.from_end_aligned(values.reshape(inputs["returns"].shape[::-1]).T)
    return aligned.on_input(without_skipped(table, values))


class _ExactPeers(Peers):
    def means(self, returns: SeriesTable, groups: np.ndarray) -> np.ndarray:
        return np.array([_peer_mean(row) for row in returns.values], ndmin=2)


@warns_once
def _over_windows(name: str, data: Any, given: dict[str, Any]) -> Any:
    options, returns = check((name,), given), open_returns(data)
    options.series.update({k: _ExactPeers() for k, x in options.series.items() if is_peers(x, k)})
    aligned, inputs = AlignedInputs(returns.opened, (name,), options), _own_inputs(name, given)
    values = over_periods(_formulas[name], aligned, inputs, options)
    return in_kind(returns, values, name, aligned.held({name: name}, options))


def twin(formula: _Formula) -> MeasureFunction[...]:
    """Give a formula the signature of the public function of the same name."""
    name = formula.__name__
    _formulas[name] = formula

    @wraps(MEASURES[name].function, assigned=("__name__", "__qualname__", "__doc__"))
    def function(*arguments: Any, **keywords: Any) -> Any:
        bound = signature(function).bind(*arguments, **keywords)
        bound.apply_defaults()
        return _over_windows(name, bound.arguments.pop("returns"), bound.arguments)

    return cast("MeasureFunction[...]", function)


def measured(name: str, w: Window) -> Decimal:
    return _formulas[name](w)
