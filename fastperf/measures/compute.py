"""`compute`: several measures in one pass."""

from collections.abc import Sequence
from typing import Any

from fastperf.measures.evaluate import results_of
from fastperf.measures.registry import lookup
from fastperf.measures.result import Result


def compute(returns: Any, measures: str | Sequence[str], **options: Any) -> Result:
    """Several measures in one pass over the data.

    Takes the keywords of the measures' own functions, and gives each to the measures that have
    it. A result is the same, to the last bit, whichever measures come with it.
    """
    names = lookup(measures)
    # One order, so that the same set of measures always finds the same kernel.
    ordered = tuple(sorted(names))
    opened, values = results_of(returns, ordered, options)
    by_name = dict(zip(ordered, values, strict=True))
    return Result(opened, {name: by_name[name] for name in names})
