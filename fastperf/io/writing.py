"""Writers. A file appears whole or not at all, and never in an input's place."""

import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from fastperf.columnar import arrow
from fastperf.columnar.dates import zoned_text
from fastperf.columnar.tables import by_series_and_date
from fastperf.containers.opening import open_table
from fastperf.containers.panel import Panel, panel_of, table_of
from fastperf.data.metadata import currency_name
from fastperf.data.table import SeriesTable
from fastperf.io.cells.columnar import FORMAT_VERSION, METADATA_KEY
from fastperf.io.cells.labels import FORMULA
from fastperf.io.files import PathLike
from fastperf.io.layouts.stored import remember
from fastperf.messages.errors import InputError
from fastperf.support import is_interruption
from fastperf.version import __version__

TABLES = (".csv", ".parquet", ".arrow", ".xlsx")
_XLSX_ROWS, _XLSX_COLUMNS = 1_048_575, 16_384


def check_destination(
    path: Path, inputs: Iterable[PathLike], endings: tuple[str, ...] = TABLES
) -> None:
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the ending picks the format, so use {', '.join(endings)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file: choose another name")
    if path.exists() and any(Path(each).exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path} is an input, and would be lost: choose another name")


def check_fits(table: Any, path: Path) -> None:
    for field in table.schema if path.suffix.lower() in (".csv", ".xlsx") else ():
        is_duration = pa.types.is_duration(field.type) and path.suffix.lower() == ".xlsx"
        if is_duration or pa.types.is_nested(field.type):
            raise InputError(f"{path}: column {field.name!r} holds {field.type}; write .parquet")
    if path.suffix.lower() == ".xlsx" and (
        len(table) > _XLSX_ROWS or table.num_columns > _XLSX_COLUMNS
    ):
        raise InputError(
            f"{path}: {len(table):,} rows by {table.num_columns:,} columns do not fit in a "
            "worksheet; write .parquet or .csv"
        )


@contextmanager
def atomically(path: Path) -> Iterator[BinaryIO]:
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        if is_interruption(error):
            raise
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from None
    finally:
        draft.unlink(missing_ok=True)


def _as_text(text: str | None) -> str | None:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{text}" if text and FORMULA.match(text) else text


def _decoded(column: pa.ChunkedArray, name: str) -> pa.ChunkedArray:
    try:
        return column.cast(pa.binary()).cast(pa.string())
    except pa.ArrowException:
        raise InputError(f"column {name!r} holds bytes that are no text: write .parquet") from None


def write_csv(table: Any, file: BinaryIO) -> None:
    from pyarrow import csv

    columns = []
    for name, column in zip(table.schema.names, table.columns, strict=True):
        kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
        if "binary" in str(kind):
            column, kind = _decoded(column.cast(kind), name), pa.string()
        if kind in (pa.string(), pa.large_string(), pa.string_view()):
            codes, texts = arrow.to_codes(column)
            column = arrow.labels([_as_text(text) for text in texts], codes)
        elif pa.types.is_floating(kind):
            column = arrow.from_numpy(arrow.to_floats(column) + 0.0)  # no NaN, and no −0
        elif getattr(column.type, "tz", None):
            column = zoned_text(column, "table")
        columns.append(column)
    csv.write_csv(pa.table(columns, [_as_text(name) for name in table.schema.names]), file)


def _panel_table(data: SeriesTable) -> pa.Table:
    """Wide, unless that would lose its assets, factors or currencies."""
    fields = {k: v for k, v in data.fields.items() if k in ("assets", "holders", "factors")}
    if data.axis.days is None or not (fields or "currency" in data.fields):
        return panel_of(data).to_arrow()
    if data.metadata.factored.intersection(data.names):  # empty or not, it says that days matter
        fields.setdefault("factors", np.full(data.values.shape, np.nan))
    table = by_series_and_date(data.names, data.axis, {"value": data.values, **fields})
    if "currency" in data.fields:
        numbers, index = np.unique(data.fields["currency"].ravel("F"), return_inverse=True)
        table = table.append_column(
            "currency", arrow.labels([currency_name(x) for x in numbers], index)
        )
    return table


def write(
    table: Any,
    path: PathLike,
    *,
    settings: Mapping[str, object] | None = None,
    inputs: Iterable[PathLike] = (),
) -> None:
    """Write a table, a Panel or a Result as .csv, .parquet, .arrow or .xlsx, at full precision.

    Parquet and Arrow files record the format version and `settings`. The files in `inputs`, and
    those that a Panel was read from, are never written over.
    """
    path = Path(path)
    recorded = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "settings": settings or {},
    }
    if isinstance(table, Panel):
        data = table_of(table).as_dense()
        inputs, recorded["values"] = [*inputs, *data.metadata.files], data.kind
        recorded["panel"] = remember(data)
        table = _panel_table(data)
    check_destination(path, inputs)
    table = open_table(table, "table")
    check_fits(table, path)
    metadata = {**(table.schema.metadata or {}), METADATA_KEY: json.dumps(recorded, default=str)}
    table, ending = table.replace_schema_metadata(metadata), path.suffix.lower()
    with atomically(path) as file:
        if ending == ".csv":
            write_csv(table, file)
        elif ending == ".xlsx":
            from fastperf.io.xlsx import write_xlsx

            write_xlsx(table, file)
        elif ending == ".parquet":
            from pyarrow import parquet

            parquet.write_table(table, file)
        else:
            with pa.ipc.new_file(file, table.schema) as writer:
                writer.write_table(table.unify_dictionaries())
