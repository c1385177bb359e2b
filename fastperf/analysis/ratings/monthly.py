"""The returns that a rating takes: one row for every month, and rf beside them."""

from dataclasses import replace

import numpy as np

from fastperf.calendar.frequency import MONTHLY
from fastperf.containers.opening import open_container
from fastperf.containers.panel import dataset_of
from fastperf.containers.protocol import Opened
from fastperf.data.table import Dataset
from fastperf.engine.run import as_matrix
from fastperf.measures.aligned import AlignedInputs
from fastperf.measures.comparators import YearlyRate, constant, on_rows_of
from fastperf.measures.excerpt import last_day
from fastperf.measures.inputs import check_returns
from fastperf.measures.options import check
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn
from fastperf.prepare.ending import stops_early
from fastperf.prepare.tidying import one_row_a_month, regular


def _dated(rf: object, given: Dataset) -> object:
    """A series without dates belongs to the rows as they were given."""
    if rf is None or isinstance(rf, YearlyRate) or constant(rf, "rf") is not None:
        return rf
    if (side := open_container(rf, "rf").opened).axis.days is not None:
        return side
    return Opened.of(as_matrix(on_rows_of(given.opened(), side, "rf")), given.axis)


def monthly_returns(
    returns: object, rf: object, as_of: object
) -> tuple[Dataset, np.ndarray | float]:
    given = dataset_of(returns, "returns")
    given.axis.dated("a rating")
    check_returns(given.opened(), "returns")
    if 0 in given.shape:
        raise InputError("returns is empty: pass at least one period of one series")
    data = one_row_a_month(given)
    if (frequency := data.axis.frequency or MONTHLY) is not MONTHLY or (
        len(data.days) > 1 and data.axis.frequency is None
    ):
        seen = frequency.name if data.axis.frequency else "of no usual frequency"
        raise InputError(f"returns are {seen}, and a rating needs monthly ones: see fp.to_returns")
    if as_of is None and (stop := stops_early(data.axis)):
        warn(f"the last month is unfinished, as it stops on {stop}: pass an earlier as_of")
    data = regular(data.dense()).closing(None)
    if not data.axis.declared:
        data = replace(data, axis=replace(data.axis, declared=MONTHLY))
    options = check(("certainty_equivalent",), {"rf": _dated(rf, given)})
    source = AlignedInputs(data.opened(), (), options).periods.comparators["rf"]
    rows, riskless = slice(last_day(data.axis, as_of)[1]), as_matrix(source)
    return data.rows(rows), riskless.item() if source.is_number else riskless[rows]
