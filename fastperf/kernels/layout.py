"""The memory layout that Python and the compiled loops agree on. Offsets are in bytes."""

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
