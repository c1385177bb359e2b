"""The parts of `scripts/compare.py`. Only the worker imports fastperf, from the tree under test."""
