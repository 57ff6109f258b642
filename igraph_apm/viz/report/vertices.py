"""What the page knows of single vertices, as far as there is room, packed for page/data.js.

Packed values are compressed base64, in which no user's text can end a script.
"""

import base64
import json
import zlib
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.inference.probabilities import Probabilities
from igraph_apm.viz.views import View

EFFORT = 2  # zlib's higher levels take several times as long, for a few per cent
MOST_VERTICES = 3_000  # that the browser lays out
MOST_EDGES = 30_000
MOST_POINTS = 20_000
GRID = 4095  # coordinates are rounded to this many steps


def _pack(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, EFFORT)).decode("ascii")


def pack_json(value: object) -> str:
    return _pack(json.dumps(value, separators=(",", ":"), allow_nan=False).encode("ascii"))


def pack_integers(values: np.ndarray) -> str:
    """The width in bytes, then all the lowest bytes, all the next and so on, which compresses best."""
    width = max(1, (int(values.max(initial=0)).bit_length() + 7) // 8)
    digits = np.ascontiguousarray(values, dtype="<u4").reshape(-1, 1).view(np.uint8)
    return _pack(bytes([width]) + digits[:, :width].T.tobytes())


def size_of(packed: dict[str, str]) -> int:
    return sum(map(len, packed.values()))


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


Names = dict[str, Sequence[Hashable]]  # the "names" and the "ids", if there are any


class VertexTable(NamedTuple):
    rows: int
    packed: dict[str, str]


def _essentials(listed: np.ndarray, names: Names, views: list[View], opening: int) -> dict[str, str]:
    packed = {"listed": pack_integers(np.diff(listed, prepend=0))}
    for kind, own in names.items():
        packed[kind] = pack_json([str(own[vertex]) for vertex in listed.tolist()])
    for index, view in enumerate(views):
        if view.rank is not None or index == opening:
            packed[f"labels {index}"] = pack_integers(view.labels[listed])
        if view.confidence is not None:
            packed[f"confidence {index}"] = pack_integers(np.round(100 * view.confidence[listed]))
    return packed


def _packed_alternatives(alternatives: Probabilities, listed: np.ndarray, index: int) -> dict[str, str]:
    """Every vertex's likeliest other community, then every vertex's next, and so on. Chances are per cent."""
    chances = alternatives.values[listed]
    order = np.argsort(-chances, axis=1, kind="stable")
    percent = np.round(100 * np.take_along_axis(chances, order, axis=1))
    communities = np.take_along_axis(alternatives.communities[listed], order, axis=1) * (percent > 0)
    return {f"others {index}": pack_integers(communities.T), f"chances {index}": pack_integers(percent.T)}


def _extras(
    listed: np.ndarray,
    views: list[View],
    opening: int,
    of_tree: dict[str, np.ndarray],
    ranks: list[np.ndarray],
) -> Iterator[dict[str, str]]:
    """The most wanted first."""
    levels = sorted((view.rank, index) for index, view in enumerate(views) if view.rank is not None)
    for rank, index in levels:
        if (alternatives := views[index].alternatives) is not None:
            yield _packed_alternatives(alternatives, listed, index)
        if rank == 0:
            yield {
                "homes": pack_integers(of_tree["homes"][listed]),
                "leaders": pack_integers(of_tree["leaders"]),
            }
    for index in (index for index, view in enumerate(views) if view.is_result or index == opening):
        yield {f"ranks {index}": pack_integers(ranks[index][listed])}


def vertex_table(
    names: Names,
    views: list[View],
    opening: int,
    of_tree: dict[str, np.ndarray],
    ranks: list[np.ndarray],
    priority: np.ndarray,
    room: int,
) -> VertexTable:
    """In `room` bytes. Other resolutions give way first, then extras, then vertices of low `priority`."""
    listed = np.arange(len(priority))
    packed = _essentials(listed, names, views, opening)
    while size_of(packed) > room and len(listed):
        fitting = int(0.95 * len(listed) * max(room, 0) / size_of(packed))
        listed = np.sort(np.argsort(-priority, kind="stable")[:fitting])
        packed = _essentials(listed, names, views, opening)
    for extra in _extras(listed, views, opening, of_tree, ranks):
        if size_of(packed) + size_of(extra) <= room:
            packed |= extra
    others = [index for index in range(len(views)) if f"labels {index}" not in packed]
    for index in sorted(others, key=lambda index: abs(index - opening)):
        labels = pack_integers(views[index].labels[listed])
        if size_of(packed) + len(labels) > room:
            break
        packed[f"labels {index}"] = labels
    for index in others:
        if size_of(packed) + len(order := pack_integers(ranks[index][listed])) > room:
            break
        packed[f"ranks {index}"] = order
    return VertexTable(len(listed), packed)
