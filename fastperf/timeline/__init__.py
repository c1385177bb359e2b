"""Dates: reading them, their spacing, and how two inputs meet in time."""
