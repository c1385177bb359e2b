"""Between a column of an Arrow table and a time axis."""

import json
import re
from contextlib import suppress
from datetime import UTC
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from fastperf.calendar.axis import TimeAxis, no_date, of_times, shared_axis
from fastperf.calendar.parsing import as_axis
from fastperf.columnar import arrow, keys
from fastperf.messages.errors import InputError

_PERIOD = "pandas.period"


def is_period(field: pa.Field) -> bool:
    """pandas stores its periods as counts, which must not be taken for a series."""
    recorded = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    return _PERIOD in (recorded, getattr(field.type, "extension_name", None))


def period_ends(field: pa.Field, column: pa.ChunkedArray) -> pa.Array:
    try:
        import pandas as pd
    except ImportError:
        raise InputError(f"column {field.name!r} holds pandas periods: install pandas") from None
    if isinstance(field.type, pa.ExtensionType):
        frequency, column = field.type.freq, arrow.whole(column).storage
    else:
        frequency = json.loads(field.metadata[b"ARROW:extension:metadata"])["freq"]
    if column.null_count:
        raise no_date(f"column {field.name!r}", int(np.argmax(arrow.truth(column.is_null()))))
    counts, rows = np.unique(arrow.view(column.cast(pa.int64()), np.int64), return_inverse=True)
    periods = pd.PeriodIndex.from_ordinals(counts, freq=frequency)
    return from_axis(as_axis(periods.to_numpy(), f"column {field.name!r}").take(rows))


def _local(utc: np.ndarray, zone: str, argument: str) -> np.ndarray:
    if fixed := re.fullmatch(r"([+-])(\d\d):?(\d\d)", zone):  # older pyarrow refuses these
        return utc + np.timedelta64(int(fixed[1] + "1") * (60 * int(fixed[2]) + int(fixed[3])), "m")
    import pyarrow.compute as pc

    try:
        return arrow.view(pc.local_timestamp(_timestamps(utc, zone)), utc.dtype)
    except pa.ArrowException:  # on Windows, pyarrow comes with no zones
        return utc + _offsets(utc, zone, argument)


def _zoned(zone: str, argument: str, utc: np.ndarray) -> TimeAxis:
    return of_times(_local(utc, zone, argument), utc, zone)


def zoned_text(column: pa.ChunkedArray, argument: str) -> pa.Array:
    """Times with a zone as pyarrow spells them, even where it does not know the zone."""
    with suppress(pa.ArrowInvalid):
        return column.cast(pa.string())
    codes, distinct = arrow.encoded(column)
    known = arrow.truth(distinct.is_valid())
    utc = arrow.view(distinct.drop_null(), f"M8[{column.type.unit}]")
    local = _local(utc, column.type.tz, argument)
    texts = np.full(len(distinct), None)
    texts[known] = [
        f"{clock.replace('T', ' ')}{'+-'[lead < 0]}{abs(lead) // 60:02}{abs(lead) % 60:02}"
        for clock, lead in zip(
            np.datetime_as_string(local).tolist(),
            ((local - utc) // np.timedelta64(1, "m")).tolist(),
            strict=True,
        )
    ]
    return arrow.labels(texts.tolist(), codes).cast(pa.string())


def _offsets(utc: np.ndarray, zone: str, argument: str) -> np.ndarray:
    try:
        rules = ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{argument} is in the zone {zone!r}, which this machine does not know: convert it to "
            "UTC, or install the time zone database"
        ) from None
    moments = (each.replace(tzinfo=UTC) for each in utc.astype("M8[s]").tolist())
    return np.array([each.astimezone(rules).utcoffset() for each in moments], "m8[s]")


def to_axis(column: pa.ChunkedArray, argument: str) -> TimeAxis:
    if column.null_count:
        raise no_date(argument, int(np.argmax(arrow.truth(column.is_null()))))
    kind = column.type
    if pa.types.is_timestamp(kind):
        build = partial(_zoned, kind.tz, argument) if kind.tz else of_times
        return shared_axis(arrow.view(column, f"M8[{kind.unit}]"), argument, build, kind.tz or "")
    if pa.types.is_date32(kind):
        return as_axis(arrow.view(column, np.int32).astype("M8[D]"), argument)
    if pa.types.is_date64(kind):
        return as_axis(arrow.view(column, "M8[ms]").astype("M8[D]"), argument)
    codes, axis = to_distinct(column, argument)
    return axis.take(codes)


def to_distinct(column: pa.ChunkedArray, argument: str) -> tuple[np.ndarray, TimeAxis]:
    """Each row's number among the column's distinct dates, and those, in no order."""
    codes, distinct = keys.encoded_dates(column, argument)
    if distinct.null_count:
        absent = np.argmax(arrow.truth(distinct.is_null()))
        raise no_date(argument, int(np.argmax(codes == absent)))
    if arrow.is_date(distinct.type):
        return codes, to_axis(distinct, argument)
    return codes, as_axis(np.array(distinct.to_pylist(), dtype=object), argument, codes)


def _timestamps(instants: np.ndarray, zone: str | None) -> pa.Array:
    kind = pa.timestamp(np.datetime_data(instants.dtype)[0], zone)
    return arrow.from_numpy(instants.view(np.int64).copy()).view(kind)


def from_axis(axis: TimeAxis) -> pa.Array:
    """Days, unless the rows need their times."""
    if axis.is_intraday:
        return _timestamps(axis.stamps, axis.zone)
    return arrow.from_numpy(axis.stamps)
