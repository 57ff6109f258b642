"""A group's fate depends on the group: components, leaves, and what is heavy beside it."""

import math
import random
import shutil
from pathlib import Path

import background
import datasets
import generators
import igraph as ig
import numpy as np
import pandas as pd
import pytest
import untidy
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import same_scan

import igraph_apm as apm
from igraph_apm.graph.labels import canonical
from igraph_apm.graph.parts import Parts
from igraph_apm.inference.description import LocalGains
from igraph_apm.inference.evidence import explain
from igraph_apm.models.rb import RB
from igraph_apm.scan import workers

pytestmark = pytest.mark.filterwarnings("ignore::igraph_apm.NoStructureWarning")
FIXTURES = Path(__file__).parents[1] / "fixtures"


def first_of(graph, bare_apm=False, seed=1, **options):
    scan = (
        graph.community_apm(seed=seed, **options).scan
        if bare_apm
        else apm.multiresolution(graph, seed=seed, **options)
    )
    return scan.best


def among_first(level, n):
    return canonical(np.array(level.clustering.membership[:n])).tolist()


@given(seed=st.integers(0, 10**6), edges=st.integers(0, 70))
def test_the_core_and_the_components_are_igraphs(seed, edges):
    random.seed(seed)
    graph = ig.Graph.Erdos_Renyi(50, m=edges)
    parts = Parts(apm.prepare(graph))
    assert parts.in_core.tolist() == [core > 1 for core in graph.coreness()]
    assert parts.labels.tolist() == graph.components().membership
    distances = np.array(graph.distances())
    to_core = np.where(parts.in_core, distances, np.inf).min(axis=1)
    has_core = np.isfinite(to_core)
    assert distances[np.arange(50), parts.root][has_core].tolist() == to_core[has_core].tolist()
    assert parts.core_edges.sum() == graph.subgraph(np.flatnonzero(parts.in_core)).ecount()


def test_the_worked_example_of_the_manual():
    """Two cliques of five and a bridge."""
    graph, labels = ig.Graph.Full(5) * 2 + [(0, 5)], np.repeat([0, 1], 5)
    fit = (20 * math.log(20 / 10.5) + math.log(1 / 10.5)) / (1 - 21 / 45)
    by_hand = fit - 10 * math.log(2) - math.log(10) / 2 + math.log(2)
    assert (
        explain(RB(apm.prepare(graph)), labels).gain
        == pytest.approx(by_hand)
        == pytest.approx(12.4, abs=0.05)
    )


@given(seed=st.integers(0, 10**6))
def test_a_parts_gain_is_what_it_gains_alone(seed):
    one, other = (generators.faint_groups(n, 3, 12, 9, seed) for n in (60, 90))
    both = one.graph() + other.graph() + [(0, 60), (1, 61)]
    found = LocalGains(apm.prepare(both), np.repeat([0, 1], [60, 90])).of(np.append(one.fine, other.fine))
    assert found == pytest.approx(
        [explain(RB(apm.prepare(part.graph())), part.fine).gain for part in (one, other)]
    )


@pytest.mark.parametrize("bare_apm", [False, True])
@settings(max_examples=4)
@given(seed=st.integers(0, 10**6))
def test_components_and_leaves_change_nothing_for_the_others(seed, bare_apm):
    random.seed(seed)
    case = datasets.unweighted(*datasets.blocks_with_hubs(150, 2 + seed % 4, 12, 0.2, seed, evenness=9))
    if seed % 2:
        case = datasets.with_heavy_tails(case.graph, case.labels, 2, seed)
    n, cases = case.graph.vcount(), untidy.added(case)
    alone, *others = (first_of(one.graph, bare_apm, weights=one.weights) for one in cases.values())
    for level in others:
        assert among_first(level, n) == alone.clustering.membership
        np.testing.assert_allclose(level.confidence[:n], alone.confidence, atol=1e-6)
        marks = (one.significant[one.clustering.membership[:n]].tolist() for one in (level, alone))
        assert next(marks) == next(marks)


@pytest.mark.parametrize("bare_apm", [False, True])
@pytest.mark.parametrize(
    ("other", "links", "count"),
    [
        (lambda: ig.Graph.Erdos_Renyi(2500, m=15_000), 0, None),
        (lambda: ig.Graph.Erdos_Renyi(2500, m=15_000), 100, None),
        (lambda: ig.Graph.Full(200), 0, 11),
        (lambda: ig.Graph.Full(200), 1, 11),
        (lambda: ig.Graph.Full(500), 5, 11),
        (lambda: ig.Graph.Full(150) * 2, 6, 12),
    ],
)
def test_ten_groups_beside_noise_or_cliques(other, links, count, bare_apm):
    random.seed(1)
    case = untidy.beside(untidy.ten_groups(), other(), links)
    level = first_of(case.graph, bare_apm)
    assert case.ami(level.clustering) > 0.99 and level.n_communities == (count or 11)
    assert level.background == (None if count else 10)
    assert level.significant.tolist() == [True] * 10 + [count is not None] * (level.n_communities - 10)
    assert apm.compare(level.update(case.graph), level).ami > 0.98


@pytest.mark.parametrize("graph", [ig.Graph.Famous("Zachary"), ig.Graph.Full(6) * 2 + [(0, 6)]])
def test_a_vertex_with_only_a_loop_is_isolated(graph, tmp_path):
    n = graph.vcount()
    looped = graph + 2 + [(n, n), (n + 1, n + 1)]
    alone, scan = (apm.multiresolution(one, seed=1) for one in (graph, looped))
    scan.save(tmp_path / "scan.npz")
    for one in (scan, apm.load(tmp_path / "scan.npz", looped)):
        assert "has 2 communities" in str(one) and "2 isolated vertices" in str(one)
        assert one.best.clustering.membership == [*alone.best.clustering.membership, 2, 3]
        assert one.cut(2).membership[n:] == [2, 2] and one.hierarchy(4).memberships.shape[1] == n + 2
        assert one.best.update(looped).membership == one.best.clustering.membership


def test_a_sparse_fringe_is_no_background(data):
    graph, weights, _ = datasets.wide_graphs()["walmart_copurchase"]
    assert apm.multiresolution(graph, weights=weights, seed=4).best.background is None


def test_real_networks_keep_their_communities(data):
    football, polblogs = (datasets.classic_graphs()[name] for name in ("football", "polblogs"))
    for case, changed in [
        (football, untidy.beside(football, polblogs.graph)),
        (football, untidy.beside(football, ig.Graph.Ring(10, circular=False) * 300)),
        (football, untidy.beside(football, ig.Graph(700), [(0, 115 + leaf) for leaf in range(700)])),
        (football, untidy.beside(football, ig.Graph.Full(200), 1)),
        (polblogs, untidy.beside(polblogs, ig.Graph.Star(3700))),
    ]:
        alone, level = first_of(case.graph), first_of(changed.graph)
        assert among_first(level, case.graph.vcount()) == alone.clustering.membership
        assert apm.compare(level.update(changed.graph), level).ami > 0.95


def test_two_large_parties_are_not_cut_off_from_the_small_ones_that_follow_them(data):
    case = datasets.wide_graphs()["twitter_politics_uk"]
    options = {"weights": "weight"} if case.graph.is_weighted() else {}
    for seed in range(5):
        assert apm.compare(first_of(case.graph, seed=seed, **options), case.labels).ami > 0.9


def test_netsciences_largest_component_gets_what_it_gets_alone(data):
    graph = apm.read_graph(data / "netscience.gml")
    giant = max(graph.components(), key=len)
    labels = np.array(first_of(graph).clustering.membership)[giant]
    assert canonical(labels).tolist() == first_of(graph.subgraph(giant)).clustering.membership


def test_bitcoins_ratings_have_communities_with_any_seed_and_with_their_signs(data):
    rows = pd.read_csv(data / "soc-sign-bitcoinalpha.csv", names=["source", "target", "rating", "time"])
    graph = ig.Graph.DataFrame(rows, use_vids=False)
    positive = [first_of(graph, seed=seed, weights=rows.rating.clip(0)) for seed in range(3)]
    signed = first_of(graph, weights="rating")
    for level in (*positive, signed):
        sizes = np.array(level.clustering.sizes())
        assert level.background is None and 5 < np.sum(sizes > 9) < 40 and sizes.max() < graph.vcount() / 2
    assert apm.compare(signed, positive[0]).ami > 0.75 * apm.compare(*positive[:2]).ami


@pytest.mark.parametrize("hubs", [False, True])
def test_twenty_faint_groups(hubs):
    planted = generators.faint_groups(6000, 20, 9, 1.9, 1, hubs=hubs)
    level = first_of(planted.graph())
    assert level.background is None and np.sum(np.array(level.clustering.sizes()) > 50) == 20
    assert apm.compare(level, planted.fine).ami > 0.65


@pytest.mark.parametrize("detector", ["auto", "rb"])
def test_directed_preferential_attachment_has_no_level(detector):
    random.seed(1)
    assert not apm.multiresolution(ig.Graph.Barabasi(10_000, 3, directed=True), detector, seed=1).levels


def test_each_part_keeps_all_its_levels_and_the_components_come_last(hierarchy):
    graph = hierarchy[1]
    larger = datasets.blocks_with_hubs(600, 4, 14, 0.15, 1)[0]
    both, alone = apm.multiresolution(graph + larger, seed=1), apm.multiresolution(graph, seed=1)
    assert [among_first(one, 256) for one in both.levels[:2]] == [
        one.clustering.membership for one in alone.levels[:2]
    ]
    assert both.levels[-1].clustering.sizes() == [256, larger.vcount()]
    assert both.best.resolution == apm.multiresolution(larger, seed=1).best.resolution
    for level in both.levels:
        found = level.clustering
        assert both.clustering(level.index).membership == found.membership
        assert found.quality == pytest.approx(
            (graph + larger).modularity(found.membership, resolution=level.resolution)
        )
    assert both.best.describe().p_value[both.best.significant].max() < 0.01


def test_hundreds_of_components_are_divided_if_they_have_groups():
    random.seed(0)
    pair = ig.Graph.Full(8) * 2 + [(0, 8)]
    noise = [ig.Graph.K_Regular(20, 7) for _ in range(100)]
    level = first_of(ig.disjoint_union([pair] * 100 + noise))
    assert level.clustering.sizes() == [8] * 200 + [20] * 100 and level.significant.all()


def test_a_small_network_is_not_lost_among_many_larger_ones(karate):
    random.seed(0)
    level = first_of(karate + ig.disjoint_union([ig.Graph.K_Regular(40, 8) for _ in range(30)]))
    assert level.clustering.sizes() == [17, 17] + [40] * 30


def test_many_components_of_noise_are_seldom_divided():
    random.seed(0)
    graphs = [ig.disjoint_union([ig.Graph.K_Regular(40, 8) for _ in range(10)]) for _ in range(6)]
    assert [first_of(graph, seed=seed).n_communities for seed, graph in enumerate(graphs)] == [10] * 6


@pytest.mark.parametrize("between", [0, 0.001])
def test_the_larger_of_two_groups_is_no_background(between):
    random.seed(0)
    level = first_of(ig.Graph.SBM([[0.02, between], [between, 0.05]], [750, 250]))
    assert level.clustering.sizes() == [750, 250] and level.background is None and level.significant.all()


def test_leaves_join_a_background_that_has_many_and_else_follow_their_group():
    graph, truth = background.planted_graph(3000, (20, 30, 50, 80), 1001, degree=3)
    assert background.scores(apm.multiresolution(graph, seed=1), truth)[0] > 0.97
    random.seed(1)
    case = untidy.beside(untidy.ten_groups(), ig.Graph.Erdos_Renyi(2500, m=15_000), 100)
    level = first_of(untidy.beside(case, ig.Graph(50), [(0, 3000 + leaf) for leaf in range(50)]).graph)
    assert level.background == 10 and set(level.clustering.membership[3000:]) == {0}


def test_noise_beside_small_components_has_no_level():
    random.seed(0)
    graph = ig.Graph.Erdos_Renyi(400, m=2000) + ig.Graph.Full(4) * 5 + ig.Graph.Ring(10, circular=False) * 200
    assert first_of(graph) is None


def test_every_part_resumes_from_one_checkpoint_and_is_saved(karate, hierarchy, tmp_path, monkeypatch):
    graph = karate + hierarchy[1] + ig.Graph.Star(9) + 2
    scan = apm.multiresolution(graph, checkpoint=tmp_path / "work", n_jobs=1)
    assert same_scan(scan, apm.multiresolution(graph, seed=scan.seed, n_jobs=3))
    with pytest.raises(ValueError, match="detector 'auto', not 'rb'"):
        apm.multiresolution(graph, "rb", checkpoint=tmp_path / "work")
    monkeypatch.setattr(workers, "run_task", None)
    assert same_scan(apm.multiresolution(graph, checkpoint=tmp_path / "work", n_jobs=1), scan)
    scan.save(tmp_path / "scan")
    loaded = apm.load(tmp_path / "scan", graph)
    assert same_scan(loaded, scan) and str(loaded) == str(scan)
    assert loaded.best.describe().equals(scan.best.describe()) and loaded.cut(9).background == 9


def test_checkpoints_with_and_without_parts_resume(karate, tmp_path, monkeypatch):
    """One was written when small trees were left out of the graph, and the other part by part."""
    graph = karate + ig.Graph.Full(2) * 20
    for name in ("checkpoint-v2-trees.bin", "checkpoint-v3.bin"):
        shutil.copy(FIXTURES / name, tmp_path / name)
        resumed = apm.multiresolution(graph, replicas=2, checkpoint=tmp_path / name)
        assert resumed.seed == 1 and resumed.best.clustering.sizes() == [17, 17] + [2] * 20


def test_versions_4_and_5_of_a_graph_with_small_trees_open(karate):
    graph = karate + ig.Graph.Full(2) * 20
    for name in ("scan-v4-trees.npz", "scan-v5.npz"):
        level = apm.load(FIXTURES / name, graph).best
        assert level.clustering.sizes() == [17, 17] + [2] * 20 and level.significant.sum() == 2
        assert level.update(graph).membership == level.clustering.membership
