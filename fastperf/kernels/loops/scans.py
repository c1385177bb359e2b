"""Steps that do arithmetic: formulas row by row, and formulas over every window."""

from collections.abc import Callable
from functools import partial
from math import nan
from typing import Any

from numba import void
from numba.core.cgutils import pack_array, unpack_tuple

from fastperf.kernels import records
from fastperf.kernels.lanes import Function
from fastperf.kernels.loops.build import Emit, Filled, Several, blank, inline
from fastperf.kernels.loops.memory import (
    operand_readers,
    prefetch,
    present_bits,
    read_byte,
    read_job,
    read_word,
    record_reader,
    splat,
    stream_transposed,
    vectors_reader,
    vectors_writer,
    word,
    write_byte,
)
from fastperf.kernels.loops.simd import DOUBLES, INT64, emit_lanewise, lanewise, vector
from fastperf.kernels.loops.tiles import LAST
from fastperf.kernels.records import BUFFER, CHUNK, HINTS, LANES, VECTOR, WORD, Formulas, Scan
from fastperf.kernels.stage import Stage, may_store

_SETTLE_MASK = 127
_RING = 2 * LANES - 1
"""A scan that stores its own results holds only these rows of them."""


def formulas(function: Function) -> Callable[..., int]:
    read_own, size = record_reader(Formulas), len(Formulas._fields) * WORD
    find, read = operand_readers(function.steps)
    evaluate = lanewise(function)
    write = vectors_writer(len(function.outputs), stride=BUFFER)

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        outputs = scratch + read_own(arguments).outputs
        operands = find(arguments + size, scratch, job)
        for row in range(rows):
            write(outputs + row * VECTOR, evaluate(read(operands, row)))
        return 0

    return step


@inline
def _send(
    outputs: int, targets: int, output: int, job: int, series: int, start: int, row: int
) -> None:
    header = read_job(job)
    across, last = header.periods * WORD, min(LAST, header.series - series - 1)
    source = outputs + output * BUFFER + (row & _RING) * VECTOR
    target = read_word(targets + output * WORD) + series * across + (start + row) * WORD
    stream_transposed(source, VECTOR, target, across, LAST, last)


# What differs from one formula to the next. `scan` fills them in.
Places = Several("places", INT64)
Values, Terms, State, Stored = (Several(x, DOUBLES) for x in ("values", "terms", "state", "stored"))
locate = blank("locate", Places, word, word, word)
read_row = blank("read_row", Values, Places, word)
terms_of, empty = blank("terms_of", Terms, Values), blank("empty", State, Terms)
append, prepend = (blank(name, State, State, Terms) for name in ("append", "prepend"))
settle, stored = blank("settle", State, State), blank("stored", Stored, State)
merge = blank("merge", State, Stored, State)
read_terms, write_terms = blank("read_terms", Terms, word), blank("write_terms", void, word, Terms)
read_state, write_state = blank("read_state", State, word), blank("write_state", void, word, State)
read_suffix = blank("read_suffix", Stored, word)
write_suffix = blank("write_suffix", void, word, Stored)
write_results = blank("write_results", vector, word, Values, State, vector)
write_undefined = blank("write_undefined", void, word)
state_size, slot_size, results_sent = (blank(x, word) for x in ("state", "slot", "results_sent"))
_read_scan, _SCAN_BYTES = record_reader(Scan), len(Scan._fields) * WORD


def _scan(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
    """Every window's summary, in O(1) each and with no subtraction.

    Time is cut into blocks as long as the window, so that a window is a suffix of one block and
    a prefix of the next (van Herk; Gil and Werman). The prefix grows as rows arrive. Each row's
    terms wait in a slot, and when the block ends a backward pass turns the slots into suffixes.
    """
    own, operands = _read_scan(arguments), locate(arguments + _SCAN_BYTES, scratch, job)
    state_bytes, slot_bytes, stores = state_size() * VECTOR, slot_size() * VECTOR, results_sent()
    outputs, saved, window = scratch + own.outputs, scratch + own.saved, own.window
    hints, hints_end = scratch + own.hints, scratch + own.hints_end
    first = read_word(scratch + records.FIRST_ROW) - start
    slots, position = saved + state_bytes, start % window
    prefix = read_state(saved) if start else empty(terms_of(read_row(operands, 0)))
    marks = splat(nan)
    targets, ring = job + own.targets, _RING if stores and own.targets else CHUNK - 1
    for row in range(rows):
        # Fetching a few lines each row hides the transfers' memory traffic behind arithmetic.
        hint = hints + row * WORD
        while hint < hints_end:
            prefetch(read_word(hint))
            hint += HINTS
        values = read_row(operands, row)
        terms = terms_of(values)
        if window != records.ENDLESS:
            write_terms(slots + position * slot_bytes, terms)
        position += 1
        if position == window:
            total = prefix = empty(terms)
            while position:
                position -= 1
                slot = slots + position * slot_bytes
                total = prepend(total, read_terms(slot))
                write_suffix(slot, stored(total))
                if position & _SETTLE_MASK == _SETTLE_MASK:
                    total = settle(total)
        else:
            total = prefix = append(prefix, terms)
            if position & _SETTLE_MASK == 0:
                prefix = settle(prefix)
            if start + row >= window:
                total = merge(read_suffix(slots + position * slot_bytes), total)
        if row >= first:
            marks = write_results(outputs + (row & ring) * VECTOR, values, total, marks)
        elif stores and ring == _RING:
            write_undefined(outputs + (row & ring) * VECTOR)
        if stores and ring == _RING and row >= LANES:
            # One output's last eight rows leave with each new row, behind its arithmetic.
            output = row & LAST
            while output < stores:
                _send(outputs, targets, output, job, series, start, (row & ~LAST) - LANES)
                output += LANES
    for output in range(stores if ring == _RING else 0):
        _send(outputs, targets, output, job, series, start, rows - LANES)
    if present_bits(marks):
        doubts = read_job(job).doubts + series // LANES
        write_byte(doubts, read_byte(doubts) | present_bits(marks))
    write_state(saved, prefix)
    return 0


def scan(stage: Stage) -> Filled:
    count = len(stage.results.outputs)
    write_outputs = vectors_writer(count, stride=BUFFER).emit

    def results(builder: Any, address: Any, *arguments: Any) -> Any:
        *found, marks = unpack_tuple(
            builder, emit_lanewise(stage.marked_results, builder, *arguments)
        )
        write_outputs(builder, address, pack_array(builder, found))
        return marks

    def undefined(builder: Any, address: Any) -> None:
        write_outputs(builder, address, pack_array(builder, [DOUBLES([nan] * LANES)] * count))

    operands = len(stage.terms.steps)
    sizes = {Places: operands, Values: operands, Terms: stage.term_size}
    sizes |= {State: stage.state_size, Stored: stage.stored_size}
    blanks: dict[Any, Emit] = {
        terms_of: partial(emit_lanewise, stage.distinct_terms),
        empty: partial(emit_lanewise, stage.empty),
        append: partial(emit_lanewise, stage.append),
        prepend: partial(emit_lanewise, stage.prepend),
        settle: partial(emit_lanewise, stage.settle),
        stored: partial(emit_lanewise, stage.stored),
        merge: partial(emit_lanewise, stage.merge),
        write_results: results,
        write_undefined: undefined,
        state_size: lambda _: INT64(stage.state_size),
        slot_size: lambda _: INT64(stage.slot_size),
        results_sent: lambda _: INT64(count if may_store(count) else 0),
    }
    blanks[locate], blanks[read_row] = (each.emit for each in operand_readers(stage.terms.steps))
    for kind, read, write in (
        (Terms, read_terms, write_terms),
        (State, read_state, write_state),
        (Stored, read_suffix, write_suffix),
    ):
        blanks[read] = vectors_reader(sizes[kind]).emit
        blanks[write] = vectors_writer(sizes[kind]).emit
    return Filled(_scan, sizes, blanks)
