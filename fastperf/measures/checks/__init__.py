"""Warnings about data that is valid, but probably not what was meant."""
