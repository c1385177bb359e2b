"""Tables with a row for each series, or for each series and date."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from fastperf.engine.threads import map_in_parallel
from fastperf.tables import arrow
from fastperf.tables.dates import from_axis
from fastperf.timeline.axis import TimeAxis

_WORTH_THREADS = 200_000


def by_series(names: Sequence[str], columns: Mapping[str, np.ndarray]) -> pa.Table:
    numbers = {name: arrow.from_numpy(values) for name, values in columns.items()}
    return pa.table({"series": arrow.strings(names)} | numbers)


def series_and_date(names: pa.Array, axis: TimeAxis, periods: int) -> dict[str, pa.Array]:
    """The keys of a tidy table, a series' rows together. With no dates, `date` is a row number."""
    once = arrow.from_numpy(np.arange(periods, dtype=np.int32))
    once = once if axis.days is None else from_axis(axis)
    codes = np.empty((len(names), periods), np.int16 if len(names) < 2**15 else np.int32)
    dates = np.empty(codes.shape, f"i{once.type.byte_width}")
    codes[:] = np.arange(len(names), dtype=codes.dtype)[:, None]
    dates[:] = arrow.view(once, dates.dtype)
    return {
        "series": pa.DictionaryArray.from_arrays(arrow.from_numpy(codes), names, safe=False),
        "date": arrow.from_numpy(dates).view(once.type),
    }


def by_series_and_date(
    names: Sequence[str], axis: TimeAxis, columns: Mapping[str, np.ndarray]
) -> pa.Table:
    """From matrices of periods × series."""
    first = next(iter(columns.values()))

    def part(name: str | None) -> dict[str, pa.Array]:
        if name is None:
            return series_and_date(arrow.strings(names), axis, len(first))
        return {name: arrow.from_numpy(columns[name].ravel(order="F"))}

    each = map_in_parallel if first.size >= _WORTH_THREADS else map
    return pa.table({name: x for made in each(part, [None, *columns]) for name, x in made.items()})
