"""The steps from a table of cases to a series."""
