"""Fit again, on a changed graph, what no solve gives: a background, faint groups, and parts held apart."""

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph, among
from igraph_apm.inference.background import probabilities_of
from igraph_apm.inference.groups import links_of
from igraph_apm.inference.hiding import is_apart
from igraph_apm.models.expected import DegreeExpectation
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.rule import Rule
from igraph_apm.models.thermal import marginals_of

BACKGROUND_ROUNDS = 4  # each lets a group reach one link further into the new vertices


def held_apart(graph: PreparedGraph, labels: np.ndarray, rule: Rule) -> np.ndarray:
    """0 for the rest. Once a heavy community is gone, the next may be heavy among those left."""
    is_held = np.zeros(labels.max() + 1, bool)
    while len((rest := among(graph, left := np.flatnonzero(~is_held[labels]))).indices):
        numbers, own = np.unique(labels[left], return_inverse=True)
        apart = is_apart(DegreeExpectation(rest).inside(own.astype(np.int32)), rule)
        is_held[numbers[apart]] = True
        if apart.all() or not apart.any():
            break
    return np.where(is_held[labels], labels + 1, 0)


def in_background(
    graph: PreparedGraph, earlier: np.ndarray, background: int, keep: bool, rule: Rule
) -> np.ndarray:
    """Each vertex goes to the group, or the background, that its links make likeliest."""
    links, numbers = links_of(flattened(graph), rule), np.where(earlier < 0, background, earlier)
    for _ in range(BACKGROUND_ROUNDS):
        present, labels = np.unique(numbers, return_inverse=True)
        if background not in present:
            break
        communities, values = probabilities_of(links, labels, int(np.searchsorted(present, background)))
        likeliest = present[communities[np.arange(graph.n), values.argmax(axis=1)]]
        numbers = np.where(keep & (earlier >= 0), earlier, likeliest)
    return numbers


def by_beliefs(graph: PreparedGraph, start: np.ndarray, rule: Rule) -> np.ndarray:
    """Belief propagation settles again in the largest component. Each of the others is a community."""
    components = graph.components()
    is_inside = components == np.bincount(components).argmax()
    sizes = np.bincount(start, is_inside)
    groups = np.flatnonzero(sizes >= rule.least_group * sizes.max() / 2)
    if len(groups) < 2:
        return start
    marginals = marginals_of(graph, np.where(np.isin(start, groups), start, np.resize(groups, graph.n)))
    labels = len(sizes) + components.astype(np.int64)
    labels[marginals.members] = marginals.communities[marginals.probabilities.argmax(axis=1)]
    return labels
