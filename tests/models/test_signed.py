"""Modularity with negative weights."""

import datasets
import generators
import igraph as ig
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igraph_apm as apm


def dense_modularity(matrix, labels, resolution):
    """Gómez, Jensen and Arenas's, with the resolution on the positive term."""
    expected = [
        np.outer(part.sum(1), part.sum(0)) / part.sum() for part in (matrix.clip(0), (-matrix).clip(0))
    ]
    terms = matrix - resolution * expected[0] + expected[1]
    return terms[np.equal.outer(labels, labels)].sum() / np.abs(matrix).sum()


@pytest.mark.parametrize("form", ["undirected", "directed", "two-mode"])
@given(seed=st.integers(0, 10**6), resolution=st.sampled_from([0.3, 1.0, 4.0]))
def test_the_quality_is_the_dense_formula_and_no_move_to_a_neighbour_raises_it(form, seed, resolution):
    rng = np.random.default_rng(seed)
    matrix = rng.choice([0, 0, 1, 2, -1], (12, 12)) * (1.0 - np.eye(12))
    matrix[0, 6:8] = 1, -1
    if form == "two-mode":
        matrix[6:], matrix[:, :6] = 0, 0
    matrix = np.triu(matrix) + np.triu(matrix).T if form == "undirected" else matrix
    graph = apm.prepare(matrix, types=np.arange(12) >= 6 if form == "two-mode" else None)
    found = apm.community_modularity(graph, resolution=resolution, seed=seed)
    labels = np.array(found.membership)
    assert found.quality == pytest.approx(dense_modularity(matrix, labels, resolution))
    for vertex, other in [*np.argwhere(matrix + matrix.T != 0), *((one, None) for one in range(12))]:
        moved = np.where(np.arange(12) == vertex, -1 if other is None else labels[other], labels)
        assert dense_modularity(matrix, moved, resolution) <= found.quality + 1e-9


@pytest.mark.parametrize("bare_apm", [False, True])
@pytest.mark.parametrize("kind", ["hubs", "even", "faint"])
def test_little_changes_when_a_weight_passes_through_zero(kind, bare_apm):
    graph = {
        "hubs": lambda: datasets.blocks_with_hubs(600, 5, 10, 0.2, 1)[0],
        "even": lambda: generators.four_groups(5).graph(),
        "faint": lambda: generators.faint_groups(1200, 3, 10, 2, 1).graph(),
    }[kind]()

    def first(weight):
        options = {"weights": [weight] + [1.0] * (graph.ecount() - 1), "seed": 1}
        return (
            graph.community_apm(**options).scan if bare_apm else apm.multiresolution(graph, **options)
        ).best

    assert min(apm.compare(first(0.01), first(weight)).ami for weight in (-0.01, -1)) > 0.9


def test_polblogs_with_one_negative_edge(data):
    case = datasets.classic_graphs()["polblogs"]
    scan = apm.multiresolution(case.graph, weights=[-1.0] + [1.0] * (case.graph.ecount() - 1), seed=1)
    assert scan.detector == "rb" and case.ami(scan.best.clustering) > 0.7


def test_factions_that_only_the_signs_make():
    rng = np.random.default_rng(0)
    graph, factions = datasets.blocks_with_hubs(400, 1, 20, 1, 0)[0], rng.integers(3, size=400)
    ends = factions[graph.get_edgelist()]
    signs = np.where(ends[:, 0] == ends[:, 1], 1, -1) * rng.choice([1, -1], len(ends), p=[0.95, 0.05])
    assert apm.compare(apm.multiresolution(graph, weights=signs, seed=1).best, factions).ami > 0.85
    assert not apm.multiresolution(graph, weights=rng.permutation(signs), seed=1).levels


def test_a_leaf_does_not_follow_an_enemy():
    graph = ig.Graph.Full(6) * 2 + 3 + [(0, 6), (0, 12), (1, 13), (13, 14)]
    level = apm.multiresolution(graph, weights=[1] * 32 + [-1, 1], seed=1).best
    assert level.clustering.membership == [0] * 6 + [1] * 6 + [0, 2, 2]
