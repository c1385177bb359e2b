"""Compiled code: addresses in, addresses out. It knows no dates, names or containers.

Arithmetic is written on `lanes.Lanes` and needs no Numba. The loops around it are in `loops`,
which is imported only when the cache lacks a kernel.
"""

from fastperf.kernels import snapshot

snapshot.take()
