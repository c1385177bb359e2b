"""The commands. Each imports its work only when it runs, which keeps `--help` quick."""

from pathlib import Path
from typing import Any

import click

from fastperf.cli import flags
from fastperf.cli.console import allow_any_code_page, reporting
from fastperf.cli.flags import InspectSettings, RateSettings, ScoreSettings
from fastperf.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="fastperf %(version)s")
def app() -> None:
    """Risk-adjusted performance and star ratings for whole fund universes."""
    allow_any_code_page()


@app.command(cls=flags.Command, params=flags.DEMO)
def demo(out: Path | None, lang: str) -> None:
    """Score a synthetic universe of 2,860 series, and show the leaders."""
    with reporting():
        from fastperf.cli.demo import run_demo

        run_demo(out, lang)


@app.command(cls=flags.Command, params=flags.INSPECT)
def inspect(**given: Any) -> None:
    """Show how files are read: their layout, columns, series and flags."""
    with reporting():
        from fastperf.cli.inspect import run_inspect

        run_inspect(InspectSettings(**given))


@app.command(cls=flags.Command, params=flags.SCORE)
def score(**given: Any) -> None:
    """Score every series over the window that ends at --as-of.

    Each FILE holds unit values or returns, or is a folder of such files.
    """
    with reporting():
        from fastperf.cli.score import run_score

        run_score(ScoreSettings(**given))


@app.command(cls=flags.Command, params=flags.RATE)
def rate(**given: Any) -> None:
    """Give every series its stars, or the reason for none.

    Each FILE holds unit values or returns, or is a folder of such files.
    """
    with reporting():
        from fastperf.cli.rate import run_rate

        run_rate(RateSettings(**given))


@app.command()
def metrics() -> None:
    """List the measures. A star marks the headline five."""
    from fastperf.measures.registry import HEADLINE, MEASURES

    for name in dict.fromkeys([*HEADLINE, *MEASURES]):
        click.echo(f"{name:<28}{'*' if name in HEADLINE else ' '} {MEASURES[name].summary}")
