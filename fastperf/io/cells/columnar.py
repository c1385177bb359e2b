"""Parquet and Arrow files, and what fastperf recorded in them."""

import json
from typing import Any

import pyarrow as pa

from fastperf.columnar.tables import plain
from fastperf.io.cells.origin import Origin
from fastperf.io.cells.parquet import read_parquet
from fastperf.io.files.sources import InputFile
from fastperf.messages.errors import InputError
from fastperf.support import is_interruption

FORMAT_VERSION = 1
METADATA_KEY = b"fastperf"
MAGIC = (b"PAR1", b"ARROW1", b"\xff\xff\xff\xff")


def _load(source: InputFile, start: bytes) -> Any:
    content = source.content
    with (
        pa.BufferReader(content) if isinstance(content, bytes) else pa.OSFile(str(content)) as file
    ):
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
