"""Steps that do arithmetic: formulas row by row, and formulas over every window."""

from collections.abc import Callable
from math import nan

from fastperf.kernels import layout
from fastperf.kernels.lanes import Function, lanes
from fastperf.kernels.layout import BUFFER, CHUNK, HINTS, LANES, VECTOR, WORD
from fastperf.kernels.loops.build import inline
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
    write_byte,
)
from fastperf.kernels.loops.simd import lanewise
from fastperf.kernels.loops.tiles import LAST
from fastperf.kernels.records import Formulas, Scan
from fastperf.kernels.stage import Stage, may_store

_SETTLE_MASK = 127
_RING = 2 * LANES - 1
"""A scan that stores its own results holds only these rows of them."""


def formulas(function: Function) -> Callable[..., int]:
    read_own, size = record_reader(Formulas), len(Formulas._fields) * WORD
    locate, read_row = operand_readers(function.steps)
    evaluate = lanewise(function)
    write_results = vectors_writer(len(function.outputs), stride=BUFFER)

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        outputs = scratch + read_own(arguments).outputs
        operands = locate(arguments + size, scratch, job)
        for row in range(rows):
            write_results(outputs + row * VECTOR, evaluate(read_row(operands, row)))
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


def scan(stage: Stage) -> Callable[..., int]:
    """Every window's summary, in O(1) each and with no subtraction.

    Time is cut into blocks as long as the window, so that a window is a suffix of one block and
    a prefix of the next (van Herk; Gil and Werman). The prefix grows as rows arrive. Each row's
    terms wait in a slot, and when the block ends a backward pass turns the slots into suffixes.
    """
    read_own, size = record_reader(Scan), len(Scan._fields) * WORD
    locate, read_row = operand_readers(stage.terms.steps)
    terms_of, empty = lanewise(stage.distinct_terms), lanewise(stage.empty)
    append, prepend, merge = lanewise(stage.append), lanewise(stage.prepend), lanewise(stage.merge)
    settle, stored = lanewise(stage.settle), lanewise(stage.stored)
    results = lanewise(stage.marked_results)

    read_terms, write_terms = vectors_reader(stage.term_size), vectors_writer(stage.term_size)
    read_state, write_state = vectors_reader(stage.state_size), vectors_writer(stage.state_size)
    read_suffix, write_suffix = vectors_reader(stage.stored_size), vectors_writer(stage.stored_size)
    write_results = vectors_writer(len(stage.results.outputs), stride=BUFFER)
    count = len(stage.results.outputs)
    undefined = lanewise(lambda _: (lanes(nan),) * count)
    stores = count if may_store(count) else 0
    state_bytes, slot_bytes = stage.state_size * VECTOR, stage.slot_size * VECTOR

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        own, operands = read_own(arguments), locate(arguments + size, scratch, job)
        outputs, saved, window = scratch + own.outputs, scratch + own.saved, own.window
        hints, hints_end = scratch + own.hints, scratch + own.hints_end
        first = read_word(scratch + layout.FIRST_ROW) - start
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
            if window != layout.ENDLESS:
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
                found = results(values, total, marks)
                write_results(outputs + (row & ring) * VECTOR, found[:-1])
                marks = found[-1]
            elif stores and ring == _RING:
                write_results(outputs + (row & ring) * VECTOR, undefined(values))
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

    return step
