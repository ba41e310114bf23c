"""Epidemics in which nobody is infected twice."""
