"""The report's numbers. The page only draws them."""

import base64
import zlib
from typing import Any

import numpy as np

from fastperf.analysis.notes import flags_in
from fastperf.analysis.tidy import Tidy
from fastperf.containers.opening import open_table
from fastperf.engine.run import period_means
from fastperf.engine.sources import from_array
from fastperf.errors import InputError
from fastperf.io.funds import checked_funds
from fastperf.measures.align import is_peers
from fastperf.measures.calculate import calculate_plainly
from fastperf.measures.inputs import check_returns
from fastperf.measures.lineup import Lineup
from fastperf.measures.options import check
from fastperf.measures.peers import Peers, members
from fastperf.measures.registry import HEADLINE, MEASURES
from fastperf.measures.stretch import Stretch, last_day, stretch_of
from fastperf.panel.dataset import Dataset
from fastperf.prepare.groups import categories_of
from fastperf.tables import arrow
from fastperf.timeline.frequency import MONTHLY
from fastperf.timeline.rows import positions, take_rows

MOST_DATES = 120
"""Of the rolling charts. With the next limit, it keeps a whole market's page small."""
MOST_CHARTED = 6
_LABELS = {"rap": "RAP", "rapa": "RAPA", "mrap": "MRAP", "m2": "M²", "stars": "Rating"}


def _column(name: str) -> dict[str, str]:
    family, _, months = name.rpartition("_")
    if family in ("rar", "stars"):
        length = f"{int(months) // 12}y" if int(months) % 12 == 0 else f"{months}m"
        label = f"{'RAR' if family == 'rar' else 'Stars'} {length}"
        return {
            "key": name,
            "label": label,
            "format": "percent" if family == "rar" else "whole",
            "help": "",
        }
    label = _LABELS.get(name, name.replace("_", " ").capitalize())
    if name not in MEASURES:
        return {
            "key": name,
            "label": label,
            "format": "stars" if name == "stars" else "whole",
            "help": "",
        }
    measure = MEASURES[name]
    order = "ascending" if measure.lower_is_better else "descending"
    return {
        "key": name,
        "label": label,
        "format": "percent" if measure.percent else "ratio",
        "help": measure.summary,
        "best": order,
    }


def _packed(matrix: np.ndarray) -> str:
    """Floats cut to three bytes, series by series, in planes of bytes so that they deflate."""
    with np.errstate(over="ignore"):
        bits = (matrix.ravel("F").astype("<f4").view("<u4") + 0x80) >> 8
    planes = [(bits >> shift).astype(np.uint8).tobytes() for shift in (0, 8, 16)]
    return base64.b64encode(zlib.compress(b"".join(planes), 3)).decode()


def _listed(values: Any) -> list[float | None]:
    return [None if x != x else float(f"{x:.8g}") for x in np.ravel(values).tolist()]


_PLACE = ("volatility", "mean_return")


def _market(
    stretch: Stretch, labels: list[str | None], least: int, *, against_peers: bool
) -> dict[str, Any]:
    """Where the series, the benchmark and the risk-free rate stand over the last window."""
    # Series with different calendars have no one benchmark, so the commonest one's is drawn.
    columns, part = max(stretch.pieces, key=lambda piece: piece[1].returns.series)
    rows = slice(len(stretch.values) - part.returns.periods, None)

    def point(series: np.ndarray) -> dict[str, float | None]:
        # Several series have no one point, so their mean stands for them.
        mean = period_means(from_array(series))
        found = calculate_plainly(mean, _PLACE, periods_per_year=per_year, min_periods=least)
        return {"risk": _listed(found["volatility"])[0], "mean": _listed(found["mean_return"])[0]}

    def side(name: str) -> np.ndarray:
        return np.broadcast_to(stretch.sides[name], stretch.values.shape)[rows]

    per_year = part.per_year if part.per_year > 0 else float(np.nanmax(stretch.per_year))
    benchmarks = {
        "": point((stretch.values[rows] if against_peers else side("benchmark"))[:, columns])
    }
    for name, inside in members(labels).items() if against_peers else ():
        benchmarks[name] = point(side("benchmark")[:, inside[:1]])
    found = stretch.calculate(_PLACE, check(_PLACE, {"min_periods": least}))
    return {
        "risk": _listed(found["volatility"]),
        "mean": _listed(found["mean_return"]),
        "benchmarks": benchmarks,
        "benchmarkName": "Peer benchmark" if against_peers else "Benchmark",
        "rf": point(side("rf")[:, columns])["mean"],
    }


def content(
    table: Any, data: Dataset, funds: Any, history: Any, window: int | None, given: dict[str, Any]
) -> dict[str, Any]:
    table = open_table(table, "table")
    if not {"series", "note"} <= set(table.schema.names):
        raise InputError("table must come from fp.score or fp.rate")
    names = table["series"].to_pylist()
    data.axis.dated("a report")
    check_returns(opened := data.opened(), "returns")
    if names[: len(data.names)] != data.names:
        raise InputError(
            "table and returns have different series: pass the returns that were scored"
        )
    funds = None if funds is None else checked_funds(funds)
    grouped = funds if funds is not None else table if "category" in table.schema.names else {}
    labels = categories_of(names, grouped)
    titles = (
        {}
        if funds is None or "name" not in funds.schema.names
        else dict(zip(funds["series"].to_pylist(), funds["name"].to_pylist(), strict=True))
    )

    priced, against_peers = labels[: len(data.names)], is_peers(given["benchmark"])
    given = {**given, "window": window or "expanding"}
    given |= {"benchmark": Peers(priced)} if against_peers and any(priced) else {}
    charted = tuple(x for x in table.schema.names if x in MEASURES)[:MOST_CHARTED] or HEADLINE
    options = check((*charted, "rap"), given)  # the chart of risk and return needs what RAP does
    lineup = Lineup(opened, (*charted, "rap"), options, windows=True)
    last = last_day(lineup.table.opened.axis, arrow.annotation(table, "as_of"))[0]
    stretch = stretch_of(lineup, None, last, window)
    market = _market(stretch, priced, options.min_periods, against_peers=against_peers)
    # The last dates, or an even choice of them where the data is finer than monthly.
    step = max(1, round(float(np.nanmax(stretch.per_year)) / 12))
    dates = lineup.table.opened.axis.dated()
    shown = np.arange(np.count_nonzero(dates <= last) - 1, -1, -step)[:MOST_DATES][::-1]
    rolling, merged = lineup.calculate(charted, options), lineup.table.merged
    rows = shown if merged is None else merged[shown]
    charts = {name: take_rows(x, rows) for name, x in zip(charted, rolling, strict=True)}
    if history is not None:
        tidy = Tidy(history)
        rows = positions(MONTHLY.period(dates[shown]), MONTHLY.period(tidy.keys))
        charts["stars"] = take_rows(tidy.matrix("stars")[:, : len(data.names)], rows)

    keys = [field.name for field in table.schema if arrow.is_number(field.type)]
    keys.sort(key=lambda key: key != "stars")
    scheme = arrow.annotation(table, "scheme", {})
    reach = max([window, *scheme.get("horizons", [])]) if window else None
    since = stretch_of(lineup, None, last, reach).first_days
    return {
        "asOf": str(last),
        "window": window,
        "mostStars": len(scheme.get("bands", [])),
        "series": names,
        "names": [titles.get(name) for name in names],
        "categories": labels,
        "notes": table["note"].to_pylist(),
        "flags": [[flag.series, flag.message] for flag in flags_in(data, since, last)],
        "columns": [
            _column(key) | {"values": _listed(arrow.to_floats(table[key]))} for key in keys
        ],
        "market": market,
        "dates": [str(date) for date in dates[shown]],
        "charts": [_column(name) | {"packed": _packed(matrix)} for name, matrix in charts.items()],
    }
