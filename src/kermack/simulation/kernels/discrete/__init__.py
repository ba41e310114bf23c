"""Compiled loops for epidemics in steps."""
