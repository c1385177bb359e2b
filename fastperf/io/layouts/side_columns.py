"""Columns that are no series, told by their arithmetic, whatever the language of their headers.

A change follows from a price, and assets are a price times units. No fund does either to another.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fastperf.io.detection.contents import NARROW, SAMPLED_ROWS
from fastperf.io.detection.vocabulary import VALUES, Role, meaning

CHANGE, SIZE = "by_arithmetic_a_change", "by_arithmetic_a_size"
_FEWEST_ROWS, _AMPLE_ROWS = 5, 20  # a relation may hold by chance in fewer, and hardly in more
_MOST_ROWS = 0.8  # the share on which it must hold: a payment or a missing day breaks it
_LEFT_OVER = 0.2  # of a change's spread, since it may come from prices before their rounding
_ROUNDED_PERCENT = 0.005  # to two decimals
_FLOAT_ERROR = 1e-6  # of a price, in single precision
_NEAR_ZERO = 0.005  # a return since some day starts there or goes under, and a price does not
_SMALL_CHANGE = 0.9  # in percent: some change is smaller, and an index that starts at 1 seldom is
_PRODUCT_ERROR = 1e-3  # in powers of ten, for assets that are rounded to a few digits
_LEAST_RANGE = 4 * _PRODUCT_ERROR  # about 1%, over which a wrong product would drift too far
_TIGHT = 0.002  # of how far each factor ranges: only rounding leaves so small an error
_MANY_UNITS = 1e5  # a price times an exchange rate is a price too, but no rate is this high
_SOME_UNITS = 1e3  # fewer that stand still may be a pegged rate
_SCALES = 3, 4, 5, 6, 7, 8, 9  # powers of ten, from thousands by lakhs and crores to billions
_LARGE, _VAST, _NO_PRICE = 1e6, 1e7, 1e9  # few prices reach the first, and none the last
_OVER_PRICE = 1e4  # a size is at least so many times its fund's price
_MOST_FLOWS = 0.8  # of the moves of assets: the rest is the price's, which no other fund shares
_LEAP = 0.08  # in logs: more than a price usually moves from one row to the next
_MOST_PRICES = 4  # in a table about one fund


def _hold(is_met: np.ndarray, is_tested: np.ndarray) -> np.ndarray:
    """For each column, over its rows."""
    tested = is_tested.sum(axis=0)
    return (tested >= _FEWEST_ROWS) & ((is_met & is_tested).sum(axis=0) >= _MOST_ROWS * tested)


def _are_changes(old: np.ndarray, new: np.ndarray, price: int, others: np.ndarray) -> np.ndarray:
    """Which `others` have the price's change, in money or percent, or its return since a day."""
    before, after = (np.where(x[:, [price]] > 0, x[:, [price]], np.nan) for x in (old, new))
    own, growth, found = new[:, others], after / before, np.zeros(len(others), bool)
    is_tested = (np.abs(growth - 1) > 0) & ~np.isnan(own)
    forms: list[tuple[np.ndarray, np.ndarray, np.ndarray | float]]
    forms = [(own, after - before, _FLOAT_ERROR * after)]
    forms += [(own / scale, growth - 1, _ROUNDED_PERCENT / 100) for scale in (1, 100, 10_000)]
    for scale in 1, 100:
        if (starts := (own < 0).any(axis=0) | (np.abs(old[0, others]) < _NEAR_ZERO * scale)).any():
            since = (scale + own) / (scale + old[:, others])
            forms.append((np.where(starts, since, np.nan), growth, 0.0))
    for given, expected, rounding in forms:
        moved = np.where(np.abs(growth - 1) > 0, expected, np.nan)
        spread = _medians(np.abs(moved - _medians(moved)))  # which one wrong price cannot widen
        found |= _hold(np.abs(given - expected) < _LEFT_OVER * spread + rounding, is_tested)
    if (growth > 1).any() and (growth < 1).any():  # the previous price, unless both only count
        found |= _hold(own == before, is_tested)
    # A short life beside a long one may match by chance, as a price of 12 does gains of 12 a month.
    enough = min(_AMPLE_ROWS, _MOST_ROWS * np.count_nonzero(np.abs(growth - 1) > 0))
    return found & (is_tested.sum(axis=0) >= enough) & (np.fmax.reduce(own) > np.fmin.reduce(own))


class _Sample:
    """Of some columns. `old` and `new` are (rows, columns): some rows, and the row after each."""

    def __init__(self, old: np.ndarray, new: np.ndarray, headers: Sequence[str]) -> None:
        self.old, self.new, self.roles = old, new, [meaning(x).role for x in headers]
        self.moves = np.log(new / old)
        known = np.count_nonzero(np.isfinite(self.moves), axis=0)
        self.is_level = (known >= _FEWEST_ROWS) & ~(new < 0).any(axis=0)
        self.levels = np.flatnonzero(self.is_level).tolist()
        self.sizes = _medians(np.where(new == 0, np.nan, np.abs(new)))
        self.steps = _medians(np.abs(self.moves))
        self.are_whole = ~(new % 1 > 0).any(axis=0)
        self.move_as_prices = (self.steps > 0) & (self.steps < _LEAP)

    def changes(self) -> Iterator[int]:
        # A change is small, and has the sign of its price's move. Most funds' prices are neither.
        lowest, starts = np.fmin.reduce(self.new), np.abs(self.old[0]) < 100 * _NEAR_ZERO
        against = (self.new > 0).T.astype(float) @ (self.moves < 0)  # (columns, prices)
        agree = against <= (1 - _MOST_ROWS) * len(self.new)
        for price in self.levels:
            may_be = lowest < max(_SMALL_CHANGE, _LEAP * self.sizes[price])
            may_be &= agree[:, price] | starts | (lowest < 0)
            may_be |= (self.new == self.old[:, [price]]).sum(axis=0) >= _FEWEST_ROWS
            may_be[price] = False
            if len(others := np.flatnonzero(may_be)):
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
        is_large = np.maximum.outer(self.sizes, self.sizes)[..., None] >= _SOME_UNITS
        may_be = ~misses.any(axis=0) & ~np.isnan(powers[0]) & (is_large | (np.abs(powers[0]) > 1))
        for *factors, assets in np.argwhere(may_be).tolist():
            if factors[0] >= factors[1] or assets in factors:
                continue
            price, units = sorted(factors, key=self._as_units)
            if self._is_product(logs[:, [price, units, assets]], units):
                yield from (units, assets)

    def _is_product(self, logs: np.ndarray, units: int) -> bool:
        """`logs` is (rows, 3): of a price, its units and its assets."""
        logs = logs[~np.isnan(logs).any(axis=1)]
        power = round((powers := logs @ [1, 1, -1])[0])
        errors, ranges = np.abs(powers - power), np.ptp(logs, axis=0)
        if not _hold(errors < _PRODUCT_ERROR, errors >= 0) or ranges[2] < _LEAST_RANGE:
            return False
        if power == 0:
            return self.sizes[units] >= (_MANY_UNITS if self.move_as_prices[units] else _SOME_UNITS)
        # Funds start at powers of ten, so one times a steady other is often about a third.
        is_count = self.sizes[units] >= (_MANY_UNITS if self.are_whole[units] else _LARGE)
        is_tight = ranges.min() > _LEAST_RANGE and np.median(errors) < _TIGHT * ranges.min()
        return abs(power) in _SCALES and bool(is_count or is_tight)

    def _is_size(self, column: int, price: int) -> bool:
        size, step = self.sizes[column], self.steps[column]
        if size < max(_LARGE, _OVER_PRICE * self.sizes[price]):
            return False
        flows = _medians(np.abs(self.moves[:, [column]] - self.moves[:, [price]]))[0]
        follows_price = size >= _VAST and flows < _MOST_FLOWS * step
        is_count = self.are_whole[column] and step < self.steps[price]
        return bool(
            size >= _NO_PRICE or follows_price or is_count or not self.move_as_prices[column]
        )

    def lone_sizes(self, taken: set[int]) -> list[int]:
        """Units or assets without the other. This is less sure, so one of many funds is spared."""
        rest = [column for column in self.levels if column not in taken]
        prices = [column for column in rest if self.sizes[column] < _LARGE]
        if not prices:
            return []
        owners = np.array(prices)[(np.searchsorted(prices, rest) - 1).clip(0)]  # on their left
        found = [x for x, price in zip(rest, owners, strict=True) if self._is_size(x, price)]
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
