"""Every rule for dates: reading them, each series' calendar, and how two inputs meet in time."""
