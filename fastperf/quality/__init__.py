"""Whether values are what they are said to be, and which of them to distrust."""
