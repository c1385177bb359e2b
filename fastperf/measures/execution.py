"""The engine's entrance: chooses the kernels for a table, and runs them."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache, reduce
from math import inf
from operator import and_
from typing import Any, NamedTuple

import numpy as np

from fastperf.calendar.frequency import DAILY
from fastperf.data.periods import with_lag, without_skipped
from fastperf.data.table import NO_SPAN, SeriesTable
from fastperf.engine import sample
from fastperf.engine.plan import Input, Plan, make_plan
from fastperf.engine.run import Extent, allocate, as_matrix, in_tiles, is_bounded, run
from fastperf.engine.sources import Source, chosen_series
from fastperf.kernels import linker
from fastperf.kernels.lanes import Lanes, variables
from fastperf.kernels.records import CACHED, ENDLESS, IN_SCAN, LANES, MENDED, REDO, STREAMED, Run
from fastperf.measures.declaration import Key, name_of, recipe_of
from fastperf.measures.options import Options

# Which kernels serve a request. All give the same results, so the choice is one of speed.

FUSE_FROM = 200_000
"""From this many values, a request is worth a kernel of its own."""
_WORTH_A_COMPILE = 50_000_000
"""Results that a combination gives from its measures' own kernels before it gets a fused one."""


class KernelRequest(NamedTuple):
    names: tuple[Key, ...]
    setting: sample.Setting
    forms: tuple[tuple[Hashable, Input], ...]
    store: str
    storing: int = CACHED


@lru_cache(maxsize=512)
def plan_of(request: KernelRequest, fused: bool) -> Plan:
    names, setting, forms, store, storing = request
    values = [sample.expression(recipe_of(name).formula, setting) for name in names]
    return make_plan(
        values,
        dict(forms),
        store,
        setting.window,
        depth=setting.depth,
        fused=fused,
        storing=storing,
    )


def _ready(request: KernelRequest, fused: bool) -> Plan | None:
    with suppress(linker.NotCompiled), linker.without_compiling():
        return plan_of(request, fused)
    return None


@lru_cache(maxsize=512)
def _without_waiting(request: KernelRequest, fused: bool) -> tuple[Plan, ...]:
    """The request's own plan, or else one for each measure if that spares a compile."""
    if plan := _ready(request, fused):
        return (plan,)
    alone = [request._replace(names=(name,)) for name in request.names]
    plans = [_ready(each, fused) or _ready(each, not fused) for each in alone]
    return tuple(filter(None, plans)) if all(plans) else (plan_of(request, fused),)


_served = Counter[KernelRequest]()
_may_upgrade = True


def stop_upgrading() -> None:
    """A process that warms up wants no request to wait for a compile that it could do without."""
    global _may_upgrade
    _may_upgrade = False
    _without_waiting.cache_clear()


def plans_for(request: KernelRequest, values: int) -> tuple[Plan, ...]:
    fused = values >= FUSE_FROM
    if len(request.names) == 1:
        return (plan_of(request, fused),)
    plans = _without_waiting(request, fused)
    if len(plans) > 1 and fused and _may_upgrade and _served[request] >= _WORTH_A_COMPILE:
        return (plan_of(request, fused),)
    return plans


# `Call`: runs the quick kernels, and then the careful ones on the series that those doubt.
# A window's own sums decide whether it is redone, so neighbours and companions change no bit.


def careful_request(request: KernelRequest, outputs: Sequence[int]) -> KernelRequest:
    """For some of its measures. Whatever the form of the inputs, runs choose the series."""
    names = tuple(request.names[at] for at in outputs)
    setting = request.setting._replace(careful=True)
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
        if len(self.plans) > 1 and self.request:
            if len(_served) > 512:
                _served.clear()
            _served[self.request] += self.extent.periods * self.extent.series * len(self.plans)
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


# From a table to its calls

_SEGMENTED = Input("segments", shared=False)
_MOST_TILES, _TILE_VALUES = 64, 40_000
"""A long series is cut into tiles that are each worth a thread's waking."""
_STREAMED_FROM = 2**20
"""Results. So many would push each other out of the caches."""


def _formula(name: Key, **setting: Any) -> Lanes:
    return recipe_of(name).formula(sample.Sample(sample.Setting(2, True, **setting), 2))


@lru_cache(maxsize=1024)
def annualises(name: Key) -> bool:
    return sample.Sample.P in variables([_formula(name)])


def inputs_read(name: Key, options: Options) -> frozenset[str]:
    """Those that a period must have, to count for this measure."""
    formula = _formula(name, basis=options.basis, has_mar="mar" in options.series)
    return frozenset(sample.inputs_of(formula))


def _normal_quantile(level: float) -> float:
    from statistics import NormalDist

    return -NormalDist().inv_cdf(level)


def _is_gapless(source: Source) -> bool:
    """Such an input leaves a measure's periods as they are, so more sums can be shared."""
    if source.is_number or not source.form.shared:
        return source.is_number
    if source.form.storage == "float64":
        return is_bounded(source)
    return bool(np.isfinite(as_matrix(source)).all())


def _segments(sources: Mapping[str, Source], setting: sample.Setting) -> tuple[int, int] | None:
    """For series too few to fill the lanes: the stride and number of segments to cut each into."""
    window, (periods, series) = setting.window, sources["returns"][2:4]
    # Segments pay if, with each one's start and first window, they leave a third less to do.
    if 3 * series * (periods // LANES + window + 64) > 2 * periods or setting.return_window:
        return None
    if any(source.form.storage != "float64" for source in sources.values()):
        return None
    blocks = (periods - 1) // window
    # More tiles give the threads work, but each segment reads one window twice.
    count = LANES * max(1, min(_MOST_TILES, periods // _TILE_VALUES, blocks // (8 * LANES)))
    return -(-blocks // count) * window, count


def _setting(
    names: tuple[Key, ...], options: Options, sources: Mapping[str, Source], per_year: float
) -> sample.Setting:
    periods = sources["returns"].periods
    window = options.window if options.window and options.window <= periods else ENDLESS
    gamma, level = options.numbers.get("gamma"), options.numbers.get("level")
    if gamma is not None:
        gamma = 0 if abs(gamma) < 1e-50 else 2 if gamma == 2 else None
    half_year = per_year / 2 if gamma == 2 else 0.0
    depth = int(periods * (1 - level)) + 3 if level else 0
    if any(getattr(name, "rereads", False) for name in names):
        depth = 1 << periods.bit_length()  # so that series of like lengths share a plan
    return sample.Setting(
        window,
        options.min_periods == window,
        frozenset([str(name) for name, source in sources.items() if _is_gapless(source)]),
        options.basis,
        options.divisor,
        "mar" in sources,
        options.return_window and min(options.return_window, periods),
        gamma,
        int(half_year) if half_year.is_integer() else None,
        depth if window == ENDLESS else 0,
        "rf" in sources and sources["rf"].is_number,
        options.geometric,
        options.return_window == per_year and per_year <= periods,
    )


def _prepare(
    sources: Mapping[str, Source],
    per_year: float,
    names: tuple[Key, ...],
    options: Options,
    fused: bool | None,
    runs: np.ndarray | None = None,
) -> Call:
    """With `runs`, it is for those of some flat arrays."""
    (periods, series), least = sources["returns"][2:4], options.min_periods
    shape = (periods, series) if options.rolling else (series,)
    extent = Extent(periods, series, least - 1, periods * series, options.threads)
    if least > periods or not series:
        return Call((), {}, extent, shape, len(names), None)

    setting = _setting(names, options, sources, per_year)
    parameters = {
        "min_periods": least,
        "min_recent": min(least, options.return_window or least),
        "limit": sample.LARGEST if setting.complete else inf,
        "no_limit": inf,
        **options.numbers,
        "periods_per_year": per_year,
    }
    if "level" in parameters:
        parameters["quantile"] = _normal_quantile(parameters["level"])
    if not all(type(name) is str for name in names):
        apart: list[tuple[Key, Mapping[str, float]]] = [
            (name, {}) if isinstance(name, str) else name.apart() for name in names
        ]
        names = tuple(shape for shape, _ in apart)
        parameters.update(item for _, numbers in apart for item in numbers.items())
    is_joint = any(getattr(name, "is_joint", False) for name in names)
    store, forms = "transfer.store_rows", [(name, source.form) for name, source in sources.items()]
    values = periods * series
    if runs is not None:
        store = "runs.store_rows" if options.rolling else "runs.store_last"
        values = runs[:, 1].sum()
        extent = extent._replace(series=len(runs), runs=runs)
    elif not options.rolling:
        store, extent = "transfer.store_last", extent._replace(first_row=periods - 1, size=series)
    elif fused is None and not is_joint and (found := _segments(sources, setting)):
        store, forms, fused = "segments.store", [(name, _SEGMENTED) for name in sources], False
        rows, lanes = found[0] + setting.window, found[1] * series
        extent = extent._replace(periods=rows, series=lanes, segments=(periods, *found))
    storing = CACHED
    if options.rolling and values * len(names) >= _STREAMED_FROM:
        storing = IN_SCAN if store == "transfer.store_rows" and periods % LANES == 0 else STREAMED
    request = KernelRequest(names, setting, tuple(forms), store, storing)
    fused = True if is_joint else fused
    plans = plans_for(request, values) if fused is None else [plan_of(request, fused)]
    return Call(plans, parameters, extent, shape, len(names), request)


def calls_for(
    table: SeriesTable, names: tuple[Key, ...], options: Options, *, fused: bool | None = None
) -> Iterator[tuple[Call, dict[str, Source]]]:
    """What `calculate` runs, each with its inputs. This compiles any kernel that is missing."""
    inputs = table.inputs()
    if (runs := table.ragged) is None:
        yield _prepare(inputs, float(table.per_year), names, options, fused), inputs
        return
    # Kernels take one number of periods a year, and a table's series have only a few.
    per_year = table.per_year_by_series if any(map(annualises, names)) else np.ones(runs.series)
    years, which = np.unique(per_year, return_inverse=True)
    first_row = options.min_periods - 1 if options.rolling else None
    for at, year in enumerate(years.tolist()):
        if len(tiles := in_tiles(runs.starts, np.flatnonzero(which == at), first_row)):
            yield _prepare(inputs, year, names, options, fused, tiles), inputs


def _run(table: SeriesTable, names: tuple[Key, ...], options: Options) -> list[np.ndarray]:
    if (runs := table.ragged) is None:
        [(call, inputs)] = calls_for(table, names, options)
        return call.run(inputs)
    outputs = allocate(len(names), len(runs.rows) if options.rolling else runs.series)[0]
    if not options.rolling or options.min_periods > table.source.periods:
        for output in outputs:
            output[:] = np.nan
    for call, inputs in calls_for(table, names, options):
        call.fill(inputs, outputs)
    return outputs


def _over_span(table: SeriesTable, names: tuple[Key, ...], options: Options) -> list[np.ndarray]:
    lagging = with_lag(table, options.return_window) if options.return_window else table
    whole, needed = options._replace(window=None, rolling=False), table.span.needed
    if needed is None:
        return _run(lagging, names, whole)

    @cache
    def is_enough(inputs: frozenset[str]) -> np.ndarray:
        sides = (~np.isnan(table.comparator(x)) for x in table.comparators if x in inputs)
        return np.asarray(table.count(reduce(and_, sides, table.known)) >= needed)

    found = _run(lagging, names, whole._replace(min_periods=int(needed.min())))
    return [
        np.where(is_enough(inputs_read(name, options)), values, np.nan)
        for name, values in zip(names, found, strict=True)
    ]


def _over_filled(table: SeriesTable, names: tuple[Key, ...], options: Options) -> list[np.ndarray]:
    results = _run(table, names, options)
    return [without_skipped(table, each) for each in results] if options.rolling else results


def calculate(
    table: SeriesTable,
    names: tuple[Key, ...],
    options: Options,
    fill: Callable[[SeriesTable], SeriesTable] | None = None,
) -> list[np.ndarray]:
    """For each measure, a value for each cell if rolling, and else for each series.

    The table is by period, with its comparators. An excerpt has one result, whatever the window.
    `fill` adds the weeks and months that the dates skip, where windows are to count those.
    """
    if table.span is not NO_SPAN:
        return _over_span(table, names, options)
    if fill is None or (runs := table.ragged) is None:
        return _over_filled(fill(table) if fill else table, names, options)
    # Only the series with weeks or months are copied, so that the daily ones stay in place.
    results = _run(table, names, options)
    series = np.flatnonzero(table.spacings.frequency > DAILY.code)
    if len(series) and (few := fill(table.take_series(series))).added:
        cells = runs.select(series)[1] if options.rolling else series
        for result, found in zip(results, _over_filled(few, names, options), strict=True):
            result[cells] = found
    return results


def measured(table: SeriesTable, names: tuple[Key, ...], options: Options) -> dict[str, np.ndarray]:
    """What `calculate` gives, by name."""
    return dict(zip(map(name_of, names), calculate(table, names, options), strict=True))


def least_periods(excerpt: SeriesTable, options: Options) -> np.ndarray:
    """For each series, how many a result needs."""
    needed = excerpt.span.needed
    return np.broadcast_to(options.min_periods if needed is None else needed, excerpt.shape[1])
