"""`InputFile`: the bytes of one file, on the disk or out of an archive."""

import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from fastperf.messages.errors import InputError, some
from fastperf.support import is_interruption

MOST_BYTES = 16 * 2**30
MAY_BE_STRAY = {".zip", ".gz", ".json", ".jsonl"}
"""Beside other tables in a folder, such files often hold something else."""
ENDINGS = MAY_BE_STRAY | set(
    ".csv .tsv .txt .xlsx .xlsm .xls .ods .parquet .arrow .feather".split()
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
                    f"{path} holds no tables: expected files ending {some(sorted(ENDINGS), 12)}"
                )
            files += inside
        elif path.exists():
            files.append(path)
        else:
            raise InputError(f"{path} does not exist: check the name and the folder")
    if not files:
        raise InputError("paths is empty: name at least one file")
    return list(dict.fromkeys(files))
