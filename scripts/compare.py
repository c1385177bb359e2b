"""Compares the outputs of two commits, on the synthetic demo and on any folders of real files.

    python scripts/compare.py OLD [NEW] [--data FOLDER]... [--jobs FILE] [--only PATTERN]

Run it inside the repository. Each job's exit status, printed text, tables, metadata and report
data are compared. It exits with 0 if all is the same or only columns and keys were added, with 1
if anything else differs, and with 2 if it could not compare.

A jobs file is TOML. Each job runs in an empty folder, and all that it writes there is compared:

    folder = "prices"  # what {data} stands for, from this file's own folder
    [jobs]
    stars = "rate {data}/nav-*.csv --values nav --out stars.csv --report stars.html"
    library.python = "import fastperf as fp; print(fp.read('{data}/rf.csv'))"
"""

import argparse
import os
import re
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

from comparison.differences import Difference, Differences, Kind
from comparison.jobs import DEMO, DEMO_JOBS, CannotCompare, Job, folder_jobs, listed_jobs
from comparison.sides import Commit, WorkingTree, git, status_of

_MOST_PLACES = 30


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = made.add_argument
    add("old", metavar="OLD", help="a commit")
    add("new", metavar="NEW", nargs="?", help="a commit (default: the working tree)")
    paths = {"type": Path, "action": "append", "default": []}
    add("--data", metavar="FOLDER", help="inspect and score each file in it", **paths)
    add("--jobs", metavar="FILE", help="run its named command lines", **paths)
    add("--only", metavar="PATTERN", default="", help="a regular expression for the jobs' names")
    add("--list", action="store_true", help="list the jobs, and compare nothing")
    add(
        "--tolerance",
        type=float,
        default=0.0,
        help="for numbers in files: relative, but absolute for those under 1 (default: exact)",
    )
    add(
        "--examples",
        metavar="N",
        type=int,
        default=3,
        help="to show, for as many places (default: 3)",
    )
    add("--keep", metavar="FOLDER", type=Path, help="copy there the outputs of jobs that differ")
    add(
        "--store",
        metavar="FOLDER",
        type=Path,
        default=os.environ.get("FASTPERF_COMPARE_STORE"),
        help="where commits' outputs are kept (default: FASTPERF_COMPARE_STORE, or build/compared)",
    )
    return made


def chosen_jobs(given: argparse.Namespace, old: Commit) -> list[Job]:
    def chosen(jobs: list[Job]) -> list[Job]:
        return [job for job in jobs if re.search(given.only, job.name)]

    others = [job for file in given.jobs for job in listed_jobs(file)]
    others += [job for folder in given.data for job in folder_jobs(folder)]
    on_demo = chosen(listed_jobs(DEMO_JOBS))
    if on_demo and not given.list:
        # Both sides read the files that the old one made, so that their inputs are the same.
        (made,) = old.outputs([DEMO])
        if status_of(made):
            raise CannotCompare(f"the demo fails on {old.name}:\n{(made / 'stderr').read_text()}")
        on_demo = chosen(listed_jobs(DEMO_JOBS, made / "files" / "demo"))
    if not (jobs := chosen([DEMO]) + on_demo + chosen(others)):
        raise CannotCompare(f"no job's name matches {given.only!r}; --list shows them")
    return jobs


def show(job: Job, status: int, found: list[Difference], most: int) -> None:
    """A job that fails alike on both sides checks little, so its status is always shown."""
    kinds = [kind for kind in Kind if any(x.kind is kind for x in found)]
    print(f"{job.name}: {', '.join(kinds) or 'same'}{f' (exit status {status})' if status else ''}")
    for kind in kinds:
        places = [x for x in found if x.kind is kind]
        for at, x in enumerate(places[:_MOST_PLACES]):
            largest = f", the largest by {x.largest:.3g}" if x.largest else ""
            print(f"  {kind}: {x.count:,} in {x.where}{largest}")
            for example in x.examples if at < most else ():
                print(f"      {example}")
        if rest := places[_MOST_PLACES:]:
            count = sum(x.count for x in rest)
            print(f"  {kind}: {count:,} in {len(rest)} more places")


def keep(folder: Path, job: Job, old: Path, new: Path) -> None:
    for side, outputs in ("old", old), ("new", new):
        copy = Path(folder, re.sub(r"[^\w-]", "-", job.name), side)
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(outputs, copy)


def compare(given: argparse.Namespace, root: Path, store: Path, scratch: Path) -> int:
    old = Commit(root, scratch, store, given.old)
    new = Commit(root, scratch, store, given.new) if given.new else WorkingTree(root, scratch)
    jobs = chosen_jobs(given, old)
    if given.list:
        print(*(job.name for job in jobs), sep="\n")
        return 0
    counts, jobs_with, same = Counter[Kind](), Counter[Kind](), 0
    for job, before, after in zip(jobs, old.outputs(jobs), new.outputs(jobs), strict=True):
        differences = Differences(given.tolerance, given.examples)
        differences.job(before, after, job.varies)
        found = list(differences.found.values())
        show(job, status_of(after), found, given.examples)
        same += not found
        jobs_with.update({x.kind for x in found})
        for x in found:
            counts[x.kind] += x.count
        if found and given.keep:
            keep(given.keep, job, before, after)
    print(f"\n{old.name} -> {new.name}: {same} of {len(jobs)} jobs are the same")
    for kind in filter(counts.get, Kind):
        print(f"  {kind}: {counts[kind]:,}, in {jobs_with[kind]} of the jobs")
    return int(any(kind is not Kind.ADDED for kind in counts))


def main(arguments: list[str] | None = None) -> int:
    given = parser().parse_intermixed_args(arguments)
    try:
        if not 0 <= given.tolerance < 1 or given.examples < 0:
            raise CannotCompare("--tolerance must be from 0 to under 1, and --examples 0 or more")
        root = Path(git("rev-parse", "--show-toplevel").decode().strip())
        store = (given.store or root / "build" / "compared").resolve()
        store.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="running-", dir=store) as scratch:
            return compare(given, root, store, Path(scratch))
    except re.error as error:
        print(f"error: {error.pattern!r} is no regular expression: {error}", file=sys.stderr)
    except (CannotCompare, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
