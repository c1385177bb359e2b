"""Files that are no table we read, told by how they begin, each with a remedy that works."""

import re

from fastperf.messages.errors import InputError

_RESAVE = "open it in a spreadsheet, and save it as .xlsx or CSV"
_UNPACK = "unpack it first"
_OTHER = "use CSV, Excel, JSON, Parquet or Arrow"
_PAGE = rb"<(?:!doctype html|html|head|body|table|meta|style|div|title|script|link|p|br|h\d)\b"
_KINDS = (
    (rb"%pdf", "a PDF", "download the data as CSV or Excel"),
    (rb"7z\xbc\xaf|rar!\x1a|bzh\d1ay|\xfd7zxz|\(\xb5/\xfd", "not zip or gzip, but packed", _UNPACK),
    (rb"(?s:.{257})ustar", "a tar archive", _UNPACK),
    (rb"mime-version:", "a saved web page", _RESAVE),
    (rb"<\?xml", "XML of a kind other than Excel's", _OTHER),
    (rb"(?:```|//|/\*).*\s+[\[{]\s*[\"{]", "JSON under a line of other text", "remove that line"),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def check_is_text(content: bytes, name: str) -> None:
    start = content[:4096].lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    if start.startswith(b"<") and re.search(_PAGE, start):
        if b"<table" in content[: 2**20].lower():
            raise InputError(f"{name} is a web page, whatever its name says: {_RESAVE}")
        raise InputError(f"{name} is a web page with no table: download the data again")
    for pattern, kind, remedy in _KINDS:
        if re.match(pattern, start):
            raise InputError(f"{name} is {kind}: {remedy}")
    if _CONTROL.search(start):
        raise InputError(f"{name} is binary or damaged, not a table: {_OTHER}")
