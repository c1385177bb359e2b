"""A limit on threads holds, whoever sets it and whatever the input."""

import os

import pytest

from fastperf.engine.threads import default_threads
from tests.support import python


@pytest.mark.parametrize(
    ("variables", "threads"),
    [
        ({}, 8),
        ({"OMP": "1"}, 1),
        ({"NUMBA": "3"}, 3),
        ({"OMP": "1", "NUMBA": "3"}, 3),
        ({"OMP": " 4 ,2"}, 4),
        ({"OMP": "64"}, 8),
        *(({"NUMBA": odd, "OMP": "2"}, 2) for odd in ("", "0", "-1", "1.5", "all")),
        ({"OPENBLAS": "1"}, 8),
    ],
    ids=str,
)
def test_the_limits_that_a_host_sets(monkeypatch, variables, threads):
    environment = {f"{name}_NUM_THREADS": value for name, value in variables.items()}
    monkeypatch.setattr("fastperf.engine.threads.usable_cores", lambda: 8)
    monkeypatch.setattr(os, "environ", environment)
    uncached = default_threads.__wrapped__
    assert uncached() == threads
    environment["FASTPERF_THREADS"] = "5"
    assert uncached() == 5


WATCH = """
import threading, warnings, numpy as np, fastperf as fp
warnings.simplefilter("ignore")
started, start = [], threading.Thread.start
threading.Thread.start = lambda self: (started.append(self.name), start(self))
def helpers():
    return sum(name != "fastperf compiler" for name in started)
returns = np.random.default_rng(0).normal(0.005, 0.04, (240, 1500))
"""


def test_the_keyword_wins_over_the_hosts_limit_for_its_own_call():
    code = f"""{WATCH}
for threads in None, 2:
    fp.sharpe(returns, periods_per_year=12, threads=threads)
    print(helpers())
"""
    said = python(code, OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="", FASTPERF_THREADS="")
    assert said.split() == ["0", "1"]


TABLES = """
import pandas as pd, polars as pl, pyarrow as pa
from fastperf.engine.threads import within_threads
months = (np.arange(240) + 361).astype("M8[M]").astype("M8[D]") - 1
names = [f"fund {x}" for x in range(1500)]
wide = pa.table({"date": months, **dict(zip(names, returns.T))})
rows = np.repeat(names, 240), np.tile(months, 1500), returns.ravel("F")
long = pa.table(rows, ["series", "date", "value"])[::-1][9:]
long = within_threads(1, lambda: fp.Long(long))  # which takes no keyword for it
frame = pd.DataFrame(returns, pd.DatetimeIndex(months), names)
"""


def test_one_thread_starts_no_helper_for_any_container():
    code = f"""{WATCH}{TABLES}
for data in wide, pl.DataFrame(wide), frame, long:
    fp.sharpe(data, threads=1)
    fp.sharpe(data, window=36, threads=1)
    result = fp.compute(data, ["sharpe", "volatility"], window=36, threads=1)
    result.items(), result.to_arrow()
print(helpers())
fp.sharpe(wide)
print(helpers() > 0)
"""
    assert python(code, FASTPERF_THREADS="4").split() == ["0", "True"]


@pytest.mark.full
def test_one_thread_starts_no_helper_in_any_analysis(tmp_path):
    code = f"""{WATCH}{TABLES}
market = wide.select([0, 1])
for data in wide, long:
    fp.regress(data, market, rf=0.0, threads=1).items()
    fp.market_timing(data, benchmark=market, threads=1).to_arrow()
    fp.luck_test(data, market, rf=0.0, draws=100, threads=1)
    fp.subperiods(data, ["sharpe"], periods={{"all": (months[0], months[-1])}}, threads=1)
    table = fp.score(data, ["sharpe"], threads=1)
    fp.write_report({str(tmp_path / "page.html")!r}, table, data, threads=1)
print(helpers())
"""
    assert python(code, FASTPERF_THREADS="4") == "0"


def test_a_command_with_one_thread_reads_its_files_on_that_thread(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(f"date,{name}\n2020-01-31,1.5\n2020-02-29,1.6\n")
    code = f"""{WATCH}
from fastperf.cli.app import app
app(["inspect", {str(tmp_path)!r}], standalone_mode=False)
print(helpers())
"""
    assert python(code, FASTPERF_THREADS="1").splitlines()[-1] == "0"
