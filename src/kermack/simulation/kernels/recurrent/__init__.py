"""Compiled loops for epidemics in which people can be infected again."""
