"""Each series' own periods, with the rate, the benchmark and the peers put on them."""
