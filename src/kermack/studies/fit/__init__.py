"""Fit a model to case counts by maximum likelihood."""

from kermack.studies.fit.verbs import fit, log_likelihood

__all__ = ["fit", "log_likelihood"]
