"""The star bands of one ranking, in plain Python and compiled."""
