"""Scores, ranks, statistics and star ratings, as Arrow tables."""
