"""Tables about each series: its measures, its returns over periods, and its drawdowns."""
