"""How one job's outputs differ between two sides."""

import filecmp
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from enum import StrEnum
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np
import pyarrow as pa

from comparison import formats

_COMPILING = "compiling kernels for this machine"
"""Said or not according to the cache, and not to the code."""
_NUMBER = re.compile(r" *(?<![\w-])[-−]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?")
_SHOWN, _LEAD_IN = 160, 50


class Kind(StrEnum):
    NUMBERS = "numbers"
    WORDS = "words"
    SHAPE = "shape"
    """An exit status, a count of rows, or a file, column or key that is gone."""
    ADDED = "added"


@dataclass
class Difference:
    kind: Kind
    where: str
    count: int = 0
    largest: float = 0.0
    examples: list[str] = field(default_factory=list)


def _change(old: object, new: object) -> str:
    """Long texts are shown from shortly before they part."""
    texts = repr(old), repr(new)
    parting = next((at for at, (a, b) in enumerate(zip_longest(*texts)) if a != b), 0)
    start = max(0, parting - _LEAD_IN) if max(map(len, texts)) > _SHOWN else 0
    end = start + _SHOWN
    return " -> ".join("..." * (start > 0) + x[start:end] + "..." * (len(x) > end) for x in texts)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_numeric(column: pa.ChunkedArray) -> bool:
    return pa.types.is_floating(column.type) or pa.types.is_integer(column.type)


def _by_key(items: list) -> dict[str, object] | None:
    """The report lists its columns, each with a key, so that a new one displaces the others."""
    if items and all(isinstance(x, dict) and isinstance(x.get("key"), str) for x in items):
        keyed = {x["key"]: x for x in items}
        return keyed if len(keyed) == len(items) else None
    return None


class Differences:
    """Gathers them by kind and place. The items of a list share one place."""

    def __init__(self, tolerance: float = 0.0, examples: int = 3) -> None:
        self.tolerance, self.examples = tolerance, examples
        self.found = dict[tuple[Kind, str], Difference]()

    def add(
        self, kind: Kind, where: str, examples: Iterable[str], count: int = 1, largest: float = 0.0
    ) -> None:
        place = re.sub(r"\[\d+\]", "[]", where)
        known = self.found.setdefault((kind, place), Difference(kind, place))
        known.count += count
        known.largest = max(known.largest, largest)
        indices = "".join(re.findall(r"\[\d+\]", where))
        room = self.examples - len(known.examples)
        known.examples += (f"{indices} {x}".lstrip() for x in islice(examples, room))

    def job(self, old: Path, new: Path, varies: str = "") -> None:
        before, after = ((side / "status").read_text() for side in (old, new))
        if before != after:
            self.add(Kind.SHAPE, "exit status", [f"{before} -> {after}"])
        for stream in "stdout", "stderr":
            self.lines(stream, _printed(old / stream, varies), _printed(new / stream, varies))
        old_files, new_files = _files(old / "files"), _files(new / "files")
        # A report mostly repeats what differs in the tables, so they come first.
        for name in sorted(old_files | new_files, key=lambda x: (x.endswith(".html"), x)):
            if name in old_files and name in new_files:
                self.file(name, old_files[name], new_files[name])
            else:
                side = "old" if name in old_files else "new"
                self.add(Kind.SHAPE, name, [f"only the {side} side wrote it"])

    def file(self, where: str, old: Path, new: Path) -> None:
        if filecmp.cmp(old, new, shallow=False):
            return
        try:
            before, after = formats.read(old), formats.read(new)
        except Exception as error:  # each library has errors of its own for a damaged file
            self.add(Kind.SHAPE, where, [f"it differs, and cannot be read: {error}"])
            return
        known = len(self.found)
        self.values(where, before, after)
        if old.suffix == ".csv" and len(self.found) == known and not self.tolerance:
            pairs = zip_longest(formats.lines(old), formats.lines(new))
            respelled = [_change(a, b) for a, b in pairs if a != b]
            self.add(Kind.WORDS, f"{where}, the same values spelled", respelled, len(respelled))

    def lines(self, where: str, old: list[str], new: list[str]) -> None:
        """Lines that are alike but for their figures differ in numbers."""
        if old == new:
            return
        for tag, i, j, k, m in SequenceMatcher(None, old, new).get_opcodes():
            for a, b in zip_longest(old[i:j], new[k:m]) if tag != "equal" else ():
                if a != b:
                    alike = a and b and _NUMBER.sub("#", a) == _NUMBER.sub("#", b)
                    is_figure = alike and a.split() != b.split()
                    self.add(Kind.NUMBERS if is_figure else Kind.WORDS, where, [_change(a, b)])

    def values(self, where: str, old: object, new: object) -> None:
        match old, new:
            case pa.Table(), pa.Table():
                self._tables(where, old, new)
            case np.ndarray(), np.ndarray():
                if self._same_length(where, len(old), len(new)):
                    self._numbers(where, old, new)
            case dict(), dict():
                for key in self._common(where, list(old), list(new)):
                    self.values(f"{where}: {key}", old[key], new[key])
            case list(), list():
                self._lists(where, old, new)
            case _:
                self._scalars(where, old, new)

    def _scalars(self, where: str, old: object, new: object) -> None:
        if _is_number(old) and _is_number(new):
            if old != new:
                self._numbers(where, np.array(old), np.array(new))
        elif type(old) is not type(new) or old != new:
            if any(isinstance(x, dict | list | np.ndarray) for x in (old, new)):
                kind = Kind.SHAPE
            else:
                kind = Kind.NUMBERS if _is_number(old) or _is_number(new) else Kind.WORDS
            self.add(kind, where, [_change(old, new)])

    def _lists(self, where: str, old: list, new: list) -> None:
        if (before := _by_key(old)) and (after := _by_key(new)):
            self._same_order(where, list(before), list(after))
            self.values(where, before, after)
        elif len(old) != len(new) and all(isinstance(x, str) for x in old + new):
            self.lines(where, old, new)
        elif self._same_length(where, len(old), len(new)):
            for at, (a, b) in enumerate(zip(old, new, strict=True)):
                self.values(f"{where}[{at}]", a, b)

    def _tables(self, where: str, old: pa.Table, new: pa.Table) -> None:
        self._same_order(where, old.column_names, new.column_names)
        names = self._common(where, old.column_names, new.column_names)
        if self._same_length(where, len(old), len(new)):
            for name in names:
                self._columns(f"{where}: {name}", old[name], new[name], old[0])

    def _columns(
        self, where: str, old: pa.ChunkedArray, new: pa.ChunkedArray, labels: pa.ChunkedArray
    ) -> None:
        if old.equals(new):
            return
        if _is_numeric(old) and _is_numeric(new):
            before, after = old.to_numpy(), new.to_numpy()
            self._numbers(where, before, after, labels)
            swapped = old.is_null().to_numpy() != new.is_null().to_numpy()
            if count := int((swapped & np.isnan(before) & np.isnan(after)).sum()):
                self.add(
                    Kind.SHAPE, where, ["an empty cell on one side is NaN on the other"], count
                )
            return
        cells = old.to_pylist(), new.to_pylist()
        if rows := [at for at, (a, b) in enumerate(zip(*cells, strict=True)) if a != b]:
            examples = (f"row {x} ({labels[x]}): {_change(cells[0][x], cells[1][x])}" for x in rows)
            self.add(Kind.WORDS, where, examples, len(rows))

    def _numbers(
        self, where: str, old: np.ndarray, new: np.ndarray, labels: Sequence | None = None
    ) -> None:
        """The largest come first, and a number that comes or goes is infinitely far."""
        is_scalar, old, new = old.ndim == 0, old.ravel(), new.ravel()
        rows = np.flatnonzero((old != new) & ~(np.isnan(old) & np.isnan(new)))
        before, after = old[rows].astype(float), new[rows].astype(float)
        with np.errstate(over="ignore"):
            gaps = np.nan_to_num(np.abs(before - after), nan=np.inf, posinf=np.inf)
        if self.tolerance:
            sizes = np.maximum(1, np.maximum(np.abs(before), np.abs(after)))
            beyond = np.isinf(gaps) | (gaps > self.tolerance * sizes)
            rows, gaps = rows[beyond], gaps[beyond]

        def example(row: int) -> str:
            at = f"item {row}: " if labels is None else f"row {row} ({labels[row]}): "
            return ("" if is_scalar else at) + _change(old[row].item(), new[row].item())

        if len(rows):
            worst = rows[np.argsort(-gaps, kind="stable")[: self.examples]].tolist()
            self.add(Kind.NUMBERS, where, map(example, worst), len(rows), float(gaps.max()))

    def _same_length(self, where: str, old: int, new: int) -> bool:
        if old != new:
            self.add(Kind.SHAPE, where, [f"{old} rows -> {new} rows"])
        return old == new

    def _same_order(self, where: str, old: list[str], new: list[str]) -> None:
        before, after = [x for x in old if x in new], [x for x in new if x in old]
        if before != after:
            self.add(Kind.SHAPE, where, [f"the order: {_change(before, after)}"])

    def _common(self, where: str, old: list[str], new: list[str]) -> list[str]:
        before, after = set(old), set(new)
        if gone := [f"{x} is gone" for x in old if x not in after]:
            self.add(Kind.SHAPE, where, gone, len(gone))
        if added := [x for x in new if x not in before]:
            self.add(Kind.ADDED, where, added, len(added))
        return [x for x in old if x in after]


def _printed(path: Path, varies: str) -> list[str]:
    lines = [x for x in formats.lines(path) if not x.startswith(_COMPILING)]
    return [re.sub(varies, "", x) for x in lines] if varies else lines


def _files(folder: Path) -> dict[str, Path]:
    return {x.relative_to(folder).as_posix(): x for x in folder.rglob("*") if x.is_file()}
