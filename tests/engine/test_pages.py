"""Large results reuse their pages, but never those that something still reads."""

import tracemalloc

import numpy as np
import pyarrow as pa
from numpy.testing import assert_array_equal

import fastperf as fp
from fastperf.engine import run
from tests.support import noise

RETURNS = noise(400, 400)


def rolled(returns=RETURNS):
    return fp.mean_return(returns, window=3, periods_per_year=12)


def test_a_repeated_call_allocates_no_result():
    for _ in range(3):
        rolled()
    tracemalloc.start()
    rolled()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < RETURNS.nbytes / 4


def test_a_view_or_an_arrow_column_keeps_its_pages():
    expected, table = rolled().copy(), pa.table(list(RETURNS.T.copy()), list(map(str, range(400))))
    for _ in range(3):
        view, column = rolled()[5:, 7], rolled(table).column(7)
    for _ in range(6):
        rolled(-RETURNS)
    assert_array_equal(view, expected[5:, 7])
    assert_array_equal(column.to_numpy(), expected[:, 7])


def test_what_is_kept_is_bounded():
    def kept():
        return sum(block.nbytes for block in run._idle)

    run.allocate(2, 3 * run.SMALLEST + 12_345)
    assert kept() == 0  # that size was new
    for _ in range(2):
        run.allocate(9, 2**24)  # untouched, so it takes no memory
    assert run.MOST_KEPT / 2 < kept() <= run.MOST_KEPT
    held = [run.allocate(1, run.SMALLEST) for _ in range(20)]
    del held
    assert len(run._idle) == 4
    run.allocate(1, 5 * run.SMALLEST + 54_321)
    assert kept() == 0


def test_sizes_and_alignment():
    for count in 0, 1, 9, run.SMALLEST - 1, run.SMALLEST, 2 * run.SMALLEST + 1:
        arrays, addresses = run.allocate(3, count)
        for at, array in enumerate(arrays):
            array[:] = at
        assert [x.tolist() for x in arrays] == np.repeat([[0], [1], [2]], count, 1).tolist()
        assert not count or all(address % 64 == 0 for address in addresses)
