"""Dask arrays: the same kernels on each chunk of series, lazily."""

from operator import itemgetter
from typing import Any

import dask
import dask.array as da
import numpy as np

from fastperf.containers.opening import Container, numbers
from fastperf.engine import run, sources
from fastperf.errors import InputError
from fastperf.measures.align import aligned_matrix, open_returns
from fastperf.measures.evaluate import calculate, resolve_year
from fastperf.measures.options import Options


class _Lazy(Container):
    def __init__(self, data: Any) -> None:
        # A stand-in with no memory lets the usual checks of shape apply.
        super().__init__(numbers(np.broadcast_to(np.float64(0), data.shape), "returns"))

    def one(self, values: Any) -> Any:
        return values[0]

    def realised(self, values: dict[str, Any]) -> dict[str, np.ndarray]:
        return dict(dask.compute(values)[0])


def _by_series(data: Any, argument: str) -> Any:
    if not isinstance(data, da.Array) or data.dtype.kind not in "fiu":
        raise TypeError(f"{argument} must be a Dask array of numbers: convert with to_dask_array")
    if np.isnan(data.shape).any():
        raise InputError(f"{argument} has chunks of unknown size: call compute_chunk_sizes() first")
    if data.ndim not in (1, 2):
        raise InputError(f"{argument} has shape {data.shape}: pass one series, or periods × series")
    matrix = data[:, None] if data.ndim == 1 else data
    return matrix if matrix.numblocks[0] == 1 else matrix.rechunk({0: -1, 1: "auto"})


def _totals(block: np.ndarray) -> np.ndarray:
    return run.period_totals(sources.from_array(numbers(block, "returns")))[:, :, None]


def _peers(matrix: Any) -> Any:
    chunks = (matrix.chunks[0], (2,), (1,) * matrix.numblocks[1])
    totals = matrix.map_blocks(_totals, new_axis=1, chunks=chunks, meta=np.empty((0, 0, 0)))
    sums, counts = totals.sum(axis=2)[:, :1], totals.sum(axis=2)[:, 1:]
    return sums / da.where(counts > 0, counts, np.nan)


def _side(value: Any, matrix: Any, returns: Container, argument: str) -> Any:
    """A side input in chunks that match those of the returns."""
    if argument == "benchmark" and isinstance(value, str) and value == "peers":
        return _peers(matrix)
    if isinstance(value, da.Array):
        side = _by_series(value, argument)
        if side.shape not in (matrix.shape, (len(matrix), 1)):
            raise InputError(
                f"{argument} has shape {value.shape} and the returns have {matrix.shape}: pass "
                "one series of the same length, or one for each fund"
            )
    else:
        values = aligned_matrix(value, returns, argument)
        side = da.from_array(np.broadcast_to(values, (len(matrix), values.shape[1])), chunks=-1)
    return side.rechunk(matrix.chunks if side.shape == matrix.shape else -1)


def _block(block: np.ndarray, *sides: np.ndarray, names: tuple[str, ...], options: Options) -> Any:
    options = options._replace(series=dict(zip(options.series, sides, strict=True)))
    results = calculate(open_returns(block), names, options)
    return tuple(each if options.rolling else each[None] for each in results)


def calculate_lazily(
    data: Any, names: tuple[str, ...], options: Options
) -> tuple[Container, list[Any]]:
    matrix = _by_series(data, "returns")
    returns = _Lazy(data)
    resolve_year(returns, names, options)
    sides = [_side(value, matrix, returns, argument) for argument, value in options.series.items()]
    # Dask runs the chunks in parallel itself.
    each = options._replace(threads=options.threads or 1, series=dict.fromkeys(options.series))
    shape: dict[str, Any] = {
        "chunks": (matrix.chunks[0] if options.rolling else (1,), matrix.chunks[1])
    }
    shape["meta"] = np.empty((0, 0))
    together = da.map_blocks(_block, matrix, *sides, names=names, options=each, **shape)
    results = [together.map_blocks(itemgetter(index), **shape) for index in range(len(names))]
    return returns, results if options.rolling else [result[0] for result in results]
