"""What there is to say of the data, from the reader to the report."""
