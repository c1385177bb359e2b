"""For a table with factors: which of its columns a fund's card shows."""

from fastperf.measures.registry import without_window
from fastperf.report.inputs import ReportInputs
from fastperf.report.table import is_of_factors


def factor_columns(report: ReportInputs) -> list[list[str | None]]:
    """Each estimate, with its t statistic if it has one."""

    def item(name: str) -> str | None:
        own = report.longest_of(name)
        return (
            own if own and is_of_factors(report.table, own) else report.longest_of(f"factor_{name}")
        )

    if not (alpha := report.longest_of("factor_alpha")):
        return []
    names = report.table.schema.names
    names = names if alpha == "factor_alpha" else list(dict.fromkeys(map(without_window, names)))
    factors = [x.removeprefix("loading_") for x in names if x.startswith("loading_")]
    loadings = [[report.longest_of(f"{kind}_{x}") for kind in ("loading", "t")] for x in factors]
    rest = item("r_squared"), report.longest_of("alpha_p_adjusted")
    return [[alpha, item("alpha_t")], *loadings, *([key, None] for key in rest if key)]
