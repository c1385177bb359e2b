"""Reading the files that analysts have, and writing results."""
