"""Runs over a grid of parameters, on threads or a cluster, with a store to resume from."""

from kermack.studies.sweep.verb import sweep

__all__ = ["sweep"]
