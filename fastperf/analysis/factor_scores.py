"""A factor regression's columns in a table of scores, corrected for the size of the universe."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from fastperf.data.table import SeriesTable
from fastperf.measures.declaration import Key, name_of
from fastperf.measures.execution import calculate, least_periods
from fastperf.measures.options import Options
from fastperf.measures.registry import without_window
from fastperf.measures.regress import AR1, Errors, Item, Model, as_inputs, finished, items_of
from fastperf.messages.finding import Finding, finding

LEVEL = 0.05
VERDICT = "alpha_verdict"
_VERDICTS = {1: "positive", -1: "negative", 0: "unclear"}


def adjusted(p: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's, over the p-values that there are."""
    from scipy.stats import false_discovery_control

    found, known = np.full(len(p), np.nan), ~np.isnan(p)
    found[known] = false_discovery_control(p[known]) if known.any() else []
    return found


def verdict_items(model: Model) -> dict[str, Item]:
    """Those behind a verdict, which allows for smooth returns whatever errors were asked for."""
    names = {"alpha_t": "alpha_t", "alpha_p": "alpha_freedom"}
    return {name: Item.of(item, model, errors=AR1) for name, item in names.items()}


def signs(found: Mapping[str, np.ndarray], distrusted: np.ndarray) -> np.ndarray:
    """From `verdict_items`: the sign of an alpha that is told from luck, or 0, or NaN."""
    p = adjusted(np.where(distrusted, np.nan, finished(found, "alpha_p")))
    return np.where(np.isnan(p), np.nan, np.sign(found["alpha_t"]) * (p < LEVEL))


def is_verdict(column: str) -> bool:
    return without_window(column) == VERDICT


def column_of(item: str, measures: Collection[str]) -> str:
    """A name that a measure against the benchmark has stays that measure's."""
    return f"factor_{item}" if item == "alpha" or item in measures else item


def columns_for(factors: Collection[str], measures: Collection[str]) -> list[str]:
    return [*(column_of(item, measures) for item in items_of(factors)), "alpha_p_adjusted"]


def figures_of(names: Sequence[Key], factors: Collection[str]) -> dict[str, Key]:
    """By its column, each measure, and each item of the regression if there is one."""
    measures = {name_of(name): name for name in names}
    items = items_of(factors) if factors else {}
    tested = {"alpha_p_adjusted": items["alpha_p"]} if factors else {}
    return measures | {column_of(name, measures): x for name, x in items.items()} | tested


class FactorScores:
    def __init__(
        self,
        excerpt: SeriesTable,
        factors: Mapping[str, SeriesTable],
        errors: Errors,
        options: Options,
        distrusted: np.ndarray,
    ) -> None:
        self.excerpt, self.factors, self.least = excerpt, factors, least_periods(excerpt, options)
        self.lags = errors.lags
        items = items_of(factors, errors)
        tests = verdict_items(len(factors))
        results = calculate(excerpt, (*items.values(), *tests.values()), options)
        found = dict(zip(items, results, strict=False))
        self.signs = signs(dict(zip(tests, results[len(items) :], strict=True)), distrusted)
        self.items = {name: finished(found, name) for name in items}
        self.tested = np.where(distrusted, np.nan, self.items["alpha_p"])
        self.adjusted = adjusted(self.tested)

    def columns(self, measures: Collection[str]) -> dict[str, np.ndarray]:
        columns = {}
        for name, values in self.items.items():
            columns[column_of(name, measures)] = values
            columns |= {"alpha_p_adjusted": self.adjusted} if name == "alpha_p" else {}
        return columns

    def verdicts(self) -> list[str | None]:
        return list(map(_VERDICTS.get, self.signs.tolist()))

    def notes(self) -> Iterator[tuple[int, Finding]]:
        values, count = self.excerpt.cells, len(self.factors)
        sides = [self.excerpt.comparator(name) for name in ("rf", *as_inputs(self.factors))]
        with np.errstate(invalid="ignore"):
            totals = values + sum(sides)
        own, shared = self.excerpt.counts, self.excerpt.count(~np.isnan(totals))
        infinite = self.excerpt.count(np.isinf(totals))
        for index in np.flatnonzero(own >= self.least).tolist():
            if shared[index] < own[index]:
                yield index, finding("factors_cover", count=shared[index])
            if shared[index] < self.least[index] or infinite[index]:
                continue
            if shared[index] < count + 2:
                yield index, finding("too_few_for_factors", count=shared[index], needed=count + 2)
            elif np.isnan(self.items["residual_volatility"][index]) and self._is_annualised(index):
                yield index, finding("collinear")
            elif self.items["residual_volatility"][index] == 0:
                yield index, finding("exact_fit")
            elif self.lags and shared[index] <= self.lags:
                yield index, finding("too_few_for_lags", count=shared[index], needed=self.lags + 1)

    def _is_annualised(self, index: int) -> bool:
        return not np.isnan(self.excerpt.per_year_by_series[index])

    def summary(self) -> Iterator[Finding]:
        if tested := np.count_nonzero(~np.isnan(self.adjusted)):
            plain, corrected = (np.sum(p < LEVEL) for p in (self.tested, self.adjusted))
            yield finding("alphas_tested", plain=plain, count=tested, corrected=corrected)
        if not np.isnan(self.signs).all():
            positive, negative = np.sum(self.signs > 0), np.sum(self.signs < 0)
            yield finding("alpha_verdicts", positive=positive, negative=negative)
