"""Network files -> igraph graphs."""

from igraph_apm.readers.read import read_graph

__all__ = ["read_graph"]
