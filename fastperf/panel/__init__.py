"""`Panel`, the native container, and what it remembers of its data."""
