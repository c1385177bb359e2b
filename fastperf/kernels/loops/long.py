"""The kernel for a long table that has every date in turn, each with all the series."""

from collections.abc import Callable

from fastperf.kernels.layout import CHUNK, LANES, WORD
from fastperf.kernels.loops.memory import transpose
from fastperf.kernels.loops.tiles import LAST


def gather_by_date() -> Callable[..., int]:
    def kernel(first: int, end: int, periods: int, series: int, matrix: int, values: int) -> int:
        """Give some periods' rows their values, from a matrix whose series are contiguous."""
        down, across = periods * WORD, series * WORD
        for block in range(0, series, CHUNK):
            for period in range(first, end, LANES):
                for name in range(block, min(series, block + CHUNK), LANES):
                    # At an edge, the last eight are done again.
                    at, when = min(name, series - LANES), min(period, periods - LANES)
                    source, target = (
                        matrix + at * down + when * WORD,
                        values + when * across + at * WORD,
                    )
                    transpose(source, down, target, across, LAST, LAST)
        return 0

    return kernel
