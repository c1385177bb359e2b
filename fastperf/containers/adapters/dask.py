"""Dask arrays: the same kernels on each chunk of series, lazily."""

from collections.abc import Callable, Mapping
from functools import partial
from operator import itemgetter
from typing import Any

import dask
import dask.array as da
import numpy as np

from fastperf.containers.adapters import numpy as plain
from fastperf.containers.adapters.numpy import numbers
from fastperf.containers.protocol import Chunked, Container
from fastperf.data.table import SeriesTable
from fastperf.engine import run, sources
from fastperf.messages.errors import InputError


def _by_series(data: da.Array, argument: str) -> da.Array:
    if data.dtype.kind not in "fiuO":
        raise TypeError(f"{argument} holds {data.dtype}: pass a Dask array of numbers")
    if np.isnan(data.shape).any():
        raise InputError(f"{argument} has chunks of unknown size: call compute_chunk_sizes() first")
    if data.ndim not in (1, 2):
        raise InputError(f"{argument} has shape {data.shape}: pass one series, or periods × series")
    matrix = data[:, None] if data.ndim == 1 else data
    across = -1 if data.dtype == object else "auto"  # Dask cannot size chunks of objects
    return matrix if matrix.numblocks[0] == 1 else matrix.rechunk({0: -1, 1: across})


def _totals(block: np.ndarray) -> np.ndarray:
    return run.period_totals(sources.from_array(numbers(block, "returns")))[:, :, None]


def _peers(matrix: da.Array) -> da.Array:
    chunks = (matrix.chunks[0], (2,), (1,) * matrix.numblocks[1])
    totals = matrix.map_blocks(_totals, new_axis=1, chunks=chunks, meta=np.empty((0, 0, 0)))
    sums, counts = totals.sum(axis=2)[:, :1], totals.sum(axis=2)[:, 1:]
    return sums / da.where(counts > 0, counts, np.nan)


def _as_rows(work: Callable[..., list[np.ndarray]], *blocks: np.ndarray) -> tuple[np.ndarray, ...]:
    return tuple(map(np.atleast_2d, work(*(numbers(each, "returns") for each in blocks))))


class _Lazy(Chunked):
    def __init__(self, data: da.Array, argument: str) -> None:
        self.matrix = _by_series(data, argument)
        # A stand-in with no memory lets the usual checks of shape apply.
        self.opened = SeriesTable.of(np.broadcast_to(np.float64(0), data.shape))

    def holds(self, value: object) -> bool:
        return isinstance(value, da.Array)

    def _side(self, value: Any, argument: str) -> da.Array:
        """In chunks that match those of the returns."""
        matrix = self.matrix
        if isinstance(value, str):
            return _peers(matrix)
        if self.holds(value):
            side = _by_series(value, argument)
            if side.shape not in (matrix.shape, (len(matrix), 1)):
                raise InputError(
                    f"{argument} has shape {value.shape} and the returns have {matrix.shape}: pass "
                    "one series of the same length, or one for each fund"
                )
        else:
            side = da.from_array(np.broadcast_to(value, (len(matrix), value.shape[1])), chunks=-1)
        return side.rechunk(matrix.chunks if side.shape == matrix.shape else -1)

    def each_chunk(
        self,
        work: Callable[..., list[np.ndarray]],
        sides: Mapping[str, object],
        outputs: int,
        *,
        rolling: bool,
    ) -> list[da.Array]:
        periods, series = self.matrix.chunks
        shape = {"chunks": (periods if rolling else (1,), series), "meta": np.empty((0, 0))}
        chunked = [self._side(value, argument) for argument, value in sides.items()]
        together = da.map_blocks(partial(_as_rows, work), self.matrix, *chunked, **shape)
        results = [together.map_blocks(itemgetter(index), **shape) for index in range(outputs)]
        return results if rolling else [each[0] for each in results]

    def realised(self, values: dict[str, Any]) -> dict[str, np.ndarray]:
        return dict(dask.compute(values)[0])


def open_chunked(data: object, argument: str) -> Chunked | None:
    return _Lazy(data, argument) if isinstance(data, da.Array) else None


def open(data: Any, argument: str) -> Container:
    """Where the values are needed at once. A Dask frame becomes a pandas one, with its dates."""
    if isinstance(data, da.Array):
        return plain.open(data.compute(), argument)
    from fastperf.containers.adapters import pandas

    return pandas.open(data.compute(), argument)
