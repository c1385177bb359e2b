"""Sets up a virtual environment in .venv, and runs the demo, the tests or the benchmarks in it.

    python3 scripts/run.py demo|test|bench [arguments]

It needs nothing but Python 3.11 or later.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
RESULTS = ROOT / "build" / "benchmarks.json"


def install(extra: str) -> None:
    """Once for each extra, and again when pyproject.toml changes."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:12]
    stamp = ENVIRONMENT / f"installed-{extra}-{digest}"
    if not stamp.exists():
        print("installing into .venv", file=sys.stderr)
        if not PYTHON.exists():
            venv.create(ENVIRONMENT, with_pip=True)
        python(
            "-m",
            "pip",
            "install",
            "--quiet",
            "--editable",
            f".[{extra}]" if extra else ".",
            cwd=ROOT,
        )
        stamp.touch()


def python(*arguments: object, cwd: Path | None = None) -> None:
    if status := subprocess.call([PYTHON, *map(str, arguments)], cwd=cwd):
        sys.exit(status)


def main(task: str = "", *arguments: str) -> None:
    if task == "demo":
        install("")
        python("-m", "fastperf", "demo", *arguments)
    elif task == "test":
        install("test")
        python("-m", "pytest", "-q", "-n", "auto", "--maxprocesses", 4, *arguments, cwd=ROOT)
    elif task == "bench":
        install("bench")
        RESULTS.parent.mkdir(exist_ok=True)
        output = "--benchmark-quiet", "--benchmark-json", RESULTS
        python("-m", "pytest", "-q", "benchmarks", *output, *arguments, cwd=ROOT)
        python("-m", "benchmarks.ratios", RESULTS, cwd=ROOT)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
