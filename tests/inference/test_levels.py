import random
from collections import Counter
from itertools import product

import datasets
import generators
import igraph as ig
import noise
import numpy as np
import pytest
from hypothesis import given
from reference import cases, nmi_of_best
from sklearn.metrics import adjusted_mutual_info_score as ami

import igraph_apm as apm
from igraph_apm.graph.pair_set import pair_set
from igraph_apm.graph.sources import read_edges
from igraph_apm.inference.evidence import explain
from igraph_apm.models.apm import APM
from igraph_apm.models.rewiring import rewired


@pytest.mark.parametrize("seed", range(3))
def test_small_real_networks(data, karate, seed):
    assert sorted(apm.read_graph(data / "dolphins.gml").community_apm(seed=seed).sizes()) == [21, 41]
    assert 2 <= len(karate.community_apm(seed=seed)) <= 6
    football, conferences = datasets.labelled("football")
    assert ami(conferences, football.community_apm(seed=seed).membership) >= 0.88
    school, classes = datasets.labelled("school")
    assert ami(classes, apm.multiresolution(school, seed=seed).best.clustering.membership) >= 0.85
    tribes = apm.read_graph(data / "tribes_signed.csv")
    assert sorted(tribes.community_apm("weight", seed=seed).sizes()) == [4, 5, 7]


def test_the_hierarchys_two_levels_come_first():
    found = 0
    for seed in range(10):
        planted = generators.small_hierarchy(seed)
        levels = apm.multiresolution(planted.graph(), "apm", seed=seed).levels[:2]
        found += min(nmi_of_best(levels, planted.fine), nmi_of_best(levels, planted.coarse)) >= 0.98
    assert found >= 9


@pytest.mark.parametrize(
    ("sizes", "mu", "least"), [((10, 50), 0.5, 0.99), ((10, 50), 0.6, 0.94), ((20, 100), 0.5, 0.98)]
)
def test_lfr_graphs(sizes, mu, least):
    drawn = (datasets.lfr(1000, sizes, mu, seed) for seed in range(3))
    assert np.mean([apm.compare(graph.community_apm(seed=1), truth).nmi for graph, truth in drawn]) >= least


def test_a_ring_of_a_thousand_cliques():
    planted = generators.ring_of_cliques(1000, 5)
    assert apm.compare(apm.multiresolution(planted.graph(), seed=1).best.clustering, planted.fine).vi == 0


@pytest.mark.parametrize("bridge", [[], [(0, 4)]])
def test_two_small_cliques_are_a_level(bridge):
    graph = ig.Graph.Full(4) + ig.Graph.Full(4) + bridge
    assert [level.clustering.sizes() for level in apm.multiresolution(graph, seed=1).levels] == [[4, 4]]


def test_levels_are_ranked_distinct_and_not_trivial(karate):
    scan = apm.multiresolution(karate, "apm", seed=2)
    scores = [level.score for level in scan.levels]
    assert scan.best is scan.levels[0] and scores == sorted(scores, reverse=True)
    assert len({tuple(level.clustering.membership) for level in scan.levels}) == len(scores) > 1
    for level in scan.levels:
        assert 1 < len(level.clustering) == level.n_communities < 34 and level.p_value < 0.02
        assert level.span[0] <= level.resolution == scan.resolutions[level.index] <= level.span[1]


def test_noise_has_no_level(data):
    alarms = 0
    for seed, generate in enumerate(noise.KINDS.values()):
        random.seed(seed)
        graph = generate()
        alarms += sum(
            bool(apm.multiresolution(graph, detector, seed=seed).levels) for detector in ("apm", "rb")
        )
    assert alarms <= 1


def test_without_a_level_the_components_come_with_a_warning():
    random.seed(1)
    graph = ig.Graph.Erdos_Renyi(150, 0.1) + ig.Graph([(0, 1)])
    with pytest.warns(apm.NoStructureWarning) as caught:
        found = graph.community_apm(seed=1)
    assert caught[0].filename == __file__
    assert found.membership == graph.connected_components().membership
    assert found.scan.best is None and "No significant level" in repr(found.scan)


def test_auto_takes_rb_for_hubs_and_the_apm_points_there(data, hierarchy):
    graph, sides = datasets.labelled("polblogs")
    scan = apm.multiresolution(graph, seed=1)
    assert (
        scan.detector == "rb"
        and "with rb" in repr(scan)
        and ami(sides, scan.best.clustering.membership) > 0.7
    )
    bare = apm.multiresolution(graph, "apm", seed=1)
    assert 'detector="rb"' in bare.best.clustering.summary() and 'detector="rb"' in repr(bare)
    assert apm.multiresolution(hierarchy[1], seed=1).detector == "apm" and "rb" not in repr(hierarchy[2])


def test_nesting_and_consensus_on_the_hierarchy(hierarchy):
    planted, _, scan = hierarchy
    coarse, fine = sorted(scan.levels[:2], key=lambda level: level.n_communities)
    parent, fit = fine.nesting(coarse)
    assert parent[fine.clustering.membership].tolist() == coarse.clustering.membership and (fit == 1).all()
    assert coarse.nesting(fine).fit.max() < 0.8
    rough = [apm.compare(labels, planted.fine).nmi for labels in scan.memberships(1)]
    assert apm.compare(scan.consensus(1), planted.fine).nmi > np.mean(rough)


def test_a_vertex_between_two_cliques_has_the_least_confidence():
    graph = ig.Graph.Full(8) + ig.Graph.Full(8) + ig.Graph(1)
    graph.add_edges([(16, vertex) for vertex in (0, 1, 2, 3, 8, 9, 10, 11)])
    confidence = apm.multiresolution(graph, "rb", seed=1).best.confidence
    assert confidence[16] < 0.8 and confidence[:16].min() > 0.9


def test_the_bits_explained_by_hand():
    # Two triangles and a bridge: 6 of 7 edges inside, where degrees alone would put half; density 7/15.
    total = (6 * np.log2(12 / 7) + np.log2(2 / 7)) / (1 - 7 / 15)
    explained = explain(APM(apm.prepare(ig.Graph.Formula("a-b-c-a, d-e-f-d, c-d"))), np.repeat([0, 1], 3))
    assert explained.total_bits == pytest.approx(total * total / (total + 6)) == 6 * explained.bits


@given(cases(extras=False))
def test_rewiring_keeps_degrees_and_kinds_of_pairs(case):
    def census(edges):
        pairs = {}
        for u, v, w in zip(edges.tails, edges.heads, case.weights or [1] * len(edges.tails), strict=True):
            pairs.setdefault(frozenset((u, v)), []).append(w)
        degrees = Counter(
            (vertex, len(pair), sum(weights) > 0) for pair, weights in pairs.items() for vertex in pair
        )
        return degrees, sorted(pairs.values())

    edges = read_edges(case.graph, case.weights)
    assert census(rewired(edges, 1)) == census(edges)


@pytest.mark.parametrize("distinct", [False, True])
def test_rewiring_is_the_same_with_either_kind_of_pair_set(hierarchy, distinct):
    edges = read_edges(hierarchy[1])
    spread = edges._replace(n=1000 * edges.n, tails=1000 * edges.tails, heads=1000 * edges.heads)
    assert [pair_set(np.column_stack([one.tails, one.heads])).itemsize for one in (edges, spread)] == [1, 8]
    by_bits, by_keys = (rewired(one, 1, distinct) for one in (edges, spread))
    assert np.array_equal(1000 * by_bits.tails, by_keys.tails)
    assert np.array_equal(1000 * by_bits.heads, by_keys.heads)
    assert ig.Graph(np.column_stack([by_bits.tails, by_bits.heads]).tolist()).is_simple()


def test_rewiring_destroys_the_groups(hierarchy):
    planted, graph, _ = hierarchy
    for distinct in (False, True):
        edges = rewired(read_edges(graph), 1, distinct)
        random_graph = ig.Graph(256, np.column_stack([edges.tails, edges.heads]).tolist())
        assert random_graph.is_simple() and random_graph.degree() == graph.degree()
        assert abs(random_graph.modularity(planted.coarse)) < 0.02


@pytest.mark.parametrize("gaps", [0, 1, 40, 200])
@pytest.mark.parametrize("weighted", [False, True])
def test_rewiring_a_dense_graph_keeps_the_degrees_and_destroys_the_groups(gaps, weighted):
    rng, pairs = np.random.default_rng(gaps), np.argwhere(~np.tri(40, dtype=bool))
    across = np.flatnonzero(pairs.sum(axis=1) % 2)
    graph = ig.Graph(45, 3 + np.delete(pairs, rng.choice(across, gaps, False), axis=0))
    edges = rewired(read_edges(graph, rng.random(graph.ecount()) if weighted else None), 1, True)
    random_graph = ig.Graph(45, np.column_stack([edges.tails, edges.heads]).tolist())
    assert random_graph.is_simple() and random_graph.degree() == graph.degree()
    assert random_graph.modularity((np.arange(45) % 2).tolist()) < 0.02


@pytest.mark.parametrize("directed", [False, True])
def test_rewiring_a_complete_graph_keeps_each_kind_of_degree(directed):
    rng = np.random.default_rng(0)
    signs = rng.choice([-1, 1], (20, 20))
    arcs = ~np.tri(20, dtype=bool) | (directed & (rng.random((20, 20)) < 0.5) & ~np.eye(20, dtype=bool))
    matrix = arcs * (np.triu(signs) + np.triu(signs, 1).T)
    edges = read_edges(ig.Graph(20, np.argwhere(arcs).tolist(), directed), matrix[arcs])
    moved, after = rewired(edges, 1), np.zeros((20, 20))
    after[moved.tails, moved.heads] = moved.weights
    if not directed:
        matrix, after = matrix + matrix.T, after + after.T
    assert (after != matrix).mean() > 0.2
    for sign, axis in product((1, -1), (0, 1)):
        np.testing.assert_array_equal((after == sign).sum(axis), (matrix == sign).sum(axis))


@pytest.mark.parametrize("detector", ["apm", "apm-additive"])
@pytest.mark.parametrize("flipped", [0, 0.1, 0.5])
def test_factions_in_a_complete_signed_graph(detector, flipped):
    graph, factions = ig.Graph.Full(60), np.arange(60) // 20
    signs = np.array([1 if factions[u] == factions[v] else -1 for u, v in graph.get_edgelist()])
    signs[np.random.default_rng(0).random(len(signs)) < flipped] *= -1
    best = apm.multiresolution(graph, detector, weights=signs, seed=1).best
    assert best is None if flipped == 0.5 else best.clustering.membership == factions.tolist()


def test_a_few_faint_groups_among_hubs_are_significant():
    # A random graph falls into more pieces at the same resolution, which must not count in its favour.
    graph, groups = datasets.blocks_with_hubs(300, 3, 20, 0.5, 105)
    assert ami(groups, apm.multiresolution(graph, seed=1).best.clustering.membership) > 0.75


@pytest.mark.parametrize("cost", [1e-3, 1e3])
def test_the_range_of_a_scan_follows_missing_weights(cost):
    planted = generators.ring_of_cliques(12, 5)
    found = planted.graph().community_apm(missing_weights=np.full((60, 60), cost), seed=1)
    assert apm.compare(found, planted.fine).vi == 0
    assert found.scan.resolutions[0] == pytest.approx(19 / cost)


@pytest.mark.parametrize(("detector", "resolution"), [("apm", 0.055), ("rb", 0.4), ("rb", 1)])
def test_one_listed_resolution_is_enough_for_a_level(karate, detector, resolution):
    assert all(apm.multiresolution(karate, detector, resolutions=[resolution], seed=s).best for s in range(5))
