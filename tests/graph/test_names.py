"""Whatever takes two things about vertices matches them by id or name."""

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score

import igraph_apm as apm


def shuffled(graph, seed=0):
    rng, nodes, edges = (
        np.random.default_rng(seed),
        list(graph.nodes(data=True)),
        list(graph.edges(data=True)),
    )
    other = type(graph)()
    other.add_nodes_from(nodes[place] for place in rng.permutation(len(nodes)))
    other.add_edges_from(edges[place] for place in rng.permutation(len(edges)))
    return other


def numbers(clustering):
    return {name: number for number, members in enumerate(clustering.communities) for name in members}


SOURCES = {
    "networkx": lambda graph: graph,
    "igraph": lambda graph: ig.Graph.from_networkx(graph, vertex_attr_hashable="name"),
    "frame": nx.to_pandas_edgelist,
    "adjacency": nx.to_pandas_adjacency,
    "prepared": apm.prepare,
}


@pytest.fixture(scope="module")
def novel():
    return apm.multiresolution(nx.les_miserables_graph(), seed=1).best


@pytest.mark.parametrize("source", SOURCES)
def test_results_of_graphs_in_another_order_are_compared_by_name(novel, source):
    other = apm.community_modularity(SOURCES[source](shuffled(nx.les_miserables_graph())), seed=1)
    own, theirs = numbers(novel.clustering), numbers(other)
    expected = adjusted_mutual_info_score(list(own.values()), [theirs[name] for name in own])
    for pair in ((novel, other), (other, novel.clustering), (novel, theirs), (pd.Series(theirs), novel)):
        assert apm.compare(*pair).ami == pytest.approx(expected) and expected > 0.6


def test_a_series_and_a_mapping_go_by_name_in_compare_nesting_and_describe(novel):
    groups = pd.Series(numbers(novel.clustering), name="group").sort_index().map("group {}".format)
    for given_groups in (groups, groups.to_dict()):
        assert apm.compare(novel, given_groups).ami == 1 and (novel.nesting(given_groups).fit == 1).all()
    expected = [f"group {number}" for number in range(novel.n_communities)]
    assert novel.describe(groups)["group"].tolist() == expected
    with pytest.warns(UserWarning, match="such as 'Valjean', and has others, such as 'Valjaen'"):
        assert novel.describe(groups.rename({"Valjean": "Valjaen"}))["group"].tolist() == expected
    for call in (novel.describe, novel.nesting, lambda values: apm.compare(novel, values)):
        with pytest.raises(ValueError, match="lacks 77 of the 77 vertices"):
            call(groups.rename(str.upper))


def test_graphs_that_share_most_vertices_are_compared_on_those(novel):
    graph = shuffled(nx.les_miserables_graph())
    graph.remove_nodes_from(list(graph)[:6])
    graph.add_edges_from([("Valjean", "a stranger"), ("Myriel", "another")])
    other = apm.community_modularity(graph, seed=1)
    own, theirs = numbers(novel.clustering), numbers(other)
    shared = np.array([(own[name], theirs[name]) for name in own if name in theirs])
    assert apm.compare(novel, other).ami == pytest.approx(adjusted_mutual_info_score(*shared.T))
    with pytest.raises(ValueError, match="to go by position"):
        apm.compare(novel, apm.community_modularity(nx.path_graph(77), seed=1))


@pytest.mark.parametrize("source", ["networkx", "frame"])
def test_local_takes_and_gives_labels_that_are_integers(source, tmp_path):
    graph = shuffled(nx.ring_of_cliques(5, 6))
    graph = SOURCES[source](nx.relabel_nodes(graph, lambda node: node + 3))
    scan = apm.multiresolution(graph, seed=1)
    scan.save(tmp_path / "scan.npz")
    for one in (scan, apm.load(tmp_path / "scan.npz"), apm.load(tmp_path / "scan.npz", graph)):
        assert sorted(one.local(9)[0].members) == list(range(9, 15))
        with pytest.raises(ValueError, match="no vertex is named 0"):
            one.local(0)


def test_local_asks_where_an_integer_is_one_vertexs_index_and_anothers_name(tmp_path):
    nx.write_edgelist(shuffled(nx.ring_of_cliques(5, 6)), tmp_path / "ring.txt", data=False)
    graph = apm.read_graph(tmp_path / "ring.txt")
    scan = apm.multiresolution(graph, seed=1)
    with pytest.raises(ValueError, match="pass '7' for the first"):
        scan.local(7)
    assert sorted(map(int, graph.vs[scan.local("7")[0].members]["name"])) == list(range(6, 12))
    assert 7 in scan.local(graph.vs[7])[0].members


def test_an_update_goes_by_ids_where_a_newcomer_has_an_old_label(tmp_path):
    def read(graph, labels):
        nx.to_pandas_edgelist(graph).to_csv(tmp_path / "edges.csv", index=False)
        pd.Series(labels, name="Label").rename_axis("Id").to_csv(tmp_path / "nodes.csv")
        return apm.read_graph(tmp_path / "edges.csv", nodes=tmp_path / "nodes.csv")

    graph, labels = nx.ring_of_cliques(4, 6), {node: f"P{node}" for node in range(24)}
    level = apm.multiresolution(read(graph, labels), seed=1).best
    graph.add_edges_from([*((24, node) for node in range(12, 18)), *((3, node) for node in range(6, 24))])
    later = level.update(read(graph, {24: "P3"} | labels), keep=True)
    assert later.membership == [2, *level.clustering.membership]


def test_a_number_and_its_text_are_one_name():
    graph = nx.relabel_nodes(nx.ring_of_cliques(4, 6), lambda node: node + 100)
    level, as_text = apm.multiresolution(graph, seed=1).best, nx.relabel_nodes(shuffled(graph), str)
    later = level.update(as_text)
    assert later.communities == [set(map(str, members)) for members in level.clustering.communities]
    assert apm.compare(level, later).ami == 1
    assert len(apm.over_time([graph, as_text], seed=1).memberships[0]) == 24


@pytest.mark.parametrize("gone", [[0], [150], [3, 77, 200], list(range(0, 300, 10))])
def test_without_names_vertices_that_have_shifted_are_refused(gone):
    graph = ig.Graph(list(nx.planted_partition_graph(6, 50, 0.3, 0.01, seed=1).edges))
    level, later = apm.multiresolution(graph, seed=1).best, graph.copy()
    later.add_vertices(len(gone), {})
    later.add_edges((300 + new, old) for new in range(len(gone)) for old in range(20))
    assert level.update(later).membership == level.clustering.membership + [0] * len(gone)
    later.delete_vertices(gone)
    with pytest.raises(ValueError, match="its vertices have moved"):
        level.update(later)
    with pytest.raises(ValueError, match="its vertices have moved"):
        level.update(graph.permute_vertices(np.random.default_rng(0).permutation(300).tolist()))


@settings(max_examples=20)
@given(st.integers(0, 999), *[st.sampled_from(list(SOURCES))] * 2, *[st.sampled_from([1e-9, 1, 4, 1e7])] * 2)
def test_order_source_and_unit_change_no_result(
    tmp_path_factory, seed, source, later_source, unit, later_unit
):
    rng = np.random.default_rng(seed)
    planted = nx.planted_partition_graph(4, 14, 0.9, 0.03, seed=seed)
    names = rng.permutation(56).tolist() if seed % 2 else [f"v{node}" for node in range(56)]
    truth = pd.Series([f"group {node // 14}" for node in range(56)], names, name="truth")
    weights = dict(zip(planted.edges, rng.uniform(1, 2, len(planted.edges)), strict=True))

    def as_given(source, unit, absent):
        edges = [(names[u], names[v], {"weight": unit * w}) for (u, v), w in weights.items()]
        graph = nx.Graph(edges)
        graph.remove_nodes_from(names[node] for node in absent)
        return SOURCES[source](shuffled(graph, seed + len(absent)))

    level = apm.multiresolution(as_given(source, unit, [0, 20, 40]), seed=1).best
    later = level.update(as_given(later_source, later_unit, []))
    assert (
        apm.compare(level, truth).ami == apm.compare(truth, later).ami == apm.compare(later, level).ami == 1
    )
    assert level.describe(truth)["truth"].tolist() == later.describe(truth)["truth"].tolist()
    for group, row in later.describe(truth).set_index("truth").iterrows():
        ends = np.array(list(weights)) // 14 == int(group[-1])
        expected = (
            2 * (ends.all(axis=1) @ list(weights.values())) / (ends.sum(axis=1) @ list(weights.values()))
        )
        assert (row["size"], row["inside"]) == (14, pytest.approx(expected))
    later.export(path := tmp_path_factory.mktemp("export") / "later.graphml")
    again = apm.read_graph(path)
    assert apm.compare(dict(zip(again.vs["name"], again.vs["community"], strict=True)), truth).ami == 1
    assert sorted(again.es["weight"]) == pytest.approx(later_unit * np.sort(list(weights.values())))


def test_igraphs_own_converters_and_readers_keep_who_is_who(novel, tmp_path):
    graph = shuffled(nx.les_miserables_graph())
    nx.write_gml(graph, tmp_path / "novel.gml")
    for other in (ig.Graph.from_networkx(graph), ig.Graph.Read_GML(str(tmp_path / "novel.gml"))):
        later = novel.update(other, keep=True)
        assert later.membership == [numbers(novel.clustering)[name] for name in graph]
        assert apm.compare(novel, later).ami == 1


def test_rows_that_were_shuffled_or_filtered_are_the_rows_that_they_were():
    points = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 3)) + 12 * np.eye(3).repeat(30, axis=0))
    first, *others = (
        apm.multiresolution(apm.neighbor_graph(one), seed=1).best
        for one in (points, points.sample(frac=1, random_state=0), points[5:])
    )
    assert [apm.compare(first, other).ami for other in others] == [1, 1]
    assert apm.compare(first, pd.Series([None] * 5 + ["a"] * 25 + ["b"] * 30 + ["c"] * 30)).ami == 1


def test_the_tree_gives_networkxs_own_labels():
    scan = apm.multiresolution(nx.relabel_nodes(nx.ring_of_cliques(4, 6), lambda node: node + 1), seed=1)
    tree = scan.tree()
    found = [set(tree.members(i).tolist()) for i in range(len(tree))]
    assert all(members in found for members in scan.best.clustering.communities)
