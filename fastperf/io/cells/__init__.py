"""Stage 2: bytes become a sheet of cells, or an Arrow table."""
