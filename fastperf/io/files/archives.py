"""Zip and gzip. Members are unpacked one at a time, in memory, once their sizes are known."""

import gzip
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from fastperf.io.files.sources import ENDINGS, InputFile, is_listed
from fastperf.messages.errors import InputError
from fastperf.support import is_interruption

MOST_MEMBERS = 1_000
MOST_MEMBER_BYTES = 2**30
MOST_BYTES = 4 * 2**30
DEEPEST = 2
ZIP, GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_WORKBOOK_PARTS = ("xl/", "[Content_Types].xml", "mimetype")
_CHUNK = 2**22


@contextmanager
def damage(name: str, kind: str) -> Iterator[None]:
    """Other people's readers fail in many ways, and all mean the same to a user."""
    try:
        yield
    except BaseException as error:
        if isinstance(error, InputError | MemoryError | GeneratorExit) or is_interruption(error):
            raise
        reason = str(error).partition("\n")[0][:80] or type(error).__name__
        raise InputError(
            f"{name} is not a readable {kind} ({reason}): save or download it again"
        ) from None


def _over(name: str, limit: str) -> InputError:
    return InputError(f"{name} is over the limit of {limit} for an archive: unpack it first")


def unpacked(stream: IO[bytes] | gzip.GzipFile, size: int) -> bytes:
    """In steps, so that a member that lies about its size takes no more than it declared."""
    return b"".join(stream.read(min(_CHUNK, size + 1 - at)) for at in range(0, size + 1, _CHUNK))


def _gzip_size(source: InputFile) -> int:
    """The trailer knows only the last member's size, modulo 4 GB, so the rest takes a count."""
    size = 0
    with source.open() as file, gzip.open(file) as stream:
        while size <= MOST_MEMBER_BYTES and (chunk := stream.read(_CHUNK)):
            size += len(chunk)
    return size


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in {*ENDINGS, ".xml", ".dat", ""}


class Unpacking:
    """The files in one download. The limits hold for all its levels together."""

    def __init__(self) -> None:
        self.bytes = self.members = 0
        self.left_out: list[str] = []

    def _claim(self, name: str, sizes: list[int], depth: int) -> None:
        self.bytes += sum(sizes)
        if depth >= DEEPEST:
            raise _over(name, f"{DEEPEST} levels of nesting")
        if self.bytes > MOST_BYTES or max(sizes, default=0) > MOST_MEMBER_BYTES:
            raise _over(name, f"{MOST_MEMBER_BYTES >> 30} GB a file and {MOST_BYTES >> 30} in all")

    def _gzip(self, source: InputFile, depth: int) -> Iterator[InputFile]:
        with damage(source.name, "archive"):
            self._claim(source.name, [size := _gzip_size(source)], depth)
            with source.open() as file, gzip.open(file) as stream:
                content = unpacked(stream, size)
        path = source.path.with_suffix("") if source.path.suffix.lower() == ".gz" else source.path
        yield from self.files(InputFile(source.name, path, content), depth + 1)

    def _zip(self, source: InputFile, archive: zipfile.ZipFile, depth: int) -> Iterator[InputFile]:
        entries = [
            each
            for each in archive.infolist()
            if not each.is_dir() and is_listed(Path(each.filename).name)
        ]
        self.members += len(entries)  # not its folders, nor the hidden twin that a Mac gives each
        if self.members > MOST_MEMBERS:
            raise _over(source.name, f"{MOST_MEMBERS:,} files")
        self.left_out += [x.filename for x in entries if not _is_table(Path(x.filename))]
        entries = [each for each in entries if _is_table(Path(each.filename))]
        self._claim(source.name, [each.file_size for each in entries], depth)
        if any(each.flag_bits & 1 for each in entries):
            raise InputError(f"{source.name} is protected by a password: unpack it first")
        # Python bounds what it inflates at a time, but not what other methods unpack.
        if {each.compress_type for each in entries} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError(f"{source.name} is packed by an unusual method: unpack it first")
        for entry in sorted(entries, key=lambda each: each.filename):
            with damage(source.name, "archive"), archive.open(entry) as stream:
                content = unpacked(stream, entry.file_size)
            name = f"{source.name} ({' '.join(entry.filename.split())})"
            yield from self.files(InputFile(name, Path(entry.filename), content), depth + 1)

    def files(self, source: InputFile, depth: int = 0) -> Iterator[InputFile]:
        """The source itself, unless it is an archive."""
        start = source.read(4)
        if start.startswith(GZIP):
            yield from self._gzip(source, depth)
        elif not start.startswith(ZIP):
            yield source
        else:
            with source.open() as file:
                with damage(source.name, "workbook or archive"):
                    archive = zipfile.ZipFile(file)
                if any(name.startswith(_WORKBOOK_PARTS) for name in archive.namelist()):
                    yield source
                else:
                    yield from self._zip(source, archive, depth)
