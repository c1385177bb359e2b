"""Stage 1: a path becomes the bytes of one or more files."""
