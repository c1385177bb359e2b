"""The report's numbers. The page only draws them."""

import base64
import zlib
from typing import Any

import numpy as np

from fastperf.analysis.scoring import flags_in, prepared
from fastperf.analysis.tidy import Tidy
from fastperf.errors import InputError
from fastperf.io.funds import checked_funds
from fastperf.measures.align import aligned_matrix, open_returns
from fastperf.measures.compute import compute
from fastperf.measures.registry import HEADLINE, MEASURES
from fastperf.panel.panel import Panel
from fastperf.prepare.groups import categories_of, members, peers
from fastperf.tables import arrow
from fastperf.timeline import calendar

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


def _risk_and_return(
    values: np.ndarray, least: int, per_year: float
) -> dict[str, list[float | None]]:
    found = compute(
        values, ["volatility", "mean_return"], periods_per_year=per_year, min_periods=least
    )
    return {"risk": _listed(found["volatility"]), "mean": _listed(found["mean_return"])}


def _market(
    panel: Panel, options: dict[str, Any], labels: list[str | None], window: int | None
) -> dict[str, Any]:
    """Where the series, the benchmark and the risk-free rate stand over the last window."""
    rows, per_year = slice(-(window or 0), None), options["periods_per_year"]
    least = options.get("min_periods") or window or 2
    values = panel.values[rows]

    def point(series: Any) -> dict[str, float | None]:
        # Several series have no one point, so their mean stands for them.
        matrix = series[rows] if np.ndim(series) else np.full(len(values), series)
        mean = aligned_matrix("peers", open_returns(matrix), "benchmark")
        return {name: found[0] for name, found in _risk_and_return(mean, least, per_year).items()}

    against_peers = isinstance(options["benchmark"], str)
    benchmarks = {"": point(panel.values if against_peers else options["benchmark"])}
    for name, columns in members(labels).items() if against_peers else ():
        benchmarks[name] = point(panel.values[:, columns])
    return {
        **_risk_and_return(values, least, per_year),
        "benchmarks": benchmarks,
        "benchmarkName": "Peer benchmark" if against_peers else "Benchmark",
        "rf": point(options["rf"])["mean"],
    }


def content(
    table: Any, returns: Any, funds: Any, history: Any, window: int | None, options: dict[str, Any]
) -> dict[str, Any]:
    table = arrow.as_table(table, "table")
    if not {"series", "note"} <= set(table.schema.names):
        raise InputError("table must come from fp.score or fp.rate")
    panel, options = prepared(returns, options, arrow.annotation(table, "as_of"))
    dates, names = panel._calendar("a report"), table["series"].to_pylist()
    if names[: len(panel.names)] != panel.names:
        raise InputError(
            "table and returns have different series: pass the returns that were scored"
        )
    options.setdefault("periods_per_year", calendar.periods_per_year(dates))
    funds = None if funds is None else checked_funds(funds)
    grouped = funds if funds is not None else table if "category" in table.schema.names else {}
    labels = categories_of(names, grouped)
    titles = (
        {}
        if funds is None or "name" not in funds.schema.names
        else dict(zip(funds["series"].to_pylist(), funds["name"].to_pylist(), strict=True))
    )

    priced = labels[: len(panel.names)]
    market = _market(panel, options, priced, window)
    if isinstance(options["benchmark"], str) and any(priced):
        options["benchmark"] = peers(panel.values, priced)
    charted = [name for name in table.schema.names if name in MEASURES][:MOST_CHARTED] or HEADLINE
    rolling = compute(panel.values, charted, window=window or "expanding", **options)
    # The last dates, or an even choice of them where the data is finer than monthly.
    step = max(1, round(options["periods_per_year"] / 12))
    shown = np.arange(len(dates) - 1, -1, -step)[:MOST_DATES][::-1]
    charts = {name: rolling[name][shown] for name in charted}
    if history is not None:
        tidy = Tidy(history)
        rows = shown - (len(dates) - tidy.periods)
        charts["stars"] = calendar.take_rows(
            tidy.matrix("stars")[:, : len(panel.names)], rows.clip(-1)
        )

    keys = [field.name for field in table.schema if arrow.is_number(field.type)]
    keys.sort(key=lambda key: key != "stars")
    scheme = arrow.annotation(table, "scheme", {})
    reach = max([window, *scheme.get("horizons", [])]) if window else None
    return {
        "asOf": str(dates[-1]),
        "window": window,
        "mostStars": len(scheme.get("bands", [])),
        "series": names,
        "names": [titles.get(name) for name in names],
        "categories": labels,
        "notes": table["note"].to_pylist(),
        "flags": [[flag.series, flag.message] for flag in flags_in(panel, reach)],
        "columns": [
            _column(key) | {"values": _listed(arrow.to_floats(table[key]))} for key in keys
        ],
        "market": market,
        "dates": [str(date) for date in dates[shown]],
        "charts": [_column(name) | {"packed": _packed(matrix)} for name, matrix in charts.items()],
    }
