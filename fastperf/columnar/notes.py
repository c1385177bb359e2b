"""How a table's `note` says that a figure holds a flagged period, and how that is read back.

Only the note says so, since it alone survives sorting, other libraries and CSV.
"""

import re
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pyarrow as pa

from fastperf.columnar import arrow
from fastperf.findings.flags import Flag, Flagged

HOLDS, DISTRUSTED = "holds a flagged period", "distrusted, so not ranked"
_SCOPED = re.compile(rf"{DISTRUSTED}(?: \((window|in) ([^)]*)\))?")
FLAGS_IN_A_NOTE = 3


def scoped(note: str, columns: Iterable[str]) -> str:
    return f"{note} (in {', '.join(columns)})"


def _distrusts(note: str, column: str) -> bool:
    named = {"window": column.rpartition("_")[2], "in": column}
    return any(not by or named[by] in scope.split(", ") for by, scope in _SCOPED.findall(note))


def _rows(table: pa.Table, test: Callable[[str], bool]) -> np.ndarray:
    if "note" not in table.schema.names or table["note"].null_count == len(table):
        return np.zeros(len(table), bool)
    codes, notes = arrow.to_codes(table["note"])
    return np.array([isinstance(note, str) and test(note) for note in notes], bool)[codes]


def distrusted_rows(table: pa.Table, column: str) -> np.ndarray:
    return _rows(table, lambda note: _distrusts(note, column))


def flagged_rows(table: pa.Table) -> np.ndarray:
    """Of a table with a row for each series and date."""
    return _rows(table, lambda note: note.startswith(HOLDS))


def contenders(table: pa.Table, column: str) -> pa.Table:
    """The rows that may lead by a column: they have a figure, and it is not distrusted."""
    is_fit = arrow.truth(table[column].is_valid()) & ~distrusted_rows(table, column)
    return table.filter(arrow.booleans(is_fit))


def rows_naming(table: pa.Table, column: str) -> np.ndarray:
    """Those whose note has a part that is `scoped` to this column."""
    named = re.compile(rf"\(in (?:\w+, )*{re.escape(column)}[,)]")
    return _rows(table, lambda note: bool(named.search(note)))


def in_words(flags: Iterable[Flag]) -> str:
    """One series' flags."""
    ordered = sorted(flags, key=lambda flag: flag.kind in ("stale", "dormant"))
    return shortened(list(dict.fromkeys(flag.message for flag in ordered)))


def shortened(messages: list[str]) -> str:
    more = len(messages) - FLAGS_IN_A_NOTE
    return "; ".join(messages[:FLAGS_IN_A_NOTE]) + (f"; {more} more flags" if more > 0 else "")


def flags_by_series(flagged: Flagged) -> dict[int, list[Flag]]:
    found: dict[int, list[Flag]] = {}
    for series, flag in zip(flagged.series.tolist(), flagged.flags, strict=True):
        found.setdefault(series, []).append(flag)
    return found


def series_notes(flagged: Flagged) -> pa.Array:
    """For a table with a row for each series."""
    notes: list[str | None] = [None] * flagged.count
    is_distrusted = flagged.distrusted().by_series()
    for series, flags in flags_by_series(flagged).items():
        notes[series] = in_words(flags) + (f"; {DISTRUSTED}" if is_distrusted[series] else "")
    return arrow.strings(notes)


def dictionary(texts: list[str | None], codes: np.ndarray) -> pa.Array:
    """With null for None, which Parquet wants among the rows and not in the dictionary."""
    numbers = {text: at for at, text in enumerate(dict.fromkeys([None, *texts]))}
    indices = arrow.positive(np.array([numbers[text] for text in texts], np.int32)[codes])
    return pa.DictionaryArray.from_arrays(indices, arrow.strings([x or "" for x in numbers]))


def dated_notes(flagged: Flagged, days: np.ndarray) -> pa.Array:
    """For a table with a row for each series and date."""
    each = np.array([flag.kind for flag in flagged.flags], str)
    kinds = np.unique(each).tolist()
    parts = [*(flagged.where(each == kind) for kind in kinds), flagged.distrusted()]
    bits = np.zeros(flagged.count * len(days), np.int32)
    for place, part in enumerate(parts):
        bits[part.marks(days).ravel("F")] |= 1 << place

    def words(bits: int) -> str | None:
        held = ", ".join(kind for place, kind in enumerate(kinds) if bits >> place & 1)
        ending = f"; {DISTRUSTED}" if bits >> len(kinds) else ""
        return f"{HOLDS}: {held}{ending}" if bits else None

    used = np.bincount(bits, minlength=1) > 0
    return dictionary(list(map(words, np.flatnonzero(used).tolist())), (np.cumsum(used) - 1)[bits])


def by_window(notes: Mapping[str, arrow.Column]) -> pa.Array:
    """One column from those of several windows."""
    keys, texts = np.zeros(1, np.int64), [list[str]()]
    for label, column in notes.items():
        codes, own = arrow.to_codes(column)
        used, keys = np.unique(keys * len(own) + codes, return_inverse=True)
        parts = [
            [f"{x} (window {label})" for x in each.split("; ")] if each else [] for each in own
        ]
        texts = [texts[at // len(own)] + parts[at % len(own)] for at in used.tolist()]
    return dictionary(["; ".join(each) or None for each in texts], keys)
