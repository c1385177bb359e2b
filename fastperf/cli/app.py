"""The commands. Each imports its work only when it runs, which keeps `--help` quick."""

from types import SimpleNamespace
from typing import Annotated

import typer

import fastperf
from fastperf.cli import flags
from fastperf.cli.console import reporting

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"fastperf {fastperf.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Risk-adjusted performance and star ratings for whole fund universes."""


@app.command()
def demo(out: flags.Folder = None) -> None:
    """Score a synthetic universe of 2,860 series, and show the leaders."""
    with reporting():
        from fastperf.cli.demo import run_demo

        run_demo(out)


@app.command()
def score(
    files: flags.Files,
    values: flags.Values = None,
    rf: flags.Rf = None,
    rf_annual: flags.RfAnnual = None,
    rf_values: flags.RfValues = None,
    benchmark: flags.Benchmark = None,
    benchmark_values: flags.BenchmarkValues = None,
    funds: flags.Funds = None,
    fx: flags.Fx = None,
    in_pesos: flags.InPesos = False,
    deflator: flags.Deflator = None,
    metrics: flags.Metrics = None,
    window: flags.Window = "36",
    min_periods: flags.MinPeriods = None,
    freq: flags.Freq = "monthly",
    as_of: flags.AsOf = None,
    drop_flagged: flags.DropFlagged = False,
    gamma: flags.Gamma = None,
    mar: flags.Mar = None,
    basis: flags.Basis = None,
    divisor: flags.Divisor = None,
    return_window: flags.ReturnWindow = None,
    level: flags.Level = None,
    target_beta: flags.TargetBeta = None,
    expected_premium: flags.ExpectedPremium = None,
    out: flags.Out = None,
    history: flags.History = None,
    report: flags.Report = None,
    rank_by: flags.RankBy = None,
    categories_out: flags.Categories = None,
    correlations_out: flags.Correlations = None,
    decimal: flags.Decimal = None,
    date_order: flags.DateOrder = None,
    date_column: flags.DateColumn = None,
    series_column: flags.SeriesColumn = None,
    value_column: flags.ValueColumn = None,
    sheet: flags.Sheet = None,
) -> None:
    """Score every series over the window that ends at --as-of."""
    given = SimpleNamespace(**locals())
    with reporting():
        from fastperf.cli.score import run_score

        run_score(given)


@app.command()
def rate(
    files: flags.Files,
    funds: flags.RequiredFunds,
    values: flags.Values = None,
    rf: flags.Rf = None,
    rf_annual: flags.RfAnnual = None,
    rf_values: flags.RfValues = None,
    fx: flags.Fx = None,
    in_pesos: flags.InPesos = False,
    uf: flags.Uf = None,
    scheme: flags.SchemeName = "afm",
    as_of: flags.AsOf = None,
    drop_flagged: flags.DropFlagged = False,
    out: flags.Out = None,
    history: flags.History = None,
    report: flags.Report = None,
    explain: flags.Explain = None,
    decimal: flags.Decimal = None,
    date_order: flags.DateOrder = None,
    date_column: flags.DateColumn = None,
    series_column: flags.SeriesColumn = None,
    value_column: flags.ValueColumn = None,
    sheet: flags.Sheet = None,
) -> None:
    """Give every series its risk-adjusted return, and its stars or the reason for none."""
    given = SimpleNamespace(
        **locals(), freq="monthly", deflator=None, benchmark=None, benchmark_values=None
    )
    with reporting():
        from fastperf.cli.rate import run_rate

        run_rate(given)


@app.command()
def metrics() -> None:
    """List the measures. A star marks the headline five."""
    from fastperf.measures.registry import HEADLINE, MEASURES

    for name in dict.fromkeys([*HEADLINE, *MEASURES]):
        typer.echo(f"{name:<28}{'*' if name in HEADLINE else ' '} {MEASURES[name].summary}")
