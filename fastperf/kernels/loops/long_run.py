"""The step behind Newey and West's errors, which reads each window's periods a second time."""

from collections.abc import Callable

from fastperf.kernels import records
from fastperf.kernels.lanes import ZERO, Function, Lanes, equal, where
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import (
    read_double,
    read_word,
    record_reader,
    vectors_reader,
    vectors_writer,
    write_double,
)
from fastperf.kernels.loops.simd import lanewise
from fastperf.kernels.records import BUFFER, LANES, VECTOR, WORD, LongRun
from fastperf.kernels.summaries import State, all_pairs


@lanewise
def _slid(sums: State, new: State, old: State) -> State:
    return tuple(total + (a - b) for total, a, b in zip(sums, new, old, strict=True))


@lanewise
def _with_products(totals: State, sums: State) -> State:
    pairs = zip(totals, all_pairs(len(sums)), strict=True)
    return tuple(total + sums[i] * sums[j] for total, (i, j) in pairs)


@lanewise
def _chosen(found: State, totals: State, extras: State, lags: Lanes) -> State:
    share, pairs = 1.0 / (lags + 1.0), zip(totals, found, strict=True)
    return tuple(where(equal(extras[1], lags), x * share, old) for x, old in pairs)


@inline
def _close_up(lane: int, rows: int, width: int) -> None:
    """Moves one lane's rows up over those that are NaN, and leaves zeros at the end."""
    kept, end = lane, lane + rows * width
    for row in range(lane, end, width):
        if read_double(row) == read_double(row):
            for column in range(0, width, VECTOR):
                write_double(kept + column, read_double(row + column))
            kept += width
    for place in range(kept, end, VECTOR):
        write_double(place, 0.0)


def long_run(function: Function, terms: int) -> Callable[..., int]:
    """For each two outputs g and h of `function`, ΣΣ gₛhₜ · max(0, 1 − |s − t|/(lags + 1)).

    That is the sum of the products of their moving sums over lags + 1 periods, divided by lags + 1,
    so more lags cost no more. `function` takes a period's `terms`, and then the window's extras,
    which start with n and the lags. It gives NaN for a missing period, which is left out.
    """
    read_own, count = record_reader(LongRun), len(function.outputs)
    read_row = vectors_reader(terms, stride=BUFFER)
    read_extras = vectors_reader(len(function.steps) - terms, stride=BUFFER)
    read_terms, write_terms = vectors_reader(terms), vectors_writer(terms)
    read_values, write_values = vectors_reader(count), vectors_writer(count)
    write_results = vectors_writer(len(all_pairs(count)), stride=BUFFER)
    values_of = lanewise(lambda own, extras: function(own + extras))
    zeros = lanewise(lambda _: (ZERO,) * count)
    no_products = lanewise(lambda _: (ZERO,) * len(all_pairs(count)))
    slot_bytes, width = terms * VECTOR, count * VECTOR

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        own = read_own(arguments)
        slots, depth = scratch + own.saved, own.depth
        slots_end = slots + depth * slot_bytes
        values, nothing = slots_end, zeros(0)
        for row in range(rows):
            write_terms(
                slots + (start + row) % depth * slot_bytes,
                read_row(scratch + own.terms + row * VECTOR),
            )
            if start + row < read_word(scratch + records.FIRST_ROW):
                continue
            place, length = scratch + own.extras + row * VECTOR, min(start + row + 1, depth)
            extras = read_extras(place)
            slot = slots + (start + row + 1 - length) % depth * slot_bytes
            for index in range(length):
                write_values(values + index * width, values_of(read_terms(slot), extras))
                slot = slots if slot + slot_bytes == slots_end else slot + slot_bytes

            fewest, most = length, -1
            for lane in range(0, LANES * WORD, WORD):
                n, wanted = read_double(place + lane), read_double(place + BUFFER + lane)
                if wanted < n:
                    fewest, most = min(fewest, int(wanted)), max(most, int(wanted))
                    if n < length:
                        _close_up(values + lane, length, width)

            found = no_products(0)
            for lags in range(fewest, most + 1):
                sums, totals = nothing, no_products(0)
                for index in range(length + lags):
                    new = read_values(values + index * width) if index < length else nothing
                    old = (
                        read_values(values + (index - lags - 1) * width)
                        if index > lags
                        else nothing
                    )
                    sums = _slid(sums, new, old)
                    totals = _with_products(totals, sums)
                found = _chosen(found, totals, extras, lags)
            write_results(scratch + own.outputs + row * VECTOR, found)
        return 0

    return step
