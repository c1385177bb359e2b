"""From unit values to returns: calendars, currencies, rates, groups and screening."""
