"""`Refits`: each fund's t of alpha, once its alpha is taken off, in draws of the dates."""

from functools import cache, reduce
from math import nan
from operator import and_

import numpy as np

from fastperf.data.table import SeriesTable
from fastperf.engine.compiled import address_of, kernel, loop
from fastperf.kernels.lanes import Function, inverse_root, leaf, where
from fastperf.kernels.plain import Doubles, Ints, Longs
from fastperf.kernels.records import LANES, VECTOR, Draws
from fastperf.kernels.summaries import all_pairs, split
from fastperf.measures.least_squares import MOST_INFLATION, cholesky, dot, forward
from fastperf.measures.regress import factor_input


@cache
def _t_of_alpha(factors: int) -> Function:
    """With the constant last, its t is the last step of the forward solve, over the deviation."""
    size = factors + 1
    pairs = all_pairs(size)
    sizes = len(pairs) + 1, len(pairs) + 1, size + 1, 1
    arguments = [leaf("input", at) for at in range(sum(sizes))]
    own, everyone, sums, [least] = split(arguments, sizes)
    products, scale = (dict(zip(pairs, each, strict=False)) for each in (own, everyone))
    lower, n, distinct = cholesky(products, size), own[-2], own[-1]
    whitened = forward(lower, sums[:-1])
    unexplained = sums[-1] - dot(whitened, whitened)
    # The sums are differences of those over all the rows, and are only as exact as those.
    sound = [lower[j, j] ** 2 * scale[j, j] < MOST_INFLATION for j in range(size)]
    sound += [n >= least, distinct > size, unexplained * MOST_INFLATION > sums[-1]]
    t = whitened[-1] * inverse_root(unexplained / (n - size))
    return Function.of([where(reduce(and_, sound), t, nan)], dict.fromkeys(arguments, VECTOR))


@loop
def _to_spans(
    starts: Longs,
    funds: Longs,
    rows: Ints,
    excess: Doubles,
    factors: Doubles,
    coefficients: Doubles,
    residuals: Doubles,
    spans: Longs,
    span_counts: Longs,
) -> int:
    """Fills the last three, and counts the spans. A span is some rows that follow each other."""
    count, kept, span = len(coefficients) // len(funds) - 1, 0, -1
    for at in range(len(funds)):
        own, end = coefficients[at * (count + 1) :], -1
        for cell in range(starts[funds[at]], starts[funds[at] + 1]):
            row, value = rows[cell], excess[cell] - own[0]
            for j in range(count):
                value -= own[j + 1] * factors[row * count + j]
            if value == value:
                if row != end:
                    span, span_counts[at] = span + 1, span_counts[at] + 1
                    spans[2 * span] = row
                residuals[kept], kept, end = value, kept + 1, row + 1
                spans[2 * span + 1] = end
    return span + 1


def _rows_of_factors(table: SeriesTable, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The factors' distinct rows, the date of each, and each cell's row.

    A date has several if some funds' returns span their holidays, since the factors then do too.
    """
    arrays = [table.comparator(factor_input(at)) for at in range(count)]
    if table.has_one_calendar and all(each.shape[1] == 1 for each in arrays):
        dates = np.arange(table.shape[0], dtype=np.int32)
        return np.hstack(arrays), dates, table.index.rows
    if table.has_one_calendar:  # columns of a long table, which have a value for each cell
        arrays = [np.broadcast_to(each, table.shape).ravel("F") for each in arrays]
    runs, values = table.index, np.column_stack(arrays)
    usual, rows = np.empty((runs.periods, count)), runs.rows.astype(np.int32)
    usual[:], usual[rows] = np.nan, values
    values[np.isnan(values)] = usual[np.isnan(usual)] = np.inf  # so that they compare as equal
    odd = np.flatnonzero((values != usual[rows]).any(axis=1))
    others, which = np.unique(
        np.column_stack([rows[odd], values[odd]]), axis=0, return_inverse=True
    )
    rows[odd] = runs.periods + which.ravel()
    dates = np.append(np.arange(runs.periods), others[:, 0].astype(int))
    return np.vstack([usual, others[:, 1:]]), dates, rows


class Refits:
    def __init__(
        self, table: SeriesTable, funds: np.ndarray, coefficients: np.ndarray, least: int
    ) -> None:
        """For some of the series, with a row of coefficients for each, the intercept first.

        A return less its alpha refits as its residual does, and that keeps more digits.
        """
        self.funds, self.least = len(funds), least
        factors, dates, rows = _rows_of_factors(table, coefficients.shape[1] - 1)
        factors = np.ascontiguousarray(np.where(np.isfinite(factors), factors, np.nan), np.float64)
        returns, rf, starts = table.cells, table.comparator("rf"), table.index.starts
        with np.errstate(invalid="ignore"):
            excess = np.subtract(returns, rf, dtype=np.float64, order="F").ravel("F")
        self.residuals, self.span_counts = np.empty(len(excess)), np.zeros(len(funds), np.int64)
        spans = np.empty((len(excess), 2), np.int64)
        filled = self.residuals, spans, self.span_counts
        count = _to_spans(starts, funds, rows, excess, factors, coefficients, *filled)
        self.spans = spans[:count].copy()
        firsts = np.cumsum(self.span_counts) - self.span_counts
        self.lives = np.add.reduceat(self.spans[:, 1] - self.spans[:, 0], firsts)
        """Each fund's periods."""
        # Only the dates on which some fund has a return, and the factors too, are drawn.
        first, end = (np.bincount(each, minlength=len(factors) + 1) for each in self.spans.T)
        is_used = np.cumsum(first - end)[:-1] > 0
        drawn = np.unique(dates[is_used])
        self.dates, self.factors = len(drawn), np.where(is_used[:, None], factors, 0.0)
        self.date_of = np.searchsorted(drawn, dates).clip(max=len(drawn) - 1)
        self.kernel = kernel("bootstrap.refit", 1, _t_of_alpha(factors.shape[1]), factors.shape[1])

    def t_of_alpha(self, picks: np.ndarray) -> np.ndarray:
        """Draws × funds, from the dates that each draw picks; NaN where there is no fit."""
        groups, (rows, count) = -(-len(picks) // LANES), self.factors.shape
        group, lane = np.divmod(np.arange(len(picks))[:, None], LANES)
        places = ((group * self.dates + picks) * LANES + lane).ravel()
        counts = np.bincount(places, minlength=groups * self.dates * LANES).astype(np.float64)
        results = np.empty((groups, self.funds, LANES))
        scratch = np.empty((rows + 2) * (len(all_pairs(count + 1)) + 2) * LANES)
        times = address_of(scratch) + -address_of(scratch) % VECTOR
        record = Draws(
            groups=groups,
            dates=self.dates,
            counts=address_of(counts),
            rows=rows,
            date_of=address_of(self.date_of),
            factors=address_of(self.factors),
            funds=self.funds,
            span_counts=address_of(self.span_counts),
            spans=address_of(self.spans),
            values=address_of(self.residuals),
            least=self.least,
            times=times,
            running=times + rows * VECTOR,
            results=address_of(results),
        )
        words = np.array(record, np.int64)
        self.kernel(address_of(words))
        return results.transpose(0, 2, 1).reshape(-1, self.funds)[: len(picks)]
