"""The synthetic inputs that the benchmarks share."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa
from pyarrow import csv

from fastperf import synthetic

SERIES = 2860


class Market(NamedTuple):
    returns: np.ndarray
    rf: np.ndarray
    benchmark: np.ndarray
    window: int
    per_year: int

    @property
    def keywords(self) -> dict[str, object]:
        sides = {"rf": self.rf, "benchmark": self.benchmark}
        return {**sides, "window": self.window, "periods_per_year": self.per_year}


def market(periods: int, series: int = SERIES, order: str = "C") -> Market:
    """Complete data with a changing rf: monthly for 240 periods, and else daily."""
    window, per_year = (36, 12) if periods == 240 else (756, 252)
    rng, scale = np.random.default_rng(0), (12 / per_year) ** 0.5
    benchmark = rng.normal(0.006 * scale**2, 0.04 * scale, periods)
    returns = rng.standard_normal((periods, series) if order == "C" else (series, periods))
    returns = returns if order == "C" else returns.T
    returns *= 0.03 * scale
    returns += benchmark[:, None]
    rf = (0.03 + 0.02 * np.sin(np.arange(periods) / per_year)) / per_year
    return Market(returns, rf, benchmark, window, per_year)


def ragged(returns: np.ndarray) -> np.ndarray:
    """Late starts, dead funds, and one gap in a hundred."""
    rng, (periods, series) = np.random.default_rng(1), returns.shape
    rows = np.arange(periods)[:, None]
    unborn, dead = (rng.integers(-periods, periods // 2, series) for _ in range(2))
    gapped = returns.copy(order="K")
    gapped[(rows < unborn) | (rows > periods - dead) | (rng.random(returns.shape) < 0.01)] = np.nan
    return gapped


def with_flat_series(returns: np.ndarray) -> np.ndarray:
    """One series in ten needs the careful sums: it is flat, or varies by 1e-9."""
    changed = returns.copy(order="K")
    changed[:, ::20] = 0.004
    changed[:, 10::20] = 0.004 + 1e-9 / 0.03 * returns[:, 10::20]
    return changed


def month_ends(periods: int) -> np.ndarray:
    months = np.datetime64("2006-02") + np.arange(periods).astype("m8[M]")
    return months.astype("M8[D]") - np.timedelta64(1, "D")


def wide_table(returns: np.ndarray) -> pa.Table:
    columns = {f"s{i}": pa.array(np.array(x), mask=np.isnan(x)) for i, x in enumerate(returns.T)}
    return pa.table({"date": month_ends(len(returns)), **columns})


def long_frame(data: Market, *, ragged: bool = False) -> pl.DataFrame:
    """Sorted by series. `row` and `column` say where each value is in the matrix."""
    (periods, series), rng = data.returns.shape, np.random.default_rng(1)
    column, row = np.divmod(np.arange(periods * series), periods)
    names = pl.Series([f"SYN{1001 + index // 6}-{'ABCDEF'[index % 6]}" for index in range(series)])
    frame = pl.DataFrame(
        {
            "series": names.gather(column),
            "date": month_ends(periods)[row],
            "value": data.returns.ravel("F"),
        }
        | {"row": row, "column": column}
    )
    unborn, dead = rng.integers(-periods, periods // 2 - 1, (2, series))
    alive = (row >= unborn[column]) & (row < periods - dead[column])
    return frame.filter(alive).rechunk() if ragged else frame


@cache
def daily_values(years: int = 10) -> tuple[np.ndarray, np.ndarray]:
    dates = np.arange(np.datetime64(f"{2026 - years}-01-01"), np.datetime64("2026-01-01"))
    growth = np.random.default_rng(2).normal(1.0002, 0.004, (len(dates), SERIES))
    return dates, np.round(1000 * np.cumprod(growth, axis=0), 4)


def write_wide(path: Path) -> None:
    dates, values = daily_values()
    columns = {f"s{index}": column for index, column in enumerate(np.array(values.T))}
    csv.write_csv(pa.table({"date": dates, **columns}), path)


def write_cartolas(folder: Path, years: int) -> None:
    """A file for each month in the CMF's 25 columns, with dollar funds and distributions."""
    dates, values = daily_values(years)
    names = [name.removeprefix("SYN").split("-") for name in synthetic.universe().unit_values.names]
    runs, classes = np.array([int(run) for run, _ in names]), pa.array([x for _, x in names])
    rng, months = np.random.default_rng(3), dates.astype("M8[M]")
    for month in np.unique(months):
        rows = np.flatnonzero(months == month)
        series, day = np.repeat(np.arange(SERIES), len(rows)), np.tile(rows, SERIES)
        nav, units = values[day, series], np.round(rng.uniform(1e4, 1e7, len(day)), 4)
        pays = (series % 20 == 0) & (day == rows[9])

        def same(value: object, count: int = len(day)) -> pa.Array:
            return pa.repeat(value, count)

        table = {
            "RUN_ADM": same(96000000),
            "NOM_ADM": same("SYNTHETIC ADMINISTRADORA GENERAL DE FONDOS S.A."),
            "RUN_FM": runs[series],
            "FECHA_INF": int(str(month).replace("-", "")) * 100 + day - rows[0] + 1,
            "ACTIVO_TOT": (nav * 3e6).astype(np.int64),
            "MONEDA": pa.array(["$$", "PROM"]).take((runs[series] % 7 == 0).astype(np.int8)),
            "PARTICIPES_INST": same("S"),
            "INVERSION_EN_FONDOS": same(0),
            "SERIE": classes.take(series),
            "CUOTAS_APORTADAS": np.round(units / 9e3, 4),
            "CUOTAS_RESCATADAS": np.round(units / 7e3, 4),
            "CUOTAS_EN_CIRCULACION": units,
            "VALOR_CUOTA": nav,
            "PATRIMONIO_NETO": (nav * units).astype(np.int64),
            "NUM_PARTICIPES": (units / 1e3).astype(np.int64),
            "NUM_PARTICIPES_INST": same(0),
            "FONDO_PEN": same("N"),
            "REM_FIJA": np.round(units / 30, 4),
            **dict.fromkeys(["REM_VARIABLE", "GASTOS_AFECTOS", "GASTOS_NO_AFECTOS"], same(0)),
            **dict.fromkeys(["COMISION_INVERSION", "COMISION_RESCATE"], same(0)),
            "FACTOR DE AJUSTE": pa.nulls(len(day), pa.float64()),
            "FACTOR DE REPARTO": pa.array(np.full(len(day), 1.002), mask=~pays),
        }
        with (folder / f"{month}.txt").open("wb") as file:
            file.write(";".join(table).encode() + b"\n")
            options = csv.WriteOptions(include_header=False, delimiter=";", quoting_style="none")
            csv.write_csv(pa.table(table), file, options)
