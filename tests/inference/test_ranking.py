import random
from itertools import combinations

import datasets
import generators
import igraph as ig
import noise
import numpy as np
import pytest
from hypothesis import given
from reference import close, labelled
from sklearn.metrics import adjusted_mutual_info_score as ami

import igraph_apm as apm
from igraph_apm.models.rb import RB
from igraph_apm.solver.walk import join_singletons


def test_false_alarms_are_rare():
    """On seeds that shaped no rule."""
    draws = [(generate, seed) for generate in noise.GENERATED_KINDS.values() for seed in range(7000, 7002)]
    # At the nominal 1%, three or more of these 28 would have a chance of 0.3%.
    assert len(draws) == 28 and sum(any(noise.alarms(*draw)) for draw in draws) <= 2


def test_the_first_level_beats_leiden_on_real_networks(data):
    leads = {}
    for name, case in datasets.wide_graphs().items():
        random.seed(0)
        leiden = case.ami(case.graph.community_leiden("modularity", case.weights))
        best = apm.multiresolution(case.graph, weights=case.weights, seed=0).best
        leads[name] = case.ami(best.clustering) - leiden
    shaped_the_rule = [leads[name] for family in datasets.FAMILIES.values() for name in family]
    assert np.mean(shaped_the_rule) > 0.02 and min(shaped_the_rule) > -0.1
    assert np.mean(list(leads.values())) > 0


def test_the_headline_call_leaves_no_strays_among_hubs(data):
    graph, sides = datasets.labelled("polblogs")
    found = graph.community_apm(seed=1)
    assert min(found.sizes()) > 1 and len(found) < 15 and ami(sides, found.membership) > 0.6
    assert found.energy == close(apm.energy(graph, found, found.gamma)) and "Stray" in repr(found.scan)
    bare = graph.community_apm(gamma=found.gamma, seed=1)
    assert bare.energy < found.energy and bare.sizes().count(1) > 100


@given(labelled())
def test_only_strays_move_and_only_to_a_linked_community(drawn):
    case, labels = drawn
    graph = apm.prepare(case.graph)
    labels = np.unique(labels, return_inverse=True)[1].astype(np.int32)
    adopted = join_singletons(RB(graph).problem(1.0), labels, 2)
    settled = np.bincount(labels)[labels] > 2
    assert apm.compare(labels[settled], adopted[settled]).vi == 0
    for vertex in np.flatnonzero(~settled):
        if adopted[vertex] in adopted[settled]:
            assert adopted[vertex] in adopted[case.graph.neighbors(vertex)]


def complete(weights):
    graph = ig.Graph.Full(len(weights))
    graph.es["weight"] = weights[np.triu_indices(len(weights), 1)].tolist()
    return graph


def dense_blocks(kind):
    rng, blocks = np.random.default_rng(0), np.arange(80) // 20
    points = 3 * np.eye(4)[blocks] + rng.normal(0, 0.5, (80, 4))
    series = rng.normal(size=(4, 400))[blocks] + 1.5 * rng.normal(size=400) + rng.normal(size=(80, 400))
    return blocks, {
        "two weights": np.where(blocks[:, None] == blocks, 100, 0.1),
        "faint": 50 + rng.random((80, 80)) + (blocks[:, None] == blocks),
        "kernel": np.exp(-np.square(points[:, None] - points).sum(axis=2) / 20),
        "correlations": np.corrcoef(series),
    }[kind]


@pytest.mark.parametrize("kind", ["two weights", "faint", "kernel", "correlations"])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_both_default_calls_find_groups_in_a_complete_graph(kind, scale):
    blocks, weights = dense_blocks(kind)
    graph = complete(scale * weights)
    found = graph.community_apm("weight", seed=1)
    assert found.membership == blocks.tolist() and found.scan.detector == "apm-additive"
    assert found.energy == pytest.approx(apm.energy(graph, found, found.gamma, "weight"))
    assert apm.multiresolution(graph, weights="weight", seed=1).best.clustering.membership == blocks.tolist()


def test_a_scan_that_could_test_nothing_says_so():
    scan = apm.multiresolution(complete(dense_blocks("two weights")[1]), "apm", weights="weight", seed=1)
    assert (
        "Nothing could be tested" in repr(scan) and "apm-additive" in repr(scan) and "beats" not in repr(scan)
    )
    with pytest.warns(apm.NoStructureWarning, match="could be tested"):
        ig.Graph.Full(9).community_apm(seed=1)


@pytest.mark.parametrize("warm_start", [True, False])
def test_a_level_is_reproducible(warm_start):
    graph, _ = datasets.blocks_with_hubs(1000, 2, 25, 0.6, 3)
    scan = apm.multiresolution(graph, seed=0, warm_start=warm_start)
    assert scan.nmi[scan.scores > 0].min() < 0.33 and scan.levels
    assert all(level.nmi > 0.3 and scan.ari[level.index] > 0.1 for level in scan.levels)


def test_a_gradual_range_is_named_and_offers_different_choices(hierarchy):
    lattice = apm.multiresolution(ig.Graph.Lattice([40, 40], circular=True), seed=1)
    assert "gradual range" in repr(lattice) and "gradual" not in repr(hierarchy[2])
    assert len(lattice.levels) >= 2
    for a, b in combinations(lattice.levels[:3], 2):
        assert apm.compare(a.clustering, b.clustering).nmi < 0.9


def test_a_planted_level_comes_without_worse_versions_of_itself():
    for graph in (generators.ring_of_cliques(200, 5).graph(), datasets.lfr(1000, (10, 50), 0.3, 1)[0]):
        assert len(apm.multiresolution(graph, seed=1).levels) == 1


def test_auto_tempers_uneven_weights_and_a_named_detector_does_not():
    case = datasets.with_heavy_tails(*datasets.blocks_with_hubs(600, 6, 12, 0.3, 1), 1, 1)
    graph, weights = case.graph, np.array(case.graph.es["weight"])
    auto, named = (apm.multiresolution(graph, name, weights="weight", seed=1) for name in ("auto", "rb"))
    assert "square roots" in repr(auto) and "square roots" not in repr(named)
    for scan, used in ((auto, np.sqrt(weights)), (named, weights)):
        found = scan.clustering(scan.scores.argmax())
        assert found.quality == close(graph.modularity(found, used.tolist(), found.resolution))
    assert case.ami(auto.best.clustering) > case.ami(named.clustering(named.scores.argmax()))


@pytest.mark.parametrize("warm_start", [True, False])
def test_the_tribes_have_the_papers_four_structures(data, warm_start):
    tribes = apm.read_graph(data / "tribes_signed.csv")
    levels = apm.multiresolution(tribes, "apm", weights="weight", seed=1, warm_start=warm_start).levels
    sizes = [sorted(level.clustering.sizes()) for level in levels]
    assert sizes[0] == [4, 5, 7] and sorted(sizes) == [[1, 2, 3, 4, 6], [2, 2, 3, 4, 5], [4, 5, 7], [4, 12]]


@pytest.mark.parametrize("detector", ["auto", "apm-additive"])
def test_both_levels_of_a_hierarchy_of_weights(detector):
    fine, coarse = np.arange(120) // 10, np.arange(120) // 40
    graph = complete(1.0 + (fine[:, None] == fine) + (coarse[:, None] == coarse))
    levels = apm.multiresolution(graph, detector, weights="weight", seed=1).levels
    assert sorted(level.n_communities for level in levels[:2]) == [3, 12]


def test_a_lucky_replica_among_erratic_ones_makes_no_level(data):
    assert noise.alarms(noise.KINDS["email, rewired"], 1001) == (False, False)


def test_strays_that_gather_round_hubs_make_no_level():
    assert [noise.alarms(noise.with_hubs, seed) for seed in (1001, 1003, 1004)] == [(False, False)] * 3


@pytest.mark.parametrize("seed", [2009, 2013, 2033, 2057])
def test_nor_does_one_lucky_replica_when_the_hubs_are_not_the_first_vertices(seed):
    random.seed(seed)
    graph = noise.with_hubs().permute_vertices(np.random.default_rng(seed).permutation(1000).tolist())
    with pytest.warns(apm.NoStructureWarning):
        assert not graph.community_apm(seed=seed).scan.levels
