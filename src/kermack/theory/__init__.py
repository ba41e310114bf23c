"""Deterministic theory: analyze and solve."""
