"""Many readings as one Dataset, with what their user should know."""

from collections import defaultdict
from collections.abc import Iterator

from fastperf.data.metadata import Account
from fastperf.data.records import Records
from fastperf.data.table import Dataset
from fastperf.io.joining.dividends import with_dividends
from fastperf.io.joining.namesakes import tell_apart
from fastperf.io.joining.splits import with_splits
from fastperf.io.layouts.reading import Reading
from fastperf.messages.errors import Conflict, InputError, some

Read = tuple[Account, Reading]


def _by_category(readings: list[Reading]) -> dict[str, str]:
    """Each pension manager runs funds A to E under one name."""
    if len({kind for reading in readings for kind in reading.categories.values()}) > 1:
        for reading in (x for x in readings if len(set(x.categories.values())) == 1):
            reading.rename({name: f"{name} {kind}" for name, kind in reading.categories.items()})
    return {name: kind for reading in readings for name, kind in reading.categories.items()}


def _fractions(read: list[Read]) -> frozenset[str]:
    signed = frozenset().union(*(reading.percent for _, reading in read))
    for account, reading in read if signed else ():
        if mixed := sorted(signed.intersection(reading.names) - reading.percent):
            raise InputError(
                f"{account.file} has no percent signs for {some(mixed)}, and another file has: "
                "write all one way"
            )
    return signed


def _left_out(accounts: list[Account]) -> Iterator[str]:
    """One note for all the files that lose the same columns."""
    files = defaultdict(list)
    for account in accounts:
        reasons = defaultdict[str, dict[str, None]](dict)
        for use in (use for use in account.uses if use.left_out):
            reasons[use.use][use.column] = None
        if reasons:
            said = "; ".join(f"{some(names)} ({reason})" for reason, names in reasons.items())
            files[said].append(account.file)
    for said, names in files.items():
        yield f"{some(dict.fromkeys(names), 1)}: left out {said}"


def _joined(parts: list[Records], kind: str | None, *, drop_conflicts: bool) -> Dataset:
    try:
        return Dataset.from_records(parts, kind)
    except Conflict as error:
        dropped = set(error.series)
        if all(dropped.issuperset(part.names) for part in parts):
            raise
        if not drop_conflicts:
            raise error.offering_to_drop() from None
        rest = [x.without(dropped) for x in parts if not dropped.issuperset(x.names)]
        return _joined(rest, kind, drop_conflicts=True).noting(error.dropping())


def join(read: list[Read], *, drop_conflicts: bool) -> Dataset:
    accounts, readings = [each[0] for each in read], [each[1] for each in read]
    notes = [note for reading in readings for note in reading.notes]
    notes += [*_left_out(accounts), *tell_apart(readings)]
    categories, kinds = _by_category(readings), {reading.kind for reading in readings}
    parts = [part for reading in readings for part in reading.parts]
    data = _joined(parts, kinds.pop() if len(kinds) == 1 else None, drop_conflicts=drop_conflicts)
    kept = set(data.names)
    described = [item for reading in readings for item in reading.descriptions.items()]
    described.sort(key=lambda item: (bool(item[1].category), item[1].day))  # the last one counts
    data = data.recording(
        accounts=tuple(accounts),
        layout=", ".join(dict.fromkeys(reading.layout for reading in readings)),
        notes=tuple(dict.fromkeys([*data.history.notes, *notes])),
        categories=categories,
        descriptions={name: x for name, x in described if name in kept},
        flags=tuple(flag for reading in readings for flag in reading.flags if flag.series in kept),
        fractions=_fractions(read),
        factored=frozenset().union(*(reading.factored for reading in readings)),
        currencies_known=frozenset().union(*(reading.currencies_known for reading in readings)),
    )
    return with_splits(with_dividends(data))
