"""Parquet and Arrow files as Arrow tables, with what fastperf recorded in them.

A long Parquet file goes row group by row group into whole columns, so it is never held twice.
"""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.calendar.ragged import check_size, starts_of
from fastperf.columnar import arrow
from fastperf.columnar.tables import plain
from fastperf.engine.threads import map_in_parallel
from fastperf.io.cells.sheet import Origin
from fastperf.io.files import InputFile
from fastperf.messages.errors import InputError
from fastperf.support import is_interruption

FORMAT_VERSION = 1
METADATA_KEY = b"fastperf"
MAGIC = (b"PAR1", b"ARROW1", b"\xff\xff\xff\xff")

TEXT = pa.string(), pa.large_string()
BY_GROUPS_FROM = 1_000_000
"""Rows. From here it matters that joining the groups afterwards would hold the table twice."""
_MOST_COLUMNS = 40  # a wider table is no long one


class _Column:
    """Of numbers, dates or text. Text is held as each row's number in its group's dictionary."""

    def __init__(self, kind: pa.DataType, starts: np.ndarray) -> None:
        self.kind, self.starts = kind, starts
        self.values = np.empty(starts[-1], "i4" if kind in TEXT else f"i{kind.byte_width}")
        self.dictionaries: dict[int, pa.Array] = {}
        self.valid: dict[int, np.ndarray] = {}

    def _rows(self, group: int) -> slice:
        return slice(*self.starts[group : group + 2])

    def fill(self, group: int, array: pa.Array) -> None:
        if self.kind in TEXT:
            self.dictionaries[group], array = array.dictionary, array.indices
        self.values[self._rows(group)] = arrow.view(array, self.values.dtype)
        if array.null_count:
            self.valid[group] = arrow.truth(array.is_valid())

    def _one_dictionary(self) -> pa.Array:
        each = [self.dictionaries[group] for group in range(len(self.starts) - 1)]
        numbers, texts = arrow.encoded(pa.concat_arrays(each))
        firsts = starts_of(np.array(list(map(len, each))))

        def renumber(group: int) -> None:
            own, codes = numbers[firsts[group] : firsts[group + 1]], self.values[self._rows(group)]
            if len(own) and (np.diff(own) == 1).all():  # as in a table sorted by this column
                codes += own[0]
            elif len(own):
                codes[:] = own.take(codes, mode="clip")

        map_in_parallel(renumber, range(len(each)))
        return texts

    def array(self) -> pa.Array:
        valid = np.ones(len(self.values) if self.valid else 0, bool)
        for group, marks in self.valid.items():
            valid[self._rows(group)] = marks
        validity = arrow.booleans(valid).buffers()[1] if self.valid else None
        kind, buffers = self.kind, [validity, pa.py_buffer(self.values)]
        if kind not in TEXT:
            return pa.Array.from_buffers(kind, len(self.values), buffers)
        codes = pa.Array.from_buffers(pa.int32(), len(self.values), buffers)
        return pa.DictionaryArray.from_arrays(codes, self._one_dictionary(), safe=False)


def _is_plain(kind: pa.DataType) -> bool:
    tests = pa.types.is_floating, pa.types.is_integer, arrow.is_date
    return kind in TEXT or any(test(kind) for test in tests)


def read_parquet(file: Any, name: str) -> pa.Table:
    """Checked in full. Text comes as dictionaries."""
    from pyarrow.parquet import ParquetFile

    parquet = ParquetFile(file)
    facts, schema = parquet.metadata, parquet.schema_arrow
    check_size(facts.num_rows, facts.num_columns, f"{name}: ")
    texts = [field.name for field in schema if field.type in TEXT]
    is_long = facts.num_rows >= BY_GROUPS_FROM and facts.num_row_groups > 1
    if not (is_long and len(schema) <= _MOST_COLUMNS and all(map(_is_plain, schema.types))):
        table = ParquetFile(file, metadata=facts, read_dictionary=texts).read()
        table.validate(full=True)
        return table
    groups = range(facts.num_row_groups)
    starts = starts_of(np.array([facts.row_group(group).num_rows for group in groups]))
    if starts[-1] != facts.num_rows:
        raise pa.ArrowInvalid("its groups of rows do not add up")
    columns = [_Column(kind, starts) for kind in schema.types]

    def read(group: int) -> None:
        reader = ParquetFile(file, metadata=facts, read_dictionary=texts, pre_buffer=False)
        part = reader.read_row_group(group, use_threads=False)
        part.validate(full=True)
        for column, chunks in zip(columns, part.columns, strict=True):
            column.fill(group, arrow.whole(chunks))

    map_in_parallel(read, groups)
    return pa.table([each.array() for each in columns], schema.names, metadata=schema.metadata)


def _load(source: InputFile, start: bytes) -> Any:
    with source.open_for_arrow() as file:
        if start.startswith(b"PAR1"):
            return plain(read_parquet(file, source.name))
        opener = pa.ipc.open_file if start.startswith(b"ARROW1") else pa.ipc.open_stream
        table = opener(file).read_all()
    table.validate(full=True)
    return plain(table)


def open_columnar(source: InputFile, start: bytes) -> tuple[pa.Table, Origin, dict[str, Any]]:
    try:
        table = _load(source, start)
        recorded = dict(json.loads((table.schema.metadata or {}).get(METADATA_KEY, "{}")))
        newer = int(recorded.get("format_version", 1)) > FORMAT_VERSION
        table.schema.names  # noqa: B018 (a damaged name fails only when it is decoded)
    except (pa.ArrowException, OSError, ValueError, TypeError, OverflowError) as error:
        if isinstance(error, InputError) or is_interruption(error):
            raise
        reason = str(error).partition("\n")[0][:80]
        raise InputError(
            f"{source.name} is cut short or damaged ({reason}): save or copy it again"
        ) from None
    if newer:
        raise InputError(f"{source.name} was written by a newer fastperf: upgrade to read it")
    return table, Origin("Parquet" if start.startswith(b"PAR1") else "Arrow"), recorded
