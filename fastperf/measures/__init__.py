"""The measures: their formulas, their public functions, and the call that they all share."""
