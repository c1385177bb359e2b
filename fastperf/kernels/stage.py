"""`Stage`: several summaries of one window, and the formulas over them, as one kernel's recipe."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain
from operator import or_

from fastperf.kernels.lanes import Function, Lanes, is_doubted, where
from fastperf.kernels.summaries import State, Summary, split
from fastperf.support import once


def _join(parts: Iterator[State]) -> State:
    return tuple(chain.from_iterable(parts))


def may_store(outputs: int) -> bool:
    """Whether a scan can store its results itself. For one, that is not worth a longer compile."""
    return outputs > 1


@dataclass(frozen=True)
class Stage:
    """Acts as a single summary whose state is all of its summaries' states in a row."""

    summaries: tuple[Summary, ...]
    term_counts: tuple[int, ...]
    terms: Function
    """From a row of operands to each summary's terms in turn."""
    results: Function
    """From a row of operands, followed by the state, to the outputs."""

    @once
    def _distinct(self) -> list[Lanes]:
        """The terms that need memory: constants fold into the arithmetic, and repeats share."""
        return [each for each in dict.fromkeys(self.terms.outputs) if each.operation != "constant"]

    def distinct_terms(self, operands: State) -> State:
        values = dict(zip(self.terms.outputs, self.terms(operands), strict=True))
        return tuple(values[each] for each in self._distinct)

    def _terms(self, distinct: Sequence[Lanes]) -> list[State]:
        values = dict(zip(self._distinct, distinct, strict=True))
        return split([values.get(each, each) for each in self.terms.outputs], self.term_counts)

    @once
    def _empty(self) -> list[State]:
        pairs = zip(self.summaries, self._terms(self._distinct), strict=True)
        return [summary.empty(terms) for summary, terms in pairs]

    def _states(self, state: State) -> list[State]:
        return split(state, [len(each) for each in self._empty])

    def _each(self, method: str, *arguments: list[State]) -> State:
        rows = zip(self.summaries, *arguments, strict=True)
        return _join(getattr(summary, method)(*own) for summary, *own in rows)

    def empty(self, terms: State) -> State:
        return self._each("empty", self._terms(terms))

    def append(self, state: State, terms: State) -> State:
        return self._each("append", self._states(state), self._terms(terms))

    def prepend(self, state: State, terms: State) -> State:
        return self._each("prepend", self._states(state), self._terms(terms))

    def settle(self, state: State) -> State:
        return self._each("settle", self._states(state))

    def stored(self, state: State) -> State:
        return self._each("stored", self._states(state))

    def merge(self, stored: State, later: State) -> State:
        """What was not stored of the earlier state is the same as in the later one."""
        sizes = [len(s.stored(e)) for s, e in zip(self.summaries, self._empty, strict=True)]
        laters = self._states(later)
        earliers = [a + b[len(a) :] for a, b in zip(split(stored, sizes), laters, strict=True)]
        return self._each("merge", earliers, laters)

    def marked_results(self, operands: State, state: State, marks: Lanes) -> State:
        """The outputs, and then the marks, which are NaN in each lane until it has one to redo."""
        results = self.results(operands + state)
        doubts = [each.operands[1] for each in results if is_doubted(each)]
        return *results, where(reduce(or_, doubts), 0.0, marks) if doubts else marks

    @property
    def term_size(self) -> int:
        return len(self._distinct)

    @property
    def state_size(self) -> int:
        return sum(map(len, self._empty))

    @property
    def stored_size(self) -> int:
        return len(self._each("stored", self._empty))

    @property
    def slot_size(self) -> int:
        return max(self.term_size, self.stored_size)
