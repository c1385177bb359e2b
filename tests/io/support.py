"""Synthetic files, made the ways that users' come."""

import io
import zipfile

import numpy as np
import xlsxwriter
from numpy.testing import assert_array_equal

import fastperf as fp

TABLE = "date,a,b\n2020-01-31,1.5,2\n2020-02-29,3,4\n2020-03-31,5,6\n"
ROWS = [["date", "a", "b"], ["2020-01-31", 1.5, 2], ["2020-02-29", 3, 4], ["2020-03-31", 5, 6]]
VALUES = [[1.5, 2], [3, 4], [5, 6]]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, each in members.items():
            archive.writestr(name, each)
    return content.getvalue()


def workbook(hidden=(), **sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
            sheet.hide() if name in hidden else sheet.activate()
    return content.getvalue()


def assert_reads(path, names, values, **options):
    panel = fp.read(path, **options)
    assert panel.names == list(names)
    assert_array_equal(panel.values, np.reshape(values, (-1, len(names))))
    return panel
