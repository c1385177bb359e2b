"""Findings that have a span, which are flags, and those of which only the text was kept."""
