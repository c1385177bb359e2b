"""Flags and printing. The work is the library's."""
