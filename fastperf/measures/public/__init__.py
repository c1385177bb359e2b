"""Each measure's name, keywords and help. `@measure` gives it its body."""
