"""This goes as soon as nothing uses it."""

from geode_dist.recurrences.confirmation import confirm

__all__ = ["confirm"]
