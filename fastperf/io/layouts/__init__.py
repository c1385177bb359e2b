"""Stage 4: a layout says what each column is.

A new one is a function from `Columns` to a `Reading` or None, listed in `recognise.LAYOUTS`.
"""
