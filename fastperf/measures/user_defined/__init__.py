"""Users' own measures: a formula is recorded once, and replayed on the engine's expressions."""
