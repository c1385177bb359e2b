"""Records what a release promises: its interface, and synthetic files in each of its formats.

Run it with that release on the path: python tests/released/record.py FOLDER
"""

import contextlib
import csv
import inspect
import json
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet

import fastperf as fp
from fastperf.cli.app import app

ENDINGS = ("csv", "parquet", "arrow", "xlsx")
SCHEME = {"horizons": [3, 6], "weights": [[100], [30, 70]], "bands": [25, 50, 25], "min_funds": 2}


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [f"{each.name} {each.kind.name} {each.default!r}" for each in found]


def signatures():
    public = {name: getattr(fp, name) for name in fp.__all__}
    public |= {f"reference.{name}": getattr(fp.reference, name) for name in fp.reference.__all__}
    public |= {f"reference.{x}": getattr(fp.reference, x) for x in ("regress", "market_timing")}
    constructed = fp.Panel, fp.Scheme, fp.Long
    for kind in fp.Panel, fp.Result:
        members = (name for name in dir(kind) if not name.startswith("_"))
        public |= {f"{kind.__name__}.{name}": getattr(kind, name) for name in members}
    return {
        name: parameters(each) if inspect.isroutine(each) or each in constructed else []
        for name, each in public.items()
    }


def flags():
    return {
        name: {
            flag: [each.required, each.multiple, getattr(each, "is_flag", False)]
            for each in command.params
            for flag in each.opts
        }
        for name, command in app.commands.items()
    }


def inputs():
    """Unit values with a gap and names that are awkward in a file, and their funds."""
    dates = (np.datetime64("2020-02") + np.arange(9).astype("m8[M]")).astype("M8[D]")
    values = 100 + np.arange(9)[:, None] * [1, 1.5, 2, 1 / 3] + np.arange(36).reshape(9, 4) % 5
    values[1, 2] = np.nan
    names = ["Añil", "=1+1", "a,b", "007"]
    funds = {"series": names, "fund": list("wxyz"), "category": ["synthetic"] * 4}
    return fp.Panel(values, dates=dates - np.timedelta64(1, "D"), names=names), funds


def holiday_returns():
    """A long table of daily returns, in which one series has a holiday and a missing return."""
    days = np.busday_offset("2020-01-06", np.arange(10)).astype(str).tolist()
    values = (np.arange(19) % 5 / 64 - 1 / 32).tolist()
    values[16] = None
    return {"series": ["a"] * 10 + ["b"] * 9, "date": days + days[:3] + days[4:], "value": values}


def doubtful():
    """Unit values of eight funds. Two change their unit, late and early, and one is stale."""
    dates = (np.datetime64("2020-02") + np.arange(19).astype("m8[M]")).astype("M8[D]")
    moves = (np.arange(19 * 8).reshape(19, 8) ** 2 % 31 - 13) / 1000
    moves[:, :3] += 0.01  # so that they would lead, if they were trusted
    moves[9:13, 2] = 0
    values = (100 * np.cumprod(1 + moves, axis=0)).round(4)
    values[17:, 0] *= 10
    values[14:, 1] *= 10
    names = ["late", "early", "stale", *"abcde"]
    funds = {"series": names, "fund": names, "category": ["synthetic x", "synthetic y"] * 4}
    return fp.Panel(values, dates=dates - np.timedelta64(1, "D"), names=names), funds


def noted_tables():
    """Tables whose `note` distrusts some figures, in each of the ways that it can be worded."""
    values, funds = doubtful()
    returns, measures = fp.to_returns(values), ["annual_return", "rap"]
    one = fp.Scheme(horizons=[6], weights=[[100]], bands=[25, 50, 25], min_funds=2)
    halves = {"I": (None, "2020-09"), "II": ("2020-10", None)}
    return {
        "score": fp.score(returns, measures, window=6),
        "score-windows": fp.score(returns, measures, window=[3, 6, "1y", None]),
        "rate": fp.rate(returns, funds, scheme=one),
        "rate-horizons": fp.rate(returns, funds, scheme=fp.Scheme(**SCHEME)),
        "rolling": fp.compute(returns, measures, window=3, benchmark="peers").to_arrow(),
        "subperiods": fp.subperiods(returns, measures, halves, benchmark="peers"),
        "period-returns": fp.period_returns(returns),
    }


def stored_table(path):
    return (pyarrow.csv.read_csv if path.suffix == ".csv" else pyarrow.parquet.read_table)(path)


def comparisons(table):
    """What each comparison makes of a table, as lists by column."""
    funds, names = doubtful()[1], table.schema.names
    filled = [name for name in names if table[name].null_count < len(table)]
    figures = [name for name in filled if table[name].type == pyarrow.float64()]
    found = {}
    for figure in figures:
        ranks = fp.ranks(table, figure, categories=funds)
        found[f"ranks by {figure}"] = ranks.select(["rank", "category_rank", "percentile"])
    found["rank_changes"] = fp.rank_changes(table, figures[0], figures[-1])
    if "date" in names:
        found["persistence"] = fp.persistence(table)
        found["transitions"] = fp.transitions(table, "rap", ahead=3, groups=2)
    elif "period" not in names:
        found["rank_correlation"] = fp.rank_correlation(table, figures)
        found["category_summary"] = fp.category_summary(table, funds, figures)
    return {name: each.to_pydict() for name, each in found.items()}


def columns():
    """Of every table that the library and the command line give by default."""
    values, funds = inputs()
    returns = fp.to_returns(values)
    rolling = fp.compute(returns, ["annual_return", "rap"], window=3, benchmark="peers")
    scores = fp.score(returns, window=6)
    factors = {"market": fp.peers(returns, funds).select("007")}
    with warnings.catch_warnings(action="ignore", category=fp.DataWarning):  # of so few funds
        luck = fp.luck_test(returns, factors, draws=100, min_periods=6)
    tables = {
        "Panel.to_arrow": values.to_arrow(),
        "sharpe": fp.sharpe(returns),
        "Result.to_arrow": rolling.to_arrow(),
        "score": scores,
        "score, ranked": fp.score(returns, window=6, rank_by="rap", categories=funds),
        "ranks": fp.ranks(rolling, "rap", categories=funds),
        "rank_changes": fp.rank_changes(rolling),
        "persistence": fp.persistence(rolling),
        "rank_correlation": fp.rank_correlation(scores),
        "category_summary": fp.category_summary(scores, funds),
        "subperiods": fp.subperiods(returns, "sharpe", {"all": (None, None)}),
        "fama_history": fp.fama_history(returns, benchmark="peers", window=3),
        "rate": fp.rate(returns, funds),
        "rating_history": fp.rating_history(returns, funds),
        "explain_rating": fp.explain_rating(returns, funds, "007"),
        "read_funds": fp.read_funds(funds),
        "score, by windows": fp.score(returns, window=[3, None]),
        "score, with factors": fp.score(returns, window=6, factors=factors),
        "period_returns": fp.period_returns(returns),
        "drawdowns": fp.drawdowns(returns),
        "regress": fp.regress(returns, factors).to_arrow(),
        "market_timing": fp.market_timing(returns, benchmark="peers").to_arrow(),
        "sharpe, of a long table": fp.sharpe(fp.Long(holiday_returns())),
        "transitions": fp.transitions(rolling, "rap", ahead=3, groups=2),
        "luck_test": luck,
        **{f"noted {name}": table for name, table in noted_tables().items()},
    }
    found = {name: table.schema.names for name, table in tables.items()}
    commands = {
        "score": (
            "--out --history --categories-out --correlations-out --returns-out --drawdowns-out"
        ).split(),
        "rate": ["--out", "--history"],
        "inspect": ["--flags-out"],
    }
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        fp.write(values, "values.csv")
        fp.write(funds, "funds.csv")
        for command, outputs in commands.items():
            given = [command, "values.csv", "--values", "nav", "--funds", "funds.csv"]
            app([*given, *(f"{flag}={flag[2:]}.csv" for flag in outputs)], standalone_mode=False)
            for flag in outputs:
                lines = Path(f"{flag[2:]}.csv").read_text("utf-8").splitlines()
                found[f"{command} {flag}"] = next(csv.reader(lines))
    return found


def cartola(folder):
    """It has assets, holders, a factor and a dollar series, so it is written as a long table."""
    rows = ["RUN_FM;FECHA_INF;MONEDA;SERIE;VALOR_CUOTA;PATRIMONIO_NETO;NUM_PARTICIPES;"]
    rows[0] += "FACTOR DE REPARTO"
    for day in range(1, 5):
        rows.append(f"1;2020010{day};$$;A;{100 + day}.5;{day}000;7{day};{'1.25' * (day == 3)}")
        rows.append(f"2;2020010{day};PROM;B;{10 + day}.25;{day}00;8{day};")
    (folder / "cartola.txt").write_text("\n".join(rows), "utf-8")
    return fp.read(folder / "cartola.txt")


def write_files(folder):
    values, funds = inputs()
    returns = fp.to_returns(values)
    stored = {
        "values": values,
        "returns": returns,
        "cartola": cartola(folder),
        "funds": fp.read_funds(funds),
        "scores": fp.score(returns, window=6),
    }
    for name, table in stored.items():
        for ending in ENDINGS:
            fp.write(table, folder / f"{name}.{ending}", settings={"data": "synthetic"})
    with contextlib.chdir(folder):
        fp.write(holiday_returns(), "long.csv")
        for ending in "parquet", "arrow":
            for name, given in ("cartola", []), ("long", ["--values", "returns"]):
                [source] = Path().glob(f"{name}.{'csv' if given else 'txt'}")
                out = f"inspected-{name}.{ending}"
                app(["inspect", str(source), *given, "--out", out], standalone_mode=False)
    for source in "cartola.txt", "long.csv":
        (folder / source).unlink()
    (folder / "scheme.json").write_text(json.dumps(SCHEME) + "\n")
    (folder / "scheme.toml").write_text("".join(f"{k} = {v}\n" for k, v in SCHEME.items()))


def write_doubts(folder):
    """Files that carry flags, and what this release makes of them when it reads them back."""
    values = doubtful()[0]
    for ending in "parquet", "arrow":
        fp.write(fp.to_returns(values), folder / f"flagged.{ending}")
    with contextlib.chdir(folder):
        fp.write(values, "doubtful.csv")
        for ending in ENDINGS:
            given = ["doubtful.csv", "--values", "nav", "--flags-out", f"corrections.{ending}"]
            app(["inspect", *given], standalone_mode=False)
    found = {}
    for name, table in noted_tables().items():
        fp.write(table, csv_file := folder / f"noted-{name}.csv")
        fp.write(table, parquet_file := folder / f"noted-{name}.parquet")
        found[name] = comparisons(stored_table(parquet_file))
        assert comparisons(stored_table(csv_file)) == found[name], name
    return found


def main(name):
    folder = Path(name)
    write_files(folder)
    sections = {"signatures": signatures(), "flags": flags(), "columns": columns()}
    sections["comparisons"] = write_doubts(folder)
    for section, entries in sections.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{section}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
