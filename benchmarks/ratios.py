"""A benchmark run as tables of medians, each beside its strongest peer.

python -m benchmarks.ratios RUN.json
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

SHAPES = {240: "2,860 × 240", 5040: "2,860 × 5,040"}


class Row(NamedTuple):
    case: str
    work: str
    ours: float
    other: str
    theirs: float
    unit: str = "s"

    @property
    def cost(self) -> float:
        return self.ours / self.theirs


def amount(value: float, unit: str = "s") -> str:
    if unit == "B":
        return f"{value / 1e6:,.0f} MB"
    scale, unit = (1e6, "µs") if value < 1e-3 else (1e3, "ms") if value < 1 else (1, "s")
    return f"{value * scale:.3g} {unit}"


class Run:
    """Each contender's median time in each memory order: the median of those of its turns."""

    def __init__(self, path: Path) -> None:
        self.record = json.loads(path.read_text())
        self.turns: dict[str, Any] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
        self.values: dict[tuple[str, str], Any] = {}
        for each in self.record["benchmarks"]:
            case, extra = each["group"], each["extra_info"]
            seconds = each["stats"]["median"] / extra.get("share", 1)
            self.turns[case][extra["contender"]][extra.get("order")].append(seconds)
            if "value" in extra:
                self.values[case, extra["contender"]] = extra["value"]

    def times(self, case: str, who: str) -> list[float]:
        return list(map(median, self.turns[case].get(who, {}).values()))

    def peers(self, case: str) -> dict[str, float]:
        """Each in the order that suits it, the fastest first."""
        best = {who: min(self.times(case, who)) for who in self.turns[case] if who != "fastperf"}
        return dict(sorted(best.items(), key=lambda item: item[1]))

    def beside(
        self, case: str, work: str, other: str | None = None, who: str = "fastperf"
    ) -> Iterator[Row]:
        """In our slower memory order, beside `other` or else the fastest peer."""
        if self.turns[case].get(who) and self.turns[case].get(other or who) and self.peers(case):
            other = other or next(iter(self.peers(case)))
            yield Row(case, work, max(self.times(case, who)), other, min(self.times(case, other)))

    def sizes(self, case: str, work: str, other: str, who: str = "fastperf") -> Iterator[Row]:
        if (case, who) in self.values:
            yield Row(case, work, self.values[case, who], other, self.values[case, other], "B")


def matrices(run: Run) -> Iterator[Row]:
    for name, work in ("five", "Headline five"), ("sharpe", "Sharpe"):
        for periods, shape in SHAPES.items():
            yield from run.beside(f"{name} {periods}", f"{work}, {shape}")
    yield from run.beside("whole sample", f"Whole-sample Sharpe, {SHAPES[240]}")


def compilers(run: Run) -> Iterator[Row]:
    for periods, shape in SHAPES.items():
        case, peers = f"five {periods}", run.peers(f"five {periods}")
        compiled = [who for who in peers if who.startswith(("JAX", "KunQuant"))]
        libraries = [who for who in peers if who not in compiled]
        for who in [*compiled, *libraries[:1]] if compiled else ():
            yield from run.beside(case, shape, who)
        if floor := run.times(f"floor {periods}", "floor"):
            yield Row(
                case, shape, max(run.times(case, "fastperf")), "Only filling the results", floor[0]
            )


def long_tables(run: Run) -> Iterator[Row]:
    yield from run.beside("long series", "Sorted by series")
    yield from run.beside("long ragged", "Sorted by series, which start late and end early")
    yield from run.beside("long date", "Sorted by date")


def _uneven(run: Run, universe: str) -> Iterator[Row]:
    for name, work in (
        ("rolling", "Rolling Sharpe"),
        ("five", "Headline five, with a dated benchmark"),
        ("whole", "Whole-sample Sharpe"),
        ("process", "`fastperf score` on six copies, as Parquet"),
    ):
        yield from run.beside(f"{universe} {name}", f"{work}, {universe}")
    yield from run.sizes(f"{universe} process", f"Its peak memory, {universe}", "polars")


def uneven_tables(run: Run) -> Iterator[Row]:
    yield from _uneven(run, "synthetic")
    yield from _uneven(run, "real")
    yield from run.beside("small files", "Reading 500 files, one for each synthetic fund")


def own_calendars(run: Run) -> Iterator[Row]:
    for universe in "synthetic", "real":
        for name in "score", "period_returns", "drawdowns":
            yield from run.beside(f"{universe} {name}", f"`{name}`, {universe}", "one calendar")


def one_series(run: Run) -> Iterator[Row]:
    for periods in 1_000_000, 2520:
        yield from run.beside(f"one series {periods}", f"Rolling Sharpe of {periods:,} values")
    yield from run.beside("dated", "Sharpe of a dated pandas series of 2,520", "pandas")
    yield from run.beside("dated", "The same, on dates not seen before", "pandas", "new dates")
    yield from run.beside("small", "Sharpe of 36 values")


def measures(run: Run) -> Iterator[Row]:
    for case in [case for case in run.turns if case.startswith("each ")]:
        yield from run.beside(case, f"`{case.removeprefix('each ')}`")


def regressions(run: Run) -> Iterator[Row]:
    for peer in run.peers("regression"):
        yield from run.beside("regression", f"Three factors, beside {peer}", peer)
    yield from run.beside("newey-west", "Three factors, with Newey–West errors")
    yield from run.beside("bootstrap", "`luck_test`, 1,000 draws of ragged funds")


def jobs(run: Run) -> Iterator[Row]:
    yield from run.beside("process", "`fastperf score` on ten years of daily values")
    yield from run.sizes("process", "Its peak memory", "polars")
    yield from run.beside("cartola", "Returns from ten years of cartolas, beside only parsing them")
    yield from run.beside("rating", "Rating 2,860 series", "pandas", "first call")
    yield from run.beside("rating", "With the same funds table again", "pandas")


def costs(run: Run) -> Iterator[Row]:
    wide = {
        "tidy": "A new wide Arrow table in, one tidy table out",
        "tables": "A new wide Arrow table in, five wide tables out",
        "frames": "A wide Polars frame in, five frames out",
        "peers": "Category peers, `fp.peers` included",
    }
    for who, work in wide.items():
        yield from run.beside("wide", work, "numpy", who)
    for periods, shape in SHAPES.items():
        case = f"variants {periods}"
        yield from run.beside(case, f"Gaps and `min_periods`, {shape}", "complete", "ragged")
        yield from run.beside(case, f"One series in ten flat, {shape}", "complete", "flat")
        yield from run.beside(case, f"A benchmark for each fund, {shape}", "complete", "each fund")
    yield from run.beside("variants 240", "One thread", "complete", "one thread")
    variants = {
        "ragged": "with funds that start late, end early and have gaps",
        "gaps": "with those and `min_periods`",
        "long window": "over a window of 120",
    }
    for who, work in variants.items():
        yield from run.beside("regressions", f"Three factors, {work}", "complete", who)
    for who, work in ("ar1", ""), ("ar1 120", ", over a window of 120"):
        if times := run.times("ar1", who):
            plain = max(run.times("ar1", "plain"))
            yield Row("ar1", f"Three factors, with AR(1) errors{work}", max(times), "", plain)
    for name in "sharpe", "omega":
        if times := run.times(f"defined {name}", "built in"):
            ours = max(run.times(f"defined {name}", "fastperf"))
            work = f"`{name}` from `fp.define`, beside the built-in"
            yield Row(f"defined {name}", work, ours, "", max(times))
    yield from run.beside("rating", "180 months of ratings", "fastperf", "history")


def scaling(run: Run) -> Iterator[Row]:
    for size in "series", "periods":
        yield from run.beside("scaling", f"Ten times the {size} of 2,860 × 2,520", "base", size)
    for order in "series", "date":
        case, work = f"long scaling {order}", f"Ten times the rows of a long table by {order}"
        yield from run.beside(case, work, "base", "ten times")
        yield from run.sizes(case, f"{work}, peak memory", "base", "ten times")
    work = "Ten times the series on uneven dates"
    yield from run.beside("uneven scaling", work, "base", "ten times")
    yield from run.sizes("uneven scaling", f"{work}, peak memory", "base", "ten times")


def figures(run: Run) -> Iterator[tuple[str, str]]:
    """Those with nothing to stand beside."""
    values = run.values
    if ("compile", "fastperf") in values:
        yield "First compile of the headline five", amount(max(run.times("compile", "fastperf")))
    for periods, shape in SHAPES.items():
        if found := values.get(("first call", str(periods))):
            yield f"First call of a process, from the cache, {shape}", amount(found)
    if found := values.get(("months of calls", "fastperf")):
        yield "Rise in memory over 100,000 calls that all differ", amount(found["rise"], "B")
    if found := values.get(("combination", "fastperf")):
        yield "First call of a new combination of three compiled measures", amount(found)
    if rises := [value for (case, _), value in values.items() if case == "memory"]:
        yield "Rise in memory over the size of the result, at worst", f"{max(rises):.2f}×"
    if found := values.get(("cartola memory", "fastperf")):
        yield "Peak memory for ten years of cartolas", f"{found:.2f} GB"
    for who, work in ("library", "`fp.compute`"), ("command", "`fastperf score`"):
        if found := values.get(("scattered", who)):
            yield f"Peak memory for 28,600 series of 12 scattered rows, {work}", f"{found:.2f} GB"
    if found := values.get(("cluster", "fastperf")):
        work = "Dask, 286,000 × 1,260: {data:.1f} GB on two workers of {cap:.1f} GB"
        yield work.format(**found), "{seconds:.0f} s, peak {peak:.2f} GB".format(**found)


BESIDE_PEERS = (
    matrices,
    compilers,
    long_tables,
    uneven_tables,
    one_series,
    measures,
    regressions,
    jobs,
)
BESIDE_OURSELVES = costs, own_calendars, scaling


def _table(header: list[str], rows: list[list[str]], align: str) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in (header, *rows)]
    lines.insert(1, "|" + "".join({"<": "---|", ">": "--:|"}[each] for each in align))
    return "\n".join(lines) if rows else ""


def _times(ratio: float) -> str:
    return f"{ratio:.{2 if ratio < 2 else 1 if ratio < 20 else 0}f}×"


def tables(run: Run) -> dict[str, str]:
    found = {}
    for section in BESIDE_PEERS:
        rows = [
            [x.work, amount(x.ours, x.unit), x.other, amount(x.theirs, x.unit), _times(1 / x.cost)]
            for x in section(run)
        ]
        header = ["Work", "fastperf", "Strongest peer", "Peer", "Lead"]
        found[section.__name__] = _table(header, rows, "<><>>")
    for section in BESIDE_OURSELVES:
        rows = [
            [x.work, amount(x.ours, x.unit), amount(x.theirs, x.unit), _times(x.cost)]
            for x in section(run)
        ]
        found[section.__name__] = _table(["Work", "Takes", "Plain case", "Cost"], rows, "<>>>")
    found["figures"] = _table(["Work", "Takes"], list(map(list, figures(run))), "<>")
    return found


if __name__ == "__main__":
    print(*filter(None, tables(Run(Path(sys.argv[1]))).values()), sep="\n\n")
