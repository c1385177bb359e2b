"""Prints a benchmark run as ratios beside their targets.

    python -m benchmarks.ratios RUN.json [--guard]

With --guard it fails on a clear regression: a ratio that misses its target by more than noise.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

NOISE = 1.6
"""Between runs on a shared machine, a ratio moves by up to about a third."""


class Row(NamedTuple):
    work: str
    ratio: float
    meaning: str
    least: float | None = None
    most: float | None = None

    def misses(self, margin: float = 1) -> bool:
        return self.ratio * margin < (self.least or 0) or self.ratio / margin > (self.most or 1e9)

    @property
    def target(self) -> str:
        return f"≥ {self.least:g}" if self.least else f"≤ {self.most:g}" if self.most else ""


def duration(seconds: float) -> str:
    scale, unit = (1e6, "µs") if seconds < 1e-4 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{seconds * scale:.3g} {unit}"


class Run:
    """Each contender's best time in each memory order."""

    def __init__(self, path: Path) -> None:
        self.record = json.loads(path.read_text())
        self.times: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
        self.values: dict[str, list[Any]] = defaultdict(list)
        for each in self.record["benchmarks"]:
            extra = each["extra_info"]
            orders, order = self.times[each["group"]][extra["contender"]], extra.get("order", "")
            orders[order] = min(orders.get(order, 1e9), each["stats"]["min"])
            self.values[each["group"]] += [extra["value"]] if "value" in extra else []

    def slower(self, case: str, who: str = "fastperf") -> float:
        return max(self.times[case][who].values())

    def peers(self, case: str) -> dict[str, float]:
        """Each in the order that suits it, the fastest first."""
        best = {who: min(x.values()) for who, x in self.times[case].items() if who != "fastperf"}
        return dict(sorted(best.items(), key=lambda item: item[1]))

    def speedup(self, case: str, work: str, least: float | None) -> Iterator[Row]:
        if case in self.times and (peers := self.peers(case)):
            (peer, theirs), ours = next(iter(peers.items())), self.slower(case)
            yield Row(
                work, theirs / ours, f"{peer} {duration(theirs)} / fastperf {duration(ours)}", least
            )

    def against(self, case: str, a: str, b: str, work: str, **target: float) -> Iterator[Row]:
        if case in self.times:
            top, bottom = self.slower(case, a), self.slower(case, b)
            yield Row(work, top / bottom, f"{a} {duration(top)} / {b} {duration(bottom)}", **target)


def rows(run: Run) -> Iterator[Row]:
    shapes = {240: "2,860 × 240", 5040: "2,860 × 5,040"}
    for case, work, outputs, targets in (
        ("five", "Headline five", 5, (12, 5)),
        ("sharpe", "Sharpe", 1, (5, 3)),
    ):
        for (periods, shape), least in zip(shapes.items(), targets, strict=True):
            yield from run.speedup(f"{case} {periods}", f"{work}, {shape}", least)
            if {f"writing {periods}", f"{case} {periods}"} <= run.times.keys():
                ours, floor = (
                    run.slower(f"{case} {periods}"),
                    run.slower(f"writing {periods}", f"{outputs} outputs"),
                )
                yield Row(
                    "… against only writing the outputs",
                    ours / floor,
                    f"{duration(ours)} / {duration(floor)}",
                )
    for periods, shape in shapes.items():
        for variant, work in (
            ("ragged", "Ragged, gaps, min_periods"),
            ("benchmark per fund", "A benchmark per fund"),
            ("arrow", "Arrow with nulls in, tidy Arrow out"),
        ):
            yield from run.against(
                f"variants {periods}", variant, "complete", f"{work}, {shape}", most=2
            )
    yield from run.against(
        "variants 240", "one thread", "two threads", "Two threads, monthly", least=1.6
    )
    yield from run.against("small", "fastperf", "numpy", "Sharpe of 36 values", most=2)
    for size in "series", "periods":
        yield from run.against("scaling", size, "base", f"Ten times the {size}", most=12)
    if peaks := run.values["memory"]:
        yield Row(
            "Peak memory", max(peaks), "rise / output, worst of C, Fortran and Arrow", most=1.15
        )
    yield from run.against("process", "fastperf", "polars", "`fastperf score` as a process", most=1)
    yield from run.against(
        "cartola", "fastperf", "pyarrow", "Ten years of cartolas to returns", most=1.5
    )
    for peak in run.values["cartola memory"]:
        yield Row("… its peak memory", peak, "GB", most=2)
    yield from run.against("rating", "pandas", "fastperf", "Rating 2,860 series", least=10)
    yield from run.against("rating", "history", "fastperf", "180 months of ratings", most=30)
    if "compile" in run.times:
        yield Row(
            "First compile of the headline five",
            run.slower("compile"),
            "seconds, whole process",
            most=20,
        )
    for found in run.values["cluster"]:
        meaning = "seconds; {data:.1f} GB of data, {cap:.1f} GB a worker, peak {peak:.2f} GB"
        yield Row("Dask, 286,000 × 1,260", found["seconds"], meaning.format(**found))
    yield from run.speedup("one series", "Sharpe of one series of 1,000,000", None)
    for case in (case for case in list(run.times) if case.startswith("each ")):
        for row in run.speedup(case, f"`{case.removeprefix('each ')}`, 2,860 × 240", 2):
            if "writing 240" in run.times:
                floor = run.slower(case) / run.slower("writing 240", "1 outputs")
                row = row._replace(meaning=f"{row.meaning}; {floor:.1f} × writing")
            yield row


def table(found: list[Row]) -> str:
    lines = ["| Work | Result | Target | From |", "|---|--:|---|---|"]
    for row in found:
        missed = " **missed**" if row.misses() else ""
        lines.append(f"| {row.work} | {row.ratio:.2f} | {row.target}{missed} | {row.meaning} |")
    return "\n".join(lines)


def main(path: str, *flags: str) -> int:
    found = list(rows(Run(Path(path))))
    print(table(found))
    failures = [row for row in found if row.misses(NOISE)] if "--guard" in flags else []
    for row in failures:
        print(f"regression: {row.work} is {row.ratio:.2f}, against {row.target}", file=sys.stderr)
    return 1 if failures or not found else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
