"""A table's findings: its `note`, `distrusted` and `status` columns, and the notes on its run."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from operator import itemgetter

import numpy as np
import pyarrow as pa

from fastperf.columnar import arrow
from fastperf.data.flags import Flagged
from fastperf.messages import stored
from fastperf.messages.catalogue import catalogue
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Finding, Severity, finding
from fastperf.support import once

Row = tuple[Finding, ...]
DISTRUSTED = finding("distrusted")
FLAGS_IN_A_NOTE = 3
STATUSES = ("ok", "partial", "too short", "ended", "distrusted", "ineligible")
"""From the mildest to the gravest."""


@dataclass(frozen=True)
class Notes:
    """The findings of each row of a table. Rows that have the same ones share them."""

    distinct: Sequence[Row]
    codes: np.ndarray
    """Each row's number among those."""

    @classmethod
    def of(cls, rows: Mapping[int, Iterable[Finding]], count: int) -> "Notes":
        numbers, codes = {Row(): 0}, np.zeros(count, np.int32)
        codes[list(rows)] = [numbers.setdefault(tuple(x), len(numbers)) for x in rows.values()]
        return cls(list(numbers), codes)

    @classmethod
    def listed(cls, findings: Iterable[tuple[int, Finding]], count: int) -> "Notes":
        """From findings in their order, each with its row."""
        rows: dict[int, list[Finding]] = {}
        for row, found in findings:
            rows.setdefault(row, []).append(found)
        return cls.of(rows, count)

    @classmethod
    def where(cls, rows: np.ndarray, found: Finding) -> "Notes":
        return cls([(), (found,)], rows.astype(np.int32))

    @classmethod
    def keyed(cls, keys: np.ndarray, make: Callable[[int], Row], kind: type = np.int32) -> "Notes":
        """From a small number for each row, which stands for its findings."""
        used = np.bincount(keys, minlength=1) > 0
        rows = list(map(make, np.flatnonzero(used).tolist()))
        return cls(rows, (np.cumsum(used) - 1).astype(kind)[keys])

    @classmethod
    def joined(
        cls, each: Sequence["Notes"], join: Callable[..., Iterable[Finding]] = chain
    ) -> "Notes":
        """`join` takes a row of each, and is called once for each combination that there is."""
        first, *others = each
        codes, picks = first.codes.astype(np.int64), [[row] for row in first.distinct]
        for notes in others:
            rows = notes.distinct
            used, codes = np.unique(codes * len(rows) + notes.codes, return_inverse=True)
            picks = [[*picks[at // len(rows)], rows[at % len(rows)]] for at in used.tolist()]
        return cls([tuple(join(*rows)) for rows in picks], codes)

    @once
    def texts(self) -> list[str | None]:
        said = catalogue().for_rows()
        return ["; ".join(map(said, row)) or None for row in self.distinct]

    def column(self) -> pa.Array:
        return arrow.labels(self.texts, self.codes)

    def dictionary(self) -> pa.Array:
        """With null for None, which Parquet wants among the rows and not in the dictionary."""
        numbers = {text: at for at, text in enumerate(dict.fromkeys([None, *self.texts]))}
        indices = arrow.positive(np.array([numbers[x] for x in self.texts], np.int32)[self.codes])
        return pa.DictionaryArray.from_arrays(indices, arrow.strings([x or "" for x in numbers]))


def statuses(applying: Mapping[str, np.ndarray]) -> pa.Array:
    """The gravest that applies to each row."""
    grades = [STATUSES.index(status) * rows for status, rows in applying.items()]
    return arrow.labels(STATUSES, np.max(grades, axis=0))


# The notes of figures that hold a flagged period.


def by_series(flagged: Flagged) -> dict[int, list[Finding]]:
    found: dict[int, list[Finding]] = {}
    for series, flag in zip(flagged.series.tolist(), flagged.flags, strict=True):
        found.setdefault(series, []).append(flag)
    return found


def shortened(flags: Sequence[Finding]) -> Row:
    more = len(flags) - FLAGS_IN_A_NOTE
    rest = [Finding("more_flags", (("count", more),), Severity.FLAG)] if more > 0 else []
    return (*flags[:FLAGS_IN_A_NOTE], *rest)


def mentioned(flags: Iterable[Finding]) -> Row:
    """One series' flags, as its note has them: each sentence once, and the distrusted first."""
    ordered = sorted(flags, key=lambda x: (not x.is_distrusted, x.kind in ("stale", "dormant")))
    said = (Finding(x.code, x.facts, Severity.FLAG, x.input) for x in ordered)
    return shortened(list(dict.fromkeys(said)))


def several(findings: Sequence[Finding]) -> Finding:
    """As one, so that what is said of their windows is said once."""
    first, *rest = findings
    return Finding("several", (("findings", tuple(findings)),), first.severity) if rest else first


def in_columns(found: Finding, columns: Iterable[str]) -> Finding:
    return Finding("in_columns", (("finding", found), ("columns", tuple(columns))))


def in_windows(found: Finding, windows: Iterable[str]) -> Finding:
    return Finding("in_windows", (("finding", found), ("windows", tuple(windows))), found.severity)


def on_distrust(flagged: Flagged, lost: Mapping[str, np.ndarray]) -> Iterator[tuple[int, Finding]]:
    """For each series that `Flagged.distrust` marks, and by which figures if not by all."""
    for at in np.flatnonzero(lost[""]).tolist():
        figures = [x for x in flagged.figures if lost.get(x, lost[""])[at]]
        is_spared = len(figures) < len(flagged.figures)
        yield at, finding("distrusted_in", measures=figures) if is_spared else DISTRUSTED


def with_series_notes(table: pa.Table, flagged: Flagged, *more: Notes) -> pa.Table:
    """For a table with a row for each series. `more` has its rows' other findings."""
    lost = flagged.distrust(Flagged.by_series)
    said = [(at, x) for at, flags in by_series(flagged).items() for x in mentioned(flags)]
    notes = Notes.joined([*more, Notes.listed([*said, *on_distrust(flagged, lost)], len(table))])
    return with_columns(table, notes.column(), lost)


def dated_notes(flagged: Flagged, days: np.ndarray) -> tuple[Notes, dict[str, np.ndarray]]:
    """For a table with a row for each series and date, and which of its rows are distrusted."""
    kinds = {x: at for at, x in enumerate(sorted({(x.input, x.kind) for x in flagged.flags}))}
    each = np.array([kinds[flag.input, flag.kind] for flag in flagged.flags])
    lost = flagged.distrust(lambda own: own.marks(days).ravel("F"))
    bits = lost[""] * np.int32(1 << len(kinds))
    for place in kinds.values():
        bits[flagged.where(each == place).marks(days).ravel("F")] |= 1 << place

    def row(bits: int) -> Row:
        held = groupby((x for x, at in kinds.items() if bits >> at & 1), itemgetter(0))
        said = tuple(finding("holds_flags", name, kinds=[x for _, x in own]) for name, own in held)
        return (*said, DISTRUSTED) if bits >> len(kinds) else said

    return Notes.keyed(bits, row), lost


def with_dated_notes(table: pa.Table, each: Mapping[str, Flagged], days: np.ndarray) -> pa.Table:
    """`each` has the flags as each window holds them, by its label: "" if it is the only one."""
    found = {label: dated_notes(flagged, days) for label, flagged in each.items()}

    def labelled(*rows: Row) -> Row:
        return tuple(
            in_windows(x, [label]) for label, row in zip(each, rows, strict=True) for x in row
        )

    notes = found[""][0] if "" in found else Notes.joined([x for x, _ in found.values()], labelled)
    return with_columns(table, notes.dictionary(), by_window({k: x for k, (_, x) in found.items()}))


# Distrust goes in columns of its own, which survive sorting, other libraries and CSV.

_DISTRUST = re.compile(r"distrusted(_(\d+[ym]?|all|ytd))?")
_NO, _UNSAID, _YES = range(3)
_MARKS = {
    **dict.fromkeys(["false", "falso", "no", "0", "0.0"], _NO),
    **dict.fromkeys(["", "none", "nan"], _UNSAID),
    **dict.fromkeys(["true", "verdadero", "yes", "1", "1.0"], _YES),
}


def distrust_columns(distrusted: Mapping[str, np.ndarray]) -> dict[str, pa.Array]:
    """By what ends the names of the figures that each is about, or "" for the whole row."""
    return {f"distrusted_{x}".rstrip("_"): arrow.booleans(rows) for x, rows in distrusted.items()}


def by_window(each: Mapping[str, Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """From each window's `Flagged.distrust`. Those of single figures come after all the others."""
    spared = {f"{x}_{label}".rstrip("_"): own[x] for label, own in each.items() for x in own if x}
    return {label: own[""] for label, own in each.items()} | spared


def with_columns(table: pa.Table, note: pa.Array, distrusted: Mapping[str, np.ndarray]) -> pa.Table:
    for name, column in ({"note": note} | distrust_columns(distrusted)).items():
        table = table.append_column(name, column)
    return table


def figures_of(table: pa.Table) -> list[str]:
    """Its columns of numbers. A CSV file or a workbook may have made numbers of booleans."""
    fields = (
        x
        for x in table.schema
        if x.name != "note" and not x.name.startswith(("distrusted", "part_of_span"))
    )
    return [field.name for field in fields if arrow.is_number(field.type)]


def _marks(table: pa.Table, name: str) -> np.ndarray:
    if pa.types.is_boolean(table[name].type) and not table[name].null_count:
        return arrow.truth(table[name]) * np.int8(_YES)
    codes, values = arrow.to_codes(table[name], f"column {name!r}")
    marks = [_MARKS.get(str(value).strip().lower()) for value in values]
    if None in marks:
        raise InputError(
            f"column {name!r} holds {values[marks.index(None)]!r}: write true or false"
        )
    return np.array(marks, np.int8)[codes]


def distrusted_rows(table: pa.Table, column: str) -> np.ndarray:
    """Where the row's column, its window's and its own all say so. One with no window needs all."""
    names = list(filter(_DISTRUST.fullmatch, table.schema.names))
    if (own := f"distrusted_{column.rpartition('_')[2]}") in names:
        names = [name for name in names if name in (own, "distrusted")]
    names += {f"distrusted_{column}"}.intersection(table.schema.names)
    each = [_marks(table, name) for name in names] or [np.full(len(table), _UNSAID)]
    marks = np.min(each, axis=0)
    if "note" not in table.schema.names or not (is_unsaid := marks == _UNSAID).any():
        return np.asarray(marks == _YES)
    codes, notes = arrow.to_codes(table["note"])  # as an earlier release stored it
    is_noted = np.array([isinstance(x, str) and stored.distrusts(x, column) for x in notes], bool)
    return np.where(is_unsaid, is_noted[codes], marks == _YES)


def with_parts(table: pa.Table, each: Mapping[str, np.ndarray]) -> pa.Table:
    """By window, as `distrust_columns`. Most windows are whole for all, and have no column."""
    for label, rows in each.items():
        if rows.any():
            table = table.append_column(f"part_of_span_{label}".rstrip("_"), arrow.booleans(rows))
    return table


def unranked_rows(table: pa.Table, column: str) -> np.ndarray:
    """Those that are distrusted, or that are over only part of their span."""
    names = {"part_of_span", f"part_of_span_{column.rpartition('_')[2]}"} & {*table.schema.names}
    return np.any(
        [distrusted_rows(table, column), *(_marks(table, x) == _YES for x in names)], axis=0
    )


def contenders(table: pa.Table, column: str) -> pa.Table:
    """The rows that may lead by a column: they have a figure that may be ranked."""
    is_fit = arrow.truth(table[column].is_valid()) & ~unranked_rows(table, column)
    return table.filter(arrow.booleans(is_fit))


# A table holds English. While it lives, the findings behind each of its texts are kept beside it.


@arrow.per_table
def _kept(table: pa.Table) -> dict[str | None, Row]:
    return {}


def annotated(
    table: pa.Table, run: Iterable[Finding], rows: Notes | None = None, **facts: object
) -> pa.Table:
    """With `notes` on the run, and other `facts`, in its metadata."""
    texts = {catalogue().note(found): (found,) for found in run}
    table = arrow.annotated(table, **facts, notes=list(texts))
    _kept(table).update(
        [*texts.items(), *(zip(rows.texts, rows.distinct, strict=True) if rows else ())]
    )
    return table


def on_the_run(table: pa.Table) -> list[Finding]:
    kept, texts = _kept(table), arrow.annotation(table, "notes", [])
    return [kept[text][0] if text in kept else stored.from_note(text) for text in texts]


def behind_notes(table: pa.Table) -> dict[str, Row]:
    """The findings of each text in its `note` column."""
    kept, texts = _kept(table), filter(None, arrow.to_codes(table["note"])[1])
    return {text: kept.get(text) or tuple(stored.split(str(text))) for text in texts}
