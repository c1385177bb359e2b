"""All the report's numbers. The page only draws them."""

from collections import defaultdict

from fastperf.analysis.notes import flags_in
from fastperf.report import categories, curves, overview, packing, sheet, stars
from fastperf.report.columns import column_for
from fastperf.report.language import Language
from fastperf.report.scene import Scene


def _flags(scene: Scene, language: Language, reach: int | None) -> dict[str, object]:
    """Each series' own in full, and which of the series have one within the table's reach."""
    every, texts = defaultdict[int, list[int]](list), dict[str, int]()
    flags = [flag for flag in scene.data.flags if flag.first <= scene.last]
    for row, flag in zip(scene.data.columns([x.series for x in flags]), flags, strict=True):
        every[row].append(texts.setdefault(flag.message, len(texts)))
    recent = flags_in(scene.data, scene.last_periods(reach).first_days, scene.last)
    flagged = scene.data.columns(list(dict.fromkeys(flag.series for flag in recent)))
    return {"texts": list(map(language.note, texts)), "of": every, "recent": flagged}


def _peer_jumps(scene: Scene) -> dict[str, list[tuple[int, str]]]:
    """For each group, the series and days of the jumps that reach its pages' measures."""
    reach = scene.window and max(scene.window, round(max(sheet.YEARS) * scene.per_year))
    found, days = defaultdict(list), scene.axis.dated()
    for row, column in zip(*(each.tolist() for each in scene.jumps), strict=True):
        if scene.against_peers and row >= scene.periods - (reach or scene.periods):
            found[scene.groups[column] or ""].append((column, str(days[row])))
    return found


def _figures(scene: Scene) -> tuple[sheet.Figures, list[str]]:
    returns = sheet.returns_table(scene)
    parts = sheet.horizons, sheet.falls, sheet.life, sheet.pictures
    figures = sheet.returns(scene, returns)
    for part in parts:
        figures |= part(scene)
    return figures, returns.schema.names[1:]


def content(scene: Scene, history: object, language: Language) -> dict[str, object]:
    columns, rolling = overview.table_columns(scene, language), curves.Rolling(scene)
    scheme, (figures, spans) = scene.scheme, _figures(scene)
    figures |= stars.reasons(scene, scheme) if scheme else {}
    horizons, most_stars = (scheme.horizons, len(scheme.bands)) if scheme else ((), 0)
    past_stars = None if history is None else stars.over_time(scene, history, rolling.dates)
    if scheme and past_stars is not None:
        lead, moves = None, scene.widened(past_stars[-2:])
    else:
        lead = scene.charted[0]
        moves = categories.rank_moves(scene, lead, rolling.measures[lead])
    notes = scene.table["note"].to_pylist()
    translated = {note: language.note(note) for note in set(filter(None, notes))}
    described = dict.fromkeys([*sheet.SHOWN, *sheet.FAMA, *scene.charted])
    return {
        "asOf": str(scene.last),
        "window": scene.window,
        "isMonthly": scene.per_year == 12,
        "mostStars": most_stars,
        "horizons": [[months, language.months(months)] for months in horizons],
        "againstPeers": scene.against_peers,
        "periodsPerYear": scene.per_year,
        "peerJumps": list(_peer_jumps(scene).items()),
        "isRapPlain": not (scene.options.return_window or scene.options.basis == "excess"),
        "targetBeta": scene.checked(sheet.FAMA, {}).numbers["target_beta"],
        "series": scene.names,
        "names": scene.fact("name"),
        "fees": scene.fact("entry_fee") if scheme and scheme.entry_fees else [],
        "categories": scene.categories,
        "notes": list(map(translated.get, notes)),
        "flags": _flags(scene, language, scene.window and max([scene.window, *horizons])),
        "ended": overview.ended(scene, columns),
        "columns": overview.packed_columns(columns),
        "market": overview.market(scene),
        "measures": {name: column_for(name, language)._asdict() for name in described},
        "sheet": {
            "measures": sheet.SHOWN,
            "years": sheet.YEARS,
            "spans": spans,
            "falls": sheet.TOP,
        },
        "figures": packing.each_rounded(figures),
        "growth": curves.growth(scene),
        "dates": rolling.dates.astype(str).tolist(),
        "charts": rolling.charts(language),
        "stars": None if past_stars is None else packing.rounded(past_stars, 1),
        "groups": categories.categories(scene, columns, moves, most_stars),
        "movedBy": lead,
    }
