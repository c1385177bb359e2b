"""The one call behind every measure: check, open, line up, calculate, and hand back in kind."""

from functools import partial
from typing import Any

import numpy as np

from fastperf.calendar.axis import no_year
from fastperf.calendar.spacing import UNDATED
from fastperf.containers.opening import open_chunked
from fastperf.containers.protocol import Chunked, Container
from fastperf.engine import sources
from fastperf.engine.run import as_matrix
from fastperf.engine.threads import asked, within_threads
from fastperf.measures.alignment.comparators import is_peers, on_rows_of
from fastperf.measures.alignment.inputs import open_returns
from fastperf.measures.call import shortcuts
from fastperf.measures.call.aligned import AlignedInputs
from fastperf.measures.call.calculate import annualises, calculate
from fastperf.measures.call.options import Options, check
from fastperf.measures.call.result import in_kind
from fastperf.measures.checks.plausibility import check_numbers
from fastperf.measures.definitions.declaration import Key, name_of
from fastperf.messages.warning import CollectedWarnings, warnings_so_far


def _one_chunk(
    names: tuple[Key, ...], options: Options, block: np.ndarray, *sides: np.ndarray
) -> list[np.ndarray]:
    beside = (sources.from_array(side, shared=side.shape[1] == 1) for side in sides)
    per_year = options.numbers.get("periods_per_year", np.nan)
    named = dict(zip(options.series, beside, strict=True))
    return calculate(sources.from_array(block), named, per_year, names, options)


def lazily(returns: Chunked, names: tuple[Key, ...], options: Options) -> list[Any]:
    if "periods_per_year" not in options.numbers and any(map(annualises, names)):
        raise no_year(UNDATED)
    check_numbers(options.numbers)
    sides = {
        argument: value
        if returns.holds(value) or is_peers(value, argument)
        else as_matrix(on_rows_of(returns.opened, value, argument.split()[0]))
        for argument, value in options.series.items()
    }
    # The container runs its chunks in parallel itself.
    each = options._replace(threads=options.threads or 1, series=dict.fromkeys(options.series))
    work = partial(_one_chunk, names, each)
    return returns.each_chunk(work, sides, len(names), rolling=options.rolling)


def results_of(
    data: object, names: tuple[Key, ...], given: dict[str, Any]
) -> tuple[Container | Chunked, list[Any]]:
    with CollectedWarnings():
        if (chunked := open_chunked(data, "returns")) is not None:
            return chunked, lazily(chunked, names, check(names, given))
        returns = open_returns(data)
        key = shortcuts.key_of(returns.opened, names, given)
        if key and (results := shortcuts.take(key, returns.opened, given)):
            return returns, results
        options = check(names, given)
        aligned = AlignedInputs(returns.opened, names, options)
        results = aligned.calculate(names, options)
        if key and not warnings_so_far():
            shortcuts.keep(key, aligned, options)
        return returns, [aligned.on_input(each, rolling=options.rolling) for each in results]


def evaluate(name: Key, arguments: dict[str, Any]) -> Any:
    """The body of a public function, given its `locals()`."""
    if (threads := arguments.get("threads")) is not None and threads is not asked.get():
        return within_threads(threads, partial(evaluate, name, arguments))
    given = arguments.copy()
    returns, [values] = results_of(given.pop("returns"), (name,), given)
    return in_kind(returns, values, name_of(name))
