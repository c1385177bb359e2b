"""Stage 3: the table is found, with its dates, its header and its last row."""
