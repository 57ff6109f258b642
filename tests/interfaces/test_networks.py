import math
import pickle

import igraph as ig
import networkx as nx
import numpy as np
import pytest
import questions
from numba import njit
from scipy.stats import nchypergeom_fisher

import igraph_apm as apm
from igraph_apm.inference.moves import _noncentral, _on_one_scale

GROUPS = np.arange(200) % 4
MOVERS = [0, 9, 18, 27, 36, 45, 54, 63, 72, 81]
LATER = np.where(np.isin(np.arange(200), MOVERS), (GROUPS + 1) % 4, GROUPS)


def drawn(*groups, seed=0, **options):
    rng = np.random.default_rng(seed)
    return [questions.drawn(rng, own, 20, 0.15, **options) for own in groups]


def by_name(clustering):
    return {name: number for number, names in enumerate(clustering.communities) for name in names}


@pytest.mark.parametrize("weights", [None, "counts", "lognormal"])
def test_the_movers_are_named_and_each_network_has_its_own_groups(weights):
    found = apm.compare_networks(drawn(GROUPS, LATER, weights=weights), seed=1)
    assert found.p_value < 0.01 and found.moved == MOVERS and "10 vertices moved" in repr(found)
    first, second = (np.array(one.membership) for one in found.clusterings)
    assert np.flatnonzero(first != second).tolist() == MOVERS and apm.compare(
        first, GROUPS
    ).ami == pytest.approx(1)
    assert np.array_equal(np.delete(first, MOVERS), np.delete(found.shared.membership, MOVERS))
    assert pickle.loads(pickle.dumps(found)).moved == MOVERS


@pytest.mark.parametrize(
    "kind", [name for name in questions.UNCHANGED if "real" not in name and "dense" not in name]
)
def test_unchanged_groups_show_no_difference(kind):
    found = apm.compare_networks(questions.UNCHANGED[kind](np.random.default_rng(1)), seed=1)
    assert found.p_value > 0.05 and not found.moved
    assert all(one.membership == found.shared.membership for one in found.clusterings)


def test_a_group_that_splits_in_one_network_is_a_difference():
    split = np.where(np.arange(200) % 8 == 4, 4, GROUPS)
    found = apm.compare_networks(drawn(GROUPS, GROUPS, split), seed=1)
    assert found.p_value < 0.05 and apm.compare(found.clusterings[2], split).ami > 0.95
    assert apm.compare(found.clusterings[0], GROUPS).ami > 0.95


@pytest.mark.parametrize("between", [0, 1])
@pytest.mark.parametrize(
    "later", [np.maximum(GROUPS, 1), np.where(np.arange(200) % 8 == 4, 4, GROUPS), np.arange(200) // 50]
)
def test_complete_matrices_and_perfect_cliques(later, between):
    noise = np.random.default_rng(0).normal(1, 0.15 * between, (2, 200, 200))
    matrices = [
        np.triu((between + (own[:, None] == own)) * one, 1)
        for own, one in zip((GROUPS, later), noise, strict=True)
    ]
    found = apm.compare_networks(np.array(matrices) + np.transpose(matrices, (0, 2, 1)), seed=1)
    assert found.p_value < 0.05
    assert [
        apm.compare(one, own).ami for one, own in zip(found.clusterings, (GROUPS, later), strict=True)
    ] == pytest.approx([1, 1])


def test_unrelated_partitions_differ():
    found = apm.compare_networks(drawn(GROUPS, rows := np.arange(200) // 50), seed=1)
    assert found.p_value < 0.05
    assert (
        min(apm.compare(one, own).ami for one, own in zip(found.clusterings, (GROUPS, rows), strict=True))
        > 0.95
    )


def test_the_order_of_networks_and_of_vertices_the_source_and_the_unit_change_nothing():
    named = [
        nx.relabel_nodes(nx.Graph(one), "v{}".format)
        for one in drawn(GROUPS, LATER, GROUPS, weights="counts")
    ]
    named[2].remove_nodes_from(["v5", "v6"])
    named[0].add_edges_from((("new", f"v{other}") for other in (1, 5, 13)), weight=1)
    expected = apm.compare_networks(named, seed=1)
    assert expected.moved == sorted(f"v{mover}" for mover in MOVERS) and expected.clusterings[2].n == 198
    frame = nx.to_pandas_edgelist(named[0]).sample(frac=1, random_state=0)
    graph = ig.Graph.from_networkx(named[1], vertex_attr_hashable="name")
    graph.es["weight"] = np.multiply(graph.es["weight"], 1024).tolist()
    found = apm.compare_networks({"c": named[2], "a": frame, "b": graph}, seed=1, n_jobs=1)
    assert (found.p_value, found.moved, by_name(found.shared)) == (
        expected.p_value,
        expected.moved,
        by_name(expected.shared),
    )
    assert [by_name(found.clusterings[key]) for key in "abc"] == list(map(by_name, expected.clusterings))
    assert found.clusterings["b"].graph is graph


def test_vertices_that_have_only_ids_are_matched_by_those():
    named = [nx.relabel_nodes(nx.Graph(one), "v{}".format) for one in drawn(GROUPS, LATER)]
    first, second = map(ig.Graph.from_networkx, named)
    found = apm.compare_networks([first, second.permute_vertices(list(range(200))[::-1])], seed=1)
    assert found.moved == sorted(f"v{mover}" for mover in MOVERS)


def test_arcs_signs_and_sides():
    first, second = drawn(GROUPS, LATER)
    feuds = -1.0 * (np.add.outer(np.arange(200), np.arange(200)) % 97 == 0)
    for pair in (
        [np.triu(first), np.tril(second)],
        [np.triu(first), second],
        [first + feuds, second + feuds],
    ):
        assert apm.compare_networks(pair, seed=1).moved == MOVERS
    tables = [one[:120, 120:] for one in (first, second)]
    found = apm.compare_networks(tables, seed=1)
    assert found.p_value < 0.05 and set(found.moved) <= set(MOVERS) and "two-mode" in str(found.shared.scan)


@pytest.mark.parametrize(
    "graph", [ig.Graph(0), ig.Graph(3), ig.Graph.Full(5), ig.Graph.Star(30), ig.Graph.Famous("Zachary")]
)
def test_a_network_does_not_differ_from_itself_or_from_one_without_edges(graph):
    for other in (graph, ig.Graph(graph.vcount())):
        found = apm.compare_networks([graph, other], seed=1)
        assert found.p_value == 1 and not found.moved and found.shared.n == graph.vcount()


def test_graphs_from_data_get_no_claim():
    points = np.random.default_rng(0).normal(size=(2, 100, 4)) + 9 * (np.arange(100) % 2)[:, None]
    found = apm.compare_networks(list(map(apm.neighbor_graph, points)), seed=1)
    assert math.isnan(found.p_value) and not found.moved
    assert math.isnan(
        apm.compare_networks(
            [
                np.corrcoef(np.tile(one, 9) + np.random.default_rng(1).normal(size=(100, 36)))
                for one in points
            ],
            seed=1,
        ).p_value
    )


def test_bad_input_is_refused(karate):
    names = nx.relabel_nodes(karate.to_networkx(), "v{}".format)
    for graphs, error, cause in [
        (karate, TypeError, "a list or a dict"),
        ([karate], ValueError, "two networks or more"),
        ({"day": karate, "night": "file.csv"}, TypeError, "network 'night'"),
        ([karate, names], ValueError, "shares no vertex"),
    ]:
        with pytest.raises(error, match=cause):
            apm.compare_networks(graphs)


def test_the_dealing_follows_fishers_distribution():
    random, sample = np.ones(1, np.uint64), njit(lambda random: _noncentral(7, 5, 8, 0.9, random))
    counts = np.bincount([sample(random) for _ in range(20_000)])
    assert counts / 20_000 == pytest.approx(
        nchypergeom_fisher(12, 7, 8, math.exp(0.9)).pmf(range(8)), abs=0.01
    )


def test_values_of_the_same_rank_become_equal():
    found = _on_one_scale(np.array([1.0, 2, 3, 90, 10, 20, 5, 5, 5]), np.arange(9) // 3)
    assert found == pytest.approx([2, 5, 40, 40, 2, 5, *[47 / 3] * 3])
