"""Fails if a short run is clearly slower than the baseline for its instruction set and processor.

python -m benchmarks.guard RUN.json...             # a row must be slow in all of the runs
python -m benchmarks.guard --record RUN.json...    # each row's upper quartile is the baseline

It prints the tests behind the slow rows, which `bench --only FILE` times again.
"""

import json
import sys
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from benchmarks import ratios

BASELINES = Path(__file__).with_name("baselines")
NOISE = 1.35
"""On a shared machine, a row or two is this far out in most runs, and seldom the same one."""
OTHER_PROCESSOR = 1.75
"""Where the baseline is from another model of processor, peers and kernels do not gain alike."""


def rows(run: ratios.Run) -> list[ratios.Row]:
    sections = *ratios.BESIDE_PEERS, *ratios.BESIDE_OURSELVES
    return [row for section in sections for row in section(run)]


def costs(run: ratios.Run) -> dict[str, float]:
    return {row.work: row.cost for row in rows(run)}


def tests_behind(run: ratios.Run, works: Collection[str]) -> list[str]:
    cases = {row.case for row in rows(run) if row.work in works}
    return [each["fullname"] for each in run.record["benchmarks"] if each["group"] in cases]


def processor(run: ratios.Run) -> str:
    cpu = run.record["machine_info"]["cpu"]
    return f"{cpu.get('brand_raw')}, family {cpu.get('family')}, model {cpu.get('model')}"


def limits(baselines: dict[str, dict[str, float]], model: str) -> tuple[dict[str, float], float]:
    """A model with no baseline of its own takes each row's highest, where all have the row."""
    if model in baselines:
        return baselines[model], NOISE
    first, *_ = every = baselines.values()
    shared = [work for work in first if all(work in each for each in every)]
    return {work: max(each[work] for each in every) for work in shared}, OTHER_PROCESSOR


def regressions(
    runs: list[dict[str, float]], usual: dict[str, float], allowed: float
) -> Iterator[tuple[str, str]]:
    for work, cost in usual.items():
        found = [run[work] for run in runs if work in run]
        if not found:
            yield work, "was not measured"
        elif min(found) > allowed * cost:
            yield work, f"takes {min(found) / cost:.2f} times as long as in the baseline"


def main(*arguments: str) -> int:
    runs = [ratios.Run(Path(each)) for each in arguments if each != "--record"]
    instructions, found = runs[0].record["machine_info"]["instruction_set"], list(map(costs, runs))
    path = BASELINES / f"{instructions}.json"
    baselines = json.loads(path.read_text("utf-8")) if path.exists() else {}
    if "--record" in arguments:
        # Busy neighbours slow some peers more than fastperf, so a row has more than one usual cost.
        upper = {work: np.quantile([run[work] for run in found], 0.75) for work in found[0]}
        baselines[processor(runs[0])] = {work: float(f"{x:.3g}") for work, x in upper.items()}
        path.write_text(json.dumps(baselines, indent=2, ensure_ascii=False) + "\n", "utf-8")
        return 0
    if not baselines:
        print(f"there is no baseline for {instructions}: make one with --record", file=sys.stderr)
        return 1
    failures = dict(regressions(found, *limits(baselines, processor(runs[0]))))
    for work, failure in failures.items():
        print(f"regression: {work} {failure}", file=sys.stderr)
    print(*tests_behind(runs[0], failures), sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
