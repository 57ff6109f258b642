"""The two sides of a two-mode graph."""

from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.jit import kernel, read_only
from igraph_apm._runtime.messages import InputError, Option
from igraph_apm.graph.edge_list import EdgeList


def read_sides(values: Any, edges: EdgeList) -> np.ndarray:
    """True or False for each vertex, from any two labels. The edges' ends must be known to be vertices."""
    values = checks.sequence(values, "types", edges.n, "vertex")
    codes = checks.labels(values, "types", edges.n)
    if codes.max(initial=0) > 1:
        first = np.sort(np.unique(codes, return_index=True)[1])[:3]
        shown = ", ".join(f"{values[vertex]} (vertex {vertex})" for vertex in first)
        raise ValueError(f"types must have two values, one for each side, but it has more: {shown}")
    sides = codes != codes[:1]  # so that it does not matter what the sides are called
    within = np.flatnonzero(sides[edges.tails] == sides[edges.heads])
    if len(within):
        ends = int(edges.tails[within[0]]), int(edges.heads[within[0]])
        named = tuple(edges.names[end] for end in ends) if edges.names else ends
        raise InputError(
            Option("types"),
            f": every edge must join the two sides, but both ends of edge {within[0]} {named} "
            f"have the type {values[ends[0]]}",
        )
    return read_only(sides)


def ordered_pairs(among: np.ndarray, sides: np.ndarray | None, loops: bool = False) -> int:
    """How many pairs of the vertices marked in `among` could be linked, counted both ways round."""
    count = int(np.count_nonzero(among))
    if sides is None:
        return count * (count if loops else count - 1)
    on_one_side = int(np.count_nonzero(among & sides))
    return 2 * on_one_side * (count - on_one_side)


def oriented(edges: EdgeList, sides: np.ndarray) -> EdgeList:
    """The same edges, as arcs from the side False to the side True."""
    backward = sides[edges.tails]
    tails = np.where(backward, edges.heads, edges.tails)
    heads = np.where(backward, edges.tails, edges.heads)
    return edges._replace(directed=True, tails=tails, heads=heads)


@kernel
def two_colourable(indptr: np.ndarray, indices: np.ndarray, colour: np.ndarray, queue: np.ndarray) -> bool:
    """Breadth-first search, which ends at the first odd cycle. `colour` must start as zeros."""
    for start in range(len(colour)):
        if colour[start]:
            continue
        colour[start] = 1
        queue[0] = start
        head, tail = 0, 1
        while head < tail:
            vertex = queue[head]
            head += 1
            for entry in range(indptr[vertex], indptr[vertex + 1]):
                other = indices[entry]
                if colour[other] == colour[vertex]:
                    return False
                if colour[other] == 0:
                    colour[other] = -colour[vertex]
                    queue[tail] = other
                    tail += 1
    return True
