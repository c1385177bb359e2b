"""The one call behind every measure: check, open, line up, calculate, and hand back in kind."""

from collections.abc import Hashable, Mapping
from functools import partial, wraps
from math import isnan
from types import FunctionType
from typing import Any, NamedTuple, cast

import numpy as np

from fastperf.calendar.axis import NO_AXIS, no_year
from fastperf.calendar.frequency import WEEKLY
from fastperf.calendar.spacing import UNDATED
from fastperf.containers.opening import (
    in_kind,
    open_chunked,
    open_container,
    open_returns,
    working_copy,
)
from fastperf.containers.protocol import Chunked, Container
from fastperf.data.flags import NO_FLAGS, Flagged
from fastperf.data.table import SeriesTable
from fastperf.engine.run import is_bounded
from fastperf.engine.sources import Source
from fastperf.engine.threads import asked, within_threads
from fastperf.measures import plausibility
from fastperf.measures.aligned import AlignedInputs
from fastperf.measures.comparators import is_peers, on_rows_of
from fastperf.measures.declaration import (
    COMMON,
    Declared,
    Key,
    MeasureFunction,
    Own,
    Register,
    declare,
    name_of,
)
from fastperf.measures.execution import FUSE_FROM, Call, annualises, calculate, calls_for
from fastperf.measures.factors import is_excess
from fastperf.measures.options import SERIES, Options, check
from fastperf.measures.plausibility import EXPANDED, check_numbers
from fastperf.messages.help import misuse
from fastperf.messages.warning import CollectedWarnings, warnings_so_far
from fastperf.quality.kinds import looks_like_returns

# A call on one series or a plain matrix, repeated with other numbers, skips the deciding.
# For a short series, checking keywords and choosing kernels takes far longer than the kernels do.
# A shortcut is kept only from a call with nothing to align or to warn of, and is taken only by one
# whose data would leave nothing either. Anything else goes the whole way.

LONGEST = 50_000
"""Periods. Past this, the deciding is nothing beside the kernels."""
_MOST = 256
"""Shortcuts that are kept, so that a service's memory is bounded."""
_MATRICES = "float64", "float32"
_PLAIN = frozenset({bool, int, float, str, type(None)})


class Shortcut(NamedTuple):
    call: Call
    constants: dict[str, Source]
    series: tuple[str, ...]
    per_year: float
    """As the checks on values take it."""
    full_window: int | None
    warns_if_empty: int | None
    """The place of a result that goes the whole way if it is empty, to say why."""


_known: dict[Hashable, Shortcut] = {}


def shortcut_key(
    returns: SeriesTable, names: tuple[Key, ...], given: dict[str, Any]
) -> Hashable | None:
    """None if the call can have no shortcut. Sides in `given` are opened in place."""
    axis, (form, _, periods, series, _) = returns.axis, returns.source
    if form.storage not in _MATRICES or returns.from_rows or periods > LONGEST:
        return None
    if axis is not NO_AXIS and (
        axis.days is None or not returns.single or returns.kind or returns.flags
    ):
        return None
    key: list[object] = [names, axis.kind, periods, series, returns.single, form, *given]
    for keyword, value in given.items():
        if (kind := type(value)) in _PLAIN:
            key += kind, value
        elif keyword in SERIES and getattr(value, "ndim", 0) == 1:
            side = given[keyword] = open_container(value, keyword).opened
            key += side.axis is axis or side.axis, side.source.periods, side.source.form
            if side.names and is_excess(side.names[0]):  # which may need a warning
                key.append(side.names[0])
        else:
            return None
    return tuple(key)


def _inputs(
    shortcut: Shortcut, returns: SeriesTable, given: Mapping[str, Any]
) -> dict[str, Source] | None:
    """None if a single series has a gap, or anything might need a warning."""
    inputs = {"returns": returns.source, **shortcut.constants}
    if not looks_like_returns(returns, shortcut.per_year):
        return None
    for argument in shortcut.series:
        side: SeriesTable = given[argument]
        inputs[argument] = side.source
        if argument == "benchmark":
            sound = looks_like_returns(side, shortcut.per_year)
        else:
            sound = plausibility.looks_like_a_rate(side, shortcut.per_year)
        if not (sound and is_bounded(side.source)):
            return None
    # A series of changes starts with NaN, which is no gap.
    return inputs if not returns.single or is_bounded(returns.source, skip=1) else None


def take_shortcut(
    key: Hashable, returns: SeriesTable, given: Mapping[str, Any]
) -> list[np.ndarray] | None:
    shortcut = _known.get(key)
    inputs = shortcut and _inputs(shortcut, returns, given)
    if not (shortcut and inputs):
        return None
    results = shortcut.call.run(inputs)
    if (at := shortcut.warns_if_empty) is not None and isnan(sum(results[at].tolist())):
        return None
    if shortcut.full_window and not returns.single:
        plausibility.check_windows(returns, results[:1], shortcut.full_window)
    return results


def keep_shortcut(
    key: Hashable,
    returns: SeriesTable,
    aligned: AlignedInputs,
    names: tuple[Key, ...],
    options: Options,
) -> None:
    """After a call that raised no warning."""
    table = aligned.table
    if key in _known or not table.is_read_in_place(returns) or aligned.filled(table) is not table:
        return
    axis, per_year = returns.axis, plausibility.usual_year(table)
    constants = {name: x for name, x in table.comparators.items() if isinstance(x, float)}
    series = {name: x for name, x in options.series.items() if name not in constants}
    if axis.days is not None and (not axis.is_plain or (series and axis.frequency is WEEKLY)):
        return
    if not all(isinstance(x, SeriesTable) and x.axis in (axis, NO_AXIS) for x in series.values()):
        return
    if any(x.source.form.storage != "float64" for x in [returns, *series.values()]):
        return
    if any(plausibility.is_high(number, per_year) for number in constants.values()):
        return
    [(call, inputs)] = calls_for(table, names, options)
    full = options.window if options.window == options.min_periods else None
    expanded = names.index(EXPANDED) if EXPANDED in names and not options.rolling else None
    shortcut = Shortcut(
        call, {name: inputs[name] for name in constants}, tuple(series), per_year, full, expanded
    )
    may_be_fused = len(call.plans) > 1 and returns.shape[0] * returns.shape[1] >= FUSE_FROM
    if not may_be_fused and _inputs(shortcut, returns, series) is not None:
        if len(_known) >= _MOST:
            _known.clear()
        _known[key] = shortcut


def _one_chunk(
    names: tuple[Key, ...], options: Options, block: np.ndarray, *sides: np.ndarray
) -> list[np.ndarray]:
    per_year = options.numbers.get("periods_per_year", np.nan)
    named = dict(zip(options.series, sides, strict=True))
    return calculate(SeriesTable(block, per_year=per_year, comparators=named), names, options)


def lazily(returns: Chunked, names: tuple[Key, ...], options: Options) -> list[Any]:
    if "periods_per_year" not in options.numbers and any(map(annualises, names)):
        raise no_year(UNDATED)
    check_numbers(options.numbers)
    sides = {
        argument: value
        if returns.holds(value) or is_peers(value, argument)
        else on_rows_of(returns.opened, value, argument.split()[0])
        for argument, value in options.series.items()
    }
    # The container runs its chunks in parallel itself.
    each = options._replace(threads=options.threads or 1, series=dict.fromkeys(options.series))
    work = partial(_one_chunk, names, each)
    return returns.each_chunk(work, sides, len(names), rolling=options.rolling)


def results_of(
    data: object, names: tuple[Key, ...], given: dict[str, Any]
) -> tuple[Container | Chunked, list[Any], Flagged]:
    """The opened input, each result, and the flags that the results hold."""
    with CollectedWarnings():
        if (chunked := open_chunked(data, "returns")) is not None:
            return chunked, lazily(chunked, names, check(names, given)), NO_FLAGS
        returns = open_returns(data)
        key = shortcut_key(returns.opened, names, given)
        if key and (results := take_shortcut(key, returns.opened, given)):
            return returns, results, NO_FLAGS
        options = check(names, given)
        aligned = AlignedInputs(working_copy(returns, data), names, options)
        results = aligned.calculate(names, options)
        flagged = aligned.held({name_of(name): name for name in names}, options)
        if key and not warnings_so_far():
            keep_shortcut(key, returns.opened, aligned, names, options)
        return (
            returns,
            [aligned.on_input(each, rolling=options.rolling) for each in results],
            flagged,
        )


def evaluate(name: Key, data: object, given: dict[str, Any]) -> Any:
    if (threads := given.get("threads")) is not None and threads is not asked.get():
        return within_threads(threads, partial(evaluate, name, data, given))
    returns, [values], flagged = results_of(data, (name,), given)
    return in_kind(returns, values, name if isinstance(name, str) else name.name, flagged)


def measure(
    *, percent: bool = True, lower_is_better: bool = False, example: float | None = None
) -> Register:
    """Makes a public function of a signature and a docstring. Its body is `evaluate`.

    `example` is what it gives for the fund that every docstring shows.
    """

    def register(function: Declared[Own]) -> MeasureFunction[Own]:
        name, defaults = function.__name__, cast(FunctionType, function).__kwdefaults__ or {}
        taken = frozenset([*defaults, *COMMON])

        @wraps(function)
        def public(returns: object, *others: object, **keywords: object) -> object:
            if others or not taken.issuperset(keywords):
                raise misuse(public, keywords)
            return evaluate(name, returns, defaults | keywords)

        declare(public, percent=percent, lower_is_better=lower_is_better, example=example)
        return cast(MeasureFunction[Own], public)

    return register
