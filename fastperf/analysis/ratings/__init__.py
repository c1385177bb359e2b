"""Star ratings: their rules, who is eligible, and the bands."""
