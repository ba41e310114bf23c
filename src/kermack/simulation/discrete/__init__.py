"""Epidemics in steps."""
