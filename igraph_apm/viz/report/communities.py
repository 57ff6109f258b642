"""What the page says of a view's largest communities and the tree's strongest: sizes, members, links."""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.jit import kernel, read_only
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.inference.attributes import Attribute
from igraph_apm.inference.tree import Branches
from igraph_apm.viz.views import View

MEMBERS = 5  # named for each community
LINKS = 4  # kept for each community
MOST_BRANCHES = 2_000


@kernel
def _sum_links(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    places: np.ndarray,
    inside: np.ndarray,
    between: np.ndarray,
) -> None:
    """Add positive weights up by pair of places, and by vertex within its place. No weights means all 1."""
    for vertex in range(len(places)):
        own = places[vertex]
        for entry in range(indptr[vertex], indptr[vertex + 1]):
            other = places[indices[entry]]
            weight = max(weights[entry], 0.0) if len(weights) else 1.0
            between[own, other] += weight
            inside[vertex] += weight * (other == own)


@kernel
def _keep_highest(places: np.ndarray, merit: np.ndarray, members: np.ndarray) -> None:
    """Fill each place's row of `members`, which starts at -1, with its vertices of highest merit."""
    for vertex in range(len(places)):
        row = members[places[vertex]]
        position = len(row)
        while position > 0 and (row[position - 1] < 0 or merit[row[position - 1]] < merit[vertex]):
            position -= 1
            if position + 1 < len(row):
                row[position + 1] = row[position]
            row[position] = vertex


def _weights_of_links(view: View, graph: PreparedGraph) -> tuple[np.ndarray, np.ndarray]:
    inside = np.zeros(len(view.places))
    between = np.zeros((len(view.described) + 1,) * 2)
    weights = np.empty(0) if isinstance(graph.attraction, float) else graph.attraction
    _sum_links(graph.indptr, graph.indices, read_only(weights), view.places, inside, between)
    return inside, between


def _strongest_links(between: np.ndarray) -> list[list[int]]:
    """Rows of two places and their weight, in thousandths of the heaviest link."""
    weights = between[:-1, :-1].copy()
    np.fill_diagonal(weights, 0)
    kept = np.zeros(weights.shape, dtype=bool)
    np.put_along_axis(kept, np.argsort(-weights, axis=1)[:, :LINKS], True, axis=1)
    first, second = np.nonzero(np.triu(kept | kept.T) & (weights > 0))
    shares = np.ceil(1000 * weights[first, second] / (weights.max(initial=0) or 1))
    return np.column_stack([first, second, shares.astype(int)]).tolist()


class Description(NamedTuple):
    """Lists follow the view's places."""

    central: list[list[int]]
    inside: list[int] | None = None  # per cent of the members' weight
    links: list[list[int]] | None = None


def _central_members(view: View, merit: np.ndarray) -> list[list[int]]:
    members = np.full((len(view.described) + 1, MEMBERS), -1)
    _keep_highest(view.places, read_only(merit, np.float64), members)
    return [[vertex for vertex in row if vertex >= 0] for row in members[:-1].tolist()]


def describe(view: View, graph: PreparedGraph | None) -> Description:
    """Central members have the most weight inside their community; without a graph, the most confidence."""
    if graph is None:
        merit = np.zeros(len(view.places)) if view.confidence is None else view.confidence
        return Description(_central_members(view, merit))
    inside, between = _weights_of_links(view, graph)
    totals = between.sum(axis=1)
    shares = between.diagonal() / np.where(totals > 0, totals, 1)
    percent = np.minimum(np.round(100 * shares), np.where(shares < 1, 99, 100)).astype(int)  # 100 means all
    return Description(_central_members(view, inside), percent[:-1].tolist(), _strongest_links(between))


class Outline(NamedTuple):
    """The lists follow the tree's own numbers."""

    parents: list[int]  # the nearest that the page holds
    sizes: list[int]
    strength: list[float]
    persistence: list[float]
    central: list[list[int]]
    commonest: list[list[list[int]]]  # then attribute: the class with the most members, and their number
    significant: list[int] | None


def _kept_parents(parents: np.ndarray, kept: int) -> np.ndarray:
    above = parents[:kept].copy()
    while (above >= kept).any():
        above = np.where(above >= kept, parents[above], above)
    return above


def _commonest(attribute: Attribute, members: np.ndarray) -> list[int]:
    counts = np.bincount(attribute.classes[members], minlength=attribute.width)[: len(attribute.values)]
    return [int(counts.argmax()), int(counts.max())]


def outline_of(
    tree: Branches, degrees: np.ndarray, attributes: list[Attribute]
) -> tuple[Outline, np.ndarray]:
    """And for each vertex, 1 more than the number of the smallest community that holds it, or 0."""
    kept = min(len(tree.parents), MOST_BRANCHES)
    strength = [float(f"{value:.3g}") for value in tree.strength[:kept]]
    persistence = tree.persistence[:kept].round(2).tolist()
    marks = None if tree.significant is None else tree.significant[:kept].astype(int).tolist()
    outline = Outline(_kept_parents(tree.parents, kept).tolist(), [], strength, persistence, [], [], marks)
    homes, home_sizes = np.zeros(len(degrees), np.int32), np.full(len(degrees), len(degrees) + 1)
    for branch in range(kept):
        members = np.sort(tree.members[branch])
        closer = members[home_sizes[members] > len(members)]
        homes[closer], home_sizes[closer] = branch + 1, len(members)
        outline.sizes.append(len(members))
        outline.central.append(members[np.argsort(-degrees[members], kind="stable")[:MEMBERS]].tolist())
        outline.commonest.append([_commonest(attribute, members) for attribute in attributes])
    return outline, homes
