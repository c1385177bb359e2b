"""The tables of the luck test and of the transitions, for the first view."""

import pyarrow as pa

from fastperf.columnar import arrow
from fastperf.containers.opening import open_table
from fastperf.messages.errors import InputError
from fastperf.report import packing
from fastperf.report.columns import column_for
from fastperf.report.language import Language


def _rows(
    table: pa.Table, argument: str, maker: str, columns: str
) -> list[tuple[float | None, ...]]:
    if not (len(table) and set(columns.split()) <= set(table.schema.names)):
        raise InputError(f"{argument} is no table from fp.{maker}: pass one, or leave it out")
    each = (packing.listed(arrow.to_floats(table[name])) for name in columns.split())
    return list(zip(*each, strict=True))


def luck(given: object) -> object:
    if given is None:
        return None
    table = open_table(given, "luck")
    return _rows(table, "luck", "luck_test", "percentile actual simulated share_below")


def transitions(given: object, language: Language) -> object:
    """One that has been through another library no longer says what it is of."""
    if given is None:
        return None
    table = open_table(given, "transitions")
    measure = arrow.annotation(table, "measure")
    return {
        "moves": _rows(table, "transitions", "transitions", "from to count share"),
        "ahead": arrow.annotation(table, "ahead"),
        "measure": measure and column_for(measure, language).label,
        "areStars": measure == "stars",
    }
