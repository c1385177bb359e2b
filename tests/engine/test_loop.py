"""`@loop`: no write is lost, and the tests can have it check its bounds."""

import numpy as np
import pytest

from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Doubles
from tests.support import python


def put(values: Doubles, at: int, value: float) -> None:
    values[at] = value


@loop
def double(count: int, given: Doubles, doubled: Doubles) -> None:
    for at in range(count):
        put(doubled, at, 2 * given[at])


@pytest.mark.parametrize(
    "output", [np.zeros(3, "f4"), np.zeros(3, "i8"), np.zeros(3, ">f8"), np.zeros(6)[::2], [0] * 3]
)
def test_a_write_that_would_be_lost_is_refused(output):
    with pytest.raises(TypeError, match=r"double writes .* pass contiguous float64"):
        double(3, np.ones(3), output)


def test_what_is_only_read_may_be_converted_and_a_subclass_is_filled():
    output = np.zeros(3).view(np.recarray)
    double(3, np.arange(6)[::2], output)
    assert output.tolist() == [0, 4, 8]


def test_checked_bounds_catch_an_overrun_and_stay_out_of_the_cache(tmp_path):
    code = f"""
        import numpy as np
        from {__name__} import double
        for sizes in (3, 3), (2, 3), (3, 2):
            given, doubled = (np.ones(4)[:size] for size in sizes)
            try:
                double(3, given, doubled)
                print(doubled.sum())
            except IndexError:
                print("overrun")
    """
    said = python(code, FASTPERF_CHECK_BOUNDS="1", FASTPERF_CACHE_DIR=str(tmp_path))
    assert said.split() == ["6.0", "overrun", "overrun"]
    assert not list(tmp_path.iterdir())
