"""Arrow arrays and tables, from NumPy and back."""
