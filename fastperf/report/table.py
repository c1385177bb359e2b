"""The table that a report is given, which may have been sorted or been through another library."""

import re

import numpy as np
import pyarrow as pa

from fastperf.analysis.ratings.rating import SchemeLike
from fastperf.analysis.ratings.scheme import BUILT_IN, Scheme, as_scheme
from fastperf.analysis.studies.tidy import Tidy
from fastperf.columnar import arrow
from fastperf.measures.declaration import Measure
from fastperf.measures.registry import measure_in, without_window
from fastperf.messages.errors import InputError, some
from fastperf.messages.warning import warn

_ALSO_ITEMS = ("alpha_t", "r_squared", "appraisal_ratio")


def in_order_of(table: pa.Table, names: list[str]) -> pa.Table:
    """Series that only the funds file has come last."""
    if not {"series", "note"} <= set(table.schema.names):
        raise InputError("table must come from fp.score or fp.rate")
    listed = table["series"].to_pylist()
    if listed[: len(names)] == names:
        return table
    rows = {name: row for row, name in enumerate(listed)}
    if absent := [name for name in names if name not in rows]:
        raise InputError(
            f"table and returns have different series, as table lacks {some(absent, 3)}: pass "
            "the whole table, and the returns that were scored"
        )
    order = [rows.pop(name) for name in names] + list(rows.values())
    return table.take(arrow.from_numpy(np.array(order)))


def scheme_of(table: pa.Table, given: SchemeLike | None) -> Scheme | None:
    """None for a table of scores."""
    columns = table.schema.names
    found = (re.fullmatch(r"rar_(\d+)", name) for name in columns)
    horizons = tuple(sorted(int(x[1]) for x in found if x and f"stars_{x[1]}" in columns))
    if not (horizons and {"stars", "fund"} <= set(columns)):
        return None
    if recorded := arrow.annotation(table, "scheme"):
        return Scheme(**recorded)
    if given is not None:
        return as_scheme(given)
    warn(
        "the table has lost the scheme that rated it, so the bands and weights that explain its "
        "stars may be another's: pass scheme"
    )
    alike = (scheme for scheme in BUILT_IN.values() if scheme.horizons == horizons)
    longest = [[*[0] * at, 100] for at in range(len(horizons))]
    return next(alike, None) or Scheme(horizons=horizons, weights=longest)


def is_of_factors(table: pa.Table, column: str) -> bool:
    """A regression's item has a measure's name, unless the table has that measure too."""
    item, columns = without_window(column), set(map(without_window, table.schema.names))
    return item in _ALSO_ITEMS and "factor_alpha" in columns and f"factor_{item}" not in columns


def built_in_measures(table: pa.Table) -> dict[str, Measure]:
    """By column."""
    tidy, found = Tidy(table), {name: measure_in(name) for name in table.schema.names}
    return {
        name: measure
        for name, measure in found.items()
        if measure and not tidy.is_defined(name) and not is_of_factors(table, name)
    }
