"""One series' rating, laid out so that it can be checked by hand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from fastperf.analysis.ratings.rating import Rating, SchemeLike
from fastperf.analysis.ratings.scheme import blends
from fastperf.analysis.ratings.standing import Standing, standings
from fastperf.columnar import arrow
from fastperf.hints import Returns, Series
from fastperf.messages.errors import InputError, suggest
from fastperf.messages.warning import warns_once


def _explained(rating: Rating, at: int) -> Iterator[Standing]:
    scheme, universe = rating.scheme, rating.universe
    rated = int((rating.stars[:, 0, at] > 0).sum())
    in_category = universe.groups.category == universe.groups.category[at]
    for index, months in enumerate(scheme.horizons):
        scores, stars = rating.scores[index, 0], rating.stars[index, 0]
        row: Standing = {"months": months, "score": None if np.isnan(scores[at]) else scores[at]}
        rivals = np.flatnonzero(in_category & ~np.isnan(rating.eligible[index, 0]))
        if at in rivals:
            each = list(standings(scheme, scores[rivals], universe.fund[rivals], stars[rivals]))
            row |= each[np.searchsorted(rivals, at)]
        if stars[at]:
            row["share_of_overall"] = float(blends(scheme)[rated - 1][index])
        yield row


_EXPLANATION = pa.schema(
    {
        "months": pa.int64(),
        "score": pa.float64(),
        "rank": pa.int64(),
        "eligible_series": pa.int64(),
        "eligible_funds": pa.int64(),
        "weight": pa.string(),
        "cumulative_weight": pa.float64(),
        "cumulative_exact": pa.string(),
        "band_limit": pa.float64(),
        "stars": pa.int64(),
        "share_of_overall": pa.float64(),
        "weight_to_next_band": pa.float64(),
        "score_to_next_band": pa.float64(),
    }
)


@warns_once
def explain_rating(
    returns: Returns,
    funds: object,
    series: str,
    *,
    scheme: SchemeLike = "afm",
    rf: Series = 0.0,
    as_of: object = None,
    uf: Series | None = None,
    fx: Mapping[str, Returns] | None = None,
) -> pa.Table:
    """What is needed to check one series' stars by hand, a row for each horizon.

    It takes the arguments of `rate`. The `notes` in its metadata give the series' category, fee,
    sizes and overall stars.
    """
    rating = Rating(returns, funds, scheme, rf, as_of, uf, fx, 1)
    universe, names = rating.universe, rating.universe.names.to_pylist()
    if series not in names:
        raise InputError(f"there is no series {series!r} to explain: {suggest(series, names)}")
    at = names.index(series)
    facts = universe.facts.slice(at, 1).to_pylist()[0]
    notes = [
        f"{series}: fund {facts['fund']}, category {facts['category']}, entry fee "
        f"{rating.fees[at]:.2%}"
    ]
    for name, unit in ("assets_uf", "UF"), ("holders", "holders"):
        if not np.isnan(size := rating.sizes[name][0, at]):
            notes.append(
                f"{size:,.0f} {unit}; its fund has "
                f"{universe.fund_totals(rating.sizes[name])[0, at]:,.0f}"
            )
    notes.append(f"overall stars: {rating.overall[0, at] or 'none'}")
    notes += filter(None, [rating.note_column()[at].as_py()])
    return arrow.annotated(
        pa.Table.from_pylist(list(_explained(rating, at)), _EXPLANATION), notes=notes
    )
