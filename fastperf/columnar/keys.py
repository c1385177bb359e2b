"""The distinct keys of a long table's column, found by a kernel that expects them to be sorted."""

import numpy as np
import pyarrow as pa

from fastperf.calendar.frequency import ONE_DAY
from fastperf.columnar import arrow
from fastperf.engine.compiled import address_of, kernel, loop
from fastperf.engine.threads import in_pieces, map_in_parallel
from fastperf.kernels.plain import Ints, Longs
from fastperf.kernels.records import Key, KeyColumn

# The distinct keys of a column.

_FIRST_ROOM = 2**13
_SHORTEST_BLOCK = 8


def encode(column: KeyColumn, form: str, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number among the distinct keys, and the first row of each of those."""
    codes, room, described = np.empty(column.rows, np.int32), _FIRST_ROOM, np.array(column)
    while True:
        keys, slots = np.empty((room, len(Key._fields)), np.int64), np.zeros(2 * room, np.int32)
        addresses = map(address_of, (described, codes, keys, slots))
        if (count := kernel("keys.encode", 5, form, width)(*addresses, room)) >= 0:
            return codes, keys[:count, Key._fields.index("row")].copy()
        room *= 16


def changes(column: KeyColumn, form: str, width: int) -> np.ndarray | None:
    """The rows that start a block of one key. None if the blocks are short."""
    found, described = np.empty(column.rows // _SHORTEST_BLOCK + 1, np.int64), np.array(column)
    count = kernel("keys.changes", 3, form, width)(
        address_of(described), address_of(found), len(found)
    )
    return found[:count] if count >= 0 else None


_VIEW = 16
_WORTH_A_LOOK, _FIRST_LOOK = 50_000, 4096
_REACH = 2**16
"""Days from a column's first one: 179 years either way."""


def _form(kind: pa.DataType) -> tuple[str, int] | None:
    if kind in (pa.string(), pa.large_string()):
        return "offsets", 4 if kind == pa.string() else 8
    if pa.types.is_string_view(kind):
        return "views", _VIEW
    return ("fixed", kind.byte_width) if arrow.is_date(kind) or pa.types.is_integer(kind) else None


def _taken(array: pa.Array, rows: np.ndarray) -> pa.Array:
    """`take` would import pyarrow's functions, and does not know views."""
    buffers, kind = array.buffers(), array.type
    if kind in (pa.string(), pa.large_string()):
        return array.take(arrow.from_numpy(rows))
    width = _VIEW if pa.types.is_string_view(kind) else kind.byte_width
    items = np.frombuffer(buffers[1], f"V{width}", len(array), array.offset * width)
    taken = pa.py_buffer(items[rows].view(np.uint8))
    return pa.Array.from_buffers(kind, len(rows), [None, taken, *buffers[2:]])


def _described(array: pa.Array, form: str, width: int) -> tuple[KeyColumn, object]:
    """And what keeps that valid."""
    buffers = array.buffers()
    listed = np.array([0 if each is None else each.address for each in buffers[2:]], np.int64)
    texts = int(listed[0]) if form == "offsets" else address_of(listed)
    return KeyColumn(len(array), buffers[1].address + array.offset * width, texts), listed


def _row_by_row(array: pa.Array, form: str, width: int) -> tuple[np.ndarray, pa.Array]:
    described, _held = _described(array, form, width)
    codes, firsts = encode(described, form, width)
    return codes, _taken(array, firsts)


def _by_blocks(column: arrow.Column, form: str, width: int) -> tuple[np.ndarray, pa.Array] | None:
    """Where a key fills many rows in a row, only the first of them need be looked up."""

    def heads(piece: pa.Array) -> np.ndarray | None:
        described, _held = _described(piece, form, width)
        return changes(described, form, width)

    pieces = arrow.pieces_of(column)
    if heads(pieces[0][0].slice(0, _FIRST_LOOK)) is None:
        return None
    found = map_in_parallel(heads, [piece for piece, _ in pieces])
    listed = [(*each, rows) for each, rows in zip(pieces, found, strict=True) if rows is not None]
    if len(listed) < len(pieces):
        return None
    firsts = pa.concat_arrays([_taken(piece, rows) for piece, _, rows in listed])
    starts = np.concatenate([*(rows + first for _, first, rows in listed), [len(column)]])
    blocks, distinct = _row_by_row(firsts, form, width)
    codes = np.empty(len(column), np.int32)
    in_pieces(lambda first, end: _repeat(blocks[first:end], starts[first:], codes), starts)
    return codes, distinct


@loop
def _repeat(blocks: Ints, starts: Longs, codes: Ints) -> None:
    for block in range(len(blocks)):
        code, own = blocks[block], codes[starts[block] : starts[block + 1]]
        for row in range(len(own)):
            own[row] = code


@loop
def _mark(days: Ints, first: int, seen: Ints) -> int:
    """Return 0 if a day is out of reach."""
    for row in range(len(days)):
        place = np.uint64(days[row] - first)
        if place >= np.uint64(len(seen)):
            return 0
        if not seen[place]:  # threads share these, so a needless write would slow the others
            seen[place] = 1
    return 1


@loop
def _look_up(days: Ints, first: int, numbers: Ints, codes: Ints) -> None:
    for row in range(len(days)):
        codes[row] = numbers[np.uint32(days[row] - first)]


def _days_in_order(column: arrow.Column) -> tuple[np.ndarray, pa.Array] | None:
    """Days are few enough for a table with a place for each."""
    arrays, rows = zip(*arrow.pieces_of(column), strict=True)
    found = (
        map_in_parallel(_as_days, arrays)
        if pa.types.is_timestamp(column.type)
        else map(_as_days, arrays)
    )
    pieces = [(days, row) for days, row in zip(found, rows, strict=True) if days is not None]
    if len(pieces) < len(rows):
        return None
    first, seen = int(pieces[0][0][0]) - _REACH, np.zeros(2 * _REACH, np.int32)
    if not all(map_in_parallel(lambda piece: _mark(piece[0], first, seen), pieces)):
        return None
    days, codes = np.flatnonzero(seen), np.empty(len(column), np.int32)
    seen[days] = np.arange(len(days))
    map_in_parallel(lambda piece: _look_up(piece[0], first, seen, codes[piece[1] :]), pieces)
    return codes, arrow.from_numpy((days + first).astype("M8[D]"))


def encoded(column: arrow.Column, argument: str) -> tuple[np.ndarray, pa.Array]:
    """Each row's number among the distinct values, which are in the order that they first come."""
    kind, is_dictionary = column.type, pa.types.is_dictionary(column.type)
    if column.null_count or not len(column) or not (is_dictionary or _form(kind)):
        return arrow.encoded(column, argument)
    if is_dictionary:
        array = arrow.whole(column)
        codes, used = encoded(array.indices, argument)
        return codes, array.dictionary.take(used)
    form = _form(kind) or ("", 0)
    found = _by_blocks(column, *form) if len(column) >= _WORTH_A_LOOK else None
    return found or _row_by_row(arrow.whole(column), *form)


@loop
def _to_days(ticks: Longs, a_day: int, days: Ints) -> int:
    """Return 0 unless all are midnights."""
    differences, share = 0, 1 / a_day
    for row in range(len(ticks)):
        days[row] = np.rint(ticks[row] * share)
        differences |= ticks[row] - days[row] * a_day
    return differences == 0


def _as_days(piece: pa.Array) -> np.ndarray | None:
    if pa.types.is_date32(piece.type):
        return arrow.view(piece, np.int32)
    days, a_day = np.empty(len(piece), np.int32), ONE_DAY // np.timedelta64(1, piece.type.unit)
    return days if _to_days(arrow.view(piece, np.int64), int(a_day), days) else None


def encoded_dates(column: arrow.Column, argument: str) -> tuple[np.ndarray, pa.Array]:
    """As `encoded`, in whichever order is quickest."""
    kind = column.type
    is_plain = pa.types.is_date32(kind) or (pa.types.is_timestamp(kind) and not kind.tz)
    is_worth = is_plain and not column.null_count and len(column) >= _WORTH_A_LOOK
    return (_days_in_order(column) if is_worth else None) or encoded(column, argument)
