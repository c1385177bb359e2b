"""`plot`: a plotly figure for a notebook."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, get_args

import numpy as np
import plotly.graph_objects as go
from plotly.colors import qualitative
from plotly.subplots import make_subplots

from fastperf.analysis.comparisons import Tidy
from fastperf.analysis.drawdowns import log_returns
from fastperf.analysis.scoring import score
from fastperf.calendar.frequency import GRACE, ONE_DAY
from fastperf.columnar import arrow
from fastperf.containers.opening import check_returns
from fastperf.containers.panel import table_of
from fastperf.data.table import SeriesTable
from fastperf.hints import Number, Returns
from fastperf.measures.aligned import AlignedInputs
from fastperf.measures.options import check
from fastperf.measures.registry import MEASURES
from fastperf.measures.result import Result
from fastperf.messages.errors import InputError, suggest
from fastperf.messages.help import explaining
from fastperf.messages.warning import warns_once
from fastperf.report.inputs import doubt_by_date
from fastperf.report.language import column_for, language

Kind = Literal["growth", "drawdown", "risk-return", "rolling"]
MOST_LINES = 20
_COLOURS = [*qualitative.D3, *qualitative.Dark24]
_PERCENT = ".2~%"
_MARKUP = re.compile(r"[<>]|&(?=#?\w+;)|\$(?=.*\$)")
"""Plotly reads a little HTML in its labels, and LaTeX between dollar signs."""


def _as_label(text: str) -> str:
    return _MARKUP.sub(lambda found: f"&#{ord(found[0])};", text)


class _Line(NamedTuple):
    name: str
    x: np.ndarray
    y: np.ndarray
    is_flagged: np.ndarray

    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """The line runs on over a holiday, and breaks at a gap."""
        x, y = (each[np.isfinite(self.y)] for each in (self.x, self.y))
        if len(x) < 3:
            return x, y
        steps, is_dated = np.diff(x), x.dtype.kind == "M"
        steps = steps / ONE_DAY if is_dated else steps
        gaps = 1 + np.flatnonzero(steps > max(1.5 * np.median(steps), is_dated * GRACE / ONE_DAY))
        return np.insert(x, gaps, x[gaps]), np.insert(y, gaps, np.nan)


def _figure(title: str, lines: dict[str, list[_Line]], series: int) -> go.Figure:
    """A chart for each of `lines`, one under another."""
    figure = make_subplots(len(lines), 1, shared_xaxes=True, vertical_spacing=0.12 / len(lines))
    for row, (label, own) in enumerate(lines.items(), 1):
        for colour, line in zip(_COLOURS, own, strict=False):
            (x, y), name = line.points(), _as_label(line.name)
            shared = {"legendgroup": name, **_on_its_tick(x)}
            figure.add_scatter(
                x=x, y=y, name=name, mode="lines" if len(x) > 2 else "lines+markers",
                line={"color": colour, "width": 1.6}, showlegend=row == 1, row=row, col=1, **shared,
            )  # fmt: skip
            if (marked := line.is_flagged & np.isfinite(line.y)).any():
                figure.add_scatter(
                    x=line.x[marked], y=line.y[marked], name=f"{name}: flagged", mode="markers",
                    marker={"color": colour, "symbol": "x", "size": 7}, showlegend=row == 1,
                    row=row, col=1, **shared,
                )  # fmt: skip
        figure.update_yaxes(title_text=label, row=row)
    title += f": the first {MOST_LINES} of {series:,} series" * (series > MOST_LINES)
    return figure.update_layout(title=title, height=200 + 250 * len(lines))


def _on_its_tick(x: np.ndarray) -> dict[str, str]:
    """A month's tick stands at its start, so its end would read as the next month."""
    if x.dtype.kind != "M" or len(x) < 2 or (step := np.median(np.diff(x) / ONE_DAY)) < 28:
        return {}
    return {"xperiod": "M12" if step > 360 else "M1", "xperiodalignment": "start"}


def _first_few(data: SeriesTable) -> SeriesTable:
    if 0 in data.shape:
        raise InputError("data is empty: pass at least one period of one series")
    return data.select(data.names[:MOST_LINES])


def _lines_of(data: SeriesTable, values: np.ndarray) -> Iterator[_Line]:
    is_dated = data.axis.days is not None
    x = data.axis.stamps if is_dated else np.arange(len(values))
    marks = doubt_by_date(data.flagged, data.days) if data.flags else np.zeros(values.shape)
    for name, y, doubt in zip(data.names, values.T, marks.T, strict=True):
        yield _Line(name, x, y, doubt > 0)


def _log_wealth(data: SeriesTable) -> Iterator[_Line]:
    """Each line sets out from 0, on the date before its first return."""
    check_returns(data, "data")
    if data.kind is None:
        AlignedInputs(data, (), check((), {}))  # for its warnings about the values
    for line in _lines_of(data, data.index.matrix(log_returns(data.with_gap_returns()))):
        first = np.isfinite(line.y).argmax()
        eve = line.x[first - 1] if first else -1 if data.axis.days is None else data.axis.day_before
        wealth = np.where(np.isnan(line.y), np.nan, np.nancumsum(line.y))[first:]
        start = 0.0 if np.isfinite(wealth).any() else np.nan
        marks = np.append(False, line.is_flagged[first:])
        yield _Line(line.name, np.append(eve, line.x[first:]), np.append(start, wealth), marks)


def _growth(data: SeriesTable) -> go.Figure:
    lines = [x._replace(y=100 * np.exp(x.y)) for x in _log_wealth(_first_few(data))]
    return _figure("Growth of 100", {"": lines}, len(data.names))


def _drawdown(data: SeriesTable) -> go.Figure:
    paths = _log_wealth(_first_few(data))
    lines = [x._replace(y=np.expm1(x.y - np.fmax.accumulate(x.y))) for x in paths]
    period = f"{frequency.name} " if (frequency := data.axis.frequency) else ""
    figure = _figure(f"Drawdown, on {period}returns", {"": lines}, len(data.names))
    return figure.update_yaxes(tickformat=_PERCENT)


def _risk_and_return(returns: Returns, per_year: Number | None) -> go.Figure:
    names = "volatility", "mean_return"
    table = score(returns, names, window=None, periods_per_year=per_year)
    x, y = (arrow.to_floats(table[name]) for name in names)
    labels = np.array(list(map(_as_label, table["series"].to_pylist())))
    is_flagged, figure = table_of(returns).flagged.by_series(), go.Figure()
    for name, kept, symbol in ("series", ~is_flagged, "circle"), ("flagged", is_flagged, "x"):
        if kept.any():
            figure.add_scatter(
                x=x[kept], y=y[kept], text=labels[kept], name=name, marker_symbol=symbol,
                mode="markers+text" if len(x) <= MOST_LINES else "markers",
                textposition="top center", cliponaxis=False, showlegend=bool(is_flagged.any()),
                hovertemplate="%{text}<br>%{y:.2%}, %{x:.2%}<extra></extra>",
            )  # fmt: skip
    figure.update_xaxes(title_text="Volatility, a year", tickformat=_PERCENT)
    figure.update_yaxes(title_text="Mean return, a year", tickformat=_PERCENT)
    return figure.update_layout(title="Risk and return, each over its whole history")


def _rolling_result(result: Result[object]) -> go.Figure:
    table = result.to_arrow()
    if "date" not in table.schema.names or not len(table):
        raise InputError("data has nothing to draw over time: compute it with a window")
    series = len(table["series"].unique())
    table = table[: len(table) // series * MOST_LINES]  # a series' rows are together
    tidy, lines, english = Tidy(table), {}, language("en")
    is_noted = "note" in table.schema.names
    marks = arrow.truth(table["note"].is_valid()) if is_noted else np.zeros(len(table), bool)
    marks = marks.reshape(-1, tidy.periods)
    for name in result:
        values = arrow.to_floats(table[name]).reshape(marks.shape)
        label = column_for(name, english).label if not tidy.is_defined(name) else name
        each = zip(tidy.names, values, marks, strict=False)
        lines[_as_label(label)] = [_Line(own, tidy.keys, y, marked) for own, y, marked in each]
    figure = _figure("Over time", lines, series)
    for row, name in enumerate(result, 1):
        if name in MEASURES and MEASURES[name].percent and not tidy.is_defined(name):
            figure.update_yaxes(tickformat=_PERCENT, row=row)
    return figure


def _rolling_values(data: SeriesTable) -> go.Figure:
    few = _first_few(data)
    return _figure("Over time", {"": list(_lines_of(few, few.values))}, len(data.names))


@explaining("periods_per_year")
@warns_once
def plot(
    data: Returns | Result[object],
    kind: Kind | None = None,
    *,
    periods_per_year: Number | None = None,
) -> go.Figure:
    """A plotly figure: "growth", "drawdown" or "risk-return" of returns, or "rolling" of a result.

    The default is "rolling" for a `Result`, and otherwise "growth". Lines are drawn for the first
    20 series, so select those that you want. A cross marks each point that a flag touches.
    """
    is_result = isinstance(data, Result)
    kind = kind or ("rolling" if is_result else "growth")
    if kind not in get_args(Kind):
        raise InputError(f"kind is {kind!r}: {suggest(kind, get_args(Kind))}")
    if isinstance(data, Result):
        if kind != "rolling":
            raise InputError(f'kind="{kind}" draws returns: pass those, or kind="rolling"')
        figure = _rolling_result(data)
    elif kind == "risk-return":
        figure = _risk_and_return(data, periods_per_year)
    else:
        draw = {"growth": _growth, "drawdown": _drawdown, "rolling": _rolling_values}[kind]
        figure = draw(table_of(data))
    return figure.update_layout(template="plotly_white")
