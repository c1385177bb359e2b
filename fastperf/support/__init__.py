"""Small helpers that know nothing of funds: types, scalars, and the host process."""
