"""Runs one side's jobs: `python worker.py TREE`, with the jobs as JSON on standard input.

The imports are paid for once. Each job then gets a fork of this process, so that it remembers
nothing of the jobs before it, and a crash is only that job's outcome.
"""

import json
import multiprocessing
import os
import runpy
import sys
import time
import traceback
import warnings
from pathlib import Path


def run(folder: Path, python: str, arguments: list[str]) -> None:
    for name, descriptor in ("stdout", 1), ("stderr", 2):
        with (folder / name).open("wb") as file:
            os.dup2(file.fileno(), descriptor)
    os.chdir(folder / "files")
    # Where in the source a warning or an exception arose is no part of the behaviour.
    warnings.formatwarning = lambda message, category, *_: f"{category.__name__}: {message}\n"
    try:
        exec(compile(python, "<job>", "exec"), {"__name__": "__main__"})
        if arguments:
            sys.argv = ["fastperf", *arguments]
            runpy.run_module("fastperf", run_name="__main__")
    except Exception as error:
        (folder / "traceback").write_text(traceback.format_exc())
        sys.exit(f"{type(error).__name__}: {error}")


def main(tree: Path) -> None:
    import fastperf

    if Path(fastperf.__file__).resolve().parent != tree.resolve() / "fastperf":
        sys.exit(f"fastperf was imported from {fastperf.__file__}, and not from {tree}")
    for name in fastperf.__all__:
        getattr(fastperf, name)
    processes = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    for job in json.load(sys.stdin):
        start, folder = time.monotonic(), Path(job["folder"])
        (folder / "files").mkdir(parents=True)
        process = processes.Process(target=run, args=(folder, job["python"], job["arguments"]))
        process.start()
        process.join()
        (folder / "status").write_text(str(process.exitcode))
        print(f"{time.monotonic() - start:6.1f} s  {job['name']}", file=sys.stderr, flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
