"""Compiled generators of simple random graphs."""
