"""What a null must offer."""

from typing import Protocol

from igraph_apm.graph.prepared import PreparedGraph


class Null(Protocol):
    """A source of graphs like a given one, but without groups. It pickles, and threads may share it."""

    @property
    def description(self) -> str:
        """Completes the sentence "Levels were tested against ..."."""

    def draw(self, graph: PreparedGraph, key: int) -> PreparedGraph:
        """A graph with as many vertices, fixed by `key`."""
