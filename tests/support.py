"""Hostile synthetic series, and the comparison that the accuracy promise states."""

import csv
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from fastperf.measures.registry import MEASURES

DAY = np.timedelta64(1, "D")
NAMES = list(MEASURES)
WILD = [np.nan, np.nan, np.inf, -np.inf, 999.0, 1e9, -1.0, -1.5]
TAME = [np.nan, np.inf]
posix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and signals")
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets threads choose cores")


def assert_accurate(actual, exact):
    np.testing.assert_allclose(actual, exact, rtol=1e-10, atol=1e-12, equal_nan=True)


def hostile_series(rng, periods, spikes=WILD):
    kind = rng.choice(["market", "market", "accrual", "flat", "rounded", "tiny"])
    values = {
        "market": lambda: 0.005 + 0.03 * rng.standard_t(4, periods).clip(-20, 20),
        "accrual": lambda: 0.004 + 1e-9 * rng.standard_normal(periods),
        "flat": lambda: np.full(periods, rng.choice([0.0, 0.1, -0.003])),
        "rounded": lambda: rng.integers(-4, 5, periods) / 64,
        "tiny": lambda: 1e-7 * rng.standard_normal(periods),
    }[kind]()
    for _ in range(rng.choice([0, 0, 1, 3])):
        values[rng.integers(periods)] = rng.choice(spikes)
    if rng.random() < 0.3:
        values[: rng.integers(periods)] = np.nan
    if rng.random() < 0.2:
        values[rng.integers(periods) :] = np.nan
    if rng.random() < 0.2:
        start = rng.integers(periods)
        values[start : start + rng.integers(1, 12)] = rng.choice([0.0, np.nan])
    return values


@st.composite
def cases(draw, most_periods=40, most_series=3):
    """Hostile returns, and keywords for every measure. The other inputs are hostile too."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    periods, series = int(rng.integers(2, most_periods)), int(rng.integers(1, most_series + 1))

    def matrix(columns, **how):
        return np.column_stack([hostile_series(rng, periods, **how) for _ in range(columns)])

    def side(*numbers, **how):
        choice = rng.integers(3)
        if choice == 0:
            return numbers[rng.integers(len(numbers))]
        return matrix(series, **how) if choice == 1 else hostile_series(rng, periods, **how)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    window = pick(None, "expanding", *[int(rng.integers(1, periods // 2 + 4))] * 4)
    longest = window if isinstance(window, int) else periods
    return matrix(series), {
        "window": window,
        "min_periods": pick(None, int(rng.integers(1, longest + 1))),
        "periods_per_year": pick(12, 12, 1),
        "rf": side(0.0, 0.002, 0.05, spikes=TAME),
        "benchmark": side(0.01),
        "mar": pick(None, side(0.0, 0.01, spikes=TAME)),
        "basis": pick("raw", "excess"),
        "divisor": pick("all", "below"),
        "gamma": pick(2, 2, 0, 1, -1.5, 0.01, 30),
        "level": pick(0.95, 0.9, 0.5),
        "target_beta": 0.8,
        "expected_premium": 0.05,
        "return_window": pick(None, int(rng.integers(1, longest + 1))),
        "geometric": pick(False, True),
    }


@st.composite
def market_cases(draw):
    """Hostile returns, against a risk-free rate and a benchmark such as markets have."""
    returns, keywords = draw(cases())
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    for name, mean, deviation in ("rf", 0.003, 0.001), ("benchmark", 0.006, 0.04), ("mar", 0, 0.01):
        if isinstance(keywords[name], np.ndarray):
            values = rng.normal(mean, deviation, keywords[name].shape)
            keywords[name] = np.where(rng.random(values.shape) < 0.02, np.nan, values)
    return returns, keywords


def own(name, keywords):
    """Only the keywords that this measure takes."""
    common = {"window", "min_periods", "periods_per_year", "threads"}
    return {key: value for key, value in keywords.items() if key in MEASURES[name].options | common}


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(0.0005, 0.01, shape)


def month_ends(first, count):
    return (np.datetime64(first, "M") + np.arange(1, count + 1).astype("m8[M]")).astype(
        "M8[D]"
    ) - DAY


def days(first, last):
    return np.arange(np.datetime64(first), np.datetime64(last) + DAY, DAY)


def by_series(table):
    """Rows by series, from an Arrow table or a CSV file."""
    if isinstance(table, str | Path):
        with Path(table).open(encoding="utf-8", newline="") as file:
            return {row["series"]: row for row in csv.DictReader(file)}
    return {row["series"]: row for row in table.to_pylist()}


COLLECT_AFTER = 200_000
"""Allocations. At Python's own 700, a fifth of Numba's time goes to looking for garbage."""


def python(code, *, timeout=240, **environment):
    """Run code in a new interpreter, and return what it printed."""
    program = f"import gc; gc.set_threshold({COLLECT_AFTER})\n{textwrap.dedent(code)}"
    command = [sys.executable, "-c", program]
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=timeout
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def smooth(rng, shape, rho, deviation):
    """Stationary AR(1) series."""
    values = rng.normal(0, deviation, shape)
    for row in range(1, len(values)):
        values[row] = rho * values[row - 1] + np.sqrt(1 - np.square(rho)) * values[row]
    return values
