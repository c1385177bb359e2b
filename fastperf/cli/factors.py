"""`--factors`: a file of factor returns as its publisher gives it, with any risk-free rate."""

from functools import partial
from typing import NamedTuple

from fastperf.cli.inputs import Inputs, about, file_and_column
from fastperf.columnar.notes import several
from fastperf.containers.panel import Panel, table_of
from fastperf.data.table import SeriesTable
from fastperf.measures.factors import MOST_FACTORS, is_riskless
from fastperf.messages.errors import InputError, first_few
from fastperf.messages.finding import Finding, finding
from fastperf.prepare.returns import to_returns
from fastperf.quality.kinds import kind_of_factors


class Factors(NamedTuple):
    returns: dict[str, SeriesTable]
    rf: Panel | None


def _check_frequency(data: SeriesTable, inputs: Inputs) -> None:
    if (own := data.axis.frequency) is not None and own is not inputs.frequency:
        wanted = inputs.frequency.name
        raise InputError(
            f"the factors are {own.name} and the returns are {wanted}, and long-short returns do "
            f"not compound: download {wanted} ones, or pass --freq {own.name}"
        )


def _read_file(inputs: Inputs, text: str, *, wants_rf: bool) -> tuple[Factors, Finding]:
    """And what the summary should say of it."""
    given = inputs.given
    if (found := file_and_column(text)) is None:
        raise InputError(f"--factors {text!r} is not a file: check the name and the folder")
    with about(f"--factors {found[0]}"):
        panel = inputs.other_file(found[0])
        riskless = [name for name in panel.names if is_riskless(name)]
        names = [x.strip() for x in found[1].split(",")] if found[1] else panel.names
        names = [name for name in names if name not in riskless]
        if not 1 <= len(names) <= MOST_FACTORS:
            raise InputError(
                f"it has {len(names)} factors, and a fit takes 1 to {MOST_FACTORS}: choose some, "
                f"like {found[0]}:{','.join(names[:2])}"
            )
        data = table_of(panel.select(names))
        if (kind := given.factors_values or kind_of_factors(data)) != "nav":
            _check_frequency(data, inputs)
        panel.kind = panel.kind or (None if given.factors_values else kind)
        convert = partial(to_returns, freq=given.freq, values=kind, like=inputs.returns)
        returns, rf = convert(panel.select(names), corrections=inputs.corrections_for(names)), None
        if riskless and wants_rf:
            listed = inputs.corrections_for(riskless[:1], "rf")
            rf = convert(panel.select(riskless[0]), deflator=inputs.deflator, corrections=listed)
            inputs.settings["rf"] = finding("factor_rf", name=riskless[0])
    inputs.add_notes("factors", returns)
    if riskless and not wants_rf:
        inputs.notes.append(finding("factor_rf_left_out", name=riskless[0]))
    said = finding("factor_file", names=names, file=found[0], kind=kind)
    return Factors({name: table_of(returns).select([name]) for name in names}, rf), said


def read_factors(inputs: Inputs) -> Factors:
    """Momentum is a download of its own, so there may be several files. The first RF counts."""
    given, returns, rf, said = inputs.given, dict[str, SeriesTable](), None, list[Finding]()
    for text in given.factors:
        wants_rf = given.rf is None and given.rf_annual is None and rf is None
        own, setting = _read_file(inputs, text, wants_rf=wants_rf)
        if twice := [name for name in own.returns if name in returns]:
            raise InputError(
                f"--factors {text} and an earlier one both have {first_few(twice)}: "
                "choose each file's "
                "columns, like FILE:A,B"
            )
        returns, rf = returns | own.returns, own.rf if rf is None else rf
        inputs.settings["factors"] = several(said := [*said, setting])
    return Factors(returns, rf)
