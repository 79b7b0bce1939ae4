"""Pictures of plans. Each function draws on `ax`, or on a new figure, and returns the axes."""

from cats_fast.plot._charts import battery, compare
from cats_fast.plot._map import network_map
from cats_fast.plot._timeline import timeline

__all__ = ["battery", "compare", "network_map", "timeline"]
