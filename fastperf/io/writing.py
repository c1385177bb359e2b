"""Writers. A file appears whole or not at all, and never in an input's place."""

import io
import json
import math
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
import pyarrow as pa

from fastperf.columnar import arrow
from fastperf.columnar.dates import to_axis, zoned_text
from fastperf.columnar.tables import by_series_and_date
from fastperf.containers.opening import open_table
from fastperf.containers.panel import Panel, panel_of, table_of
from fastperf.data.metadata import currency_name
from fastperf.data.table import SeriesTable
from fastperf.io.cells.arrow_files import FORMAT_VERSION, METADATA_KEY
from fastperf.io.cells.text import FORMULA
from fastperf.io.files import PathLike
from fastperf.io.layouts.stored import facts_to_record
from fastperf.messages.errors import InputError
from fastperf.support import is_interruption
from fastperf.version import __version__

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

TABLES = (".csv", ".parquet", ".arrow", ".xlsx")
_XLSX_ROWS, _XLSX_COLUMNS = 1_048_575, 16_384  # Excel's limits, less the header's row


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


# A table as CSV.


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


# A table as a workbook of one sheet. XlsxWriter is imported only to write one.

_LONGEST_TEXT = 32_767  # in one of Excel's cells
_FIRST_MONTH = 1900, 3
"""Excel's calendar starts in 1900, and takes that for a leap year."""


class _Exact(float):
    """XlsxWriter prints 16 digits, and a double needs up to 17."""

    def __format__(self, specification: str) -> str:
        return repr(float(self)).upper()


class _StaysOpen(io.BytesIO):
    """After a failure, XlsxWriter's zip file closes only when it is collected, and writes here."""

    def close(self) -> None:
        pass


def _write_text(sheet: "Worksheet", row: int, column: int, text: str) -> None:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"row {row + 1} has text too long for a cell: write .csv")
    if text.startswith("<r>"):  # whole, older XlsxWriters take it for raw XML
        sheet.write_rich_string(row, column, "<", "r", text[2:])
    else:
        sheet.write_string(row, column, text)


def _fill(workbook: "Workbook", sheet: "Worksheet", table: pa.Table) -> None:
    day = workbook.add_format({"num_format": "yyyy-mm-dd"})
    moment = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    timed = [
        pa.types.is_timestamp(x.type) and to_axis(x.drop_null(), "table").is_intraday
        for x in table.columns
    ]
    sheet.freeze_panes(1, 1)
    sheet.set_column(0, table.num_columns - 1, 16)
    rows = zip(*(column.to_pylist() for column in table.columns), strict=True)
    for row, values in enumerate([table.schema.names, *rows]):
        for column, value in enumerate(values):
            if isinstance(value, str):
                _write_text(sheet, row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, datetime) and timed[column] and value.tzinfo:
                sheet.write_string(row, column, value.isoformat(" "))  # a cell has no zone
            elif isinstance(value, date) and (value.year, value.month) < _FIRST_MONTH:
                sheet.write_string(row, column, str(value)[: None if timed[column] else 10])
            elif hasattr(value, "isoformat"):
                sheet.write_datetime(row, column, value, moment if timed[column] else day)
            elif value is not None and math.isfinite(number := float(value)):
                sheet.write_number(row, column, _Exact(number))


def write_xlsx(table: pa.Table, file: BinaryIO) -> None:
    """XlsxWriter leaves its scratch files behind when it fails, so they get a folder of ours."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError, FileSizeError

    packed = _StaysOpen()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        how = {"constant_memory": True, "remove_timezone": True, "tmpdir": folder}
        workbook = xlsxwriter.Workbook(packed, how)
        sheet = workbook.add_worksheet()
        try:
            _fill(workbook, sheet, table)
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None
        except FileSizeError:
            raise InputError("the table is over 4 GB as a workbook: write .parquet") from None
        finally:
            with suppress(OSError):
                sheet.row_data_fh.close()
    file.write(packed.getbuffer())


# Any table, in any format.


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
        recorded["panel"] = facts_to_record(data)
        table = _panel_table(data)
    check_destination(path, inputs)
    ending = path.suffix.lower()
    table = open_table(table, "table", keep_types=ending in (".parquet", ".arrow"))
    check_fits(table, path)
    metadata = {**(table.schema.metadata or {}), METADATA_KEY: json.dumps(recorded, default=str)}
    table = table.replace_schema_metadata(metadata)
    with atomically(path) as file:
        if ending == ".csv":
            write_csv(table, file)
        elif ending == ".xlsx":
            write_xlsx(table, file)
        elif ending == ".parquet":
            from pyarrow import parquet

            parquet.write_table(table, file)
        else:
            with pa.ipc.new_file(file, table.schema) as writer:
                writer.write_table(table.unify_dictionaries())
