"""What is run on both sides: the jobs of a TOML file, or those of a bare folder."""

import glob
import os
import shlex
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

DEMO_JOBS = Path(__file__).with_name("demo.toml")
_DATA = "{data}"


class CannotCompare(Exception):
    """The comparison itself went wrong, which is not the same as finding a difference."""


@dataclass(frozen=True)
class Job:
    name: str
    arguments: tuple[str, ...] = ()
    """Of the `fastperf` command."""
    python: str = ""
    """A program that runs first, in the same folder."""
    inputs: tuple[Path, ...] = ()
    varies: str = ""
    """A regular expression for printed text that no two runs share, such as a time."""

    def fingerprint(self) -> object:
        """All that decides its outputs, apart from the code."""
        stats = [(str(x), x.stat()) for path in self.inputs for x in _files_in(path)]
        return self.arguments, self.python, [(x, s.st_size, s.st_mtime_ns) for x, s in stats]


DEMO = Job("demo/itself", ("demo", "--out", "demo"), varies=r"(?<=took )[\d.,]+ \w+")


def _files_in(path: Path) -> list[Path]:
    return [x for x in (sorted(path.rglob("*")) if path.is_dir() else [path]) if x.is_file()]


def _expanded(word: str, folder: Path) -> list[str]:
    if word.startswith(f"{_DATA}/") and glob.has_magic(word):
        if not (found := sorted(folder.glob(word.removeprefix(f"{_DATA}/")))):
            raise CannotCompare(f"no file in {folder} matches {word}")
        return list(map(str, found))
    return [word.replace(_DATA, str(folder))]


def _named_inputs(arguments: list[str], folder: Path) -> Iterator[Path]:
    """They may be inside an argument, as in USD=FILE and FILE:COLUMN."""
    for argument in arguments:
        _, found, rest = argument.partition(str(folder))
        if found:
            path = Path(found + rest)
            yield path if path.exists() else Path(found + rest.rsplit(":", 1)[0])


def listed_jobs(file: Path, folder: Path | None = None) -> list[Job]:
    try:
        listing = tomllib.loads(file.read_text("utf-8"))
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise CannotCompare(f"cannot read the jobs in {file}: {error}") from None
    if not listing.get("jobs"):
        raise CannotCompare(f"{file} has no [jobs] table; {DEMO_JOBS} is an example")
    folder = folder or (file.parent / listing.get("folder", ".")).resolve()
    jobs = []
    for name, given in listing["jobs"].items():
        entry = {"run": given} if isinstance(given, str) else given
        if not (isinstance(entry, dict) and entry and entry.keys() <= {"run", "python", "varies"}):
            raise CannotCompare(
                f"{file}: make {name} a command line, or a table of run, python and varies"
            )
        words = shlex.split(entry.get("run", ""))
        arguments = [x for word in words for x in _expanded(word, folder)]
        python = entry.get("python", "")
        # There is no telling which files a program reads.
        inputs = (folder,) if _DATA in python else tuple(_named_inputs(arguments, folder))
        python = python.replace(_DATA, folder.as_posix())
        jobs.append(Job(name, tuple(arguments), python, inputs, entry.get("varies", "")))
    return jobs


def folder_jobs(folder: Path) -> list[Job]:
    """Every file is tried, whatever it is: a refusal is an output too."""
    folder = folder.resolve()
    files = [x for x in _files_in(folder) if os.access(x, os.R_OK)]
    if not (folder.is_dir() and files):
        raise CannotCompare(f"--data takes a folder with files in it, which {folder} is not")
    commands = {
        "inspect": ("inspect", "--all"),
        "score": ("score", "--out", "scores.csv"),
        # Most files do not say what their numbers are, and are refused until told.
        "score-nav": ("score", "--values", "nav", "--out", "scores.csv"),
    }
    return [
        Job(f"{x.relative_to(folder.parent).as_posix()}/{name}", (*command, str(x)), inputs=(x,))
        for x in files
        for name, command in commands.items()
    ]
