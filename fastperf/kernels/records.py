"""The memory that Python writes and the compiled loops read, each part declared once."""

from collections.abc import Hashable
from typing import NamedTuple

# The memory layout that Python and the compiled loops agree on. Offsets are in bytes.

WORD = 8
LANES = 8
"""Series in a tile: one to a vector lane."""
VECTOR = LANES * WORD
CHUNK = 256
"""Periods that pass through all the steps together, so that their buffers stay in cache."""
BUFFER = (CHUNK + 9) * VECTOR
"""Not a power of two, or one row of every buffer would compete for the same few cache lines."""
HINTS = CHUNK * WORD
"""A list of the cache lines that a transfer will touch in its next chunk."""
ENDLESS = 2**62
"""The window of an expanding or whole-sample scan."""

REDO = float("inf")
"""Stands for a result that the careful sums must give. No true result is infinite."""

# How a step stores its results.
CACHED, STREAMED, IN_SCAN, MENDED = range(4)
"""As usual; past the caches, which they would not fit in; the same, but from inside the scan, which
takes series of whole cache lines; or only in the place of a `REDO`."""

# A job starts with the counters that every thread writes, and has its `Job` a cache line away.
NEXT_SERIES = 0
DONE_SERIES = 8
GATE = 16
JOB = 64
CLOSED = 2**32
"""Added to a gate; see `loops.gate`."""

# A thread's scratch starts with its place in the job, so that it can pause and resume.
TILE = 0
CLAIM_END = 8
START = 16
FIRST_ROW = 24
"""The tile's first row with a result."""
SCRATCH_HEADER = VECTOR


# The records of words that Python writes and the compiled loops read, each declared once.
# Python packs one in the order of its fields, and a loop reads it with `memory.record_reader`.

Word = int | tuple[str, Hashable]
"""While a plan is made, a tuple stands for a place in the job that is not known yet."""


class Job(NamedTuple):
    """One call. Its inputs, parameters and output addresses follow."""

    program: int
    periods: int
    series: int
    first_row: int
    """Rows before it have no result."""
    threads: int
    length: int = 0
    """If long series are cut into segments, which then count as the series: their true periods."""
    stride: int = 0
    """The rows from one segment's start to the next one's. The rest of its periods overlap."""
    segments: int = 0
    """Of each long series; whole tiles of them."""
    runs: int = 0
    """If the series have uneven lengths, a `Run` for each. In a tile they go from the longest."""
    doubts: int = 0
    """A byte for each tile, in which scans set the bit of a series that has a result to redo."""


class Run(NamedTuple):
    """A series in flat arrays, which all the inputs and rolling outputs lay out alike."""

    first: int
    periods: int
    first_row: int
    series: int
    """Its place among the whole-sample results."""


# A step's arguments. Buffers, hints and saved state are offsets into the thread's scratch.


class Transfer(NamedTuple):
    buffer: int
    place: Word
    """In the job: one of the descriptions below, or an output's address."""
    hints: int
    staging: int
    """A buffer to turn a chunk in, which all the transfers share."""
    limit: Word = 0
    """In the job: the size past which a loaded value is NaN."""
    storing: int = 0
    """One of the ways that `layout` lists."""


class Formulas(NamedTuple):
    """Its operands follow."""

    outputs: int


class Scan(NamedTuple):
    """Its operands follow."""

    outputs: int
    saved: int
    window: int
    hints: int
    hints_end: int
    targets: Word = 0
    """In the job: the outputs' addresses, if the scan stores them itself."""


class Tail(NamedTuple):
    outputs: int
    saved: int
    window: int
    depth: int
    values: int
    positions: int


class LongRun(NamedTuple):
    outputs: int
    saved: int
    depth: int
    terms: int
    extras: int


class Draws(NamedTuple):
    """A batch of the bootstrap. Apart from the sizes, these are addresses."""

    groups: int
    """Of eight draws."""
    dates: int
    counts: int
    """For each group and date, how many times each draw has it."""
    rows: int
    date_of: int
    """For each row of the factors."""
    factors: int
    funds: int
    span_counts: int
    spans: int
    """Fund by fund, the first row of each unbroken span, and the row after its last."""
    values: int
    """The funds' returns, on the rows of those spans."""
    least: int
    times: int
    running: int
    """Scratch: for each row, its date's counts, and the sums before it."""
    results: int


# Where an input is. Each has three words.


class Strided(NamedTuple):
    address: int
    down: int
    """Bytes from one period to the next."""
    across: int


class Batches(NamedTuple):
    entries: int
    """For each record batch, its ArrowArray and the row at which it ends."""
    number: int
    columns: int
    """Each series' place among a batch's children."""


class KeyColumn(NamedTuple):
    rows: int
    values: int
    """Its first item: a key of fixed width, an offset or a view."""
    texts: int
    """For offsets, the bytes. For views, a list of the buffers."""


class Key(NamedTuple):
    address: int
    length: int
    head: int
    follower: int
    """The key that came after this one, the last time."""
    row: int
    """Where it first came."""


class GroupTotals(NamedTuple):
    totals: int
    """For each group, a row of sums and one of counts, each padded to whole vectors."""
    groups: int
    """Each series' group, or −1."""


# Arrow's C Data Interface.


class ArrowArray(NamedTuple):
    length: int
    null_count: int
    offset: int
    n_buffers: int
    n_children: int
    buffers: int
    children: int
    dictionary: int
    release: int
    private_data: int


class SharedBuffer(NamedTuple):
    """The private data of a batch that fastperf exports, and of each of its columns."""

    users: int
    owner: int
    """An ArrowArray, to release when there are none."""


class ArrowSchema(NamedTuple):
    format: int
    name: int
    metadata: int
    flags: int
    n_children: int
    children: int
