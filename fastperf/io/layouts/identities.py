"""The columns that say which series a row is about, in a long table or in a list of funds."""

from fastperf.io.cells.labels import Labels
from fastperf.io.finding.table import Body, Table


def are_letters(series: Labels, funds: Labels) -> bool:
    """Whether many funds use the same names, like A and B. A few may only have been renamed."""
    return 2 * len(funds.joined(series, "\n").texts) >= 3 * len(series.texts)


def plain_runs(table: Table, body: Body) -> dict[int, Labels]:
    """The AAFM gives a fund's RUN with its check digit, and the cartola without."""
    if (column := table.find("fundrun")) not in body.labels:
        return {}
    return {column: body.labels[column].respelled(lambda run: run.partition("-")[0])}
