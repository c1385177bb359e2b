"""Refits every fund in many draws of the dates. Here the lanes are draws, and not series."""

from collections.abc import Callable

from fastperf.kernels.lanes import ONE, ZERO, Function, Lanes, where
from fastperf.kernels.loops.memory import (
    numbers_reader,
    read_double,
    read_vector,
    read_word,
    record_reader,
    vectors_reader,
    vectors_writer,
    write_vector,
)
from fastperf.kernels.loops.simd import lanewise
from fastperf.kernels.records import VECTOR, WORD, Draws
from fastperf.kernels.summaries import State, all_pairs


@lanewise
def _with_row(totals: State, times: Lanes, factors: State) -> State:
    row = (*factors, ONE)
    products = (times * row[i] * row[j] for i, j in all_pairs(len(row)))
    terms = (*products, where(times > 0.0, 1.0, 0.0))
    return tuple(total + term for total, term in zip(totals, terms, strict=True))


@lanewise
def _with_rows(totals: State, through: State, before: State) -> State:
    return tuple(x + (a - b) for x, a, b in zip(totals, through, before, strict=True))


@lanewise
def _with_return(sums: State, times: Lanes, value: Lanes, factors: State) -> State:
    weighted, row = times * value, (*factors, ONE, value)
    return tuple(total + weighted * x for total, x in zip(sums, row, strict=True))


def refit(statistic: Function, factors: int) -> Callable[..., int]:
    """A draw is how many times it has each date, so its sums are weighted ones.

    The factors' sums over a fund's rows are differences of running sums, which all the funds share.
    `statistic` takes those, and the count of distinct rows; the same over all the rows; the fund's
    sums with the factors, with 1 and with itself; and the least number of periods.
    """
    read_own, size = record_reader(Draws), len(all_pairs(factors + 1)) + 1
    read_totals, write_totals = vectors_reader(size), vectors_writer(size)
    read_factors, width = numbers_reader(factors), factors * WORD
    no_totals = lanewise(lambda _: (ZERO,) * size)
    no_sums = lanewise(lambda _: (ZERO,) * (factors + 2))
    result = lanewise(lambda own, all, sums, least: statistic((*own, *all, *sums, least))[0])

    def kernel(arguments: int) -> int:
        own = read_own(arguments)
        for group in range(own.groups):
            counts, running = own.counts + group * own.dates * VECTOR, no_totals(0)
            write_totals(own.running, running)
            for row in range(own.rows):
                times = read_vector(counts + read_word(own.date_of + row * WORD) * VECTOR)
                running = _with_row(running, times, read_factors(own.factors + row * width))
                write_vector(own.times + row * VECTOR, times)
                write_totals(own.running + (row + 1) * size * VECTOR, running)
            span, value = own.spans, own.values
            for fund in range(own.funds):
                totals, sums = no_totals(0), no_sums(0)
                for _ in range(read_word(own.span_counts + fund * WORD)):
                    first, end = read_word(span), read_word(span + WORD)
                    through = read_totals(own.running + end * size * VECTOR)
                    before = read_totals(own.running + first * size * VECTOR)
                    totals = _with_rows(totals, through, before)
                    for row in range(first, end):
                        times, x = read_vector(own.times + row * VECTOR), own.factors + row * width
                        sums = _with_return(sums, times, read_double(value), read_factors(x))
                        value += WORD
                    span += 2 * WORD
                place = own.results + (group * own.funds + fund) * VECTOR
                write_vector(place, result(totals, running, sums, own.least))
        return 0

    return kernel
