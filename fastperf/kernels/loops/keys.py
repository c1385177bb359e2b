"""Numbers the distinct keys of a column in the order that they first come.

Sorted tables repeat a key, or go through their keys in the same order again and again. So a row is
first tried against the key that last followed the one before it, and hashed only if that fails.
"""

from collections.abc import Callable

from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import (
    read_byte,
    read_int,
    read_word,
    record_reader,
    write_int,
    write_word,
)
from fastperf.kernels.records import WORD, Key, KeyColumn

_INT, _VIEW, _INLINE = 4, 16, 12
_KEY = len(Key._fields) * WORD
_FOLLOWER = Key._fields.index("follower") * WORD
_MIX = 0x2545F4914F6CDD1D
read_column, read_key = record_reader(KeyColumn), record_reader(Key)


@inline
def _head(address: int, length: int) -> int:
    """All of a key of up to eight bytes, or the last eight. It reads nothing outside the key."""
    if length >= WORD:
        return read_word(address + length - WORD)
    if length >= _INT:
        return (read_int(address) << 32) ^ (read_int(address + length - _INT) & 0xFFFFFFFF)
    head = 0
    for index in range(length):
        head = (head << 8) | read_byte(address + index)
    return head


@inline
def _are_equal(
    known: int, known_length: int, known_head: int, address: int, length: int, head: int
) -> bool:
    differs = (known_head ^ head) | (known_length ^ length)
    if length > WORD and not differs:
        for offset in range(0, length - WORD, WORD):
            differs |= read_word(known + offset) ^ read_word(address + offset)
    return not differs


@inline
def _is(entry: int, address: int, length: int, head: int) -> bool:
    key = read_key(entry)
    return _are_equal(key.address, key.length, key.head, address, length, head)


@inline
def _is_as_before(view: int) -> bool:
    low, high = read_word(view), read_word(view + WORD)
    return not (low ^ read_word(view - _VIEW)) | (high ^ read_word(view - WORD))


@inline
def _hash(address: int, length: int, head: int) -> int:
    mixed = (head + length) * _MIX
    for offset in range(0, length - WORD, WORD):
        mixed = ((mixed >> 29) ^ mixed ^ read_word(address + offset)) * _MIX
    return ((mixed >> 32) ^ mixed) * _MIX >> 32


def _finder(form: str, width: int) -> Callable[[KeyColumn, int], tuple[int, int]]:
    """A function from a row to its key's address and length. `width` is that of an item."""
    read_offset = read_int if width == _INT else read_word

    def fixed(column: KeyColumn, row: int) -> tuple[int, int]:
        return column.values + row * width, width

    def offsets(column: KeyColumn, row: int) -> tuple[int, int]:
        start = read_offset(column.values + row * width)
        return column.texts + start, read_offset(column.values + (row + 1) * width) - start

    def views(column: KeyColumn, row: int) -> tuple[int, int]:
        view = column.values + row * _VIEW
        length = read_int(view)
        if length <= _INLINE:
            return view + _INT, length
        buffer = read_word(column.texts + read_int(view + 2 * _INT) * WORD)
        return buffer + read_int(view + 3 * _INT), length

    return inline({"fixed": fixed, "offsets": offsets, "views": views}[form])


def encode(form: str, width: int) -> Callable[..., int]:
    find = _finder(form, width)

    def kernel(described: int, codes: int, keys: int, slots: int, room: int) -> int:
        """Return the number of keys, or −1 if there is no `room` for them.

        `slots` holds twice `room` zeros, and that is a power of two.
        """
        column, count, code = read_column(described), 0, 0
        for row in range(column.rows):
            address, length = find(column, row)
            head, before = _head(address, length), keys + code * _KEY
            guess = read_key(before).follower if row else 0
            if row and _is(keys + guess * _KEY, address, length, head):
                code = guess
            elif row and _is(before, address, length, head):
                write_word(before + _FOLLOWER, code)
            else:
                slot = _hash(address, length, head) & (2 * room - 1)
                code = read_int(slots + slot * _INT) - 1
                while code >= 0 and not _is(keys + code * _KEY, address, length, head):
                    slot = (slot + 1) & (2 * room - 1)
                    code = read_int(slots + slot * _INT) - 1
                if code < 0:
                    if count == room:
                        return -1
                    code, count = count, count + 1
                    write_int(slots + slot * _INT, count)
                    fields = Key(address=address, length=length, head=head, follower=code, row=row)
                    for index in range(len(fields)):
                        write_word(keys + code * _KEY + index * WORD, fields[index])
                write_word(before + _FOLLOWER, code)
            write_int(codes + row * _INT, code)
        return count

    return kernel


def changes(form: str, width: int) -> Callable[..., int]:
    find, has_views = _finder(form, width), form == "views"

    def kernel(described: int, found: int, room: int) -> int:
        """List the rows whose key is not that of the row before. Return how many, or −1."""
        column, count = read_column(described), 0
        known = known_length = known_head = -1
        for row in range(column.rows):
            if has_views and row and _is_as_before(column.values + row * _VIEW):
                continue
            address, length = find(column, row)
            head = _head(address, length)
            if not _are_equal(known, known_length, known_head, address, length, head):
                if count == room:
                    return -1
                write_word(found + count * WORD, row)
                known, known_length, known_head, count = address, length, head, count + 1
        return count

    return kernel
