"""The figures on each fund's page."""
