"""Single communities: their evidence, their marks, the background, and the graphs that only seem grouped."""

import csv
import itertools
import math
import random

import background
import igraph as ig
import numpy as np
import pytest
from background import planted_graph, scanned, scores
from hypothesis import given, settings
from hypothesis import strategies as st
from planted_kinds import planted_layers
from reference import same_scan
from scipy.special import kl_div

import igraph_apm as apm
from igraph_apm.graph.labels import canonical
from igraph_apm.inference.groups import evidence_of, groups_in, links_of
from igraph_apm.inference.marks import Marker
from igraph_apm.interfaces.cli import main
from igraph_apm.models.rewiring import REWIRING
from igraph_apm.models.rule import RULE

pytestmark = pytest.mark.filterwarnings("ignore::igraph_apm.NoStructureWarning")


@pytest.fixture(scope="module")
def few_groups():
    graph, truth = planted_graph(2000, [30] * 5, 7, degree=12)
    assert graph.is_connected()
    return graph, truth, apm.multiresolution(graph, seed=1)


def dense_evidence(matrix, inside):
    n, m, s = len(matrix), matrix.sum() / 2, int(inside.sum())
    degree, edges, pairs = matrix[inside].sum(), matrix[np.ix_(inside, inside)].sum() / 2, math.comb(s, 2)
    observed = np.array([edges, degree - 2 * edges, m - degree + edges])
    expected = np.array([degree**2, 2 * degree * (2 * m - degree), (2 * m - degree) ** 2]) / (4 * m)
    gain = kl_div(observed, expected).sum() + kl_div(pairs - edges, pairs - expected[0])
    return (gain if edges > expected[0] else 0) - math.log(math.comb(n, s)) - 2 * math.log(s)


@given(seed=st.integers(0, 10**6))
def test_evidence_is_the_dense_formula(seed):
    graph, truth = planted_graph(60, [8, 12], seed, links=seed % 9, degree=5)
    graph = (graph + ig.Graph.Ring(60).get_edgelist()).simplify()
    matrix = np.array(graph.get_adjacency().data)
    found = evidence_of(links_of(apm.prepare(graph), RULE), truth + 1)
    assert found == pytest.approx([dense_evidence(matrix, truth == group) for group in (-1, 0, 1)])


def test_no_set_of_a_random_graph_has_the_evidence():
    """By enumeration: the bound holds for the best of all sets."""
    for seed in range(4):
        random.seed(seed)
        matrix = np.array(ig.Graph.K_Regular(12, 3).get_adjacency().data)
        sets = (np.array(bits) for bits in itertools.product([False, True], repeat=12) if 1 < sum(bits) < 12)
        assert max(dense_evidence(matrix, inside) for inside in sets) < math.log(100)


def test_the_search_mends_a_rough_guess():
    graph, truth = planted_graph(1000, [30], 3)
    guess = truth == 0
    guess[np.flatnonzero(truth == 0)[:6]], guess[np.flatnonzero(truth < 0)[:8]] = False, True
    groups = groups_in(links_of(apm.prepare(graph), RULE), [guess.astype(int)], RULE, RULE.climbing_rounds)
    assert np.count_nonzero(groups.labels != truth) <= 1


def test_pieces_unions_and_complements_are_no_findings():
    graph, truth = planted_graph(1000, [60, 60], 1, links=25)
    marker = Marker(apm.prepare(graph), [truth + 1], RULE)

    def marks(labels):
        """Of the communities but the largest, by themselves and given the real groups."""
        alone = marker.stand_out(labels)
        return alone[1:].tolist(), marker.findings([labels], [alone], marker.groups.labels)[0][1:].tolist()

    halved = np.where((truth == 1) & (np.cumsum(truth == 1) > 30), 3, truth + 1)
    assert marks(truth + 1) == ([True, True], [True, True])
    assert marks(halved) == ([True, True, True], [True, False, False])
    assert marks((truth >= 0).astype(int)) == ([True], [False])
    assert evidence_of(marker.links, truth + 1)[0] > 100 and marker.complement(truth + 1) == 0


@pytest.mark.parametrize(
    ("n", "sizes", "density"),
    [(2000, [40], 0.3), (10_000, [25] * 4, 0.4), (2000, [100] * 5, 0.1), (2000, [120], 0.8)],
)
def test_groups_are_found_and_the_rest_is_background(n, sizes, density):
    graph, truth = planted_graph(n, sizes, 11, density * (sizes[0] - 1))
    scan = apm.multiresolution(graph, seed=1)
    f1, left_out, pooled = scores(scan, truth)
    assert f1 > 0.93 and left_out > 0.98 and pooled
    assert scan.best.significant.sum() == scan.best.n_communities - 1 - graph.degree().count(0) == len(sizes)
    assert not scan.best.significant[scan.best.background]
    assert f" of {n:,} vertices; the rest is background" in str(scan)


def test_the_tree_the_cut_and_community_apm_have_the_same_few_groups(few_groups):
    graph, truth, scan = few_groups
    assert scan.tree().significant.sum() == 5 <= len(scan.tree()) < 15
    assert "5 communities hold 1" in str(scan) and scan.cut(6).level is scan.best
    single = graph.community_apm(seed=1)
    assert len(single) == 6 and apm.compare(single, truth + 1).nmi > 0.9 and "background" in single.summary()
    assert single.energy == pytest.approx(apm.energy(graph, single, single.gamma))


def test_a_named_detector_gets_marks_and_keeps_its_partition():
    graph, truth = planted_graph(1000, [60] * 5, 2, links=20)
    scan = apm.multiresolution(graph, "rb", seed=1)
    assert scan.best.background is None and scan.best.significant.sum() == 5 < scan.best.n_communities
    assert scores(scan, truth)[0] > 0.8 and "the others are unproven" in str(scan)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: planted_graph(2000, [25, 60], 5, hubs=True),
        lambda: planted_graph(2000, [25, 60], 5, directed=True),
        lambda: background.with_noisy_weights(*planted_graph(2000, [25, 60], 5), 5),
        lambda: background.with_noisy_weights(*background.drawn(1039, 2000), 1039),
        lambda: background.two_mode(5),
        lambda: background.layered(5),
    ],
    ids=["hubs", "directed", "weights", "weights that blur", "two-mode", "layers"],
)
def test_groups_in_each_kind_of_graph(draw):
    graph, truth = draw()
    f1, left_out, pooled = scores(scanned(graph, 1), truth)
    assert f1 > 0.9 and left_out > 0.97 and pooled


def test_a_partition_that_fits_noisy_weights_does_not_displace_the_background():
    graph, truth = background.KINDS["weights that are noise"](1039, 2000)
    f1, left_out, pooled = scores(scanned(graph, 1039), truth)
    assert f1 > 0.9 and left_out > 0.85 and pooled


def test_a_group_that_only_weights_make():
    graph, truth = planted_graph(300, [40], 1, links=0, degree=80)
    inside = (truth[graph.get_edgelist()] == 0).all(axis=1)
    weights = np.random.default_rng(0).lognormal(0, 0.5, graph.ecount()) * np.where(inside, 6, 1)
    assert scores(apm.multiresolution(graph, weights=weights, seed=1), truth)[0] > 0.9


def test_isolated_vertices_are_neither_groups_nor_background(few_groups):
    graph, _, scan = few_groups
    level = apm.multiresolution(graph + 50, seed=1).best
    assert level.clustering.membership[:2000] == scan.best.clustering.membership
    assert level.significant.tolist() == [*scan.best.significant, *[False] * 50]
    assert level.background == scan.best.background


def test_where_all_have_groups_there_is_no_background(hierarchy, karate):
    scans = [apm.multiresolution(graph, seed=1) for graph in (hierarchy[1], karate)]
    assert all(scan.levels and all(level.background is None for level in scan.levels) for scan in scans)
    assert all(level.significant.mean() > 0.7 for level in scans[0].levels)


@pytest.mark.parametrize("kind", background.LOOKALIKES)
def test_components_trees_and_closed_triangles_have_no_level(kind):
    found = 0
    for seed in (5000, 5001, 5004, 5005, 5008, 5010):
        random.seed(seed)
        found += len(scanned(background.LOOKALIKES[kind](seed), seed).levels) > 0
    assert found <= ("Holme" in kind)


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), extra=st.sampled_from([0, 5, 40]))
def test_the_null_of_a_connected_graph_is_connected(seed, extra):
    random.seed(seed)
    graph = (ig.Graph.Tree_Game(150) + ig.Graph.Erdos_Renyi(150, m=extra).get_edgelist()).simplify()
    edges = REWIRING.draw(apm.prepare(graph), seed).edges()
    null = ig.Graph(150, np.column_stack([edges.tails, edges.heads]).tolist())
    assert null.is_connected() and null.is_simple() and null.degree() == graph.degree()
    assert (null & graph).ecount() < 0.8 * graph.ecount()


def test_points_are_marked_by_gaps_and_series_by_factors():
    rng = np.random.default_rng(0)
    line = rng.normal(size=(600, 5)) + np.linspace(0, 60, 600)[:, None] * np.eye(5)[0]
    level = apm.multiresolution(
        apm.neighbor_graph(np.vstack([line, rng.normal(-20, 1, (80, 5))])), seed=1
    ).best
    assert level.significant.tolist() == [True, True]
    level = max(level.clustering.scan.levels, key=lambda level: level.n_communities)
    by_point = level.significant[level.clustering.membership]
    assert by_point[600:].all() and not by_point[:600].any() and level.background is None
    table = rng.normal(size=(300, 3)).repeat(8, axis=1) + rng.normal(size=(300, 24))
    assert apm.multiresolution(apm.correlation_graph(table), seed=1).best.significant.tolist() == [True] * 3


def test_the_marks_reach_the_file_the_table_and_obs(few_groups, tmp_path):
    import anndata

    graph, truth, scan = few_groups
    scan.save(tmp_path / "scan.npz")
    loaded, labels = apm.load(tmp_path / "scan.npz"), np.array(scan.best.clustering.membership)
    assert same_scan(loaded, scan) and str(loaded) == str(scan)
    assert loaded.tree().significant.tolist() == scan.tree().significant.tolist()

    assert main(["show", str(tmp_path / "scan.npz"), "--out", str(tmp_path / "table.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [row["background_1"] == "1" for row in rows] == (labels == scan.best.background).tolist()
    assert [row["significant_1"] == "1" for row in rows] == (labels != scan.best.background).tolist()

    cells = anndata.AnnData(np.zeros((2000, 1)))
    apm.tl.community_apm(cells, adjacency=graph.get_adjacency_sparse(), report=tmp_path / "cells.html")
    found = cells.obs["apm_significant"].to_numpy()
    assert np.mean(found == (truth >= 0)) > 0.99 and cells.obs["apm_background"].tolist() == (~found).tolist()
    assert cells.uns["apm"]["levels"]["n_significant"].tolist() == [5]
    assert apm.compare(canonical(cells.obs["apm"].cat.codes.to_numpy()), truth + 1).nmi > 0.9


@pytest.mark.parametrize("seed", [0, 3])
def test_groups_that_layers_of_noise_dilute_are_not_pooled(seed):
    planted = planted_layers(100 + seed, [(0.08, 0.009)] * 2 + [(0.018, 0.018)] * 3)
    level = apm.multiresolution(planted.graph(), layers="layer", seed=seed).best
    assert level.background is None and apm.compare(level, planted.labels).ami > 0.9
