"""From a table or a Panel to a file."""
