"""Null graphs that hang together as the graph does.

Plain rewiring breaks a sparse graph into pieces, which leaves its largest one denser and so harder to cut.
Here the 2-core is rewired by itself, and the trees that hang from it trade branches at equal depth.
"""

from collections.abc import Callable

import numpy as np

from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import components
from igraph_apm.graph.parts import UNREACHED, peel
from igraph_apm.graph.prepared import PreparedGraph

REPAIRS = 4  # rounds; the first nearly always joins all pieces


def keeping_connected(
    graph: PreparedGraph, key: int, shuffle: Callable[[EdgeList], EdgeList], edges: EdgeList | None = None
) -> EdgeList:
    """`shuffle` rewires the edges of the 2-core. Components without a cycle stay as they are.

    `edges` are the graph's, if the caller has them in another form. Each keeps its weight, but not its place.
    """
    edges, degrees, rng = edges or graph.edges(), np.diff(graph.indptr), np.random.default_rng([key, 1])
    # With no vertex of degree 1 or 2 it stays connected by itself. Negative edges hold nothing together.
    if degrees.min(initial=3) > 2 or graph.signed or graph.missing is not None:
        return shuffle(edges)
    depth, parent = peel(graph, degrees)
    if not (depth == 0).any():  # a forest
        root = np.zeros(graph.n, np.int64)
        root[np.argmax(np.bincount(pieces := graph.components())[pieces])] = graph.n
        depth, parent = peel(graph, degrees + root)
    if 2 * np.count_nonzero(depth == UNREACHED) > graph.n:
        return shuffle(edges)
    sides = np.zeros(graph.n, bool) if graph.types is None else graph.types
    in_core = (depth[edges.tails] == 0) & (depth[edges.heads] == 0)
    core, trees = edges.where(in_core), edges.where(~in_core)
    if len(core.tails) > 1:
        core = _joined(shuffle(core), sides, rng)
    tails, heads = _with_new_parents(trees, depth, parent, sides, rng)
    weights = (
        None
        if core.weights is trees.weights is None
        else np.concatenate([weights_of(core), weights_of(trees)])
    )
    return edges._replace(
        tails=np.append(core.tails, tails), heads=np.append(core.heads, heads), weights=weights
    )


def weights_of(edges: EdgeList) -> np.ndarray:
    return np.ones(len(edges.tails)) if edges.weights is None else edges.weights


def _with_new_parents(
    trees: EdgeList, depth: np.ndarray, parent: np.ndarray, sides: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Vertices trade parents with others of their depth, side and direction, so that no cycle can form."""
    tails, heads = trees.tails, trees.heads
    upward, downward = depth[tails] > depth[heads], depth[tails] < depth[heads]
    arcs = np.bincount(tails[upward], minlength=trees.n) + 2 * np.bincount(heads[downward], minlength=trees.n)
    children = np.flatnonzero(depth > 0)
    kinds = (8 * depth + 4 * sides + arcs * trees.directed)[children]
    new = parent.copy()
    new[children[np.argsort(kinds, kind="stable")]] = parent[
        children[np.lexsort((rng.random(len(kinds)), kinds))]
    ]
    return np.where(downward, new[heads], tails), np.where(upward, new[tails], heads)


def _joined(core: EdgeList, sides: np.ndarray, rng: np.random.Generator) -> EdgeList:
    """A ring that has come loose trades an end with an edge of the largest piece."""
    tails, heads = core.tails.copy(), core.heads.copy()
    for _ in range(REPAIRS):
        piece = components(core.n, tails, heads)[tails]
        proper = tails != heads
        is_main = piece == np.bincount(piece).argmax()
        loose = np.flatnonzero(~is_main & proper)
        loose, main = loose[np.unique(piece[loose], return_index=True)[1]], np.flatnonzero(is_main & proper)
        if not len(loose) or not len(main):
            break
        partners = rng.choice(main, min(len(loose), len(main)), replace=False)
        fit = sides[heads[loose[: len(partners)]]] == sides[heads[partners]]
        one, other = loose[: len(partners)][fit], partners[fit]
        heads[one], heads[other] = heads[other], heads[one]
        one, other = loose[: len(partners)][~fit], partners[~fit]
        heads[one], tails[other] = tails[other], heads[one]
    return core._replace(tails=tails, heads=heads)
