"""What every reader returns, and the one place where it becomes a graph with a direction."""

from dataclasses import dataclass, field
from typing import Any

import igraph
import numpy as np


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
    weights: np.ndarray | None = None
    weight_source: str = ""
    end_source: str = ""  # which columns of a table held the ends
    vertex_attributes: dict[str, list[Any]] = field(default_factory=dict)
    edge_attributes: dict[str, np.ndarray] = field(default_factory=dict)
    graph_attributes: dict[str, Any] = field(default_factory=dict)


def build(network: Network, directed: bool | None) -> igraph.Graph:
    directed, keep, doubled = _orient(network, directed)
    edges = network.edges if keep.all() else network.edges[keep]
    if doubled.any():
        edges = np.concatenate([edges, network.edges[doubled, ::-1]])
    graph = igraph.Graph(n=len(network.names), directed=directed)
    graph.add_edges(_pairs(edges))
    for name, value in network.graph_attributes.items():
        if name != "weight_source":
            graph[name] = value
    for name, values in {**network.vertex_attributes, "name": network.names}.items():
        graph.vs[name] = values
    columns = dict(network.edge_attributes)
    if "weight" in columns:  # igraph's functions would take it for the weights
        columns["original_weight"] = columns.pop("weight")
    if network.weights is not None:
        columns["weight"] = network.weights
        graph["weight_source"] = network.weight_source
    for name, column in columns.items():
        graph.es[name] = column[keep].tolist() + column[doubled].tolist()
    return graph


def _pairs(edges: np.ndarray) -> Any:
    """igraph takes a stream of tuples faster than an array, which it first turns into nested lists."""
    ends = iter(np.ascontiguousarray(edges, np.int64).ravel().data)
    return zip(ends, ends, strict=True)


def _orient(network: Network, directed: bool | None) -> tuple[bool, np.ndarray, np.ndarray]:
    """The graph's direction, the edges to keep, and those among them that become two arcs."""
    m = len(network.edges)
    stated = bool(directed) if network.arcs is None else network.arcs
    arcs, nothing = np.broadcast_to(stated, m), np.zeros(m, bool)
    proper = network.edges[:, 0] != network.edges[:, 1]
    if directed is None and network.undirected_if_symmetric:
        repeats, unequal, lone = _mirrors(network, proper)
        return (True, ~nothing, nothing) if len(unequal) or lone else (False, ~repeats, nothing)

    result = bool(np.any(stated) if directed is None else directed)
    may_repeat = ~arcs if network.listing else nothing
    repeats, unequal, _ = _mirrors(network, proper & (may_repeat if result else may_repeat | arcs))
    if len(unequal):
        if directed is None and network.arcs is None:
            u, v = (network.names[end][:40] for end in network.edges[unequal[0]])
            raise ValueError(
                f"line {network.lines[unequal[0]]}: {u!r} and {v!r} are listed both ways with different "
                "weights; pass directed=True for arcs, or directed=False to keep every row as an edge"
            )
        repeats = nothing  # the rows are separate observations, so those that happen to agree count too
    return result, ~repeats, proper & ~arcs & ~repeats if result else nothing


def _mirrors(network: Network, among: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Compare the two directions of each pair.

    Return the edges that repeat the other direction, the first edge against the grain of each pair whose
    directions differ in weight, and whether some pair has one direction only.
    """
    repeats = np.zeros(len(among), bool)
    rows = np.flatnonzero(among)
    u, v = network.edges[rows, 0], network.edges[rows, 1]
    keys = 2 * (np.minimum(u, v) * len(network.names) + np.maximum(u, v)) + (u > v)
    ranked = np.sort(keys)  # much cheaper than the argsort, which most files then do not need
    mirrored = ranked[:-1] ^ ranked[1:] == 1
    if not mirrored.any():
        return repeats, rows[:0], len(rows) > 0

    rows = rows[np.argsort(keys)]
    runs = np.flatnonzero(np.diff(ranked, prepend=-1))  # one run for each pair and direction
    forth = np.flatnonzero(mirrored[runs[1:] - 1])
    back = forth + 1
    counts, earliest = np.diff(runs, append=len(rows)), np.minimum.reduceat(rows, runs)
    later = np.where(earliest[forth] > earliest[back], forth, back)
    fewer = np.where(counts[forth] < counts[back], forth, back)
    dropped = np.zeros(len(runs), bool)
    dropped[np.where(counts[forth] == counts[back], later, fewer)] = True
    repeats[rows] = np.repeat(dropped, counts)
    unequal = rows[:0]
    if network.weights is not None:
        weights = network.weights[rows]
        total, low, high = (how.reduceat(weights, runs) for how in (np.add, np.minimum, np.maximum))
        one_weight = np.minimum(low[forth], low[back]) == np.maximum(high[forth], high[back])
        alike = one_weight | np.isclose(total[forth], total[back], rtol=1e-9, atol=0)
        unequal = np.sort(earliest[later[~alike]])
    return repeats, unequal, 2 * len(forth) < len(runs)
