"""Puts the report's template, style, script, chart library and numbers in one file."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from fastperf.analysis.scoring import score
from fastperf.analysis.windows import USUAL_WINDOW, Windows
from fastperf.calendar.closing import months_before
from fastperf.columnar import arrow
from fastperf.columnar.notes import on_the_run
from fastperf.containers.opening import open_table
from fastperf.containers.panel import returns_of, table_of
from fastperf.data.table import SeriesTable
from fastperf.engine.threads import obeys_threads
from fastperf.hints import Benchmark, Returns, Series
from fastperf.io.files import PathLike, without_folders
from fastperf.io.writing import atomically, check_destination
from fastperf.measures.comparators import is_peers
from fastperf.measures.compute import Names
from fastperf.measures.execution import measured
from fastperf.measures.registry import HEADLINE
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Finding
from fastperf.messages.stored import from_note
from fastperf.messages.warning import warn, warnings_so_far, warns_once
from fastperf.report import overview
from fastperf.report.content import content
from fastperf.report.inputs import ReportInputs
from fastperf.report.language import Language, language
from fastperf.report.packing import deflated
from fastperf.version import __version__

# A report from returns alone, which scores them first.

_OF_ONE_SERIES = ("sharpe", "sortino", "downside_deviation", "certainty_equivalent")


def returns_alone(given: object) -> SeriesTable:
    if given is None:
        raise InputError("write_report needs returns: pass them after the path")
    columns = getattr(given, "column_names", getattr(given, "columns", ()))
    if {"series", "note"} <= set(map(str, columns)) and "date" not in columns:
        raise InputError(
            "write_report needs the returns that were scored: pass them after the table"
        )
    return table_of(given, "returns")


def window_for(data: SeriesTable, window: Windows) -> Windows:
    """Three years, whatever the frequency, or all of a shorter history."""
    if window is not USUAL_WINDOW or not len(days := data.axis.dated("a report")):
        return window
    return "3y" if days.min() <= months_before(days.max(), 36) else None


def _default_scores(
    data: SeriesTable, measures: Names | None, funds: object, given: dict[str, Any]
) -> pa.Table:
    is_alone = len(data.names) == 1 and is_peers(given["benchmark"])
    measures = (_OF_ONE_SERIES if is_alone else HEADLINE) if measures is None else measures
    return score(data, measures, **{"categories": funds, **given})


# A caller's table may have been made with other settings than those that the pages are given.


def _again(report: ReportInputs) -> dict[str, np.ndarray]:
    if (scheme := report.scheme) is None:
        found = measured(report.excerpt, report.charted, report.options)
        suffix = f"_{report.span.label}"
        return found | {name + suffix: values for name, values in found.items()}
    names, months = ("certainty_equivalent",), scheme.horizons[0]
    options = report.checked(
        names, {"window": months, "min_periods": months, "return_window": None}
    )
    return {f"rar_{months}": measured(report.last_periods(months), names, options)[names[0]]}


def _may_have_fees(report: ReportInputs) -> np.ndarray:
    if report.scheme is None or not report.scheme.entry_fees:
        return np.zeros(len(report.names), bool)
    return np.array([report.funds is None or bool(fee) for fee in report.fact("entry_fee")])


def check_agreement(report: ReportInputs) -> None:
    for column, again in _again(report).items():
        if not report.scheme and column not in report.measures:
            continue
        given = arrow.to_floats(report.table[column])[: len(again)]
        compared = ~np.isnan(given) & ~_may_have_fees(report)[: len(again)]
        if not np.allclose(given[compared], again[compared], rtol=1e-6, atol=1e-9):
            warn("table_disagrees", column=column)
            return


_WEB = Path(__file__).with_name("web")
_LARGEST = 12_000_000
_PLAIN = str, int, float, date
_BASIS = "rf", "benchmark", "deflator", "fx"
"""The settings that each view states, as it may be printed alone."""
_SCRIPTS = """
    data elements charts pictures print table save studies overview
    growth returns measures stars summary fund compare category main
""".split()
"""They run as one module, so each may use the names of those before it."""


@cache
def _chart_library() -> str:
    """plotly.js, which the plotly package ships. Importing the package itself would be slow."""
    found = find_spec("plotly")
    if found is None or found.origin is None:
        raise ModuleNotFoundError("the report needs plotly: pip install plotly", name="plotly")
    return deflated((Path(found.origin).parent / "package_data" / "plotly.min.js").read_bytes())


def _page(data: dict[str, object], words: Language) -> bytes:
    parts = {
        # With no "<" in it, no name can end the script or open a tag.
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        "library": _chart_library(),
        "style": (_WEB / "report.css").read_text("utf-8"),
        "script": "\n".join((_WEB / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
        "lang": words.code,
    }
    template = (_WEB / "report.html").read_text("utf-8")
    filled = re.sub(
        r"\{\{(\w+)\}\}", lambda x: parts.get(x[1]) or escape(words.words[x[1]]), template
    )
    return filled.encode()


def _page_within_size(data: dict[str, Any], words: Language) -> bytes:
    """A file that is too large to send gives up its rolling charts, all but the first."""
    while len(page := _page(data, words)) > _LARGEST and len(data["charts"]) > 1:
        data = data | {"charts": data["charts"][:-1], "isTrimmed": True}
    return page


class Studies(NamedTuple):
    """Tables that the page shows beside the main one, if it is given them."""

    history: object = None
    luck: object = None
    transitions: object = None


def write_page(
    path: Path,
    report: ReportInputs,
    words: Language,
    settings: Mapping[str, object],
    notes: Sequence[Finding],
    studies: Studies,
) -> None:
    """The command line comes in here, with the tables that it has already made."""
    data, rf = content(report, studies.history, words), report.aligned.comparators["rf"]
    remarks = map(words.findings.note, [*notes, *warnings_so_far()])
    worded = {k: [words.findings.term(k), words.setting(k, v)] for k, v in settings.items()}
    data |= {
        "luck": overview.luck(studies.luck),
        "transitions": overview.transitions(studies.transitions, words),
        "words": words.words,
        "settings": list(worded.values()),
        "basis": {name: worded[name] for name in _BASIS if name in worded},
        "isRfPlain": rf.yearly is not None or rf.number == 0,
        "isReal": "deflator" in settings,
        "remarks": list(dict.fromkeys(map(without_folders(report.data.metadata.given), remarks))),
        "version": __version__,
    }
    with atomically(path) as file:
        file.write(_page_within_size(data, words))


@warns_once
@obeys_threads
def write_report(
    path: PathLike,
    table: object = None,
    returns: Returns | None = None,
    *,
    funds: object = None,
    history: object = None,
    daily: Returns | None = None,
    luck: object = None,
    transitions: object = None,
    measures: Names | None = None,
    window: Windows = USUAL_WINDOW,
    rf: Series = 0.0,
    benchmark: Benchmark = "peers",
    settings: Mapping[str, object] | None = None,
    notes: Sequence[str] | None = None,
    lang: str = "en",
    **options: Any,
) -> None:
    """Write one offline HTML file, with a table of every series and a page for each.

    `write_report(path, returns)` scores the returns itself, by `measures`, over `window` or else
    the last three years. A report of one series opens on its page.

    `write_report(path, table, returns)` shows a table from `score` or `rate`. Pass the `window`,
    `rf`, `benchmark` and other keywords that made the table; others draw a warning.

    funds
        A funds table, for names and the categories that peers go by.
    history
        Past stars, from `rating_history`.
    daily
        The same series' daily returns, for drawdowns that month ends miss.
    luck, transitions
        Tables from `luck_test` and `transitions`, to be shown too.
    settings, notes
        What the page states of the run. They default to the table's own.
    lang
        "en" or "es".
    """
    if returns is None:
        table, returns = None, returns_alone(table)
    data, words = returns_of(returns, "a report"), language(lang)
    check_destination(Path(path), data.metadata.files, (".html", ".htm"))
    keywords = {**options, "rf": rf, "benchmark": benchmark, "window": window}
    if table is None:
        keywords["window"] = window_for(data, window)
        table = _default_scores(data, measures, funds, keywords)
    table = open_table(table, "table")
    by_day = None if daily is None else table_of(daily, "daily")
    report = ReportInputs(table, data, funds, keywords, by_day)
    check_agreement(report)
    if settings is None:
        given = {"window": report.span.label, "rf": rf, "benchmark": benchmark, **options}
        stated = (name for name in given if name not in ("categories", "scheme", "rank_by"))
        settings = {x: given[x] if isinstance(given[x], _PLAIN) else "a series" for x in stated}
    if notes is None:
        said = [*data.metadata.notes, *on_the_run(table)]
    else:
        said = list(map(from_note, notes))
    write_page(Path(path), report, words, settings, said, Studies(history, luck, transitions))
