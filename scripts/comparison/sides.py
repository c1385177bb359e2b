"""A commit or the working tree, and the outputs of its jobs.

A job's outputs are a folder of `status`, `stdout`, `stderr` and the `files` that it wrote, with a
`traceback` if it raised. A commit's are made aside and then renamed into the store, so any number
of runs may share one.
"""

import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from importlib.metadata import distributions
from pathlib import Path

from comparison.jobs import CannotCompare, Job

_WORKER = Path(__file__).with_name("worker.py")


def git(*arguments: str, cwd: Path | None = None) -> bytes:
    done = subprocess.run(["git", *arguments], cwd=cwd, capture_output=True)
    if done.returncode:
        raise CannotCompare(f"git {' '.join(arguments)}: {done.stderr.decode().strip()}")
    return done.stdout


def status_of(outputs: Path) -> int:
    return int((outputs / "status").read_text())


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _environment() -> str:
    """Another NumPy may give other numbers, so it gets other entries in the store."""
    versions = {f"{x.name} {x.version}" for x in distributions() if x.name != "fastperf"}
    return _digest((sys.version, sorted(versions), _WORKER.read_bytes()))


def _publish(made: Path, entry: Path) -> None:
    entry.parent.mkdir(parents=True, exist_ok=True)
    try:
        made.rename(entry)
    except OSError:
        if not entry.is_dir():  # or else another run got there first
            raise


class WorkingTree:
    """Its outputs are never reused."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self.name, self.tree, self.scratch = "the working tree", root, scratch

    def outputs(self, jobs: Sequence[Job]) -> list[Path]:
        return _run(self, jobs, _folders(self.scratch, jobs))


class Commit:
    def __init__(self, root: Path, scratch: Path, store: Path, revision: str) -> None:
        commit = git("rev-parse", "--verify", f"{revision}^{{commit}}", cwd=root).decode().strip()
        self.name, self.scratch = commit[:7], scratch
        self.tree, self.kept = store / commit / "tree", store / commit / _environment()
        if not self.tree.exists():
            exported = Path(tempfile.mkdtemp(dir=scratch))
            archive = git("archive", commit, "fastperf", cwd=root)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extraction_filter = getattr(tarfile, "data_filter", None)  # since 3.11.4
                files.extractall(exported)
            _publish(exported, self.tree)

    def outputs(self, jobs: Sequence[Job]) -> list[Path]:
        entries = [self.kept / _digest(job.fingerprint()) for job in jobs]
        missing = {x: job for x, job in zip(entries, jobs, strict=True) if not x.exists()}
        wanted = list(missing.values())
        made = dict(zip(missing, _folders(self.scratch, wanted), strict=True))
        try:
            _run(self, wanted, list(made.values()))
        finally:
            for entry, folder in made.items():
                # A signal, such as for want of memory, may say nothing about the commit.
                if (folder / "status").exists() and status_of(folder) >= 0:
                    _publish(folder, entry)
        return [entry if entry.exists() else made[entry] for entry in entries]


def _folders(scratch: Path, jobs: Sequence[Job]) -> list[Path]:
    parent = Path(tempfile.mkdtemp(dir=scratch))
    return [parent / str(number) for number in range(len(jobs))]


def _run(side: WorkingTree | Commit, jobs: Sequence[Job], folders: list[Path]) -> list[Path]:
    if not jobs:
        return folders
    print(f"running on {side.name}", file=sys.stderr, flush=True)
    orders = [
        {"name": job.name, "folder": str(x), "python": job.python, "arguments": job.arguments}
        for job, x in zip(jobs, folders, strict=True)
    ]
    # The path comes before any installed fastperf, and the rest makes all terminals alike.
    fixed = {"PYTHONPATH": str(side.tree), "PYTHONUTF8": "1", "COLUMNS": "140"}
    done = subprocess.run(
        [sys.executable, "-P", _WORKER, side.tree],
        input=json.dumps(orders).encode(),
        env=os.environ | fixed,
    )
    if done.returncode:
        raise CannotCompare(f"the jobs could not be run on {side.name}, for the reason above")
    return folders
