"""Errors for smooth returns, and the bootstrap, as an expert would write them in NumPy."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.workloads import Market

_DRAWS_AT_ONCE = 50
"""So that the arrays of one batch stay in cache."""


def newey_west(market: Market, x: np.ndarray, lags: int = 3) -> list[np.ndarray]:
    """Each variance is a sum of squares of one matrix, which all funds share, times the returns."""
    w, excess = market.window, np.subtract(market.returns, market.rf[:, None], order="C")
    design = sliding_window_view(np.column_stack([np.ones(len(x)), x]), w, axis=0)
    influence = np.linalg.solve(design @ design.mT, design)
    leftover = np.eye(w) - design.mT @ influence
    bartlett = (1 - abs(np.subtract.outer(range(w), range(w))) / (lags + 1)).clip(0)
    root = np.linalg.cholesky(bartlett * w / (w - 4)).T
    weights = (root * influence[:, :, None, :]) @ leftover[:, None]
    stacked = np.concatenate([influence, weights.reshape(len(design), -1, w)], axis=1)
    found, product = np.empty((8, len(design), excess.shape[1])), stacked[0] @ excess[:w]
    parts = product[4:].reshape(4, w, -1)
    for at, matrix in enumerate(stacked):
        np.matmul(matrix, excess[at : at + w], out=product)
        found[:4, at] = product[:4]
        np.einsum("jts,jts->js", parts, parts, out=found[4:, at])
    np.divide(found[:4], np.sqrt(found[4:], out=found[4:]), out=found[4:])
    found[0] *= market.per_year
    return list(found)


def _alpha_t(sums: np.ndarray, least: int) -> np.ndarray:
    """Gaussian elimination on whole arrays, which is far quicker than batched `linalg.solve`.

    `sums` is the upper triangle of the products of the factors, the constant and the fund.
    """
    cells = dict(zip(zip(*np.triu_indices(5), strict=True), sums, strict=True))
    n = cells[3, 3].copy()
    for pivot in range(3):
        inverse = 1 / cells[pivot, pivot]
        for i in range(pivot + 1, 5):
            share = cells[pivot, i] * inverse
            for j in range(i, 5):
                cells[i, j] -= share * cells[pivot, j]
    left = (cells[4, 4] * cells[3, 3] - cells[3, 4] ** 2) / (n - 4)
    return np.where(n >= least, cells[3, 4] / np.sqrt(left), np.nan)


def _percentiles(t: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """`nanpercentile` loops over the rows in Python."""
    t.sort(axis=1)
    places = ((~np.isnan(t)).sum(axis=1, keepdims=True) - 1) * shares
    low, high = (np.take_along_axis(t, places.astype(int) + step, axis=1) for step in (0, 1))
    return low + places % 1 * (high - low)


@np.errstate(all="ignore")
def bootstrap(
    excess: np.ndarray, x: np.ndarray, shares: np.ndarray, draws: int, least: int = 12
) -> list[np.ndarray]:
    """A draw is a count for each date, so all of a batch's sums are three matrix products."""
    excess = excess[:, (~np.isnan(excess)).sum(axis=0) >= least]
    periods, present = len(x), 1.0 * ~np.isnan(excess)
    design, filled = np.vstack([x.T, np.ones(periods)]), np.nan_to_num(excess)
    rows, columns = np.triu_indices(4)
    products = design[rows] * design[columns]
    gram = np.empty((excess.shape[1], 4, 4))
    gram[:, rows, columns] = gram[:, columns, rows] = (products @ present).T
    alphas = np.linalg.solve(gram, (design @ filled).T[..., None])[:, 3, 0]

    def percentiles(counts: np.ndarray, values: np.ndarray, squares: np.ndarray) -> np.ndarray:
        def summed(terms: np.ndarray, matrix: np.ndarray) -> list[np.ndarray]:
            weighted = (terms[:, None] * counts).reshape(-1, periods)
            return list((weighted @ matrix).reshape(len(terms), len(counts), -1))

        within, across = summed(products, present), summed(design, values)
        for row in reversed(range(4)):
            within.insert(np.searchsorted(rows, row, "right"), across[row])
        return _percentiles(_alpha_t([*within, counts @ squares], least), shares)

    actual = percentiles(np.ones((1, periods)), filled, filled**2)[0]
    luck, rng = filled - alphas * present, np.random.default_rng(0)
    counts, squares = rng.multinomial(periods, np.full(periods, 1 / periods), draws), luck**2
    batches = np.array_split(1.0 * counts, draws // _DRAWS_AT_ONCE)
    simulated = np.concatenate([percentiles(each, luck, squares) for each in batches])
    return [actual, simulated.mean(axis=0), (simulated < actual).mean(axis=0)]
