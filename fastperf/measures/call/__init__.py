"""How a call runs, from its keywords to its result."""
