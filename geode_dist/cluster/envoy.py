"""Former names."""

from geode_dist.cluster.tasks import Item, Value, call
from geode_dist.cluster.tasks import TaskContext as Errand

__all__ = ["Errand", "Item", "Value", "call"]
