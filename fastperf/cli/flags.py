"""The command line's flags, and the text of their help."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def _option(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


_IN, _HOW, _OUT, _FILE = "Inputs", "Method", "Outputs", "Files that read two ways"
_KINDS = "nav|returns|percent"
_SERIES = "a column of the main file, a file, or FILE:COLUMN"
Text = str | None
File = Path | None

Files = Annotated[
    list[Path],
    Argument(
        metavar="FILE...",
        help="Unit values or returns: files, or folders of them.",
        show_default=False,
    ),
]
Values = Annotated[
    Text, _option(_IN, _KINDS, "What the numbers are. Required unless the layout is known.")
]
Rf = Annotated[Text, _option(_IN, "X", f"The risk-free series: {_SERIES}. Default: 0.", "--rf")]
RfAnnual = Annotated[Text, _option(_IN, "RATE", "A constant risk-free rate a year, like 3%.")]
RfValues = Annotated[
    Text,
    _option(
        _IN, "KIND", "What --rf holds, if not as --values: nav, returns, percent or annual-percent."
    ),
]
Benchmark = Annotated[Text, _option(_IN, "X|peers", f"The benchmark: {_SERIES}. Default: peers.")]
BenchmarkValues = Annotated[
    Text, _option(_IN, "KIND", "What --benchmark holds, if not as --values.")
]
_FUNDS = _option(_IN, "FILE", "Each series' fund and category, or the AAFM's daily workbook.")
Funds = Annotated[File, _FUNDS]
RequiredFunds = Annotated[Path, _FUNDS]
Fx = Annotated[
    list[str] | None,
    _option(_IN, "USD=FILE", "Pesos per unit of a currency. Repeat for others.", "--fx"),
]
InPesos = Annotated[
    bool,
    _option(_IN, None, "The values are in pesos, whatever currency --funds lists.", "--in-pesos"),
]
Uf = Annotated[Text, _option(_IN, "FILE", "The UF in pesos, for the size screens.", "--uf")]
Deflator = Annotated[Text, _option(_IN, "FILE", "A price level, such as the UF, for real returns.")]

Metrics = Annotated[
    Text, _option(_HOW, "a,b|all", "See `fastperf metrics`. Default: the headline five.")
]
Window = Annotated[str, _option(_HOW, "N|all", "Periods in the window. Default: 36.")]
MinPeriods = Annotated[
    int | None,
    _option(_HOW, "N", "Score a series that has at least this many. Default: the window."),
]
Freq = Annotated[
    str, _option(_HOW, "NAME", "daily, weekly, monthly (the default), quarterly or annual.")
]
AsOf = Annotated[Text, _option(_HOW, "2015-12", "The last period. Default: the last whole one.")]
DropFlagged = Annotated[
    bool,
    _option(
        _HOW,
        None,
        "Treat flagged returns (jumps, stale or dormant stretches) as missing.",
        "--drop-flagged",
    ),
]
Gamma = Annotated[float | None, _option(_HOW, "NUMBER", "Risk aversion. Default: 2.")]
Mar = Annotated[
    Text,
    _option(
        _HOW, "RATE", "The minimum acceptable return a period, like 0.5%. Default: rf.", "--mar"
    ),
]
Basis = Annotated[
    Text, _option(_HOW, "excess|raw", "Take deviations over rf, or of the returns as they are.")
]
Divisor = Annotated[
    Text, _option(_HOW, "all|below", "The periods that downside deviation divides by.")
]
ReturnWindow = Annotated[
    int | None, _option(_HOW, "N", "RAP's return comes from only the last N periods.")
]
Level = Annotated[
    float | None, _option(_HOW, "NUMBER", "Confidence of the tail measures. Default: 0.95.")
]
TargetBeta = Annotated[
    float | None, _option(_HOW, "NUMBER", "The investor's beta, for Fama's parts. Default: 1.")
]
ExpectedPremium = Annotated[
    Text, _option(_HOW, "RATE", "The market's expected return over rf a year, like 5%.")
]
SchemeName = Annotated[
    str, _option(_HOW, "afm|morningstar|FILE", "The rating's rules. Default: afm.")
]

Out = Annotated[
    File,
    _option(
        _OUT,
        "FILE",
        "A row for each series: .csv, .parquet, .arrow or .xlsx; - for standard output.",
    ),
]
History = Annotated[File, _option(_OUT, "FILE", "A row for each series and date.")]
Report = Annotated[File, _option(_OUT, "FILE.html", "One page that opens offline.")]
RankBy = Annotated[
    Text, _option(_OUT, "MEASURE", "Add ranks by this measure, and list its leaders.")
]
Categories = Annotated[
    File, _option(_OUT, "FILE", "Each category's maximum, minimum, median and mean.")
]
Correlations = Annotated[
    File, _option(_OUT, "FILE", "Spearman's correlations between the measures.")
]
Explain = Annotated[Text, _option(_OUT, "SERIES", "Show how one series got its stars.")]
Folder = Annotated[
    File, _option(_OUT, "DIR", "Write the inputs, scores, ratings and report there.")
]

Decimal = Annotated[Text, _option(_FILE, ".|,", "The main file's decimal mark.")]
DateOrder = Annotated[Text, _option(_FILE, "dmy|mdy|ymd", "The order of its dates.")]
DateColumn = Annotated[Text, _option(_FILE, "NAME", "Its column of dates.")]
SeriesColumn = Annotated[
    Text, _option(_FILE, "NAME", "The column that names a long table's series.")
]
ValueColumn = Annotated[Text, _option(_FILE, "NAME", "Its column of values.")]
Sheet = Annotated[Text, _option(_FILE, "NAME", "Its sheet. Default: the first with a table.")]
