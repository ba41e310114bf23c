"""Critical values, by simulation."""

from kermack.studies.threshold.search import find_threshold

__all__ = ["find_threshold"]
