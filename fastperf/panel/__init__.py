"""`Panel`, calendars, and conversion from and to NumPy, Arrow, pandas and Polars."""
