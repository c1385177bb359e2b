"""The compiled form of `walk`, over many rankings."""

from collections.abc import Callable

from numba import types

from fastperf.analysis.ratings.bands.walk import walk as plain_walk
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import pointer_to
from fastperf.kernels.records import WORD


def rankings() -> Callable[..., int]:
    walk = inline(plain_walk)
    doubles, words, shorts = map(pointer_to, (types.float64, types.int64, types.int16))

    def kernel(
        rows: int,
        series: int,
        unit: int,
        count: int,
        scores: int,
        order: int,
        stars: int,
        category: int,
        fund: int,
        limits: int,
        room: int,
    ) -> int:
        size = series * WORD
        a, b, c, d = words(room), words(room + size), words(room + 2 * size), words(room + 3 * size)
        sums = a, b, c, d, words(room + 4 * size), words(room + 5 * size), words(room + 6 * size)
        for row in range(rows):
            awarded = shorts(stars + row * series * 2)
            ranking = doubles(scores + row * size), words(order + row * size), awarded
            walk(series, ranking, (words(category), words(fund)), unit, count, words(limits), sums)
        return 0

    return kernel
