"""Whatever holds a user's series: opening it, and putting results back in the same kind."""
