"""Workbooks, turned into the same sheets of text as any other file."""
