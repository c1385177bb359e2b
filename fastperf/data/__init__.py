"""`SeriesTable`, the one type that holds series, and how it is stored."""
