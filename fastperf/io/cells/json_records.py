"""JSON. A list of records is a table, wherever it stands, and so is a record on each line."""

import json
import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from fastperf.io.cells.sheet import MOST_CELLS, Origin, Sheet, as_lines
from fastperf.io.cells.text import decode_western, is_utf8, leading_text, to_utf8, utf16_or_32
from fastperf.io.files import InputFile
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.errors import InputError, first_few, option, suggest

MOST_BYTES = 2**28  # it is parsed whole, into Python objects many times its size
DEEPEST = 32
_LONGEST_DETAIL = 10  # a list this short inside each record is a detail, and no history
_START = re.compile(r'\{\s*["}]|\[\s*(?:[{\[\]"]|[-\d.]+\s*[,\]])')
_SPACE = re.compile(r"\s*")
_RECORDS = 'give a list of records, like [{"date": "2020-01-31", "nav": 10.5}], or use CSV'

Record = dict[str, object]


def is_json(start: bytes) -> bool:
    return bool(_START.match(leading_text(start)))


def _decoded(source: InputFile, chosen: str | None) -> str:
    if source.size > MOST_BYTES:
        raise InputError(
            f"{source.name} is over the limit of {MOST_BYTES >> 20} MB for JSON: split it, or "
            "use CSV or Parquet"
        )
    marked = utf16_or_32(content := source.read())
    if encoding := marked or (None if is_utf8(content) else chosen):
        content = to_utf8(content, encoding, source.name, chosen=not marked)
    _check_depth(content, source.name)
    return decode_western(content).lstrip("\ufeff")


def _check_depth(content: bytes, name: str) -> None:
    """Before the parser, which recurses."""
    unescaped = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    others = bytes(set(range(256)) - set(b'"[]{}'))
    marks = np.frombuffer(unescaped.translate(None, others), np.uint8)
    brackets = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > DEEPEST:
        raise InputError(f"{name} is over the limit of {DEEPEST} levels of nesting: {_RECORDS}")


def _parsed(text: str, name: str) -> object:
    def record(pairs: list[tuple[str, object]]) -> Record:
        if len(found := dict(pairs)) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            twice = next(a for a, b in pairwise(keys) if a == b)
            raise InputError(f"{name} has {twice[:40]!r} twice in one record: remove the wrong one")
        return found

    def after_spaces(at: int) -> int:
        return at + len(_SPACE.match(text, at)[0])  # type: ignore[index]

    # Whole numbers stay text, since they may be codes, or too long for Python to convert.
    decoder = json.JSONDecoder(object_pairs_hook=record, parse_int=str)
    documents, at = list[object](), after_spaces(0)
    try:
        while at < len(text):
            document, end = decoder.raw_decode(text, at)
            documents.append(document)
            at = after_spaces(end)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno} is not valid JSON "
            f"({error.msg.lower()}): correct it, or download the file again if it was cut short"
        ) from None
    return documents if len(documents) > 1 else documents[0]


def _lists(value: object, path: str = "") -> Iterator[tuple[str, list[object]]]:
    """Those of records, by the keys that lead to them. Records that hold histories are none."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if isinstance(inner, dict | list):
                yield from _lists(inner, f"{path}.{key}")
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        inside = [x for at, item in enumerate(value, 1) for x in _lists(item, f"{path}.{at}")]
        longest = max((len(records) for _, records in inside), default=0)
        yield from inside if longest > min(len(value), _LONGEST_DETAIL) else [(path[1:], value)]


def _flat(record: Record, prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            yield prefix + key, "a list"
        else:
            yield prefix + key, "" if value is None else value


def _rows(records: list[object], name: str) -> list[list[object]]:
    flat = []
    for number, record in enumerate(records, start=1):
        if not isinstance(record, dict):
            raise InputError(f"{name}: item {number} is no record, unlike the others; remove it")
        flat.append(dict(_flat(record)))
    keys = list(dict.fromkeys(chain.from_iterable(flat)))
    if len(keys) * len(flat) > MOST_CELLS:
        raise InputError(
            f"{name} is over the limit of {MOST_CELLS:,} cells: give all its records the same "
            "keys, or split it"
        )
    if len(keys) < 2:
        raise NoTable(f"{name} has records of fewer than two keys, so no table: {_RECORDS}")
    return [list(keys), *([record.get(key, "") for key in keys] for record in flat)]


def open_json(source: InputFile, options: ReadOptions) -> Sheet:
    name = source.name
    lists = dict(_lists(_parsed(_decoded(source, options.encoding), name)))
    if not lists:
        raise NoTable(f"{name} is JSON with no list of records, so no table: {_RECORDS}")
    wanted = next(iter(lists)) if len(lists) == 1 else options.sheet
    if wanted is None:
        longest = max(lists, key=lambda path: len(lists[path]))
        raise NoTable(
            f"{name} is JSON with {len(lists):,} lists of records ({first_few(map(repr, lists))}): "
            f"choose one, as with {option('sheet', longest)}, or save it in a file of its own"
        )
    if wanted not in lists:
        raise InputError(f"{name} has no list {wanted!r}: {suggest(wanted, lists)}")
    lines = as_lines(_rows(lists[wanted], name), name)
    return Sheet(name, lines, origin=Origin("JSON", wanted or None), separator="\t", unit="record")
