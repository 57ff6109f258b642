"""An igraph Graph's endpoints as arrays, read in place where that is known to be safe."""

import ctypes
from functools import cache
from itertools import chain
from typing import Any

import igraph as ig
import numpy as np

# The layout below is private to igraph. Add a version only after the tests pass with it.
TESTED_VERSIONS = ("1.0.0",)


class _Vector(ctypes.Structure):
    _fields_ = (("begin", ctypes.c_void_p), ("capacity", ctypes.c_void_p), ("end", ctypes.c_void_p))


class _Graph(ctypes.Structure):
    _fields_ = (("n", ctypes.c_int64), ("directed", ctypes.c_bool), ("tails", _Vector), ("heads", _Vector))


def endpoints(graph: ig.Graph) -> tuple[np.ndarray, np.ndarray]:
    """Tails and heads in edge order. They may be views, valid only while the graph is unchanged."""
    if ig.__version__ in TESTED_VERSIONS and graph.ecount() and _layout_holds():
        views = _read_in_place(graph)
        if views is not None:
            return views
    flat = np.fromiter(chain.from_iterable(graph.get_edgelist()), dtype=np.int64, count=2 * graph.ecount())
    return flat[0::2], flat[1::2]


def _read_in_place(graph: ig.Graph) -> tuple[np.ndarray, np.ndarray] | None:
    raw = _Graph.from_address(graph._raw_pointer())
    if raw.n != graph.vcount() or raw.directed != graph.is_directed():
        return None
    views = []
    for vector in (raw.tails, raw.heads):
        if (vector.end or 0) - (vector.begin or 0) != 8 * graph.ecount():
            return None
        memory: Any = (ctypes.c_int64 * graph.ecount()).from_address(vector.begin)
        memory.owner = graph  # so that a view never outlives it
        view = np.frombuffer(memory, dtype=np.int64)
        view.flags.writeable = False
        views.append(view)
    # igraph stores an undirected edge with its larger end first, and reports it the other way round.
    return (views[0], views[1]) if graph.is_directed() else (views[1], views[0])


@cache
def _layout_holds() -> bool:
    if ctypes.sizeof(ctypes.c_void_p) != 8:
        return False
    for directed in (False, True):
        probe = ig.Graph(n=7, edges=[(5, 1), (2, 6), (3, 3)], directed=directed)
        views = _read_in_place(probe)
        if views is None or list(zip(*views, strict=True)) != probe.get_edgelist():
            return False
    return True
