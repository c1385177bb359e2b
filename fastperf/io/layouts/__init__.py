"""What a table's columns mean. Each layout has a file, and `recognise` tries them in turn."""
