"""Positions that keep communities together: a disc for each, and its members within it.

Points are complex numbers. Nothing is random, so a result always looks the same.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from igraph_apm._runtime.jit import kernel
from igraph_apm.graph.labels import grouped
from igraph_apm.graph.prepared import PreparedGraph

MOST_VERTICES = 3_000  # that forces arrange; more stand in spirals, the central ones in the middle
MOST_DISCS = 500  # that forces arrange; smaller ones stand in rings around those
ROUNDS = 120
FILLED = 0.25  # of a disc, by its members
GREY_SCALE = 0.4  # of a grey vertex's radius, so that a large background leaves room for the groups
TURN = np.exp(1j * np.pi * (3 - np.sqrt(5)))  # the golden angle


class Discs(NamedTuple):
    centres: np.ndarray
    radii: np.ndarray
    links: Any  # the weights between those that forces arrange, as a sparse matrix


class Layout(NamedTuple):
    points: np.ndarray
    radii: np.ndarray  # the area grows with the strength
    disc_of: np.ndarray
    discs: Discs


def attracting(graph: PreparedGraph) -> csr_array:
    weights = np.broadcast_to(graph.attraction, len(graph.indices)).clip(0)
    matrix = csr_array(
        (weights, graph.indices.astype(np.int64), graph.indptr.copy()), shape=(graph.n, graph.n)
    )
    matrix.eliminate_zeros()
    return matrix


def vertex_radii(strengths: np.ndarray, is_grey: np.ndarray) -> np.ndarray:
    """The area is a constant plus the strength, so that the weakest can still be seen."""
    return np.sqrt(0.3 + strengths / (strengths.mean() or 1)) * np.where(is_grey, GREY_SCALE, 1)


def discs_of(labels: np.ndarray, is_grey: np.ndarray) -> np.ndarray:
    """Each vertex's disc. All the grey ones share the last."""
    return np.unique(np.where(is_grey, labels.max() + 1, labels), return_inverse=True)[1]


def arrange_discs(matrix: csr_array, disc_of: np.ndarray, radii: np.ndarray) -> Discs:
    count, (inner, outer) = len(radii), np.split(np.argsort(-radii, kind="stable"), [MOST_DISCS])
    held = np.flatnonzero(np.isin(disc_of, inner))
    members = csr_array((np.ones(len(held)), (disc_of[held], held)), shape=(count, len(disc_of)))
    links = csr_array(members @ matrix @ members.T)
    links = csr_array(links - diags_array(links.diagonal()))
    links.eliminate_zeros()
    reach = 1.08 * radii + 0.12 * np.sqrt(np.mean(radii[inner] ** 2))
    centres = np.zeros(count, complex)
    centres[inner] = _packed(_row_shares(links[inner][:, inner]), reach[inner])
    edge = (np.abs(centres) + reach)[inner].max()
    while len(outer):
        width = 1.2 * radii[outer[0]]
        ring, outer = np.split(outer, [int(np.pi * (edge + width) / width)])
        centres[ring] = (edge + width) * np.exp(2j * np.pi * np.arange(len(ring)) / len(ring))
        edge += 2 * width
    return Discs(centres, radii, links)


def _packed(links: csr_array, radii: np.ndarray) -> np.ndarray:
    """Links and gravity draw the discs together, and none may overlap."""
    areas, everyone = radii**2, (np.arange(len(radii), dtype=np.int32), np.array([0, len(radii)]))
    centres = 2.5 * np.sqrt(np.cumsum(areas) - areas / 2) * TURN ** np.arange(len(radii))
    for heat in np.linspace(1, -0.3, 3 * ROUNDS).clip(0):
        centres += heat * (0.3 * (links @ centres - links.sum(axis=1) * centres) - 0.04 * centres)
        # While it is hot the discs are soft, and can pass each other.
        _separate(centres, radii, *everyone, 1 - 0.7 * heat)
    centres -= np.average(centres, weights=areas)
    return centres * np.exp(-0.5j * np.angle(np.sum(areas * centres**2)))  # it is longest from left to right


def lay_out(graph: PreparedGraph, labels: np.ndarray, is_grey: np.ndarray) -> Layout:
    matrix, disc_of = attracting(graph), discs_of(labels, is_grey)
    radii = vertex_radii(matrix.sum(axis=1), is_grey)
    areas, (members, starts) = np.bincount(disc_of, radii**2), grouped(disc_of)
    discs = arrange_discs(matrix, disc_of, np.sqrt(areas / FILLED))
    bounds, order = discs.radii[disc_of], np.lexsort((-radii, disc_of))
    shares, points = np.empty(graph.n), np.empty(graph.n, complex)
    shares[order] = np.cumsum(radii[order] ** 2) - radii[order] ** 2 / 2
    shares = (shares - (np.cumsum(areas) - areas)[disc_of]) / areas[disc_of]
    points[order] = TURN ** (np.arange(graph.n) - starts[disc_of[order]])
    points *= bounds * np.sqrt(shares.clip(0))
    if graph.n <= MOST_VERTICES:
        points = bounds * _settled(points / bounds, matrix.sqrt(), disc_of, discs)
        for _ in range(ROUNDS // 2):
            points *= np.minimum((bounds - radii) / np.maximum(np.abs(points), 1e-9), 1)
            _separate(points, 1.2 * radii, members, starts, 1.0)
    return Layout(discs.centres[disc_of] + points, radii, disc_of, discs)


def _settled(points: np.ndarray, matrix: csr_array, disc_of: np.ndarray, discs: Discs) -> np.ndarray:
    """In units of each disc. Members repel, edges are springs, and outside ones lead to the rim."""
    (members, starts), links = grouped(disc_of), _row_shares(matrix).tocoo()
    towards = discs.centres[disc_of[links.col]] - discs.centres[disc_of[links.row]]
    inside = disc_of[links.row] == disc_of[links.col]
    outward, sizes = np.zeros(len(points), complex), np.diff(starts)
    np.add.at(outward, links.row, links.data * towards / np.maximum(np.abs(towards), 1e-9))
    springs = csr_array((links.data * inside, (links.row, links.col)), shape=links.shape)
    for heat in np.linspace(0.3, 0.02, ROUNDS):
        forces = 2 * (springs @ points - springs.sum(axis=1) * points) + outward - points
        _add_repulsion(points, members, starts, forces)
        points = points + heat * forces
        centres = (np.bincount(disc_of, points.real) + 1j * np.bincount(disc_of, points.imag)) / sizes
        points -= centres[disc_of]
        spread = np.sqrt(np.bincount(disc_of, np.abs(points) ** 2) / sizes)[disc_of]
        points *= 0.68 / np.maximum(spread, 1e-9)  # about that of a disc that is evenly filled
        points /= np.maximum(np.abs(points), 1)
    return points


def _row_shares(matrix: csr_array) -> csr_array:
    return csr_array(diags_array(1 / np.maximum(matrix.sum(axis=1), 1e-300)) @ matrix)


@kernel
def _add_repulsion(points: np.ndarray, members: np.ndarray, starts: np.ndarray, forces: np.ndarray) -> None:
    for disc in range(len(starts) - 1):
        own = members[starts[disc] : starts[disc + 1]]
        for place, a in enumerate(own):
            for b in own[:place]:
                apart = points[a] - points[b]
                push = apart * (1 / (len(own) * (apart.real**2 + apart.imag**2) + 0.3))
                forces[a] += push
                forces[b] -= push


@kernel
def _separate(
    points: np.ndarray, radii: np.ndarray, members: np.ndarray, starts: np.ndarray, share: float
) -> None:
    """Undo this share of each overlap. The smaller circle moves more."""
    for disc in range(len(starts) - 1):
        own = members[starts[disc] : starts[disc + 1]]
        for place, a in enumerate(own):
            for b in own[:place]:
                apart, reach = points[a] - points[b] + 1e-9j, radii[a] + radii[b]
                if apart.real**2 + apart.imag**2 < reach**2:
                    move = apart * (share * (1 / abs(apart) - 1 / reach))
                    points[a] += move * radii[b]
                    points[b] -= move * radii[a]
