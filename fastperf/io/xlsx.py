"""A table as a workbook of one sheet."""

import io
import math
import tempfile
from contextlib import suppress
from datetime import date, datetime
from typing import BinaryIO

import pyarrow as pa
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError, FileSizeError
from xlsxwriter.worksheet import Worksheet

from fastperf.columnar.dates import to_axis
from fastperf.messages.errors import InputError

_LONGEST_TEXT = 32_767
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


def _write_text(sheet: Worksheet, row: int, column: int, text: str) -> None:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"row {row + 1} has text too long for a cell: write .csv")
    if text.startswith("<r>"):  # whole, older XlsxWriters take it for raw XML
        sheet.write_rich_string(row, column, "<", "r", text[2:])
    else:
        sheet.write_string(row, column, text)


def _fill(workbook: xlsxwriter.Workbook, sheet: Worksheet, table: pa.Table) -> None:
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
