"""`score`: each series' measures over one window, and why a value is empty or suspect."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.analysis.comparisons import ranks
from fastperf.analysis.notes import flag_notes, flag_summary, flags_in, thin_ending
from fastperf.analysis.reasons import (
    doubt_gaps,
    lacking_peers,
    mixed_types,
    series_notes,
    spoilt_peers,
)
from fastperf.doubts import so_far, warns_once
from fastperf.errors import InputError
from fastperf.hints import (
    Benchmark,
    Returns,
)
from fastperf.measures.align import is_peers
from fastperf.measures.inputs import check_returns
from fastperf.measures.lineup import Lineup
from fastperf.measures.options import check
from fastperf.measures.peers import Peers
from fastperf.measures.registry import HEADLINE, lookup
from fastperf.measures.stretch import last_day, stretch_of
from fastperf.panel.panel import dataset_of
from fastperf.prepare.groups import categories_of
from fastperf.tables import arrow, tidy


@warns_once
def score(
    returns: Returns,
    measures: str | Sequence[str] = HEADLINE,
    *,
    window: int | None = 36,
    as_of: object = None,
    benchmark: Benchmark = "peers",
    categories: object = None,
    rank_by: str | None = None,
    **options: Any,
) -> pa.Table:
    """A row for each series, over the window that ends at `as_of`; `window=None` is all of it.

    The columns are `series`, `periods`, each measure and `note`. With `categories`, peers are
    those of the same category. `rank_by` adds ranks. Other keywords go to `compute`. The table's
    metadata has `notes` on the run as a whole.
    """
    names = lookup([*lookup(measures), *([] if rank_by is None else lookup(rank_by, "rank_by"))])
    if isinstance(window, str):
        raise InputError(f"window is {window!r}: pass a number of periods, or None for all")
    data = dataset_of(returns, "returns")
    check_returns(opened := data.opened(), "returns")
    labels = None if categories is None else categories_of(data.names, categories)
    against = Peers(labels) if is_peers(benchmark) else benchmark
    checked = check(names, {**options, "window": window, "benchmark": against})
    if not data.values.size:
        raise InputError("returns is empty: pass at least one period of one series")
    lineup, least = Lineup(opened, names, checked, windows=True), checked.min_periods
    axis = lineup.table.opened.axis
    last, rows = last_day(axis, as_of)
    past, stretch = lineup.table.opened.matrix()[:rows], stretch_of(lineup, None, last, window)
    results = stretch.calculate(names, checked)

    notes = series_notes(past, axis.days, stretch, results, least)
    counts = np.count_nonzero(~np.isnan(stretch.values), axis=0)
    against_peers = is_peers(checked.series.get("benchmark"))
    if against_peers:
        for index, note in lacking_peers(labels or [""] * len(counts), counts, least):
            notes[index].append(note)
    if least == window:
        doubt_gaps(stretch, window)
    flags = flags_in(data, stretch.first_days, last)
    flagged = flag_notes(flags)
    for index, note in zip(data.columns(list(flagged)), flagged.values(), strict=True):
        notes[index].append(note)
    texts = ["; ".join(own) or None for own in notes]

    table = tidy.by_series(data.names, {"periods": counts, **results})
    if rank_by is not None:
        ranked = ranks(table, rank_by, categories=labels)
        for name in (name for name in ranked.schema.names if name not in table.schema.names):
            table = table.append_column(name, ranked[name])
    summary = [*thin_ending(past, axis), *flag_summary(flags), *so_far()]
    if against_peers:
        summary += spoilt_peers(data, flags)
    if labels is None:
        summary += mixed_types(data)
    table = table.append_column("note", arrow.strings(texts))
    return arrow.annotated(table, as_of=last, notes=summary)
