"""Puts the report's template, style, script, chart library and numbers in one file."""

import json
import re
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fastperf.containers.opening import open_table
from fastperf.doubts import so_far, warns_once
from fastperf.hints import Benchmark, Returns, Series
from fastperf.io.sources import PathLike
from fastperf.io.writing import atomically, check_destination
from fastperf.panel.panel import dataset_of
from fastperf.report.content import content
from fastperf.tables import arrow
from fastperf.version import __version__

_HERE = Path(__file__).parent


def _chart_library() -> str:
    """plotly.js, which the plotly package ships. Importing the package itself would be slow."""
    found = find_spec("plotly")
    if found is None or found.origin is None:
        raise ModuleNotFoundError("the report needs plotly: pip install plotly", name="plotly")
    return (Path(found.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


@warns_once
def write_report(
    path: PathLike,
    table: object,
    returns: Returns,
    *,
    funds: object = None,
    history: object = None,
    window: int | None = 36,
    rf: Series = 0.0,
    benchmark: Benchmark = "peers",
    settings: Mapping[str, object] | None = None,
    notes: Sequence[str] | None = None,
    **options: Any,
) -> None:
    """Write a table from `score` or `rate` as one HTML file that opens offline.

    The charts come from `returns`, with the `window`, `rf`, `benchmark` and other keywords that
    scored them. `funds` adds names and categories, and `history`, from `rating_history`, past
    stars. The page states `settings` and `notes`, which default to the table's own.
    """
    scored = dataset_of(returns, "returns")
    check_destination(Path(path), scored.history.files, (".html", ".htm"))
    table = open_table(table, "table")
    data = content(
        table, scored, funds, history, window, {**options, "rf": rf, "benchmark": benchmark}
    )
    if settings is None:
        given = {"window": window or "all", "rf": rf, "benchmark": benchmark, **options}
        settings = {
            k: v if isinstance(v, str | int | float) else "a series" for k, v in given.items()
        }
    if notes is None:
        notes = [*scored.history.notes, *arrow.annotation(table, "notes", [])]
    data |= {
        "settings": [[k, str(v)] for k, v in settings.items()],
        "remarks": list(dict.fromkeys([*notes, *so_far()])),
        "version": __version__,
    }
    parts = {
        # With no "<" in it, no name can end the script or open a tag.
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        "library": _chart_library(),
        "style": (_HERE / "report.css").read_text("utf-8"),
        "script": "\n".join(
            (_HERE / name).read_text("utf-8") for name in ("charts.js", "report.js")
        ),
    }
    template = (_HERE / "report.html").read_text("utf-8")
    with atomically(Path(path)) as file:
        file.write(re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], template).encode())
