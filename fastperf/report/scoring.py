"""A report from returns alone, which scores them first."""

from typing import Any

import pyarrow as pa

from fastperf.analysis.scores.scoring import score
from fastperf.analysis.scores.windows import Windows
from fastperf.calendar.closing import months_before
from fastperf.containers.panel import dataset_of, panel_of
from fastperf.data.table import Dataset
from fastperf.measures.comparators import is_peers
from fastperf.measures.compute import Names
from fastperf.measures.registry import HEADLINE
from fastperf.messages.errors import InputError

_OF_ONE_SERIES = ("sharpe", "sortino", "downside_deviation", "certainty_equivalent")


class _Unchosen(int):
    """A window that the caller left to us."""


USUAL_WINDOW = _Unchosen(36)


def returns_alone(given: object) -> Dataset:
    if given is None:
        raise InputError("write_report needs returns: pass them after the path")
    columns = getattr(given, "column_names", getattr(given, "columns", ()))
    if {"series", "note"} <= set(map(str, columns)) and "date" not in columns:
        raise InputError(
            "write_report needs the returns that were scored: pass them after the table"
        )
    return dataset_of(given, "returns")


def window_for(data: Dataset, window: Windows) -> Windows:
    """Three years, whatever the frequency, or all of a shorter history."""
    if window is not USUAL_WINDOW or not len(days := data.axis.dated("a report")):
        return window
    return "3y" if days.min() <= months_before(days.max(), 36) else None


def scored(data: Dataset, measures: Names | None, funds: object, given: dict[str, Any]) -> pa.Table:
    is_alone = len(data.names) == 1 and is_peers(given["benchmark"])
    measures = (_OF_ONE_SERIES if is_alone else HEADLINE) if measures is None else measures
    return score(panel_of(data), measures, **{"categories": funds, **given})
