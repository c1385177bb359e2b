"""`Call`: runs the quick kernels, and then the careful ones on the series that those doubt.

A window's own sums decide whether it is redone, so neighbours and companions change no bit.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fastperf.engine.plan import Plan
from fastperf.engine.run import Extent, run
from fastperf.engine.sources import Source, chosen_series
from fastperf.kernels.records import CACHED, LANES, MENDED, REDO, Run
from fastperf.measures.call.planning import KernelRequest, plans_for


def careful_request(request: KernelRequest, outputs: Sequence[int]) -> KernelRequest:
    """For some of its measures. Whatever the form of the inputs, runs choose the series."""
    names, setting = (
        tuple(request.names[at] for at in outputs),
        request.setting._replace(careful=True),
    )
    if request.store == "segments.store":
        return request._replace(names=names, setting=setting, storing=CACHED)
    store = f"runs.{request.store.partition('.')[2]}"
    return request._replace(names=names, setting=setting, store=store, storing=MENDED)


def _only(
    series: np.ndarray, inputs: Mapping[str, Source], extent: Extent
) -> tuple[Mapping[str, Source], Extent]:
    if extent.runs is None:
        fields = series * extent.periods, extent.periods, extent.first_row, series
        runs = np.column_stack(np.broadcast_arrays(*fields))  # as in `Run`
        listed = (name for name, source in inputs.items() if source.form.storage == "arrow")
        inputs = {**inputs, **{name: chosen_series(inputs[name], series) for name in listed}}
    else:
        runs = extent.runs[series]
        runs = runs[np.argsort(-runs[:, Run._fields.index("periods")], kind="stable")]
    return inputs, extent._replace(series=len(runs), runs=runs)


class Call(NamedTuple):
    """Kernels and their numbers, ready for any inputs of the shape and form that they were for."""

    plans: Sequence[Plan]
    parameters: dict[str, float]
    extent: Extent
    shape: tuple[int, ...]
    """Of each result."""
    outputs: int
    request: KernelRequest | None
    """None if there are too few periods for any result."""

    def _redo(
        self, inputs: Mapping[str, Source], outputs: dict[int, np.ndarray], doubts: np.ndarray
    ) -> None:
        assert self.request is not None
        request, extent = careful_request(self.request, list(outputs)), self.extent
        waiting, is_mended = list(outputs.values()), request.storing == MENDED
        values = extent.periods * extent.series  # as many as chose the quick kernels
        if is_mended:
            series = np.flatnonzero(np.unpackbits(doubts, count=extent.series, bitorder="little"))
            inputs, extent = _only(series, inputs, extent)
        for plan in plans_for(request, values * is_mended):
            own, waiting = waiting[: plan.outputs], waiting[plan.outputs :]
            careful = run(plan, inputs, self.parameters, extent, own if is_mended else None)
            for output, found in zip(() if is_mended else own, careful, strict=False):
                np.copyto(output, found, where=output == REDO)

    def fill(
        self, inputs: Mapping[str, Source], outputs: list[np.ndarray] | None = None
    ) -> list[np.ndarray]:
        """Flat results: new ones, or those that are given."""
        found = list[np.ndarray]()
        for plan in self.plans:
            first, own = len(found), outputs and outputs[len(found) :][: plan.outputs]
            doubts = np.zeros(-(-self.extent.series // LANES), np.uint8) if plan.doubted else None
            found += run(plan, inputs, self.parameters, self.extent, own, doubts)
            if doubts is not None and np.count_nonzero(doubts):
                self._redo(inputs, {first + at: found[first + at] for at in plan.doubted}, doubts)
        return found

    def run(self, inputs: Mapping[str, Source]) -> list[np.ndarray]:
        if not self.plans:
            return [np.full(self.shape, np.nan) for _ in range(self.outputs)]
        flat = self.fill(inputs)
        return [each.reshape(self.shape[::-1]).T for each in flat] if self.shape[1:] else flat
