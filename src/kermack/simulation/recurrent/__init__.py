"""Epidemics in continuous time in which people can be infected again."""
