"""Communities that change over time."""

from igraph_apm.temporal.run import over_time
from igraph_apm.temporal.timeline import Timeline

__all__ = ["Timeline", "over_time"]
