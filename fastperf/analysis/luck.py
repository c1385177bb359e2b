"""`luck_test`: Fama and French's bootstrap, which asks whether a universe has any skill in it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.analysis.comparisons import quantiles
from fastperf.analysis.reasons import flag_summary
from fastperf.columnar import arrow
from fastperf.columnar.notes import annotated
from fastperf.containers.opening import open_returns
from fastperf.data.flags import distrusted_inputs
from fastperf.engine.threads import map_in_parallel, obeys_threads
from fastperf.hints import Returns, Series
from fastperf.measures.aligned import ONLY_LIVES, AlignedInputs
from fastperf.measures.factors import NO_RF, check_factors, open_factors
from fastperf.measures.options import check
from fastperf.measures.refits import Refits
from fastperf.measures.regress import Item, as_inputs
from fastperf.messages.catalogue import words
from fastperf.messages.errors import InputError, option, whole_number
from fastperf.messages.finding import Finding, finding
from fastperf.messages.help import explaining
from fastperf.messages.warning import warn, warnings_so_far, warns_once

PERCENTILES = np.array([*range(1, 6), *range(10, 100, 10), *range(95, 100)])
_LEAST_PERIODS, _FEW_FUNDS = 12, 10
_BATCH, _ROUND = 64, 1024
"""Draws that one thread takes at a time, and that all take between two reports of progress."""
_PERIODS_A_TERM, _SPARED_IF_WHOLE = 6, 1.5
"""A draw repeats dates, so a short life fits too well. With this many periods for each term (the
factors and two more), luck's outer percentiles are up to 7% too wide. A fund that lives throughout
has as many periods in every draw, and needs fewer."""
_BLOCKS_A_LIFE = 10
"""Residuals add up to 0, so blocks that are a tenth of a life make luck about 5% too narrow."""


def picks(dates: int, block: int, seed: int, first: int, count: int) -> np.ndarray:
    """The dates of some draws, in circular blocks. A batch has a generator of its own."""
    starts = np.random.default_rng([seed, first]).integers(dates, size=(count, -(-dates // block)))
    return (starts[..., None] + np.arange(block)).reshape(count, -1)[:, :dates] % dates


def _fitted(
    returns: Returns, factors: object, given: dict[str, Any]
) -> tuple[Refits, np.ndarray, list[Finding]]:
    """The funds that take part, their t of alpha, and notes on the rest."""
    opened, table = open_factors(factors), open_returns(returns).opened
    check_factors(opened, given["rf"])
    items = [Item.of(name, len(opened)) for name in ("alpha_t", "intercept")]
    items += [Item.of("loading", len(opened), at) for at in range(len(opened))]
    options = check(tuple(items), given)
    options.series.update(as_inputs(opened))
    least = max(options.min_periods, len(opened) + 2)
    if 0 in (table.shape[0], table.shape[1]):
        raise InputError("returns is empty: pass the history of several funds")
    aligned = AlignedInputs(table, items, options, reach=ONLY_LIVES)
    t, *coefficients = aligned.calculate(tuple(items), options)
    flagged = aligned.flagged({"": items[0]}, options).distrusted()
    lost = np.isin(np.arange(len(t)), flagged.series) & ~np.isnan(t)
    if len(funds := np.flatnonzero(~np.isnan(t) & ~lost)) < 2:
        for found in distrusted_inputs(flagged):
            raise InputError(f"the luck test has too few funds left, as {words(found)}")
        raise InputError(
            f"the luck test needs several funds, and {len(funds)} of {len(t):,} have a sound fit "
            f"over {least} periods or more: pass more history, or factors that cover it and are "
            "not collinear"
        )
    if len(funds) < _FEW_FUNDS:
        warn("few_funds_for_luck", count=len(funds))
    refits = Refits(aligned.table, funds, np.column_stack(coefficients)[funds], least)
    sample = finding("luck_sample", count=len(funds), total=len(t), dates=refits.dates)
    summary = flag_summary(flagged, table.labels(), lost, "a_place_in_luck")
    return refits, t[funds], [sample, *(x for x in summary if x.code != "flagged_as")]


def _check_calibration(refits: Refits, block: int) -> None:
    """The error grows as 1/life² for short lives, and as 1/life for blocks."""
    lives, terms = refits.lives, refits.factors.shape[1] + 2
    needed = terms * (_PERIODS_A_TERM - _SPARED_IF_WHOLE * lives / refits.dates)
    if np.mean((needed / lives) ** 2) > 1:
        enough = terms * _PERIODS_A_TERM
        warn("short_lives_for_luck", count=np.sum(lives < enough), total=len(lives), periods=enough)
    usual = round(1 / np.mean(1 / lives))
    if block > (most := 1 + usual // _BLOCKS_A_LIFE):
        warn("long_block", block=block, dates=usual, most=most)


def bootstrap(
    returns: Returns,
    factors: object,
    *,
    draws: int = 1000,
    block: int = 1,
    min_periods: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
    **given: Any,
) -> pa.Table:
    draws, block = whole_number(draws, "draws"), whole_number(block, "block")
    seed = whole_number(seed, "seed", least=0)
    given["min_periods"] = _LEAST_PERIODS if min_periods is None else min_periods
    refits, ts, notes = _fitted(returns, factors, given)
    if 2 * block > refits.dates:
        raise InputError(
            f"{option('block')} is {block}, so every draw would be much the same {refits.dates} "
            f"dates: pass at most {refits.dates // 2}"
        )
    _check_calibration(refits, block)
    [actual] = quantiles(ts[None], PERCENTILES / 100)

    def batch(first: int) -> np.ndarray:
        t = refits.t_of_alpha(picks(refits.dates, block, seed, first, min(_BATCH, draws - first)))
        found = quantiles(t, PERCENTILES / 100)
        return found[np.count_nonzero(t == t, axis=1) > 1]

    total, below, kept = np.zeros(len(actual)), np.zeros(len(actual)), 0
    for done in range(0, draws, _ROUND):
        firsts = range(done, min(done + _ROUND, draws), _BATCH)
        found = np.vstack(map_in_parallel(batch, firsts, given.get("threads")))
        total, below = total + found.sum(axis=0), below + (found < actual).sum(axis=0)
        kept += len(found)
        if progress:
            progress(firsts.stop, draws)
    if kept < draws:
        warn("draws_left_out", count=draws - kept, draws=draws)
    means = {"simulated": total / (kept or np.nan), "share_below": below / (kept or np.nan)}
    columns = {"percentile": PERCENTILES, "actual": actual, **means}
    table = pa.table({name: arrow.from_numpy(values) for name, values in columns.items()})
    return annotated(table, [*notes, *warnings_so_far()])


@explaining("returns", "rf", "threads")
@warns_once
@obeys_threads
def luck_test(
    returns: Returns,
    factors: Returns | Mapping[str, Returns],
    *,
    rf: Series = NO_RF,
    draws: int = 1000,
    block: int = 1,
    min_periods: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> pa.Table:
    """Whether the best and the worst funds are further out than luck alone would put them.

    Each fund's alpha is taken off its returns. Each draw then resamples the dates, in circular
    blocks of `block`, and refits every fund that has `min_periods` (by default 12) in it. For each
    `percentile` of the funds' t of alpha, the table has the `actual` one, its mean over the draws
    (`simulated`), and the share of the draws under the actual one (`share_below`). A share near 1
    at the top points to skill. For smooth returns, pass blocks that outlast the smoothness.
    It warns where short lives or long blocks make the draws a poor measure of luck.
    """
    return bootstrap(**locals())
