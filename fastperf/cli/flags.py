"""The command line's flags, in the groups that its help shows."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

_PATH = click.Path(path_type=Path, readable=False)
_SERIES = "a column of the main file, a file, or FILE:COLUMN"


class GroupedOption(click.Option):
    def __init__(self, group: str, name: str, metavar: str | None, text: str, **more: Any) -> None:
        more |= {"metavar": metavar} if metavar else {"is_flag": True}
        super().__init__([name], help=text, **more)
        self.group = group


class Command(click.Command):
    """Lists its flags by group."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "group", "Other"), []).append(record)
        for group, records in groups.items():
            with formatter.section(group):
                formatter.write_dl(records)


def _input(name: str, metavar: str | None, text: str, **more: Any) -> GroupedOption:
    return GroupedOption("Inputs", name, metavar, text, **more)


def _method(name: str, metavar: str | None, text: str, **more: Any) -> GroupedOption:
    return GroupedOption("Method", name, metavar, text, **more)


def _output(name: str, text: str, metavar: str = "FILE") -> GroupedOption:
    return GroupedOption("Outputs", name, metavar, text, type=_PATH)


def _study(name: str, metavar: str, text: str, **more: Any) -> GroupedOption:
    return GroupedOption("Studies of the whole history", name, metavar, text, **more)


def _settling(name: str, metavar: str, text: str) -> GroupedOption:
    return GroupedOption("For a main file that reads two ways", name, metavar, text)


_FUNDS: list[click.Parameter] = [
    _input(
        "--funds",
        "FILE",
        "A list of the series' funds and categories. Default: the main file's own columns.",
        type=_PATH,
    ),
    _input(
        "--funds-column",
        "ROLE=HEADER",
        "The header of the series, fund, category, name or currency. Repeat for others.",
        multiple=True,
    ),
]
_FILES: list[click.Parameter] = [
    click.Argument(["files"], metavar="FILE...", nargs=-1, required=True, type=_PATH),
    _input("--values", "nav|returns|percent", "What the numbers are, unless the layout is known."),
    _input("--drop-conflicts", None, "Go on without the series whose rows conflict."),
]
_CORRECTIONS = _input(
    "--corrections", "FILE", "What to drop, keep or split; see inspect --flags-out.", type=_PATH
)
_INPUTS: list[click.Parameter] = [
    *_FILES,
    _input("--rf", "X", f"The risk-free series: {_SERIES}. Default: 0."),
    _input("--rf-annual", "RATE", "A constant risk-free rate a year, like 3%."),
    _input("--rf-values", "KIND", "What --rf holds, if not as --values. Also: annual-percent."),
    _input("--fx", "USD=FILE", "Pesos per unit of a currency. Repeat for others.", multiple=True),
    _input("--in-pesos", None, "The values are in pesos, whatever currency --funds lists."),
    _method("--as-of", "2015-12", "The last period. Default: the last whole one."),
    _method("--drop-flagged", None, "Treat jumps and stale or dormant stretches as missing."),
    _method("--keep-flagged", None, "Let stale stretches and breaks count in ranks and peers."),
    _CORRECTIONS,
]
_SETTLING = [
    _settling("--decimal", ".|,", "Its decimal mark."),
    _settling("--date-order", "dmy|mdy|ymd", "The order of its dates."),
    _settling("--date-column", "NAME", "Its column of dates."),
    _settling("--series-column", "NAME", "The column that names a long table's series."),
    _settling("--value-column", "NAME", "Its column of values."),
    _settling("--sheet", "NAME", "Its sheet. Default: the first visible one with a table."),
    _settling("--encoding", "NAME", "Its code page, like cp1251. Default: the likeliest."),
]
_LANGUAGE = GroupedOption(
    "Outputs",
    "--lang",
    "en|es",
    "The report's language.",
    default="en",
    type=click.Choice(["en", "es"]),
)
_OUTPUTS = [
    _output("--out", "A row for each series: .csv, .parquet, .arrow, .xlsx, or - for the screen."),
    _output("--history", "A row for each series and date."),
    _output("--report", "One page that opens offline.", "FILE.html"),
    _LANGUAGE,
    *_SETTLING,
]
_TRANSITIONS = [
    _study("--transitions-out", "FILE", "Where each quartile, or each star, is later.", type=_PATH),
    _study("--ahead", "N", "How many periods later. Default: as many as the window.", type=int),
]

SCORE = [
    *_INPUTS,
    _input("--benchmark", "X|peers", f"The benchmark: {_SERIES}. Default: peers."),
    _input("--benchmark-values", "KIND", "What --benchmark holds, if not as --values."),
    _input(
        "--factors",
        "FILE",
        "Factor returns, such as Kenneth French's. FILE:A,B picks. Repeat for more.",
        multiple=True,
    ),
    _input(
        "--factors-values", "KIND", "What --factors holds. Default: what its numbers look like."
    ),
    _input("--deflator", "FILE", "A price level, such as the UF, for real returns."),
    *_FUNDS,
    _method("--within-type", None, "Compare each pension fund with those of its type, A to E."),
    _method(
        "--peer-weights", "series|fund|assets", "What has one vote among peers. Default: series."
    ),
    _method("--metrics", "a,b|all", "See `fastperf metrics`. Default: the headline five."),
    _method(
        "--window",
        "N|3y|all",
        "Periods, or calendar time like 3y or 18m; or several, like 12,36. Default: 36.",
        default="36",
    ),
    _method("--min-periods", "N", "Periods that a score needs. Default: the window.", type=int),
    _method(
        "--freq",
        "NAME",
        "daily, weekly, monthly (default), quarterly or annual.",
        default="monthly",
    ),
    _method("--periods-per-year", "N", "For days whose dates do not show it.", type=float),
    _method("--gamma", "NUMBER", "Risk aversion. Default: 2.", type=float),
    _method("--mar", "RATE|peers", "The least acceptable return a period, like 0.5%. Default: rf."),
    _method("--basis", "excess|raw", "Take deviations over rf, or of the returns as they are."),
    _method("--geometric", None, "Compound numerators for Sharpe, alpha, Treynor and information."),
    _method("--divisor", "all|below", "The periods that downside deviation divides by."),
    _method("--return-window", "N", "RAP's return comes from only the last N periods.", type=int),
    _method("--level", "NUMBER", "Confidence of the tail measures. Default: 0.95.", type=float),
    _method("--target-beta", "NUMBER", "The investor's beta. Default: 1.", type=float),
    _method("--expected-premium", "RATE", "The market's expected return over rf a year, like 5%."),
    _method("--errors", "plain|newey-west|ar1", "The errors of the fit on --factors."),
    _method("--lags", "N", "Of Newey and West's errors. Default: 3 for 36 periods.", type=int),
    _method(
        "--rank-by", "MEASURE", "Add ranks and percentiles by this measure, and list its leaders."
    ),
    *_OUTPUTS,
    _output("--categories-out", "Each category's maximum, minimum, median and mean."),
    _output("--correlations-out", "Spearman's correlations between the measures."),
    _output("--returns-out", "Trailing and calendar-year returns."),
    _output("--drawdowns-out", "Each series' three deepest drawdowns, with their dates."),
    _study("--luck-out", "FILE", "Fama and French's bootstrap on --factors.", type=_PATH),
    _study("--draws", "N", "Of the bootstrap. Default: 1000.", type=int),
    _study("--block", "N", "Periods that it draws together. Default: 1.", type=int),
    _study("--seed", "N", "Of its draws. Default: 0.", type=int),
    *_TRANSITIONS,
]
RATE = [
    *_INPUTS,
    *_FUNDS,
    _input("--uf", "FILE", "The UF in pesos, for the size screens."),
    _method("--scheme", "afm|morningstar|FILE", "The rating's rules. Default: afm.", default="afm"),
    *_OUTPUTS,
    *_TRANSITIONS,
    GroupedOption("Outputs", "--explain", "SERIES", "Show how one series got its stars."),
]
INSPECT = [
    *_FILES,
    _output("--out", "Save the joined panel, as .parquet or .arrow, to score it from there."),
    _output("--flags-out", "Add new flags to a file to edit, and pass as --corrections."),
    _CORRECTIONS,
    *_FUNDS,
    GroupedOption("Outputs", "--all", None, "List every series, column and flag."),
    *_SETTLING,
]
DEMO: list[click.Parameter] = [
    _output("--out", "Write the inputs, scores, ratings and report there.", "DIR"),
    _LANGUAGE,
]


def parse(flags: list[click.Parameter], arguments: list[str]) -> dict[str, Any]:
    return click.Command(None, params=flags).make_context(None, list(arguments)).params


# The flags of a run, by name and type. `flags` has their help and their defaults.


@dataclass(frozen=True, kw_only=True)
class FileSettings:
    """The main files, and how to read them."""

    files: tuple[Path, ...]
    values: str | None
    decimal: str | None
    date_order: str | None
    date_column: str | None
    series_column: str | None
    value_column: str | None
    sheet: str | None
    encoding: str | None
    drop_conflicts: bool
    funds: Path | None
    funds_column: tuple[str, ...]
    corrections: Path | None
    out: Path | None


@dataclass(frozen=True, kw_only=True)
class InspectSettings(FileSettings):
    all: bool
    flags_out: Path | None


@dataclass(frozen=True, kw_only=True)
class Settings(FileSettings):
    """What `score` and `rate` share. Only one of them has the flags that have a default here."""

    rf: str | None
    rf_annual: str | None
    rf_values: str | None
    fx: tuple[str, ...]
    in_pesos: bool
    as_of: str | None
    drop_flagged: bool
    keep_flagged: bool
    history: Path | None
    report: Path | None
    lang: str
    transitions_out: Path | None
    ahead: int | None

    freq: str = "monthly"
    within_type: bool = False
    periods_per_year: float | None = None
    benchmark: str | None = None
    benchmark_values: str | None = None
    factors: tuple[str, ...] = ()
    factors_values: str | None = None
    deflator: str | None = None
    categories_out: Path | None = None
    correlations_out: Path | None = None
    returns_out: Path | None = None
    drawdowns_out: Path | None = None
    luck_out: Path | None = None
    uf: str | None = None
    scheme: str = "afm"


@dataclass(frozen=True, kw_only=True)
class ScoreSettings(Settings):
    metrics: str | None
    window: str
    min_periods: int | None
    gamma: float | None
    mar: str | None
    basis: str | None
    geometric: bool
    divisor: str | None
    return_window: int | None
    level: float | None
    target_beta: float | None
    expected_premium: str | None
    peer_weights: str | None
    draws: int | None
    block: int | None
    seed: int | None
    errors: str | None
    lags: int | None
    rank_by: str | None


@dataclass(frozen=True, kw_only=True)
class RateSettings(Settings):
    explain: str | None
