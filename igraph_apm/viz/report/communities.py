"""What the page says of a view's largest communities and the tree's strongest: sizes, members, links."""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.jit import kernel, read_only
from igraph_apm.graph.labels import grouped
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.inference.attributes import Attribute
from igraph_apm.inference.tree import Branches
from igraph_apm.solver.problem import inner_weights
from igraph_apm.viz.views import View

MEMBERS = 5  # named for each community
LINKS = 4  # kept for each community
MOST_BRANCHES = 2_000
LAST_RANK = 255  # among the members of a community; it fits a byte
BRANCH_MEMBERS = 60


@kernel
def _sum_links(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    places: np.ndarray,
    between: np.ndarray,
) -> None:
    """Add positive weights up by pair of places. No weights means all 1."""
    for vertex in range(len(places)):
        own = places[vertex]
        for entry in range(indptr[vertex], indptr[vertex + 1]):
            other = places[indices[entry]]
            weight = max(weights[entry], 0.0) if len(weights) else 1.0
            between[own, other] += weight


@kernel
def _sum_within(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    members: np.ndarray,
    is_member: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Each member's positive weight among the members."""
    for place, vertex in enumerate(members):
        for entry in range(indptr[vertex], indptr[vertex + 1]):
            sums[place] += (max(weights[entry], 0.0) if len(weights) else 1.0) * is_member[indices[entry]]


def _rows(graph: PreparedGraph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return (
        graph.indptr,
        graph.indices,
        read_only(np.empty(0) if isinstance(graph.attraction, float) else graph.attraction),
    )


def positive_weights(graph: PreparedGraph, labels: np.ndarray) -> np.ndarray:
    """Each vertex's, inside its community."""
    indptr, indices, weights = _rows(graph)
    return inner_weights(indptr, indices, read_only(weights.clip(0)) if graph.signed else weights, labels)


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


def describe(view: View, graph: PreparedGraph | None) -> tuple[Description, np.ndarray]:
    """And each vertex's rank in its community: by its weight inside or, without a graph, its confidence."""
    merit = np.zeros(len(view.places)) if view.confidence is None else view.confidence
    if graph is not None:
        merit = positive_weights(graph, view.labels)
    by_merit = np.argsort(-merit, kind="stable")
    within, starts = grouped(view.labels[by_merit], len(view.sizes))
    order, ranks = by_merit[within], np.empty(len(merit), np.uint8)
    ranks[order] = np.minimum(np.arange(len(order)) - np.repeat(starts[:-1], view.sizes), LAST_RANK)
    central = [order[starts[own] : starts[own + 1]][:MEMBERS].tolist() for own in view.described]
    if graph is None:
        return Description(central), ranks
    between = np.zeros((len(view.described) + 1,) * 2)
    _sum_links(*_rows(graph), view.places, between)
    totals = between.sum(axis=1)
    shares = between.diagonal() / np.where(totals > 0, totals, 1)
    percent = np.minimum(np.round(100 * shares), np.where(shares < 1, 99, 100)).astype(int)  # 100 means all
    return Description(central, percent[:-1].tolist(), _strongest_links(between)), ranks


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
    tree: Branches, graph: PreparedGraph | None, n: int, attributes: list[Attribute]
) -> tuple[Outline, dict[str, np.ndarray]]:
    """And the `homes`: for each vertex, 1 more than the number of the smallest community that holds it, or 0.

    `leaders` has each community's most central members in turn.
    """
    kept = min(len(tree.parents), MOST_BRANCHES)
    strength = [float(f"{value:.3g}") for value in tree.strength[:kept]]
    persistence = tree.persistence[:kept].round(2).tolist()
    marks = None if tree.significant is None else tree.significant[:kept].astype(int).tolist()
    outline = Outline(_kept_parents(tree.parents, kept).tolist(), [], strength, persistence, [], [], marks)
    homes, home_sizes = np.zeros(n, np.int32), np.full(n, n + 1)
    is_member, leaders = np.zeros(n, bool), [np.empty(0, np.int64)]
    for branch in range(kept):
        members = np.sort(tree.members[branch]).astype(np.int64)
        closer = members[home_sizes[members] > len(members)]
        homes[closer], home_sizes[closer] = branch + 1, len(members)
        outline.sizes.append(len(members))
        inside = np.zeros(len(members))
        if graph is not None:
            is_member[members] = True
            _sum_within(*_rows(graph), members, is_member, inside)
            is_member[members] = False
        leaders.append(members[np.argsort(-inside, kind="stable")[:BRANCH_MEMBERS]])
        outline.central.append(leaders[-1][:MEMBERS].tolist())
        outline.commonest.append([_commonest(attribute, members) for attribute in attributes])
    return outline, {"homes": homes, "leaders": np.concatenate(leaders)}
