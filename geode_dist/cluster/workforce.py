"""Former names."""

from geode_dist.cluster.workers import Workers as Workforce

__all__ = ["Workforce"]
