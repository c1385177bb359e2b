"""From formulas to running kernels: what a formula may ask for, the plan, and the threads."""

from fastperf.dependencies import require

require("numpy")
