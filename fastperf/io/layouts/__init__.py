"""Stage 4: a layout says what each column is."""
