import math
from itertools import combinations

import datasets
import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import igraph_apm as apm
from igraph_apm.inference import growing
from igraph_apm.inference.groups import evidence_of, links_of
from igraph_apm.interfaces.cli import main
from igraph_apm.models.rule import RULE


def planted(seed=0, size=40, count=10, inside=0.35, between=0.01):
    graph = nx.empty_graph(count * size)
    graph.add_edges_from(nx.planted_partition_graph(count, size, inside, between, seed).edges)
    return graph


def likeness(members, group):
    return len(set(members) & set(group)) / len(set(members) | set(group))


@pytest.mark.parametrize("seeds", [45, [45], (41, 50, 77), np.array([60, 60, 61]), {42, 43}])
def test_the_first_answer_is_the_planted_group(seeds):
    first = apm.local_communities(planted(), seeds)[0]
    assert likeness(first.members, range(40, 80)) > 0.9 and first.significant and first.p_value < 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_answers_nest_hold_the_seeds_and_have_the_evidence_of_a_level(seed):
    graph, rng = datasets.lfr(1000, (20, 100), 0.3, seed)[0], np.random.default_rng(seed)
    prepared, seeds = apm.prepare(graph, rng.lognormal(0, 0.3, graph.ecount())), rng.integers(1000, size=2)
    found = apm.local_communities(prepared, seeds)
    sets = sorted((set(one.members) for one in found), key=len)
    assert set(seeds) <= sets[0] and all(a < b for a, b in combinations(sets, 2))
    for one in found:
        evidence = evidence_of(links_of(prepared, RULE), np.isin(np.arange(1000), one.members))[1]
        assert math.log(max(one.p_value, 1e-300)) == pytest.approx(-np.clip(evidence, 0, 690.78), abs=0.5)


def test_heat_is_that_of_the_matrix_exponential():
    matrix = nx.to_numpy_array(nx.les_miserables_graph())
    graph, slots, met, values = (
        apm.prepare(matrix),
        np.zeros(77, np.int32),
        np.zeros(78, int),
        np.zeros((78, 6)),
    )
    rows = graph.indptr, graph.indices, graph.attraction
    growing._spread_heat(rows, graph.strengths, np.array([3]), (3.0, 30, 0.0), slots, met, values)
    assert values[slots, growing.HEAT] == pytest.approx(expm(3 * matrix / matrix.sum(axis=1)[:, None])[3])


def test_a_group_may_be_most_of_its_component():
    assert apm.local_communities(ig.Graph.Full(20) + ig.Graph.Full(8) + [(0, 20)], 3)[0].members == list(
        range(20)
    )
    graph = apm.prepare(nx.random_partition_graph([80, 20], 0.4, 0.02, 0))
    assert min(likeness(apm.local_communities(graph, seed)[0].members, range(80)) for seed in range(80)) > 0.9


def test_a_group_larger_than_the_first_reach_is_found():
    graph = planted(1, 1000, 6, 0.03, 0.0006)
    assert growing.FIRST_REACH < 1000 * 30
    assert likeness(apm.local_communities(graph, [1, 2, 3])[0].members, range(1000)) > 0.9


@pytest.mark.parametrize("beside", [nx.empty_graph(), nx.complete_graph(300)])
def test_nothing_in_noise_is_significant_whatever_lies_beside_it(beside):
    for seed, noise in enumerate([nx.gnm_random_graph(300, 1500, 1), nx.barabasi_albert_graph(300, 3, 1)]):
        weights = np.random.default_rng(seed).lognormal(
            0, 2, len((graph := nx.disjoint_union(noise, beside)).edges)
        )
        for prepared in (apm.prepare(graph), apm.prepare(graph, weights)):
            found = [one for vertex in range(0, 300, 15) for one in apm.local_communities(prepared, vertex)]
            assert {len(one.members) for one in found if one.significant} == ({300} if beside else set())


def test_other_components_change_no_answer_and_a_small_one_is_its_own():
    graph = nx.disjoint_union_all([planted(), nx.complete_graph(6), nx.gnm_random_graph(2000, 9000, 1)])
    graph.add_node("alone")
    beside, alone = (
        [(one.members, one.p_value) for one in apm.local_communities(g, 45)] for g in (graph, planted())
    )
    assert beside[:-1] == alone
    assert apm.local_communities(graph, 402)[0].members == list(range(400, 406))
    assert apm.local_communities(graph, "alone") == [] == apm.local_communities(ig.Graph(1), 0)


def test_weights_count_in_any_unit_and_negative_ones_do_not():
    groups = np.arange(60) // 15
    matrix = np.where(groups[:, None] == groups, 9.0, 1.0) + np.random.default_rng(0).random((60, 60))
    for given in (matrix, matrix * 1e-12, matrix + matrix.T, matrix - 3):
        first = apm.local_communities(given, 20)[0]
        assert first.members == list(range(15, 30)) and first.significant


def test_every_source_takes_and_gives_its_own_names():
    network = nx.relabel_nodes(planted(), lambda vertex: 1000 - vertex)
    expected = {1000 - vertex for vertex in apm.local_communities(planted(), 45)[0].members}
    for source in (network, nx.DiGraph(network), nx.to_pandas_edgelist(network), apm.prepare(network)):
        assert set(apm.local_communities(source, 955)[0].members) == expected
    pairs = nx.relabel_nodes(planted(), lambda vertex: divmod(vertex, 40))
    assert {member[0] for member in apm.local_communities(pairs, (1, 5))[0].members} == {1}
    named = ig.Graph.from_networkx(planted())
    named.vs["name"] = [f"v{vertex}" for vertex in range(400)]
    assert apm.local_communities(named, "v45") == apm.local_communities(named, named.vs[45])


def test_a_graph_of_points_gets_no_claim():
    found = apm.local_communities(apm.neighbor_graph(np.random.default_rng(0).normal(size=(300, 3))), 0)
    assert found and all(math.isnan(one.p_value) and not one.significant for one in found)


@pytest.mark.parametrize(
    ("seeds", "cause"),
    [
        ([], "empty"),
        (34, "out of range"),
        ([1, "x"], "no vertex is named 'x'"),
        (-1, "out of range"),
        (0.5, "named"),
    ],
)
def test_bad_seeds_are_refused(karate, seeds, cause):
    with pytest.raises(ValueError, match=cause):
        apm.local_communities(karate, seeds)


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame = nx.to_pandas_edgelist(nx.relabel_nodes(planted(), lambda vertex: 399 - vertex))
    frame.to_csv("net.csv", index=False)
    assert main(["local", "net.csv", "5", "7", "--out", "members.csv"]) == 0
    table, first = pd.read_csv("members.csv"), apm.local_communities(frame, [5, 7])[0]
    assert sorted(table["name"][table["community"] == 1]) == first.members
    assert capsys.readouterr().out.startswith(f"1. {len(first.members)} vertices, p = ")
    assert main(["local", "net.csv", "nobody"]) == main(["local", "net.csv", "5", "--out", "net.csv"]) == 1
