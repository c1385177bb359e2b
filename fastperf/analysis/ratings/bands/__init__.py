"""The star bands of one ranking, in plain Python and compiled."""

from fastperf.kernels import snapshot

snapshot.take(__name__)
