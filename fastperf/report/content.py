"""All the report's numbers. The page only draws them."""

from collections import defaultdict

from fastperf.report import categories, curves, overview, packing
from fastperf.report.columns import column_for
from fastperf.report.inputs import ReportInputs
from fastperf.report.language import Language
from fastperf.report.sheet import falls, horizons, pictures, returns, stars


def _flags(report: ReportInputs, language: Language, reach: int | None) -> dict[str, object]:
    """Each series' own in full, and which of the series have one within the table's reach."""
    every, texts = defaultdict[int, list[int]](list), dict[str, int]()
    flags = [flag for flag in report.data.flags if flag.first <= report.last]
    for row, flag in zip(report.data.columns([x.series for x in flags]), flags, strict=True):
        every[row].append(texts.setdefault(flag.message, len(texts)))
    flagged = list(dict.fromkeys(report.flagged(report.last_periods(reach)).series.tolist()))
    return {"texts": list(map(language.note, texts)), "of": every, "recent": flagged}


def _peer_jumps(report: ReportInputs) -> dict[str, list[tuple[int, str]]]:
    """For each group, the series and days of the jumps that reach its pages' measures."""
    reach = report.window and max(report.window, round(max(horizons.YEARS) * report.per_year))
    found, days = defaultdict(list), report.axis.dated()
    for row, column in zip(*(each.tolist() for each in report.jumps), strict=True):
        if report.against_peers and row >= report.periods - (reach or report.periods):
            found[report.groups[column] or ""].append((column, str(days[row])))
    return found


def _figures(report: ReportInputs) -> tuple[packing.Figures, list[str]]:
    table = returns.returns_table(report)
    parts = horizons.horizons, falls.falls, returns.life, pictures.pictures
    figures = returns.returns(report, table)
    for part in parts:
        figures |= part(report)
    return figures, table.schema.names[1:-1]


def content(report: ReportInputs, history: object, language: Language) -> dict[str, object]:
    columns, rolling = overview.table_columns(report, language), curves.Rolling(report)
    scheme, (figures, spans) = report.scheme, _figures(report)
    figures |= stars.reasons(report, scheme) if scheme else {}
    rated_over, most_stars = (scheme.horizons, len(scheme.bands)) if scheme else ((), 0)
    past_stars = None if history is None else stars.over_time(report, history, rolling.dates)
    if scheme and past_stars is not None:
        lead, moves = None, report.widened(past_stars[-2:])
    else:
        lead = report.charted[0]
        moves = categories.rank_moves(report, lead, rolling.trusted(lead))
    notes = report.table["note"].to_pylist()
    translated = {note: language.note(note) for note in set(filter(None, notes))}
    described = dict.fromkeys([*horizons.SHOWN, *pictures.FAMA, *report.charted])
    return {
        "asOf": str(report.last),
        "window": report.window,
        "windowMonths": report.span.months,
        "isMonthly": report.per_year == 12,
        "monthsAPeriod": report.axis.frequency.months if report.axis.frequency else 0,
        "mostStars": most_stars,
        "horizons": [[months, language.months(months)] for months in rated_over],
        "againstPeers": report.against_peers,
        "periodsPerYear": report.per_year,
        "peerJumps": list(_peer_jumps(report).items()),
        "isRapPlain": not (report.options.return_window or report.options.basis == "excess"),
        "targetBeta": report.checked(pictures.FAMA, {}).numbers["target_beta"],
        "series": report.names,
        "names": report.fact("name"),
        "fees": report.fact("entry_fee") if scheme and scheme.entry_fees else [],
        "categories": report.categories,
        "verdicts": overview.verdicts(report, language),
        "notes": list(map(translated.get, notes)),
        "flags": _flags(report, language, report.window and max([report.window, *rated_over])),
        "ended": overview.ended(report, columns),
        "columns": overview.packed_columns(report, columns),
        "market": overview.market(report),
        "measures": {name: column_for(name, language)._asdict() for name in described},
        "sheet": {
            "measures": horizons.SHOWN,
            "years": horizons.YEARS,
            "spans": spans,
            "falls": falls.TOP,
        },
        "figures": packing.each_rounded(figures),
        "growth": curves.growth(report),
        "dates": rolling.dates.astype(str).tolist(),
        "charts": rolling.charts(language),
        "rollingDoubts": packing.rounded(rolling.doubts, 1),
        "stars": None if past_stars is None else packing.rounded(past_stars, 1),
        "groups": categories.categories(report, columns, moves, most_stars),
        "movedBy": lead,
    }
