"""Sets up a virtual environment in .venv, and runs the demo, the tests or the benchmarks in it.

    python3 scripts/run.py demo|test|bench [arguments]

It needs nothing but Python 3.11 or later. `test` runs the quick tier, and `test --full` both.
"""

import hashlib
import os
import re
import subprocess
import sys
import threading
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
RESULTS = ROOT / "build" / "benchmarks.json"


def with_progress(command: list[object]) -> None:
    """Say every few seconds what pip is doing. All that it said is shown only if it fails."""
    start, lines = time.monotonic(), ["starting"]
    pip = subprocess.Popen(
        list(map(str, command)), cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )

    def listen() -> None:
        for line in pip.stdout:
            lines.append(line.decode(errors="replace").rstrip())

    (listener := threading.Thread(target=listen, daemon=True)).start()
    while listener.join(4) or listener.is_alive():
        fetched = [line.split()[1] for line in lines if line.startswith("Collecting ")]
        doing = "preparing"
        if any(line.startswith("Installing collected") for line in lines):
            doing = "unpacking the packages, which is the longest step"
        elif fetched:
            doing = f"fetching {re.split('[<>=!;~]', fetched[-1])[0]}, package {len(fetched)}"
        say(f"  {time.monotonic() - start:3.0f} s: {doing}")
    if pip.wait():
        sys.exit("\n".join([*lines[1:], "the installation failed; pip's own words are above"]))


def install(extra: str) -> None:
    """Once for each extra, and again when pyproject.toml changes."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:12]
    stamp = ENVIRONMENT / f"installed-{extra}-{digest}"
    if stamp.exists():
        return
    say("setting up .venv, which takes a minute or two, and is done only once")
    if not PYTHON.exists():
        say("  making the environment")
        venv.create(ENVIRONMENT, with_pip=True)
    # Compiling every module would double the wait, and most are never imported.
    pip = [PYTHON, "-m", "pip", "install", "--no-compile", "--editable"]
    with_progress([*pip, f".[{extra}]" if extra else "."])
    stamp.touch()
    say("  ready")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def python(*arguments: object, cwd: Path | None = None) -> None:
    if status := subprocess.call([PYTHON, *map(str, arguments)], cwd=cwd):
        sys.exit(status)


def main(task: str = "", *arguments: str) -> None:
    # The tests start hundreds of processes. Their bytecode is kept, but only inside .venv.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(ENVIRONMENT / "bytecode")
    if task == "demo":
        install("")
        folder = os.path.relpath(ROOT / "build" / "demo")  # a later --out takes its place
        python("-m", "fastperf", "demo", "--out", folder, *arguments)
    elif task == "test":
        install("test")
        # One more than the cores, since some tests wait for a browser, a signal or a child.
        workers = "-n", min(4, (os.cpu_count() or 1) + 1), "--dist", "worksteal"
        tier = () if "--full" in arguments else ("-m", "not full")  # a later -m takes its place
        rest = (each for each in arguments if each != "--full")
        python("-m", "pytest", "-q", *workers, *tier, *rest, cwd=ROOT)
    elif task == "bench":
        install("bench" if "--short" in arguments else "compilers")
        RESULTS.parent.mkdir(exist_ok=True)
        output = "--benchmark-quiet", "--benchmark-json", RESULTS
        python("-m", "pytest", "-q", "benchmarks", *output, *arguments, cwd=ROOT)
        python("-m", "benchmarks.ratios", RESULTS, cwd=ROOT)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
