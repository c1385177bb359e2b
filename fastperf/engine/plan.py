"""Lays expressions out as a program of steps. Whatever two of them share is done once."""

from __future__ import annotations

import struct
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastperf.engine.sample import Scan, inputs_of
from fastperf.kernels import linker, records
from fastperf.kernels.lanes import Function, Lanes, is_doubted, leaf, substitute, variables, walk
from fastperf.kernels.records import (
    BUFFER,
    CACHED,
    ENDLESS,
    HINTS,
    IN_SCAN,
    STREAMED,
    VECTOR,
    WORD,
    Word,
)
from fastperf.kernels.stage import Stage, may_store
from fastperf.kernels.summaries import all_pairs

_LOADERS: dict[str, tuple[str, *tuple[int, ...]]] = {
    "float64": ("transfer.load_array", 8),
    "float32": ("transfer.load_array", 4),
    "arrow": ("arrow.load_arrow",),
    "runs": ("runs.load",),
    "segments": ("segments.load",),
}


class Input(NamedTuple):
    storage: str
    shared: bool
    """The same for every series."""

    @property
    def hinted(self) -> bool:
        return not self.shared and self.storage in ("float64", "float32")


_SHARED = Input("float64", shared=True)


@dataclass(frozen=True)
class Plan:
    """A program, and the order of what its job holds: inputs, parameters, output addresses."""

    program: np.ndarray
    address: int
    inputs: tuple[Hashable, ...]
    parameters: tuple[str, ...]
    outputs: int
    job: struct.Struct
    scratch_bytes: int
    prelude: Plan | None
    """Summaries of shared inputs, run once. Its outputs are this plan's inputs 0, 1, ..."""
    doubted: tuple[int, ...]
    """The outputs that may hold a `REDO`."""


def _scans_under(values: Sequence[Lanes], window: int) -> list[Scan]:
    """The summaries over `window` that `values` need, each after those that it needs."""
    found: dict[Scan, None] = {}
    for each in variables(values):
        if each.operation == "result" and (scan := each.tag[0]).summary and scan.window == window:
            found |= dict.fromkeys([*_scans_under(scan.extras, window), scan])
    return list(found)


class _Planner:
    def __init__(
        self, inputs: Mapping[Hashable, Input], hints: int, depth: int, *, fused: bool
    ) -> None:
        self.storage, self.depth = inputs, depth
        # Reading these as single numbers is quicker, but takes a kernel of its own.
        self.narrow = {name for name, given in inputs.items() if fused and given == _SHARED}
        self.words: list[Word] = []
        self.scratch_bytes = records.SCRATCH_HEADER
        self.buffers: dict[Lanes, int] = {}
        self.staging = self.reserve(BUFFER)
        self.unread_hints = self.reserve(HINTS)
        self.hints = self.next_hints = self.reserve(hints * HINTS)
        self.hints_end = self.scratch_bytes

    def reserve(self, size: int) -> int:
        self.scratch_bytes += size
        return self.scratch_bytes - size

    def reserve_buffers(self, count: int) -> list[int]:
        return [self.reserve(BUFFER) for _ in range(count)]

    def take_hints(self, *, useful: bool) -> int:
        if not useful:
            return self.unread_hints
        self.next_hints += HINTS
        return self.next_hints - HINTS

    def step(self, kernel: int, record: tuple[Word, ...], operands: Sequence[Word] = ()) -> None:
        self.words += [kernel, len(record) + len(operands), *record, *operands]

    def arguments(self, values: Sequence[Lanes]) -> dict[Lanes, int]:
        """The operands that `values` read, each with its step from row to row."""
        found = (each for each in variables(values) if each.operation != "state")
        narrow = {leaf("input", name) for name in self.narrow}
        return {
            x: 0 if x.operation == "parameter" else WORD if x in narrow else VECTOR for x in found
        }

    def operand(self, variable: Lanes) -> Word:
        if variable.operation == "parameter":
            return "parameter", variable.tag
        return self.buffer(variable)

    def buffer(self, variable: Lanes) -> int:
        if variable not in self.buffers:
            if variable.operation == "input":
                self.buffers[variable] = self.load(variable.tag)
            elif (scan := variable.tag[0]).summary:
                [self.buffers[variable]] = self.stage([variable], scan.window)
            else:
                outputs = self.long_run(scan, scan.function) if scan.function else self.tail(scan)
                self.buffers |= {scan[index]: each for index, each in enumerate(outputs)}
        return self.buffers[variable]

    def load(self, name: Hashable) -> int:
        given = self.storage[name]
        buffer = self.reserve(BUFFER)
        hints = self.take_hints(useful=given.hinted)
        limit = "parameter", "limit" if isinstance(name, str) else "no_limit"
        kernel = ("transfer.load_shared",) if name in self.narrow else _LOADERS[given.storage]
        self.step(
            linker.address(*kernel),
            records.Transfer(buffer, ("input", name), hints, self.staging, limit),
        )
        return buffer

    def formulas(self, values: Sequence[Lanes]) -> list[int]:
        if not any(value.operands for value in values):
            return [self.buffer(value) for value in values]
        arguments = self.arguments(values)
        operands = [self.operand(each) for each in arguments]
        outputs = self.reserve_buffers(len(values))
        kernel = linker.address("scans.formulas", Function.of(values, arguments))
        self.step(kernel, records.Formulas(outputs=outputs[0]), operands)
        return outputs

    def stage(self, values: Sequence[Lanes], window: int, targets: Word = 0) -> list[int]:
        """One kernel for `values` and all their summaries over `window`."""
        scans = _scans_under(values, window)
        if not scans:
            return self.formulas(values)
        summaries = tuple(scan.summary for scan in scans if scan.summary)
        state: list[Lanes] = []
        finished: dict[Lanes, Lanes] = {}
        for scan, summary in zip(scans, summaries, strict=True):
            own = tuple(
                leaf("state", len(state) + i) for i in range(len(summary.empty(scan.terms)))
            )
            results = summary.finish(own, substitute(scan.extras, finished))
            finished |= {scan[i]: result for i, result in enumerate(results)}
            state += own
        terms = [term for scan in scans for term in scan.terms]
        values = substitute(values, finished)
        arguments = self.arguments([*terms, *values])
        stage = Stage(
            summaries,
            tuple(len(scan.terms) for scan in scans),
            Function.of(terms, arguments),
            Function.of(values, arguments | dict.fromkeys(state, VECTOR)),
        )
        operands = [self.operand(each) for each in arguments]
        outputs = self.reserve_buffers(len(values))
        slots = 0 if window == ENDLESS else window
        saved = self.reserve((stage.state_size + slots * stage.slot_size) * VECTOR)
        hints, self.hints = self.hints, self.hints_end  # the first scan reads them all
        kernel = linker.address("scans.scan", stage)
        record = records.Scan(
            outputs=outputs[0],
            saved=saved,
            window=window,
            hints=hints,
            hints_end=self.hints_end,
            targets=targets,
        )
        self.step(kernel, record, operands)
        return outputs

    def tail(self, scan: Scan) -> list[int]:
        [values], [positions] = self.formulas(scan.terms), self.stage(scan.extras, scan.window)
        depth, arrivals = (self.depth, 0) if scan.window == ENDLESS else (scan.window,) * 2
        outputs, saved = self.reserve_buffers(2), self.reserve((1 + depth + arrivals) * VECTOR)
        record = records.Tail(
            outputs=outputs[0],
            saved=saved,
            window=scan.window,
            depth=depth,
            values=values,
            positions=positions,
        )
        self.step(linker.address("tail.tail"), record)
        return outputs

    def long_run(self, scan: Scan, function: Function) -> list[int]:
        terms, extras = self.formulas(scan.terms), self.stage(scan.extras, scan.window)
        outputs = self.reserve_buffers(len(all_pairs(len(function.outputs))))
        depth = self.depth if scan.window == ENDLESS else scan.window
        saved = self.reserve(depth * (len(terms) + len(function.outputs)) * VECTOR)
        record = records.LongRun(outputs[0], saved, depth, terms[0], extras[0])
        self.step(linker.address("long_run.long_run", function, len(terms)), record)
        return outputs

    def finish(self, values: Sequence[Lanes], prelude: Plan | None) -> Plan:
        outputs, doubted = len(values), tuple(i for i, x in enumerate(values) if is_doubted(x))
        asked = dict.fromkeys(word for word in self.words if isinstance(word, tuple))
        inputs = tuple(name for kind, name in asked if kind == "input")
        parameters = tuple(str(name) for kind, name in asked if kind == "parameter")
        places: dict[tuple[str, Hashable], int] = {}
        offset = records.JOB + len(records.Job._fields) * WORD
        groups = ("input", inputs, 3), ("parameter", parameters, 1), ("output", range(outputs), 1)
        for kind, names, size in groups:
            for name in names:
                places[kind, name] = offset
                offset += size * WORD
        words = [places[word] if isinstance(word, tuple) else word for word in self.words]
        program = np.array([*words, 0], dtype=np.int64)
        header = f"={records.JOB}x{len(records.Job._fields)}q"
        job = struct.Struct(f"{header}{3 * len(inputs)}q{len(parameters)}d{outputs}q")
        address = program.ctypes.data
        return Plan(
            program, address, inputs, parameters, outputs, job, self.scratch_bytes, prelude, doubted
        )


def make_plan(
    values: Sequence[Lanes],
    inputs: Mapping[Hashable, Input],
    store: str,
    window: int = ENDLESS,
    *,
    depth: int = 0,
    fused: bool = False,
    storing: int = CACHED,
) -> Plan:
    """Plan `values`, each ending in the step `store`. This compiles any kernel that is missing.

    A fused plan has one kernel for all the values, and summarises shared inputs only once. The
    other kind has a kernel for each value, which any later request can reuse. They agree exactly.
    """
    prelude = None
    shared = {name for name, given in inputs.items() if given.shared}
    if hoisted := _shared_parts(values, shared) if fused else []:
        together = any(each.operation == "common" for each in hoisted)
        rows = "transfer.store_rows" if store.startswith("runs.") else store
        prelude = _plan(hoisted, inputs, rows, window, 0, None, fused=False, together=together)
        values = substitute(values, {each: leaf("input", i) for i, each in enumerate(hoisted)})
        inputs = {**inputs, **dict.fromkeys(range(len(hoisted)), _SHARED)}
    return _plan(
        values,
        inputs,
        store,
        window,
        depth,
        prelude,
        fused=fused,
        together=fused,
        storing=storing,
    )


def _shared_parts(values: Sequence[Lanes], shared: set[Hashable]) -> list[Lanes]:
    """The largest summaries and `common` values that depend on shared inputs alone."""
    marked = [each for each in walk(values) if each.operation in ("result", "common")]
    parts = [each for each in marked if inputs_of(each) <= shared]
    stand_ins = {each: leaf("part", index) for index, each in enumerate(parts)}
    return [parts[x.tag] for x in variables(substitute(values, stand_ins)) if x.operation == "part"]


def _plan(
    values: Sequence[Lanes],
    inputs: Mapping[Hashable, Input],
    store: str,
    window: int,
    depth: int,
    prelude: Plan | None,
    *,
    fused: bool,
    together: bool,
    storing: int = CACHED,
) -> Plan:
    used = [inputs[name] for name in inputs_of(*values)]
    writes_rows = store == "transfer.store_rows" and storing == CACHED
    hints = sum(given.hinted for given in used) + writes_rows * len(values)
    planner = _Planner(inputs, hints, depth, fused=fused)
    if storing == IN_SCAN:
        if together and may_store(len(values)) and _scans_under(values, window):
            planner.stage(values, window, targets=("output", 0))
            return planner.finish(values, prelude)
        storing = STREAMED
    groups = [values] if together else [[value] for value in values]
    buffers = [buffer for group in groups for buffer in planner.stage(group, window)]
    for index, buffer in enumerate(buffers):
        lines = planner.take_hints(useful=writes_rows)
        record = records.Transfer(
            buffer, ("output", index), lines, planner.staging, storing=storing
        )
        planner.step(linker.address(store), record)
    return planner.finish(values, prelude)
