"""Prints a benchmark run as ratios beside their targets.

    python -m benchmarks.ratios RUN.json [--guard]

With --guard it fails on a clear regression: a ratio worse than `baseline.json` by more than
noise. With --record it makes this run the baseline.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

BASELINE = Path(__file__).with_name("baseline.json")
NOISE = 2.0
"""On a shared machine, the same ratio can differ by half between runs."""
SHAPES = {240: "2,860 × 240", 5040: "2,860 × 5,040"}


class Row(NamedTuple):
    work: str
    ratio: float
    meaning: str
    least: float | None = None
    most: float | None = None

    @property
    def target(self) -> str:
        text = f"≥ {self.least:g}" if self.least else f"≤ {self.most:g}" if self.most else ""
        met = (self.least or 0) <= self.ratio <= (self.most or self.ratio)
        return text if met else f"{text}, **missed**"

    def regressed(self, baseline: float) -> bool:
        return self.ratio * NOISE < baseline if self.least else self.ratio > baseline * NOISE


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

    def speedup(self, case: str, work: str, least: float | None = None) -> Iterator[Row]:
        if case in self.times and self.peers(case):
            (peer, theirs), ours = (
                next(iter(self.peers(case).items())),
                self.slower(case),
            )
            meaning = f"{peer} {duration(theirs)} / {duration(ours)}"
            yield Row(work, theirs / ours, meaning, least)

    def against(self, case: str, a: str, b: str, work: str, **target: float) -> Iterator[Row]:
        if case in self.times:
            top, bottom = self.slower(case, a), self.slower(case, b)
            yield Row(work, top / bottom, f"{a} {duration(top)} / {b} {duration(bottom)}", **target)

    def over_writing(
        self, rows: Iterator[Row], case: str, periods: int, outputs: int
    ) -> Iterator[Row]:
        for row in rows:
            if f"writing {periods}" in self.times:
                floor = self.slower(case) / self.slower(f"writing {periods}", f"{outputs} outputs")
                row = row._replace(meaning=f"{row.meaning}; {floor:.1f} × writing")
            yield row


def headline_rows(run: Run) -> Iterator[Row]:
    for name, work, outputs, targets in (
        ("five", "Headline five", 5, (12, 5)),
        ("sharpe", "Sharpe", 1, (5, 3)),
    ):
        for (periods, shape), least in zip(SHAPES.items(), targets, strict=True):
            case = f"{name} {periods}"
            yield from run.over_writing(
                run.speedup(case, f"{work}, {shape}", least), case, periods, outputs
            )


def _variant_rows(run: Run) -> Iterator[Row]:
    variants = {
        "ragged": "Ragged, gaps, min_periods",
        "benchmark per fund": "A benchmark per fund",
        "arrow": "Arrow with nulls in, tidy Arrow out",
        "arrow again": "The same Arrow table again",
    }
    for variant, work in variants.items():
        for periods, shape in SHAPES.items():
            yield from run.against(
                f"variants {periods}", variant, "complete", f"{work}, {shape}", most=2
            )
    yield from run.against(
        "variants 240", "one thread", "two threads", "Two threads, monthly", least=1.6
    )
    yield from run.against("small", "fastperf", "numpy", "Sharpe of 36 values", most=2)
    for size in "series", "periods":
        yield from run.against("scaling", size, "base", f"Ten times the {size}", most=12)
    yield from run.speedup("one series", "Sharpe of one series of 1,000,000")


def _job_rows(run: Run) -> Iterator[Row]:
    if peaks := run.values["memory"]:
        yield Row("Peak memory", max(peaks), "rise / output; worst of C, Fortran, Arrow", most=1.15)
    yield from run.against(
        "process", "fastperf", "polars", "`fastperf score`, whole process", most=1
    )
    yield from run.against("cartola", "fastperf", "pyarrow", "Ten years of cartolas", most=1.5)
    for peak in run.values["cartola memory"]:
        yield Row("Its peak memory", peak, "GB", most=2)
    yield from run.against("rating", "pandas", "first call", "Rating 2,860 series", least=10)
    yield from run.against("rating", "pandas", "fastperf", "With the same funds again", least=10)
    yield from run.against("rating", "history", "fastperf", "180 months of ratings", most=30)
    if "compile" in run.times:
        yield Row("First compile, headline five", run.slower("compile"), "seconds", most=20)
    for found in run.values["cluster"]:
        meaning = "seconds; {data:.1f} GB of data, {cap:.1f} GB a worker, peak {peak:.2f} GB"
        yield Row("Dask, 286,000 × 1,260", found["seconds"], meaning.format(**found))


def rows(run: Run) -> Iterator[Row]:
    yield from headline_rows(run)
    yield from _variant_rows(run)
    yield from _job_rows(run)
    for case in [case for case in run.times if case.startswith("each ")]:
        work = f"`{case.removeprefix('each ')}`, {SHAPES[240]}"
        yield from run.over_writing(run.speedup(case, work, 2), case, 240, 1)


def table(found: list[Row]) -> str:
    lines = [f"| {row.work} | {row.ratio:.2f} | {row.target} | {row.meaning} |" for row in found]
    return "\n".join(["| Work | Result | Target | From |", "|---|--:|---|---|", *lines])


def regressions(found: list[Row], baseline: dict[str, float]) -> Iterator[str]:
    by_work = {row.work: row for row in found}
    for work, usual in baseline.items():
        if work not in by_work:
            yield f"{work} was not measured"
        elif by_work[work].regressed(usual):
            yield f"{work} is {by_work[work].ratio:.2f}, and the baseline {usual:.2f}"


def main(path: str, *flags: str) -> int:
    found = list(rows(Run(Path(path))))
    print(table(found))
    if "--record" in flags:
        guarded = {row.work: round(row.ratio, 2) for row in found if row.least or row.most}
        BASELINE.write_text(json.dumps(guarded, indent=2, ensure_ascii=False) + "\n", "utf-8")
    baseline = json.loads(BASELINE.read_text("utf-8")) if "--guard" in flags else {}
    failures = list(regressions(found, baseline))
    for failure in failures:
        print(f"regression: {failure}", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
