"""`Sample`: one window of one series, as a formula sees it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from math import inf, nan
from operator import add, and_
from typing import NamedTuple

from fastperf.kernels import summaries
from fastperf.kernels.lanes import (
    ONE,
    ZERO,
    Function,
    Lanes,
    common,
    doubted,
    equal,
    finite,
    leaf,
    minimum,
    or_redo,
    variables,
    walk,
    where,
)
from fastperf.kernels.neighbours import CompleteNeighbours, Neighbours, centred
from fastperf.kernels.records import ENDLESS, VECTOR
from fastperf.kernels.summaries import all_pairs

NOISE = 1e-14
"""A per-period deviation under this is rounding noise."""
LARGEST = 1e150
"""A larger input counts as infinite, so that no square overflows."""
_MOST_ROUNDINGS = 20_000
"""Raw sums of n values may err by n roundings of their sum of squares. Up to this many roundings of
the squared deviations, that is under 3e-12 of a variance at worst, and about 1e-13 as a rule."""
LONGEST_ANCHORED = 1024
"""Past this window, one pivot for a whole block could cost more than the promised accuracy."""


class Setting(NamedTuple):
    """All about a call that shapes its kernels. The other numbers arrive as parameters."""

    window: int
    complete: bool
    """Every window must be full, so a NaN may simply spread to the windows that hold it."""
    gapless: frozenset[str] = frozenset()
    """Inputs known to be finite throughout."""
    basis: str | None = None
    divisor: str | None = None
    has_mar: bool = False
    return_window: int | None = None
    gamma: float | None = None
    """0 or 2, which have short forms; None for any other."""
    half_year: int | None = None
    """Periods in half a year, if that is a whole number."""
    depth: int = 0
    """The periods that an endless window must keep, for its tail or its long-run sums."""
    constant_rf: bool = False
    geometric: bool = False
    recent_is_a_year: bool = False
    careful: bool = False
    """For the windows that the quick sums doubt."""


@dataclass(frozen=True)
class Scan:
    """A summary of `terms` over every window.

    With no summary, it is the long-run sums of `function`, or else the sorted tail of the window.
    """

    summary: summaries.Summary | None
    terms: tuple[Lanes, ...]
    extras: tuple[Lanes, ...]
    window: int
    function: Function | None = None

    def __getitem__(self, index: int) -> Lanes:
        return leaf("result", (self, index))


Difference = tuple[Lanes, Lanes | None]
"""A value, and what to take from it without rounding."""


class Moments(NamedTuple):
    mean: Lanes
    variance: Lanes
    """With n − 1, and exactly 0 where it is noise."""


class Regression(NamedTuple):
    fund: Moments
    market: Moments
    covariance: Lanes


def parameter(name: str) -> Lanes:
    return leaf("parameter", name)


def inputs_of(*expressions: Lanes, spreading_over: int | None = None) -> set[str]:
    """The inputs under `expressions`; or only those whose NaN spreads over the given window."""
    found = set()
    for each in variables(expressions):
        if each.operation == "input":
            found.add(each.tag)
        elif each.operation == "result":
            scan = each.tag[0]
            if spreading_over is None or (scan.summary and scan.window == spreading_over):
                found |= inputs_of(*scan.terms)
    return found


@dataclass(frozen=True)
class Sample:
    """`r`, `rf`, `b` and `mar` are one period's values; the methods summarise a window of them."""

    setting: Setting
    window: int
    present: Lanes = ONE
    """1 in a period that has all the measure's inputs, 0 in any other, NaN if one is infinite."""
    least: str = "min_periods"

    r = leaf("input", "returns")
    rf = leaf("input", "rf")
    b = leaf("input", "benchmark")
    P = parameter("periods_per_year")

    @property
    def mar(self) -> Lanes:
        return leaf("input", "mar") if self.setting.has_mar else self.rf

    def recent(self) -> Sample:
        """The same sample, over only the last `return_window` periods."""
        return replace(self, window=self.setting.return_window or self.window, least="min_recent")

    def _counts(self) -> tuple[Lanes, Lanes, Lanes]:
        least = parameter(self.least)
        if self.present is ONE:
            return least, 1.0 / least, 1.0 / (least - 1.0)
        scan = Scan(summaries.Count(), (self.present,), (least,), self.window)
        return scan[0], scan[1], scan[2]

    @property
    def n(self) -> Lanes:
        return self._counts()[0]

    @property
    def _anchored(self) -> bool:
        return self.present is ONE and self.window <= LONGEST_ANCHORED

    def _may_be_quick(self, term: Lanes) -> bool:
        """What all the series share is summed only once, and a doubt would redo them all."""
        is_own = self.window == self.setting.window and "returns" in inputs_of(term)
        return is_own and not self.setting.careful

    def _masked(self, term: Lanes, otherwise: float = 0.0) -> Lanes:
        if self.present is ONE or term is ZERO:
            return term
        return where(self.present > 0.0, term, otherwise)

    def _scan(self, summary: summaries.Summary, *terms: Lanes) -> Scan:
        return Scan(summary, terms, (self._counts()[1],), self.window)

    def total(self, term: Lanes) -> Lanes:
        return Scan(summaries.Summary(), (self._masked(term),), (), self.window)[0]

    def mean(self, term: Lanes) -> Lanes:
        return self.total(term) * self._counts()[1]

    def _difference(self, value: Lanes, minus: Lanes | None) -> tuple[Lanes, Lanes]:
        """The rounded difference and what rounding left out (Knuth's two-sum).

        The residue matters where a series varies by 1e-9 about a level far from `minus`.
        """
        if minus is None:
            return self._masked(value), ZERO
        rounded = value - minus
        taken = value - rounded
        residue = (value - (rounded + taken)) + (taken - minus)
        return self._masked(rounded), self._masked(residue)

    def central_sums(self, value: Lanes, minus: Lanes | None = None, *, order: int) -> Scan:
        """Item 0 is the mean, and item k the sum of deviations from it to the power k + 1.

        The last is what rounding left out of the mean.
        """
        terms = self._difference(value, minus)
        if self._anchored and order <= 2:
            return self._scan(summaries.CompleteMoments(order), *terms)
        return self._scan(summaries.Moments(order), self.present, *terms)

    def variance_from(self, squares: Lanes) -> Lanes:
        return denoised(where(self.n > 1.0, self._counts()[2], nan) * squares)

    def moments(self, value: Lanes, minus: Lanes | None = None) -> Moments:
        term = self._masked(value if minus is None else value - minus)
        if not self._may_be_quick(term):
            sums = self.central_sums(value, minus, order=2)
            return Moments(sums[0], self.variance_from(sums[1]))
        sums = self._scan(summaries.RawMoments(), term)
        is_unsound = sums[1] < sums[2] * minimum(self.n * (1 / _MOST_ROUNDINGS), 0.5)
        return Moments(sums[0], doubted(self.variance_from(sums[1]), is_unsound))

    def mean_near_one(self, value: Lanes) -> Lanes:
        """To an ulp or two, however long the window, so that it bears a high power."""
        if not self._may_be_quick(value):
            return self.central_sums(value, order=1)[0]
        offset = self.mean(value - 1.0)
        return doubted(1.0 + offset, offset < -0.5)

    def _baseline(self, default: str) -> Lanes | None:
        return self.rf if (self.setting.basis or default) == "excess" else None

    def variance(self, value: Lanes, default_basis: str = "excess") -> Lanes:
        """Of `value` as it is, or over rf: `basis` decides."""
        return self.moments(value, self._baseline(default_basis)).variance

    def products(self, variables: Sequence[Difference], pairs: summaries.Pairs) -> Scan:
        """Its items are each variable's mean, then each pair's sum of products of deviations."""
        terms = [term for each in variables for term in self._difference(*each)]
        if self._anchored:
            return self._scan(summaries.CompleteProducts(len(variables), pairs), *terms)
        return self._scan(summaries.Products(len(variables), pairs), self.present, *terms)

    def _neighbours(self, variables: Sequence[Difference]) -> Scan:
        terms = [term for each in variables for term in self._difference(*each)]
        summary = Neighbours(len(variables), all_pairs(len(variables)))
        return self._scan(summary, self.present, *terms)

    def lagged_products(self, variables: Sequence[Difference]) -> dict[tuple[int, int], Lanes]:
        """For each pair, the sum of one's deviations times the other's of the period before."""
        size, pairs = len(variables), all_pairs(len(variables))
        if not self._anchored:
            return {pair: self._neighbours(variables)[at] for at, pair in enumerate(pairs)}
        terms = [term for each in variables for term in self._difference(*each)]
        # What lacks the first variable may be the same for every series, so it has its own scan.
        own = self._scan(CompleteNeighbours(size, pairs[:size]), *terms)
        rest = self._scan(CompleteNeighbours(size - 1, all_pairs(size - 1)), *terms[2:])
        links = [*(own[at] for at in range(size)), *(rest[at] for at in range(len(pairs) - size))]
        places = (len(pairs) - size + 2 * at for at in range(size - 1))
        numbers = [(own[size], own[size + 1]), *((rest[at], rest[at + 1]) for at in places)]
        both = zip(pairs, links, strict=True)
        return {(i, j): common(centred(x, numbers[i], numbers[j])) for (i, j), x in both}

    def autocorrelation(self, value: Lanes, minus: Lanes | None = None) -> Lanes:
        squares = self.central_sums(value, minus, order=2)[1]
        neighbours = ONE if self.present is ONE else self._neighbours([(value, minus)])[1]
        is_told = (neighbours > 0.0) & (self.variance_from(squares) > 0.0)
        return where(is_told, self.lagged_products([(value, minus)])[0, 0] / squares, nan)

    def regression(self, default_basis: str = "excess") -> Regression:
        """Of the fund on the benchmark, as they are or over rf: `basis` decides."""
        minus = None if self.setting.constant_rf else self._baseline(default_basis)
        return self.comoments((self.r, minus), (self.b, minus))

    def comoments(self, first: Difference, second: Difference) -> Regression:
        sums = self.products([first, second], ((0, 0), (1, 1), (0, 1)))
        fund = Moments(sums[0], self.variance_from(sums[2]))
        market = Moments(sums[1], self.variance_from(sums[3]))
        covariance = sums[4] * self._counts()[2]
        scale = fund.variance * market.variance
        # A correlation of 1e-17 is a 0 that was rounded, and Treynor's ratio divides by it.
        covariance = where(covariance**2 < NOISE**2 * scale, 0.0, covariance)
        return Regression(fund, market, where(equal(scale, 0.0), 0.0, covariance))

    def deviation(self, value: Lanes, minus: Lanes | None = None) -> Lanes:
        """One period's, from its window's mean; NaN if it is missing. Only `long_run` takes it."""
        rounded, residue = self._difference(value, minus)
        mean = self.central_sums(value, minus, order=1)
        return self._masked(rounded, nan) - mean[0] + (residue - mean[1])

    def long_run(self, values: Sequence[Lanes], lags: Lanes) -> dict[tuple[int, int], Lanes]:
        """For each pair of values, their products up to `lags` periods apart, as Bartlett weighs.

        A value mixes one period's inputs with its window's summaries, so each window is read anew.
        """
        sources: dict[Lanes, set[str]] = {}
        for each in walk(values):
            sources[each] = {each.operation} & {"input", "result"}
            sources[each].update(*(sources[x] for x in each.operands))
        operands = (x for each in sources if len(sources[each]) == 2 for x in each.operands)
        parts = [x for x in dict.fromkeys(operands) if x.operation != "constant"]
        terms = tuple(x for x in parts if sources[x] == {"input"})
        extras = (
            self.n,
            lags,
            *(x for x in parts if "input" not in sources[x] and x is not self.n),
        )
        function = Function.of(values, dict.fromkeys([*terms, *extras], VECTOR))
        scan = Scan(None, terms, extras, self.window, function)
        return {pair: scan[at] for at, pair in enumerate(all_pairs(len(values)))}

    def worst_fall(self, log_growth: Lanes) -> Lanes:
        return Scan(summaries.Drawdown(), (self._masked(log_growth),), (), self.window)[0]

    def product(self, term: Lanes) -> Lanes:
        return Scan(summaries.Product(), (self._masked(term, 1.0),), (), self.window)[0]

    def last_over_peak(self, growth: Lanes) -> Lanes:
        return Scan(summaries.LastOverPeak(), (self._masked(growth, 1.0),), (), self.window)[0]

    def log_mean_exp(self, term: Lanes) -> Lanes:
        return self._scan(summaries.LogMeanExp(), self.present, term)[0]

    def tail(self, share: Lanes) -> tuple[Lanes, Lanes]:
        """The linear quantile of r that has `share` of the periods under it, and their mean."""
        values = self._masked(where(abs(self.r) < inf, self.r, inf), otherwise=inf)
        scan = Scan(None, (values,), ((self.n - 1.0) * share,), self.window)
        return scan[0], scan[1]


def denoised(square: Lanes) -> Lanes:
    return where(square < NOISE**2, 0.0, square)


Formula = Callable[[Sample], Lanes]


def expression(formula: Formula, setting: Setting) -> Lanes:
    """Apply a formula under the missing-data rules: its own inputs, enough periods, no infinity."""
    whole = Sample(setting, setting.window)
    plain = formula(whole)
    names = sorted((inputs_of(plain) | {"returns"}) - setting.gapless)
    inputs = [leaf("input", name) for name in names]
    if setting.complete and setting.window != ENDLESS:
        if not inputs_of(plain, spreading_over=setting.window).issuperset(names):
            plain = plain + 0.0 * whole.total(reduce(add, inputs))
        return or_redo(finite(plain))
    there = reduce(and_, [equal(each, each) for each in inputs])
    bounded = reduce(and_, [abs(each) <= LARGEST for each in inputs])
    sample = Sample(setting, setting.window, where(bounded, 1.0, where(there, nan, 0.0)))
    return or_redo(finite(formula(sample) + 0.0 * sample.n))
