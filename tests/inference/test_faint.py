"""Faint groups, the null that keeps cliques, and further levels."""

import random
from collections import Counter
from itertools import combinations, product

import datasets
import faint
import generators
import igraph as ig
import noise
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import close, same_scan
from sklearn.metrics import adjusted_mutual_info_score as ami

import igraph_apm as apm
from igraph_apm.graph.prepared import as_igraph
from igraph_apm.graph.triangles import triangles_of
from igraph_apm.models.cliques import CliqueRewiring, clique_cover
from igraph_apm.solver import beliefs
from igraph_apm.solver.beliefs import links_of


@pytest.fixture(scope="module")
def planted():
    return generators.faint_groups(1200, 3, 10, 2, 1)


@pytest.fixture(scope="module")
def scan(planted):
    return apm.multiresolution(planted.graph(), seed=1, n_jobs=1)


def links(graph):
    prepared = apm.prepare(graph)
    return links_of(prepared.indptr, prepared.indices, 1.0, None)


def test_faint_groups_are_one_level_and_beat_the_bethe_hessian(planted, scan):
    assert [level.n_communities for level in scan.levels] == [3] and scan.best.p_value < 0.01
    assert "belief propagation" in str(scan)
    found = scan.best.clustering.membership
    assert ami(planted.fine, found) > ami(planted.fine, faint.bethe_hessian(planted.graph())) + 0.02
    assert scan.clustering(scan.best.index).membership == found
    assert scan.best.clustering.energy == close(apm.energy(planted.graph(), found, scan.best.resolution))
    assert faint.calibration_error(*faint.placed_right(planted.fine, scan.best)) < 0.05


def test_the_headline_call_finds_them_and_a_named_detector_does_only_what_it_says(planted):
    graph = planted.graph()
    found = graph.community_apm(seed=1)
    assert len(found) == 3 and found.energy == close(apm.energy(graph, found, found.gamma))
    assert "belief" not in str(apm.multiresolution(graph, "rb", seed=1))


def test_they_are_the_same_on_any_workers_after_a_break_and_in_a_file(planted, scan, tmp_path):
    graph = planted.graph()
    assert same_scan(apm.multiresolution(graph, seed=1, n_jobs=3, checkpoint=tmp_path / "work"), scan)
    assert same_scan(apm.multiresolution(graph, checkpoint=tmp_path / "work"), scan)
    scan.save(tmp_path / "scan")
    loaded = apm.load(tmp_path / "scan", graph)
    assert same_scan(loaded, scan) and str(loaded) == str(scan)
    assert sorted(len(loaded.tree().members(i)) for i in range(3)) == sorted(scan.best.clustering.sizes())


def test_small_components_stay_apart_from_faint_groups(planted):
    best = apm.multiresolution(planted.graph() + ig.Graph.Full(3) + 2, seed=1).best
    assert best.clustering.sizes()[3:] == [3, 1, 1] and best.confidence[-5:].tolist() == [1] * 5


@pytest.mark.parametrize("run", [faint.two_mode_trial, lambda *shape: faint.weighted_trial(*shape, 1)])
def test_faint_groups_in_two_modes_and_under_weights(run):
    outcome = dict(zip(faint.COLUMNS, run(1, 2, 2), strict=True))
    assert outcome["right number"] and outcome["AMI: first level"] > 0.35


def test_the_spectrum_counts_as_the_dense_bethe_hessian_does():
    graph = generators.faint_groups(300, 4, 12, 4, 0).graph()
    adjacency, degrees = np.array(graph.get_adjacency().data), np.array(graph.degree())
    r = (degrees @ degrees / degrees.sum() - 1) ** 0.5
    negative = np.linalg.eigvalsh(np.diag(degrees + r * r - 1) - r * adjacency) < 0
    assert beliefs.propose(links(graph), 16).groups == negative.sum() == 4
    assert beliefs.propose(links(graph), 3) is None


def test_the_spectrum_does_not_count_small_cliques():
    cliques = [pair for first in (0, 20) for pair in combinations(range(first, first + 14), 2)]
    random.seed(0)
    for graph, groups in [
        (ig.Graph.Erdos_Renyi(4000, m=16_000), None),
        (generators.faint_groups(4000, 3, 8, 3, 0).graph(), 3),
    ]:
        knotted = links((graph + cliques).simplify())
        found = beliefs.propose(knotted, 16, least_size=0.1)
        assert (found and found.groups) == groups and beliefs.propose(knotted, 16).groups == (groups or 1) + 2


def test_noisy_weights_do_not_blur_plain_groups():
    case = datasets.with_heavy_tails(*datasets.blocks_with_hubs(1500, 6, 12, 0.3, 0), 1, 0)
    level = apm.multiresolution(case.graph, weights=case.weights, seed=1).best
    assert case.ami(level.clustering) > 0.85


def test_messages_give_the_exact_marginals_on_a_tree():
    """Without the field of the missing links, a tree's marginals and partition function can be enumerated."""
    tree, sizes, cohesion = ig.Graph.Tree(7, 2), np.array([0.3, 0.7]), 0.6
    rates = 1 - cohesion + cohesion * np.diag(1 / sizes)
    states = np.array(list(product((0, 1), repeat=7)))
    # A fixed pull on the groups stands for the field, and breaks the symmetry.
    held, degrees, pull = np.tile([0.2, 0.8], (2, 1)), np.array(tree.degree()), 0.5
    fields = sizes * np.exp(pull * degrees[:, None] * (1 - held[0] / sizes))
    weights = fields[np.arange(7), states].prod(axis=1)
    weights *= np.prod([rates[states[:, u], states[:, v]] for u, v in tree.get_edgelist()], axis=0)
    exact = np.column_stack([weights @ (states == group) for group in (0, 1)]) / weights.sum()
    messages = np.full((12, 2), 0.5, np.float32)
    for _ in range(8):
        found, sums = exact.copy(), np.zeros(3)  # so that `held` does not move once the messages are right
        state = messages, found, held.copy(), np.zeros(1), sums, np.empty((3, 2))
        beliefs._sweep(*links(tree), False, np.array([cohesion]), pull, sizes, True, *state)
    np.testing.assert_allclose(found, exact, atol=2e-3)
    assert sums[beliefs.LOG_LIKELIHOOD] == pytest.approx(np.log(weights.sum()), abs=1e-2)


@pytest.mark.parametrize("kind", list(noise.CLUSTERED_KINDS))
def test_triangles_cliques_and_hubs_are_no_groups(kind):
    random.seed(1)
    assert not apm.multiresolution(noise.CLUSTERED_KINDS[kind](), seed=1).levels


def test_groups_among_random_triangles_are_found_and_the_summary_names_the_null():
    planted = generators.faint_groups(1000, 2, 8, 3, 1)
    graph = ig.Graph(
        np.vstack([planted.edges, generators.random_cliques(1000, {3: 300}, 1).edges]).tolist()
    ).simplify()
    scan = apm.multiresolution(graph, seed=1)
    assert ami(planted.fine, scan.best.clustering.membership) > 0.4 and "small cliques" in str(scan)


@given(st.integers(0, 1000), st.integers(3, 6))
def test_the_clique_null_keeps_degrees_weights_and_a_cover_holds_each_edge_once(seed, size):
    graph = generators.random_cliques(60, {size: 8, 2: 30}, seed).graph()
    prepared, weights = apm.prepare(graph), np.arange(1, graph.ecount() + 1)
    cover = clique_cover(prepared, 6, np.random.default_rng(seed))
    pairs = Counter(pair for part in cover for clique in part for pair in combinations(sorted(clique), 2))
    assert pairs == Counter(graph.get_edgelist())
    drawn = as_igraph(CliqueRewiring(6).draw(apm.prepare(graph, weights), seed))
    assert (
        drawn.is_simple() and drawn.degree() == graph.degree() and sorted(drawn.es["weight"]) == list(weights)
    )
    assert triangles_of(prepared).observed == close(3 * len(graph.list_triangles()) / graph.ecount())


def test_the_clique_null_keeps_the_triangles_and_moves_the_edges():
    graph = generators.random_cliques(2000, {3: 600, 4: 100, 2: 3000}, 0).graph()
    drawn = as_igraph(CliqueRewiring(6).draw(apm.prepare(graph), 0))
    assert len(drawn.list_triangles()) == pytest.approx(len(graph.list_triangles()), rel=0.05)
    assert len(set(drawn.get_edgelist()) & set(graph.get_edgelist())) < 0.05 * graph.ecount()


def test_one_planted_level_is_one_level():
    graphs = [generators.faint_groups(200, 2 + seed % 3, 16, 8, seed).graph() for seed in range(12)]
    counts = [len(apm.multiresolution(graph, seed=1).levels) for graph in graphs]
    assert min(counts) == 1 and sum(counts) <= 13


def test_a_faint_merger_that_was_planted_is_a_level():
    random.seed(0)
    pairs = np.arange(8) // 2
    densities = np.where(pairs[:, None] == pairs, 0.05, 0.02) + 0.3 * np.eye(8)
    levels = apm.multiresolution(ig.Graph.SBM(densities.tolist(), [50] * 8), seed=1).levels
    assert [level.n_communities for level in levels] == [8, 4]


@pytest.mark.parametrize(("seed", "exponents"), [(1000, (2, 1)), (1000, (3, 1)), (10, (3, 1))])
def test_many_small_faint_groups_yield_neither_to_the_clique_null_nor_to_a_few_large_ones(seed, exponents):
    graph, groups = datasets.lfr(1000, (10, 50), 0.7, seed, exponents)
    assert ami(groups, graph.community_apm(seed=0).membership) > 0.28
