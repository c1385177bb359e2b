"""Rewrites the figures and the chart of docs/performance.md from benchmark runs.

python -m benchmarks.publish RUN.json AVX2_RUN.json
"""

import re
import sys
from importlib.metadata import version
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fastperf as fp
from benchmarks import peers, ratios, workloads

DOCS = Path(__file__).parents[1] / "docs"
LIBRARIES = (
    "numba numpy pyarrow bottleneck numbagg polars pandas screamer vectorbt empyrical-reloaded "
    "statsmodels polars-ols jax kunquant"
)


def machine(run: ratios.Run) -> str:
    info = run.record["machine_info"]
    cpu, versions = info["cpu"], ", ".join(f"{name} {version(name)}" for name in LIBRARIES.split())
    vectors = {"avx512": "AVX-512", "avx2": "AVX2"}.get(info["instruction_set"], cpu["arch"])
    return (
        f"Measured on {cpu['count']} virtual cores of an {cpu['brand_raw']} ({vectors}), "
        f"{info['system']}, Python {info['python_version']}, with {versions}."
    )


def accuracy() -> str:
    rng = np.random.default_rng(0)
    calm, accrual = 0.004 + np.array([[2e-4], [1e-9]]) * rng.standard_normal((2, 240))
    inputs = {
        "one 999 among 0.004 ± 0.0002": np.where(np.arange(240) == 20, 999, calm),
        "0.004 ± 1e-9": accrual,
        "one infinity": np.where(np.arange(240) == 20, np.inf, calm),
    }
    names = ["bottleneck", "numbagg", "screamer", "pandas", "polars"]
    lines = ["| Input | fastperf | " + " | ".join(names) + " |", "|---" * (2 + len(names)) + "|"]
    for label, values in inputs.items():
        data = workloads.Market(values[:, None], np.zeros(240), np.zeros(240), 36, 12)
        exact = fp.reference.sharpe(data.returns, window=36, periods_per_year=12)
        results = [fp.sharpe(data.returns, window=36, periods_per_year=12)]
        results += [peers.as_matrices(peers.sharpe(name, data)(), (240, 1))[0] for name in names]
        errors = [abs(each / exact - 1)[np.isfinite(exact)] for each in results]
        cells = [
            f"{np.isnan(x).sum()} windows lost" if np.isnan(x).any() else f"{x.max():.0e}"
            for x in errors
        ]
        lines.append(f"| {label} | " + " | ".join(cells) + " |")
    return "\n".join(lines)


def chart(run: ratios.Run) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "fastperf", "font.size": 9})
    figure, panels = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
    for panel, (periods, shape) in zip(panels, ratios.SHAPES.items(), strict=True):
        case = f"five {periods}"
        times = {"fastperf": max(run.times(case, "fastperf")), **run.peers(case)}
        colours = ["#c98a12"] + ["#8fa6c0"] * (len(times) - 1)
        bars = panel.barh(list(times), list(times.values()), color=colours)
        panel.bar_label(bars, list(map(ratios.amount, times.values())), padding=3)
        panel.set(title=f"Headline five, {shape}", xticks=[], xlim=(0, 1.2 * max(times.values())))
        panel.invert_yaxis()
        panel.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(DOCS / "performance.svg", metadata={"Date": None, "Creator": None})


def main(full: str, avx2: str) -> None:
    run = ratios.Run(Path(full))
    parts = ratios.tables(run) | {"machine": machine(run), "accuracy": accuracy()}
    parts["avx2"] = ratios.tables(ratios.Run(Path(avx2)))["matrices"]
    page = (DOCS / "performance.md").read_text("utf-8")
    for name, text in parts.items():
        start, end = f"<!-- {name} -->\n", f"<!-- end {name} -->"
        page = re.sub(f"(?s){start}.*?{end}", f"{start}{text}\n{end}", page)
    (DOCS / "performance.md").write_text(page, "utf-8")
    chart(run)


if __name__ == "__main__":
    main(*sys.argv[1:])
