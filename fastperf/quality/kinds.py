"""Checks that numbers look like what they are declared to be."""

import numpy as np

from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError, suggest
from fastperf.messages.warning import warn
from fastperf.messages.wording import option

KINDS = ("nav", "returns", "percent", "annual-percent")
_SAMPLE = 50_000


def _sample(values: np.ndarray) -> np.ndarray:
    # An odd step cannot fall in with the shape and keep to a few series.
    some = values.flat[:: values.size // _SAMPLE | 1]
    return some[np.isfinite(some) & (some != 0)]


def resemblance(values: np.ndarray) -> tuple[str, str]:
    """The likeliest kind, and the evidence in words."""
    some = _sample(values)
    if not len(some):
        return "", "there are no numbers other than 0"
    typical, negative = float(np.median(np.abs(some))), float(np.mean(some < 0))
    evidence = f"typically {typical:.4g}, {negative:.0%} of them negative"
    if typical > 0.5 and negative < 0.05:
        return "nav", f"they look like prices or unit values ({evidence})"
    if (typical > 0.3 and len(some) > 5) or np.mean(some < -1) > 0.05 + 1 / len(some):
        return "percent", f"they look like returns in percent ({evidence})"
    return "returns", f"they look like returns as fractions ({evidence})"


def check_kind(data: SeriesTable, kind: str, keyword: str = "values") -> None:
    flag = option(keyword)
    if kind not in KINDS:
        raise InputError(f"{flag} is {kind!r}: {suggest(kind, KINDS)}")
    is_yield = kind == "annual-percent" and data.metadata.layout == "price export"
    if data.kind not in (None, kind) and not is_yield:
        raise InputError(f"the values are {data.kind!r}, not {kind!r}: leave out {flag}")
    if kind == "nav" and data.metadata.fractions:
        raise InputError(
            f"the values have percent signs, so they are not 'nav': pass "
            f"{option(keyword, 'percent')}"
        )
    if data.kind or data.metadata.fractions:
        return
    likely, evidence = resemblance(data.cells)
    some = _sample(data.cells)
    wrong = {
        "nav": likely != "nav" and (some < 0).sum() > max(1, 0.1 * len(some)),
        "returns": likely in ("nav", "percent"),
        # A steady 0.6% a month looks like a price too, so percents get more room.
        "percent": likely == "nav" and np.median(some) > 5,
        "annual-percent": likely == "nav" and np.median(some) > 200,
    }[kind]
    if wrong:
        raise InputError(
            f"the values are declared as {kind!r}, but {evidence}: pass {option(keyword, likely)}"
        )


def as_fractions(data: SeriesTable) -> np.ndarray:
    """Percents over 100, but for series whose percent signs have already done that."""
    scales = np.array([1 if name in data.metadata.fractions else 100 for name in data.names])
    return np.asarray(data.cells / data.each(scales))


def from_percent(data: SeriesTable) -> SeriesTable:
    """As fractions, with a warning if they seem to have been fractions already."""
    data = data.with_cells(as_fractions(data))
    some, per_year = _sample(data.cells), data.axis.frequency and data.axis.frequency.per_year
    # A series that often loses, and yet moves by only some 0.2% a year, is no fund.
    if per_year and len(some) > 5 and np.mean(some < 0) > 0.1:
        typical = float(np.median(np.abs(some)))
        if typical * per_year**0.5 < 0.002:
            message = (
                f"as percents, the returns are typically only {typical:.4%}; if they are "
                "fractions, as in cells that Excel only shows as percents, declare them as returns"
            )
            warn(message)
            return data.with_notes(f"warning: {message}")
    return data
