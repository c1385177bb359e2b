"""Columns that are no series, told by their arithmetic, whatever the language of their headers.

A change follows from a price, and assets are a price times units. No fund does either to another.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fastperf.io.detection.contents import NARROW, SAMPLED_ROWS
from fastperf.io.detection.vocabulary import VALUES, Role, meaning

CHANGE, SIZE = "by_arithmetic_a_change", "by_arithmetic_a_size"
_FEWEST_ROWS = 5  # in fewer, a relation may hold by chance
_MOST_ROWS = 0.8  # the share on which it must hold: a payment or a missing day breaks it
_LEFT_OVER = 0.2  # of a change's spread, since it may come from prices before their rounding
_ROUNDED_PERCENT = 0.005  # to two decimals
_NEAR_ZERO = 0.05  # a return since some day starts there, and a price does not
_PRODUCT_ERROR = 1e-3  # in powers of ten, for assets that are rounded to a few digits
_MANY_UNITS = 1e5  # a price times an exchange rate is a price too, but no rate is this high
_SOME_UNITS = 1e3  # fewer that stand still may be a pegged rate
_SCALES = 3, 4, 5, 6, 7, 8, 9  # powers of ten, from thousands by lakhs and crores to billions
_LARGE, _VAST, _NO_PRICE = 1e6, 1e7, 1e9  # few prices reach the first, and none the last
_OVER_PRICE = 1e4  # a size is at least so many times its fund's price
_LEAP = 0.08  # in logs: more than a price usually moves from one row to the next
_MOST_PRICES = 4  # in a table about one fund


def _hold(is_met: np.ndarray, is_tested: np.ndarray) -> np.ndarray:
    """For each column, over its rows."""
    tested = is_tested.sum(axis=0)
    return (tested >= _FEWEST_ROWS) & ((is_met & is_tested).sum(axis=0) >= _MOST_ROWS * tested)


def _are_changes(old: np.ndarray, new: np.ndarray, price: int, others: np.ndarray) -> np.ndarray:
    """Which `others` have the price's change, in money or percent, or its return since a day."""
    before, after, own = old[:, [price]], new[:, [price]], new[:, others]
    growth, found = after / before, np.zeros(len(others), bool)
    is_tested = (np.abs(growth - 1) > 0) & ~np.isnan(own)
    forms = [(own, after - before, 0.0)]
    for scale in 1, 100:
        starts = np.fmin.reduce(np.abs(own)) < _NEAR_ZERO * scale
        since = np.where(starts, (scale + own) / (scale + old[:, others]), np.nan)
        forms += [(own / scale, growth - 1, _ROUNDED_PERCENT / 100), (since, growth, 0.0)]
    for given, expected, rounding in forms:
        spread = np.nanmean(np.abs(expected - np.nanmean(expected)))
        found |= _hold(np.abs(given - expected) < _LEFT_OVER * spread + rounding, is_tested)
    if (growth > 1).any() and (growth < 1).any():  # the previous price, unless both only count
        found |= _hold(own == before, is_tested)
    return found & (np.fmax.reduce(own) > np.fmin.reduce(own))


class _Sample:
    """Of some columns. `old` and `new` are (rows, columns): some rows, and the row after each."""

    def __init__(self, old: np.ndarray, new: np.ndarray, headers: Sequence[str]) -> None:
        self.old, self.new, self.roles = old, new, [meaning(x).role for x in headers]
        self.moves = np.log(new / old)
        self.known = np.count_nonzero(np.isfinite(self.moves), axis=0)
        self.is_level = (self.known >= _FEWEST_ROWS) & ~(new < 0).any(axis=0)
        self.levels = np.flatnonzero(self.is_level).tolist()
        self.sizes = _medians(np.where(new == 0, np.nan, np.abs(new)))
        self.steps = _medians(np.abs(self.moves))
        self.are_whole = ~(new % 1 > 0).any(axis=0)
        self.move_as_prices = (self.steps > 0) & (self.steps < _LEAP)

    def changes(self) -> Iterator[int]:
        every = np.arange(len(self.sizes))
        for price in self.levels:
            # The previous price is about as large. Any other such column is far smaller.
            is_small = (self.sizes < self.sizes[price] * _LEAP) | ~self.is_level
            is_small |= np.fmin.reduce(np.abs(self.new)) < 100 * _NEAR_ZERO
            may_be = is_small | (self.new == self.old[:, [price]]).any(axis=0)
            if len(others := every[may_be & (every != price)]):
                yield from others[_are_changes(self.old, self.new, price, others)].tolist()

    def _as_units(self, column: int) -> tuple[object, ...]:
        """Of two factors, the greater by this is the units."""
        role, is_many = self.roles[column], self.sizes[column] >= _MANY_UNITS
        stands = not self.move_as_prices[column]
        return role is Role.UNITS, role not in VALUES, is_many, stands, column

    def products(self) -> Iterator[int]:
        """The units and the assets."""
        logs = np.log10(np.where(self.is_level & (self.new > 0), self.new, np.nan))
        # Two of the fullest rows rule out nearly all of the (columns,)³ at little cost.
        fullest = np.argsort(np.isnan(logs).sum(axis=1), kind="stable")
        probes = logs[fullest[[0, len(logs) // 3]]]
        powers = probes[:, :, None, None] + probes[:, None, :, None] - probes[:, None, None, :]
        misses = np.abs(powers - np.rint(powers[0])) > _PRODUCT_ERROR
        for *factors, assets in np.argwhere(~misses.any(axis=0) & ~np.isnan(powers[0])).tolist():
            if factors[0] >= factors[1] or assets in factors:
                continue
            power = round(powers[(0, *factors, assets)])
            price, units = sorted(factors, key=self._as_units)
            least = _MANY_UNITS if self.move_as_prices[units] else _SOME_UNITS
            is_count = (power >= 0 and self.sizes[units] >= least) or abs(power) in _SCALES
            errors = np.abs(logs[:, price] + logs[:, units] - logs[:, assets] - power)
            is_exact = _hold(errors < _PRODUCT_ERROR, ~np.isnan(errors))
            if is_count and is_exact and self._tells(logs[:, price], logs[:, assets]):
                yield from (units, assets)

    @staticmethod
    def _tells(*logs: np.ndarray) -> bool:
        """Columns that barely move would fit any product."""
        return any(np.nanmax(x) - np.nanmin(x) > 2 * _PRODUCT_ERROR for x in logs)

    def _is_size(self, column: int, price: int) -> bool:
        size, step = self.sizes[column], self.steps[column]
        if size < max(_LARGE, _OVER_PRICE * self.sizes[price]):
            return False
        flows = _medians(np.abs(self.moves[:, [column]] - self.moves[:, [price]]))[0]
        follows_price = size >= _VAST and flows < step
        is_count = self.are_whole[column] and step < self.steps[price]
        return bool(
            size >= _NO_PRICE or follows_price or is_count or not self.move_as_prices[column]
        )

    def lone_sizes(self, taken: set[int]) -> list[int]:
        """Units or assets without the other. This is less sure, so one of many funds is spared."""
        rest = [column for column in self.levels if column not in taken]
        prices = [column for column in rest if self.sizes[column] < _LARGE]
        found = [
            column
            for column in rest
            if prices
            and self._is_size(column, max((x for x in prices if x < column), default=prices[0]))
        ]
        return found if len(rest) - len(found) <= max(_MOST_PRICES, len(found)) else []


def _medians(matrix: np.ndarray) -> np.ndarray:
    """Of each column's known values."""
    counts = np.count_nonzero(~np.isnan(matrix), axis=0)
    return np.sort(matrix, axis=0)[counts // 2 % len(matrix), np.arange(len(counts))]


def side_columns(
    columns: Sequence[np.ndarray], headers: Sequence[str], days: np.ndarray
) -> dict[int, str]:
    """Why some are left out, by their places. Each column is (rows,), as `days` is."""
    if len(columns) < 2 or len(days) <= _FEWEST_ROWS:
        return {}
    order, found = np.argsort(days, kind="stable"), dict[int, str]()
    rows = np.unique(np.linspace(1, len(days) - 1, SAMPLED_ROWS).astype(int))
    # A wide table has such columns for all its funds or none, so the search ends where they do.
    for first in range(0, max(1, len(columns) - NARROW // 2), NARROW // 2):
        some = slice(first, first + NARROW)
        old, new = (np.transpose([x[order[at]] for x in columns[some]]) for at in (rows - 1, rows))
        with np.errstate(all="ignore"):
            sample = _Sample(old, new, headers[some])
            own = dict.fromkeys(sample.products(), SIZE) | dict.fromkeys(sample.changes(), CHANGE)
            own |= dict.fromkeys(sample.lone_sizes(set(own)), SIZE)
        if not own:
            break
        found |= {first + at: reason for at, reason in own.items()}
    return found if len(found) < len(columns) else {}
