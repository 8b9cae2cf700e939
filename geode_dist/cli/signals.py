"""A former name."""

from geode_dist.cli.terminal import INTERRUPTED

__all__ = ["INTERRUPTED"]
