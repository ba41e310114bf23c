"""Counts of cases, and the intervals of time that they cover."""
