"""What every reader returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

EDGE_TYPES = {"directed": True, "undirected": False, "mutual": False}  # whether such an edge is an arc


@dataclass
class Network:
    names: list[str]
    edges: np.ndarray  # (m, 2) positions in `names`
    lines: np.ndarray  # where each edge is in the file
    # Whether the file calls each edge an arc, or all of them. None if it does not say.
    arcs: np.ndarray | bool | None = None
    # A listing names an undirected edge once or both ways; a graph format names each exactly once.
    listing: bool = False
    # Matrices have only arcs to write with, so arcs that all have their mirror image are edges.
    undirected_if_symmetric: bool = False
    rounding: float = 0.0  # of the largest weight, by which those of an arc and its mirror image may differ
    unit: str = "line"  # what `lines` counts
    weights: np.ndarray | None = None
    weight_source: str = ""
    end_source: str = ""  # which columns of a table held the ends
    layers: tuple[str, ...] = ()  # the edge attribute with the layers, in a format that has them
    vertex_attributes: dict[str, list[Any]] = field(default_factory=dict)
    edge_attributes: dict[str, np.ndarray] = field(default_factory=dict)
    graph_attributes: dict[str, Any] = field(default_factory=dict)

    def weigh_by_entries(self, values: Any, insist: bool) -> None:
        """A matrix of 0 and 1 has no weights, unless the caller insists."""
        self.weights = values if insist or (values != 1).any() else None
        self.weight_source = "the entries of the matrix"

    def note_absent_weights(self, count: int) -> None:
        if count:
            self.weight_source += f", and 1 where it is absent ({count:,} of {len(self.edges):,} edges)"


def join_sides(
    first: list[str], second: list[str], edges: np.ndarray, lines: np.ndarray, kinds: Sequence[str]
) -> Network:
    """A two-mode network, whose `edges` are positions in `first` and in `second`.

    If the two sides share a name, every name gets the word for its side in front.
    """
    names = first + second
    if not set(first).isdisjoint(second):
        names = [f"{kinds[0]} {name}" for name in first] + [f"{kinds[1]} {name}" for name in second]
    network = Network(names, edges + np.array([0, len(first)]), lines)
    network.vertex_attributes["type"] = [False] * len(first) + [True] * len(second)
    return network


def numbered(count: int, start: int = 1) -> list[str]:
    """Names for vertices that have none."""
    return [str(i) for i in range(start, start + count)]
