"""Compiled loops for diseases that return."""
