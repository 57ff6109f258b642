"""Confidence, cuts and verdicts on data whose answer can be seen."""

import believable
import datasets
import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import populations
import pytest
import tables
from hypothesis import given, settings
from hypothesis import strategies as st

import igraph_apm as apm
from igraph_apm.interfaces.cli import main


def test_a_hub_is_sure_of_the_community_that_hangs_on_it():
    leaves = [(hub, 20 + 10 * hub + leaf) for hub in range(20) for leaf in range(10)]
    graph = ig.Graph(leaves + [(hub, (hub + step) % 20) for hub in range(20) for step in (3, 7)])
    assert apm.multiresolution(graph, seed=1).best is None  # leaves have no say
    graph.add_edges([(leaf, leaf + 1) for leaf in range(20, 220, 2)])
    level = apm.multiresolution(graph, seed=1).best
    assert level.clustering.sizes() == [11] * 20
    assert level.confidence[:20].min() > 0.95 and level.confidence.min() >= 0.5
    assert level.probabilities.sum(axis=1).max() <= 1 + 1e-6


def test_the_doubtful_characters_are_on_the_borders(data):
    graph = apm.read_graph(data / "formats" / "asoiaf-all-edges.csv")
    level = apm.multiresolution(graph, weights="weight", seed=1).best
    assert believable.doubted(datasets.Case(graph, "weight", None), level) == [0, 0]
    assert (level.confidence < 0.5).sum() > 5


@pytest.fixture(scope="module")
def cliques_and_pairs():
    ring = ig.Graph.Full(10) * 4 + [(10 * clique, (10 * clique + 11) % 40) for clique in range(4)]
    return apm.multiresolution(ring + ig.Graph.Full(2) * 50, seed=1)


@pytest.mark.parametrize(
    ("count", "min_size", "sizes"),
    [(4, 5, [100]), (4, 1, [100]), (5, 1, [2, 98]), (5, 5, [6, 94]), (7, 1, [2, 2, 2, 94])],
)
def test_small_components_are_the_background_until_the_rest_has_no_more(
    cliques_and_pairs, count, min_size, sizes
):
    cut = cliques_and_pairs.cut(count, min_size=min_size)
    assert cut.membership[:40] == np.arange(4).repeat(10).tolist() and cut.sizes()[4:] == sizes
    assert cut.membership[40::2] == cut.membership[41::2] and cut.background == count
    assert "background" in cut.summary() and cut.describe()["verdict"][count] == "background"


@settings(max_examples=40)
@given(count=st.integers(1, 140), min_size=st.integers(1, 12))
def test_any_cut_of_many_components_is_what_was_asked(cliques_and_pairs, count, min_size):
    count = min(count, 140 // min_size)
    cut = cliques_and_pairs.cut(count, min_size=min_size)
    assert len(cut) == count + (cut.background is not None) and min(cut.sizes()[:count]) >= min_size
    if count <= 4 and count * min_size <= 40:
        assert set(cut.membership[:40]).isdisjoint(cut.membership[40:])


def test_the_sizes_do_not_bind_the_background(tmp_path):
    scan = apm.multiresolution(ig.Graph.Full(20) * 3 + ig.Graph.Full(2) * 40, seed=1)
    for count in (None, 3):
        cut = scan.cut(count, min_size=10, max_size=50)
        assert cut.sizes() == [20, 20, 20, 80] and cut.background == 3
    assert scan.cut(2).sizes() == [40, 20, 80] or scan.cut(2).sizes() == [20, 40, 80]
    assert scan.cut().background is None and scan.cut(min_size=25).sizes() == [140]
    cut.export(tmp_path / "cut.csv")
    assert pd.read_csv(tmp_path / "cut.csv")["background"].tolist() == [0] * 60 + [1] * 80


def test_isolated_vertices_that_lie_among_the_others_are_the_last_community(karate):
    graph = ig.Graph(2) + ig.Graph.Full(2) + 3 + karate
    assert apm.multiresolution(graph, seed=1).cut(min_size=4).sizes() == [17, 17, 7]


@pytest.mark.parametrize(("seed", "distance", "rare"), [(1, 7, ()), (5, 7, ()), (5, 5, ()), (0, 9, (45, 14))])
def test_specks_take_no_place_from_large_groups(seed, distance, rare):
    case = believable.with_specks(seed, distance, rare, n=3000)
    count = case.labels.max() + 1
    cut = apm.multiresolution(case.graph, seed=seed).cut(count)
    assert case.ami(cut) > 0.85 and len(cut) == count + (cut.background is not None)
    homes = [np.bincount(np.array(cut.membership)[case.labels == kind]).argmax() for kind in range(count)]
    assert sorted(homes) == list(range(count))


def test_small_components_neither_take_a_place_nor_join_a_group():
    three = ig.Graph.Full(20) * 3 + [(0, 20), (20, 40)]
    for small in (ig.Graph.Full(10) * 2, ig.Graph.Full(10)):
        cut = apm.multiresolution(three + small, seed=1).cut(3)
        assert cut.sizes() == [20, 20, 20, small.vcount()] and cut.background == 3
    later = cut.update(three + small + ig.Graph.Full(2) + 1)
    assert later.sizes() == [20, 20, 20, 13] and later.describe()["verdict"][later.background] == "background"


def test_of_two_rare_groups_the_larger_is_parted_first():
    for seed in (0, 4):
        x = np.random.default_rng(seed).normal(size=(1290, 10))
        x[1200:1260, 0] += 8
        x[1260:, 1] += 20
        labels = np.array(apm.multiresolution(apm.neighbor_graph(x), seed=1).cut(2).membership)
        assert set(labels[:1200]) == {0} and set(labels[1200:1260]) == {1}


def test_one_more_group_than_points_parts_one_point():
    cut = apm.multiresolution(apm.neighbor_graph(np.repeat(10 * np.eye(6), 20, axis=0)), seed=1).cut(7)
    assert len(set(zip(cut.membership, np.arange(120) // 20, strict=True))) == 7


def test_the_estimator_calls_the_background_noise():
    x = np.random.default_rng(0).normal(size=(420, 5))
    x[:200, 0] += 12
    x[400:, 1] += 100
    model = apm.MultiresolutionClustering(min_cluster_size=30, random_state=1).fit(x)
    assert model.labels_.tolist() == [0] * 200 + [1] * 200 + [-1] * 20 == model.predict(x).tolist()


@pytest.mark.parametrize(("least", "most"), [(20, 30), (24, 26), (1, 12), (60, 90)])
def test_sizes_part_only_those_equal_rows_that_cannot_fit(least, most):
    rng = np.random.default_rng(0)
    rows = rng.permutation(np.append(np.arange(400).repeat(rng.integers(1, 5, 400)), [0] * 40))
    scan = apm.multiresolution(apm.neighbor_graph(populations.planted(rng, 400, 5)[0][rows]), seed=1)
    cut = scan.cut(min_size=least, max_size=most)
    assert least <= min(cut.sizes()) <= max(cut.sizes()) <= most
    homes = pd.Series(cut.membership).groupby(rows).nunique()
    assert homes[1:].max() == 1 and homes[0] <= -(-np.sum(rows == 0) // most)


def test_the_school_is_cut_into_its_classes(data):
    school = datasets.labelled("school")[0]
    for seed in range(6):
        sizes = apm.multiresolution(school, seed=seed).cut(10).sizes()
        assert 20 <= min(sizes) <= max(sizes) <= 28


def test_a_cut_parts_a_rare_population_first_and_never_equal_rows():
    x = np.random.default_rng(0).normal(size=(1030, 10))
    x[:1000, 0] *= 4
    x[1000:, 1] += 9
    scan = apm.multiresolution(apm.neighbor_graph(np.vstack([x, x[:200]])), seed=1)
    for count in (2, 3, 7):
        labels = np.array(scan.cut(count).membership)
        assert np.flatnonzero(labels == labels[1000]).tolist() == list(range(1000, 1030))
        assert labels[1030:].tolist() == labels[:200].tolist()


@pytest.mark.parametrize(("count", "dimensions"), [(2, 2), (5, 2), (3, 3), (4, 10), (2, 50)])
def test_clouds_far_apart_are_a_sharp_level(count, dimensions):
    scan = apm.multiresolution(apm.neighbor_graph(believable.clouds_apart(7, count, 200, dimensions)), seed=1)
    assert scan.best.count_range == (count, count) and scan.best.significant.all()
    assert "gradual" not in str(scan) and "APM" not in str(scan)


def test_a_plateau_that_only_joins_groups_and_lasts_to_the_end_is_not_first(data):
    for name, least in (("french_parliament", 3), ("twitter_ontario", 3), ("world_airports", 9)):
        case = datasets.wide_graphs()[name]
        scan = apm.multiresolution(case.graph, weights=case.weights, seed=1)
        assert scan.best.n_communities >= least


def test_a_level_is_not_taken_at_the_brink_of_the_collapse(data):
    case = datasets.classic_graphs()["polblogs"]
    assert min(case.ami(case.graph.community_apm(seed=seed)) for seed in range(3, 7)) > 0.65


def test_the_range_of_counts_is_stated_and_holds_other_seeds(tmp_path):
    scans = [apm.multiresolution(ig.Graph.Lattice([25, 25], circular=False), seed=seed) for seed in range(3)]
    fewest, most = scans[0].best.count_range
    assert fewest < most and all(fewest <= scan.best.n_communities <= most for scan in scans)
    assert f"more than chance. It lies in a gradual range: {fewest} to {most} communities" in str(scans[0])
    scans[0].save(tmp_path / "scan")
    assert apm.load(tmp_path / "scan").best.count_range == (fewest, most)


def test_the_verdict_does_not_vouch_for_unproven_communities(karate):
    novel = apm.multiresolution(nx.les_miserables_graph(), seed=1)
    assert not novel.best.significant.all() and "which together are more than chance" in str(novel)
    assert "which are more than chance" in str(apm.multiresolution(karate, seed=1))


def test_all_replicas_of_a_large_graph_walk_alike():
    scan = apm.multiresolution(datasets.blocks_with_hubs(20_000, 50, 11, 0.3, 1)[0], seed=1)
    assert scan.levels and set(scan.replicas) == {4}


def test_the_report_and_the_command_line_show_no_python_in_the_verdict(karate, tmp_path, capsys):
    scan = apm.multiresolution(karate, "apm", resolutions=[1], seed=1)
    scan.save(tmp_path / "scan.npz")
    assert main(["show", str(tmp_path / "scan.npz"), "--report", str(tmp_path / "scan.html")]) == 0
    header = (tmp_path / "scan.html").read_text(encoding="utf-8").partition("<header>")[2].partition("</h")
    assert "detector=" in str(scan) and "No significant level" in header[0]
    assert "detector=" not in capsys.readouterr().out + header[2].partition("</header>")[0]


@pytest.mark.parametrize("seed", range(4))
def test_two_close_cell_types_are_parted_with_any_seed(data, seed):
    with np.load(data / "labelled" / "points" / "pbmc3k.npz") as arrays:
        chosen = np.isin(arrays["labels"], (5, 7))
        x, types = arrays["x"][chosen], arrays["labels"][chosen]
    level = apm.multiresolution(apm.neighbor_graph(x), seed=seed).best
    assert apm.compare(level.clustering, types).nmi > 0.35


@pytest.mark.parametrize("n", [3, 4, 7, 13, 40])
def test_a_few_points_have_no_level_and_need_no_bisection(n):
    graph = apm.neighbor_graph(np.random.default_rng(n).normal(size=(n, 3)))
    with pytest.warns(apm.NoStructureWarning):
        assert len(graph.community_apm("weight", seed=1)) == 1


def test_the_figures_that_moved_are_named():
    old = "| graph | AMI | F1 |\n|---|---|---|\n| karate | 0.6 | 0.9 |\n"
    assert tables.moved(old, old) == [] and tables.moved(old, old.replace("0.9", "0.8")) == [
        "karate, F1: 0.9 -> 0.8"
    ]
    assert len(tables.MARKED.findall(tables.PAGE.read_text(encoding="utf-8"))) > 20
