"""A typed function for each measure. `help(fastperf)` describes the arguments that they share."""
