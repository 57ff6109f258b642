"""The vertices and edges that are drawn one by one. Without coordinates, the browser lays them out."""

from typing import NamedTuple

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph

MOST_VERTICES = 3_000  # that the browser lays out
MOST_EDGES = 30_000
MOST_POINTS = 20_000
GRID = 4095  # coordinates are rounded to this many steps


class Drawing(NamedTuple):
    vertices: np.ndarray  # ascending
    edges: np.ndarray | None = None  # the tails, then the heads
    points: np.ndarray | None = None  # every x, then every y
    positive_edges: int = 0  # in the graph
    dimensions: int = 0  # of the coordinates


def _principal_components(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The first two, by subspace iteration, which stays cheap with thousands of columns."""
    centred = points - points.mean(axis=0)
    basis = rng.standard_normal((centred.shape[1], min(centred.shape[1], 10)))
    for _ in range(4):
        basis = np.linalg.qr(centred.T @ (centred @ basis))[0]
    reduced = centred @ basis
    axes = np.linalg.svd(reduced.T @ reduced)[0]
    return reduced @ axes[:, :2]


def _of_points(coordinates: np.ndarray, rng: np.random.Generator) -> Drawing:
    n, dimensions = coordinates.shape
    vertices = np.sort(rng.choice(n, min(n, MOST_POINTS), replace=False))
    points = np.asarray(coordinates[vertices], dtype=np.float64)
    finite = np.isfinite(points).all(axis=1)
    vertices, points = vertices[finite], points[finite]
    if len(vertices) < 2:
        return Drawing(vertices[:0])
    if dimensions > 2:
        points = _principal_components(points, rng)
    points = points - points.min(axis=0)
    on_grid = np.round(GRID * (points / (points.max() or 1)))
    return Drawing(vertices, points=on_grid.T.ravel(), dimensions=dimensions)


def _of_graph(graph: PreparedGraph, rng: np.random.Generator) -> Drawing:
    rows = graph.rows()
    weights = np.broadcast_to(graph.attraction, len(rows))
    entries = np.flatnonzero((rows < graph.indices) & (weights > 0))
    positive_edges = len(entries)
    if positive_edges > MOST_EDGES:
        shuffled = rng.permutation(entries)  # among equal weights, no vertex is preferred
        entries = np.sort(shuffled[np.argpartition(-weights[shuffled], MOST_EDGES)[:MOST_EDGES]])
    edges = np.concatenate([rows[entries], graph.indices[entries]])
    return Drawing(np.arange(graph.n), edges=edges, positive_edges=positive_edges)


def choose_drawing(graph: PreparedGraph | None, coordinates: np.ndarray | None) -> Drawing:
    """It has no vertices where only communities can be drawn."""
    rng = np.random.default_rng(0)
    if coordinates is not None and len((drawing := _of_points(coordinates, rng)).vertices):
        return drawing
    if graph is not None and graph.n <= MOST_VERTICES:
        return _of_graph(graph, rng)
    return Drawing(np.arange(0))
