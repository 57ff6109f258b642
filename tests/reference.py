"""The model by its definition, and random small graphs of every kind to hold the code to it."""

from functools import cache
from typing import NamedTuple

import igraph as ig
import numpy as np
import pytest
from hypothesis import strategies as st

from igraph_apm import APMVertexPartition, compare, prepare

GAMMAS = st.sampled_from([0.0, 0.03, 0.25, 0.7, 1.0, 4.0])


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


class Case(NamedTuple):
    graph: ig.Graph
    weights: list | None = None
    missing: dict | None = None
    sizes: list | None = None

    @property
    def options(self):
        return {"weights": self.weights, "missing_weights": self.missing, "node_sizes": self.sizes}

    def partition(self, labels=None, gamma=1.0):
        return APMVertexPartition(self.graph, labels, resolution_parameter=gamma, **self.options)

    def quality(self, labels, gamma):
        """-2H."""
        return self.couplings(gamma)[np.equal.outer(labels, labels)].sum()

    def energies(self, labelings, gamma):
        labelings = np.asarray(labelings)
        together = labelings[:, :, None] == labelings[:, None, :]
        return -(together * self.couplings(gamma)).sum(axis=(1, 2)) / 2

    def solve(self, gamma, **options):
        return self.graph.community_apm(self.weights, gamma, missing_weights=self.missing, **options)

    def couplings(self, gamma):
        """What each ordered pair gains by sharing a community."""
        n = self.graph.vcount()
        w, b = np.zeros((n, n)), np.ones((n, n))
        for edge, (u, v) in enumerate(self.graph.get_edgelist()):
            w[u, v] += 1 if self.weights is None else self.weights[edge]
        for (u, v), value in (self.missing or {}).items():
            b[u, v] = value
            if not self.graph.is_directed():
                b[v, u] = value
        if not self.graph.is_directed():
            w = w + w.T
        gain = np.where(w > 0, w, -gamma * np.where(w < 0, 1 - w, b))
        # Vertices of sizes s and t hold s * t pairs: one as described, and the rest plainly unlinked.
        sizes = np.array(self.sizes or [1] * n)
        held = np.outer(sizes, sizes)
        gain = np.where(held > 0, gain - gamma * (held - 1), np.maximum(w, 0))
        np.fill_diagonal(gain, -gamma * sizes * (sizes - 1))
        return gain


def lists(elements, n):
    return st.lists(elements, min_size=n, max_size=n)


def labelings(n):
    return lists(st.integers(0, max(n - 1, 0)), n)


@st.composite
def cases(draw, n=None, extras=True, sized=True):
    n = n or draw(st.integers(1, 8))
    vertex = st.integers(0, n - 1)
    edges = draw(lists(st.tuples(vertex, vertex), draw(st.integers(0, 3 * n))))
    graph = ig.Graph(n=n, edges=edges, directed=draw(st.booleans()))
    # Binary fractions, so that parallel edges cancel exactly in any order.
    weights = draw(st.none() | lists(st.sampled_from([1, 2.5, 0.125, 7, 0, -1, -0.5]), len(edges)))
    if not extras:
        return Case(graph, weights)
    pairs = st.tuples(vertex, vertex).map(lambda pair: pair if graph.is_directed() else tuple(sorted(pair)))
    missing = draw(st.none() | st.dictionaries(pairs, st.sampled_from([0, 0.3, 5]), max_size=4))
    return Case(graph, weights, missing, draw(st.none() | lists(st.integers(0, 3), n)) if sized else None)


@st.composite
def labelled(draw):
    case = draw(cases())
    return case, draw(labelings(case.graph.vcount()))


@cache
def all_partitions(n):
    rows = [[0]]
    for _ in range(n - 1):
        rows = [[*row, label] for row in rows for label in range(max(row) + 2)]
    return np.array(rows)


def same_scan(a, b):
    assert (a.detector, a.seed) == (b.detector, b.seed)
    for name in ("resolutions", "scores", "nmi", "vi_std", "entropy", "n_communities"):
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name))
    for i in range(len(a.resolutions)):
        np.testing.assert_array_equal(a.memberships(i), b.memberships(i))
    np.testing.assert_equal(*([all_of(level) for level in scan.levels] for scan in (a, b)))
    return True


def all_of(level):
    gaps = None if level.separated is None else level.separated.membership
    found = level.clustering.membership, level.clustering.energy, level.probabilities.toarray(), gaps
    return level.span, level.score, level.p_value, level.significant, level.background, *found


def nmi_of_best(levels, truth):
    return max(compare(level.clustering, truth).nmi for level in levels)


def origin_of(graph):
    built = prepare(graph).built
    return built and built.origin
