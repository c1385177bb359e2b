"""All the report's numbers. The page only draws them."""

from collections import defaultdict

import numpy as np

from fastperf.analysis.factor_scores import VERDICT
from fastperf.messages.finding import Severity
from fastperf.report import curves, fund_page, overview, packing, standing
from fastperf.report.inputs import ReportInputs
from fastperf.report.language import Language, column_for

_SHARED = ("benchmark ", "median ", "among ")
"""Many series have such figures alike."""


def _flags(report: ReportInputs, language: Language, reach: int | None) -> dict[str, object]:
    """Each series' own, latest first, and which of the series have one within the table's reach."""
    every, texts = defaultdict[int, list[tuple[int, int]]](list), dict[str, int]()
    flags = report.past_flags
    for at in np.argsort(flags.last, kind="stable")[::-1].tolist():
        text = texts.setdefault(language.findings.sentence(flags.flags[at]), len(texts))
        every[int(flags.series[at])].append((text, 1 + int(flags.is_distrusted[at])))
    flagged = list(dict.fromkeys(report.flagged(report.last_periods(reach), "").series.tolist()))
    return {"texts": list(texts), "of": every, "recent": flagged}


def _notes(report: ReportInputs, language: Language) -> dict[str, object]:
    """Each series' note, and for its page the parts that are no flag, as those have a list."""
    notes, said = report.table["note"].to_pylist(), language.findings.for_rows()
    behind = report.row_findings
    whole = {x: x if language.code == "en" else "; ".join(map(said, behind[x])) for x in behind}
    has_flags = report.widened(report.past_flags.by_series()) == 1
    texts = dict[str, int]()
    every = {}
    for at, note in enumerate(notes):
        own = [
            said(x) for x in behind.get(note, ()) if x.severity < Severity.FLAG or not has_flags[at]
        ]
        if own:
            every[at] = [texts.setdefault(text, len(texts)) for text in own]
    return {"notes": list(map(whole.get, notes)), "reasons": {"texts": list(texts), "of": every}}


def _peer_jumps(report: ReportInputs) -> dict[str, list[tuple[int, str, bool]]]:
    """For each group, the series and days of its jumps, and whether they reach its measures."""
    reach = report.window and max(report.window, round(max(fund_page.YEARS) * report.per_year))
    found, days = defaultdict(list), report.axis.dated()
    for row, column in zip(*(each.tolist() for each in report.jumps), strict=True):
        if report.against_peers:
            is_recent = row >= report.periods - (reach or report.periods)
            found[report.groups[column] or ""].append((column, str(days[row]), is_recent))
    return found


def _sheet(
    report: ReportInputs, in_window: fund_page.Found, leading: list[str]
) -> dict[str, object]:
    spans, figures = fund_page.returns(report)
    figures |= fund_page.horizons(report, in_window)
    for part in fund_page.falls, fund_page.life, fund_page.pictures:
        figures |= part(report)
    if report.daily is not None:
        figures |= fund_page.daily_falls(report, report.daily, figures)
    if report.scheme:
        figures |= standing.reasons(report, report.scheme)
    elif leading:
        figures |= standing.in_table(report, leading[0])
    shared = [
        {name: figures.pop(name) for name in list(figures) if name.startswith(kind)}
        for kind in _SHARED
    ]
    return {
        "figures": [{"packed": packing.each_rounded(figures)}, *map(packing.shared, shared)],
        "key": fund_page.KEY,
        "measures": fund_page.SHOWN,
        "years": fund_page.YEARS,
        "spans": spans,
        "months": fund_page.months(report),
        "falls": fund_page.TOP,
        "factors": fund_page.factor_columns(report),
        "verdict": report.longest_of(VERDICT),
    }


def content(report: ReportInputs, history: object, language: Language) -> dict[str, object]:
    scheme, in_window = report.scheme, fund_page.over_the_window(report)
    columns, rolling = overview.table_columns(report, language, in_window), curves.Rolling(report)
    leading = standing.leading(report, list(columns))
    rated_over, most_stars = (scheme.horizons, len(scheme.bands)) if scheme else ((), 0)
    past_stars = None if history is None else standing.over_time(report, history, rolling.dates)
    if scheme and past_stars is not None:
        lead, moves = None, report.widened(past_stars[-2:])
    else:
        lead = report.charted[0]
        moves = overview.rank_moves(report, lead, rolling.trusted(lead))
    described = dict.fromkeys([*fund_page.SHOWN, *fund_page.FAMA, *report.charted])
    return {
        "asOf": str(report.last),
        "window": report.window,
        "windowMonths": report.span.months,
        "unit": report.axis.frequency.unit if report.axis.frequency else "period",
        "isMonthly": report.per_year == 12,
        "monthsAPeriod": report.axis.frequency.months if report.axis.frequency else 0,
        "mostStars": most_stars,
        "horizons": [[months, language.months(months)] for months in rated_over],
        "againstPeers": report.against_peers,
        "hasOwnBenchmarks": not report.against_peers and report.benchmark_count > 1,
        "peerJumps": list(_peer_jumps(report).items()),
        "isRapPlain": not (report.options.return_window or report.options.basis == "excess"),
        "targetBeta": report.checked(fund_page.FAMA, {}).numbers["target_beta"],
        "series": report.names,
        "names": report.fact("name"),
        "fees": report.fact("entry_fee") if scheme and scheme.entry_fees else [],
        "categories": report.categories,
        "verdicts": overview.verdicts(report, language),
        **_notes(report, language),
        "flags": _flags(report, language, report.window and max([report.window, *rated_over])),
        "ended": overview.ended(report, columns),
        "columns": overview.packed_columns(report, columns),
        "market": overview.market(report),
        "measures": {name: column_for(name, language)._asdict() for name in described},
        "leading": leading,
        "basics": list(overview.basics(report).values()),
        "sheet": _sheet(report, in_window, leading),
        "growth": curves.growth(report),
        "dates": rolling.dates.astype(str).tolist(),
        "charts": rolling.charts(language),
        "rollingDoubts": packing.rounded(rolling.doubts(""), 1),
        "stars": None if past_stars is None else packing.rounded(past_stars, 1),
        "groups": overview.categories(report, columns, moves),
        "movedBy": lead,
    }
