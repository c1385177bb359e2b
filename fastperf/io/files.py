"""Stage 1: a path becomes the bytes of one or more files."""

import gzip
import io
import os
import re
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, BinaryIO

import pyarrow as pa

from fastperf.messages.errors import InputError, first_few
from fastperf.support import is_interruption

MOST_BYTES = 16 * 2**30
MAY_BE_STRAY = {".zip", ".gz", ".json", ".jsonl", ".ndjson"}
"""Beside other tables in a folder, such files often hold something else."""
ENDINGS = MAY_BE_STRAY | set(
    ".csv .tsv .txt .xlsx .xlsm .xlsb .xls .ods .parquet .pq .arrow .feather".split()
)

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class InputFile:
    name: str
    """What messages call it."""
    path: Path
    """Inside its archive, if it has one. Nothing is ever written there."""
    content: Path | bytes

    @classmethod
    def of(cls, path: Path) -> "InputFile":
        if not path.is_file():  # a pipe can be read only once
            return cls(str(path), path, path.read_bytes())
        if path.stat().st_size > MOST_BYTES:
            raise InputError(
                f"{path} is over the limit of {MOST_BYTES >> 30} GB for one file: split it"
            )
        return cls(str(path), path, path)

    @property
    def stem(self) -> str:
        """Names a series that its file does not. A browser numbers its repeated downloads."""
        return re.sub(r" ?\(\d+\)$", "", self.path.stem)

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    def open(self) -> BinaryIO:
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        return self.content.open("rb")

    def open_for_arrow(self) -> pa.NativeFile:
        """Arrow's threads read it without Python."""
        if isinstance(self.content, bytes):
            return pa.BufferReader(self.content)
        return pa.OSFile(str(self.content))

    def read(self, most: int = -1) -> bytes:
        with self.open() as file:
            return file.read(most)


@contextmanager
def accessing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_interruption(error):
            raise
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from None


def is_listed(name: str) -> bool:
    """Not hidden, and not the lock of an open workbook."""
    return name[:1] not in ".~"


def _is_litter(path: Path) -> bool:
    """What a system leaves beside a user's files. It alone is passed over in silence."""
    is_twin = path.name.startswith(("._", "~$"))
    return is_twin or not (is_listed(path.name) or path.suffix.lower() in ENDINGS)


def passed_over(folder: Path, read: Collection[Path]) -> list[str]:
    others = (x for x in sorted(folder.iterdir()) if x not in read and not _is_litter(x))
    return [x.name + "/" * x.is_dir() for x in others]


def paths_of(paths: PathLike | Sequence[PathLike]) -> list[Path]:
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not isinstance(given, Sequence) or not all(isinstance(x, str | os.PathLike) for x in given):
        raise TypeError(
            f"paths is a {type(paths).__name__}: pass a file, a folder or a list of them"
        )
    return list(map(Path, given))


def files_of(paths: PathLike | Sequence[PathLike]) -> list[Path]:
    """The named files, and the tables directly inside the named folders."""
    files: list[Path] = []
    for path in paths_of(paths):
        if path.is_dir():
            inside = [x for x in sorted(path.iterdir()) if x.is_file() and is_listed(x.name)]
            inside = [each for each in inside if each.suffix.lower() in ENDINGS]
            if not inside:
                raise InputError(
                    f"{path} holds no tables: expected files ending "
                    f"{first_few(sorted(ENDINGS), len(ENDINGS))}"
                )
            files += inside
        elif path.exists():
            files.append(path)
        else:
            raise InputError(f"{path} does not exist: check the name and the folder")
    if not files:
        raise InputError("paths is empty: name at least one file")
    return list(dict.fromkeys(files))


# Zip and gzip. Members are unpacked one at a time, in memory, once their sizes are known.

MOST_MEMBERS = 1_000  # this limit and the next three stop a zip bomb
MOST_MEMBER_BYTES = 2**30
MOST_UNPACKED_BYTES = 4 * 2**30
DEEPEST = 2  # a gzip inside a zip, and no further
ZIP, GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_WORKBOOK_PARTS = ("xl/", "[Content_Types].xml", "mimetype")
_ENCRYPTED = 1  # a bit of a zip entry's flags
_CHUNK = 2**22


@contextmanager
def reporting_damage(name: str, kind: str) -> Iterator[None]:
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
    return is_listed(path.name) and path.suffix.lower() in {*ENDINGS, ".xml", ".dat", ""}


class Unpacking:
    """The files in one download. The limits hold for all its levels together."""

    def __init__(self) -> None:
        self.bytes = self.members = 0
        self.left_out: list[str] = []

    def _check_limits(self, name: str, sizes: list[int], depth: int) -> None:
        self.bytes += sum(sizes)
        if depth >= DEEPEST:
            raise _over(name, f"{DEEPEST} levels of nesting")
        if self.bytes > MOST_UNPACKED_BYTES or max(sizes, default=0) > MOST_MEMBER_BYTES:
            raise _over(
                name, f"{MOST_MEMBER_BYTES >> 30} GB a file and {MOST_UNPACKED_BYTES >> 30} in all"
            )

    def _gzip(self, source: InputFile, depth: int) -> Iterator[InputFile]:
        with reporting_damage(source.name, "archive"):
            self._check_limits(source.name, [size := _gzip_size(source)], depth)
            with source.open() as file, gzip.open(file) as stream:
                content = unpacked(stream, size)
        path = source.path.with_suffix("") if source.path.suffix.lower() == ".gz" else source.path
        yield from self.files(InputFile(source.name, path, content), depth + 1)

    def _zip(self, source: InputFile, archive: zipfile.ZipFile, depth: int) -> Iterator[InputFile]:
        entries = [
            each
            for each in archive.infolist()
            if not each.is_dir() and not _is_litter(Path(each.filename))
        ]
        self.members += len(entries)  # not its folders, nor the hidden twin that a Mac gives each
        if self.members > MOST_MEMBERS:
            raise _over(source.name, f"{MOST_MEMBERS:,} files")
        self.left_out += [x.filename for x in entries if not _is_table(Path(x.filename))]
        entries = [each for each in entries if _is_table(Path(each.filename))]
        self._check_limits(source.name, [each.file_size for each in entries], depth)
        if any(each.flag_bits & _ENCRYPTED for each in entries):
            raise InputError(f"{source.name} is protected by a password: unpack it first")
        # Python bounds what it inflates at a time, but not what other methods unpack.
        if {each.compress_type for each in entries} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError(f"{source.name} is packed by an unusual method: unpack it first")
        for entry in sorted(entries, key=lambda each: each.filename):
            with reporting_damage(source.name, "archive"), archive.open(entry) as stream:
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
                with reporting_damage(source.name, "workbook or archive"):
                    archive = zipfile.ZipFile(file)
                if any(name.startswith(_WORKBOOK_PARTS) for name in archive.namelist()):
                    yield source
                else:
                    yield from self._zip(source, archive, depth)


# What is passed on to other people names files without their folders.


def without_folders(paths: Iterable[Path]) -> Callable[[str], str]:
    folders = {f"{path.parent}{os.sep}" for path in paths if path.parent.name}
    longest_first = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w./\\-])(?:\.[/\\])?(?:{longest_first})" if folders else r"(?!)")
    return lambda text: pattern.sub("", text)
