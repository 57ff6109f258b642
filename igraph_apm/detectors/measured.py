"""The model that "auto" takes for a graph that was built from data."""

from igraph_apm.detectors.model import Model
from igraph_apm.detectors.rb import RB
from igraph_apm.graph.prepared import PreparedGraph


def for_measured_data(graph: PreparedGraph) -> Model:
    """Its weights were chosen for modularity, and need no tempering."""
    return RB(graph)
