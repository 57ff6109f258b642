"""`Level.update` follows a graph that changes."""

import pickle
from itertools import combinations, pairwise

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igraph_apm as apm
from igraph_apm.inference.succession import changes_of, inherited

GROUPS = [[f"{letter}{i}" for i in range(8)] for letter in "abcd"]


def cliques(*groups):
    graph = nx.Graph(pair for group in groups for pair in combinations(group, 2))
    graph.add_edges_from((one[0], other[1]) for one, other in pairwise(groups))
    return graph


def blocks(sizes, inside, across, seed=0):
    chances = np.where(np.eye(len(sizes)), inside, across) if np.isscalar(inside) else np.array(inside)
    truth = np.repeat(np.arange(len(sizes)), sizes)
    linked = np.triu(np.random.default_rng(seed).random((len(truth),) * 2) < chances[truth][:, truth], 1)
    return ig.Graph(len(truth), np.argwhere(linked).tolist(), vertex_attrs={"name": range(len(truth))}), truth


def numbers(clustering, graph):
    return dict(zip(graph, clustering.membership, strict=True))


@pytest.fixture(scope="module")
def level():
    level = apm.multiresolution(cliques(*GROUPS), seed=1).best
    assert level.clustering.communities == list(map(set, GROUPS))
    return level


def test_what_split_merged_appeared_and_vanished(level):
    (a, b, c, _), new = GROUPS, [f"e{i}" for i in range(8)]
    graph = cliques(new, a[:5] + [f"f{i}" for i in range(4)], a[5:] + [f"g{i}" for i in range(2)], b + c[:6])
    later = level.update(graph)
    found = numbers(later, graph)
    assert [found[name] for name in ("a0", "f0", "b0", "c0", "e0", "a7")] == [0, 0, 1, 1, 4, 5]
    assert later.changes == ({0: [5]}, {1: [2]}, [4], [3]) and "passed no test" in str(later)
    assert later.modularity == pytest.approx(nx.community.modularity(graph, filter(None, later.communities)))
    # No number comes back into use.
    graph = cliques(b + c[:6], [f"h{i}" for i in range(8)])
    assert set(pickle.loads(pickle.dumps(later)).update(graph).membership) == {1, 6}


def test_with_keep_only_new_vertices_move(level):
    graph = cliques(GROUPS[0] + GROUPS[1], [*GROUPS[2], "new"], GROUPS[3], list("stuvwxyz"))
    found = numbers(level.update(graph, keep=True), graph)
    assert all(found[name] == number for number, group in enumerate(GROUPS) for name in group)
    assert (found["new"], found["s"], found["z"]) == (2, 4, 4)


def test_isolated_vertices_leaves_and_small_components(level):
    graph = cliques(*GROUPS)
    graph.add_edges_from([("p", "q"), *(("d3", f"leaf{i}") for i in range(3))])
    graph.remove_edges_from(list(graph.edges("a4")))
    found = numbers(level.update(graph), graph)
    assert found["leaf0"] == found["d3"] == 3 and found["p"] == found["q"] != found["a4"] > 3
    assert level.update(nx.empty_graph(["a0", "b0", "z"])).membership == [0, 1, 4]
    assert level.update(nx.Graph()).changes.vanished == [0, 1, 2, 3]


@pytest.mark.parametrize(
    "detector",
    [
        "auto",
        "apm",
        "rb",
        "apm-additive",
        lambda g, resolution, seed: g.community_leiden("modularity", "weight", resolution),
    ],
)
def test_uneven_weights_and_a_scan_loaded_without_its_graph(detector, tmp_path):
    graph, truth = blocks([40] * 4, 0.5, 0.02)
    graph.es["weight"] = np.random.default_rng(0).lognormal(
        0, 2 if detector == "auto" else 0.3, graph.ecount()
    )
    old = np.flatnonzero(np.arange(160) % 10)
    options = {"resolutions": np.geomspace(0.2, 5, 8)} if callable(detector) else {}
    scan = apm.multiresolution(graph.subgraph(old), detector, weights="weight", seed=1, n_jobs=1, **options)
    scan.save(tmp_path / "scan.npz")
    later = scan.best.update(graph)
    assert later.membership == truth.tolist() == apm.load(tmp_path / "scan.npz").best.update(graph).membership
    frame = graph.get_edge_dataframe().sample(frac=1, random_state=0)
    assert scan.best.update(frame).communities == later.communities


def test_groups_in_a_background():
    graph, truth = blocks([600, 30, 30], [[0.012] * 3, [0.012, 0.6, 0.012], [0.012, 0.012, 0.6]], None)
    level = apm.multiresolution(graph.subgraph(np.flatnonzero(np.arange(660) % 10)), seed=1).best
    later = np.array(level.update(graph).membership)
    assert level.background == 0 and (later == truth)[600:].all() and np.count_nonzero(later[:600]) <= 2


def test_faint_groups_are_not_fitted_to_the_noise():
    graph, truth = blocks([600, 600], 0.0078, 0.0016)
    old = np.flatnonzero(np.arange(1200) % 20)
    scan = apm.multiresolution(graph.subgraph(old), seed=1)
    before, after = scan.best.clustering.membership, np.array(scan.best.update(graph).membership)
    assert "belief propagation" in str(scan) and np.mean(after[old] == before) > 0.85
    assert apm.compare(after[old], truth[old]).nmi > apm.compare(before, truth[old]).nmi


def test_two_modes_layers_and_points():
    rng, halves = np.random.default_rng(0), np.kron(np.eye(2), np.ones((20, 10)))
    table = pd.DataFrame(rng.random((40, 20)) < 0.03 + 0.7 * halves).rename("r{}".format).add_prefix("c")
    later = apm.multiresolution(table[:-3], seed=1).best.update(table)
    assert later.membership == np.repeat([0, 1, 0, 1], [20, 20, 10, 10]).tolist()

    graph, truth = blocks([30] * 3, 0.6, 0.03)
    graph.es["layer"] = rng.integers(2, size=graph.ecount())
    level = apm.multiresolution(apm.prepare(graph.subgraph(range(85)), layers="layer"), seed=1).best
    assert level.update(apm.prepare(graph, layers="layer")).membership == truth.tolist()
    with pytest.raises(ValueError, match="had layers"):
        level.update(graph)

    x = rng.normal(size=(120, 8)) + 9 * np.eye(3, 8)[np.arange(120) % 3]
    level = apm.multiresolution(apm.neighbor_graph(x[:100]), seed=1).best
    assert level.update(apm.neighbor_graph(np.vstack([x, x[:3]]))).membership == [0, 1, 2] * 41


def test_bad_input(level, karate):
    with pytest.raises(ValueError, match="none of the scan's vertices"):
        level.update(cliques("stuv"))
    with pytest.raises(TypeError, match="keep must be"):
        level.update(cliques(*GROUPS), keep="yes")
    weighted = karate.copy()
    weighted.es["strength"] = np.linspace(1, 2, 78)
    level = apm.multiresolution(weighted, weights="strength", seed=1).best
    with pytest.raises(ValueError, match="had weights in 'strength'"):
        level.update(karate)
    assert (
        level.update(weighted.subgraph(range(32)), keep=True).membership == level.clustering.membership[:32]
    )
    with pytest.raises(ValueError, match="its vertices have moved"):
        level.update(weighted.subgraph(range(2, 34)))


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(-1, 5)), min_size=1, max_size=40))
def test_numbers_rename_the_communities_and_each_change_is_told_once(vertices):
    labels, before = np.array(vertices, np.int32).T
    now, earlier = inherited(labels, before.astype(int), 6), np.unique(before[before >= 0])
    assert len(set(zip(labels, now, strict=True))) == len(set(labels)) == len(set(now))
    split, merged, appeared, vanished = changes_of(now, before.astype(int), earlier, None)
    assert sorted(sum(split.values(), appeared)) == sorted(set(now) - set(range(6)))
    assert sorted(sum(merged.values(), vanished)) == sorted(set(earlier) - set(now))


def test_a_slight_gain_moves_no_old_vertex_and_a_clear_one_does():
    graph = cliques(*GROUPS[:2])
    graph.add_edges_from(("x", name) for name in GROUPS[0][2:6])
    level = apm.multiresolution(graph, seed=1).best
    for weight, number in ((1.1, 0), (1.6, 1)):
        graph.add_edges_from((("x", name) for name in GROUPS[1][2:6]), weight=weight)
        nx.set_edge_attributes(
            graph, {(a, b): w for a, b, w in graph.edges(data="weight", default=1)}, "weight"
        )
        afresh = apm.community_modularity(graph, "weight", level.resolution, seed=1).membership
        assert afresh[-1] == afresh[8] and level.update(graph, "weight").membership[-1] == number


def test_a_community_that_falls_apart_splits(level):
    (a, b, c, d), graph = GROUPS, cliques(*GROUPS[1:])
    graph.add_edges_from([*combinations(a[:5], 2), *combinations(a[5:], 2)])
    later = level.update(graph)
    assert later.communities == list(map(set, [a[:5], b, c, d, a[5:]])) and later.changes.split == {0: [4]}


@pytest.mark.parametrize("detector", ["auto", "apm", "rb"])
@pytest.mark.parametrize("counted", [False, True])
def test_a_log_that_gains_a_day_at_a_time_keeps_its_groups(detector, counted):
    days = [pd.DataFrame(blocks([25] * 4, 0.35, 0.04, day)[0].get_edgelist()) for day in range(12)]

    def until(day):
        log = pd.concat(days[:day]).set_axis(["source", "target"], axis=1)
        return log.value_counts().reset_index(name="weight") if counted else log

    level = later = apm.multiresolution(until(1), detector, seed=1).best
    for day in range(2, 13):
        later = later.update(until(day))
        assert apm.compare(later, np.arange(100) // 25).ami > 0.95
    assert apm.compare(level.update(until(12)), np.arange(100) // 25).ami == 1


@pytest.mark.parametrize("detector", ["auto", "apm", "rb"])
def test_the_unit_of_the_weights_changes_no_update(detector, tmp_path):
    graph = nx.les_miserables_graph()
    scan = apm.multiresolution(graph, detector, seed=1)
    scan.save(tmp_path / "scan.npz")
    expected = scan.best.update(graph)
    assert apm.compare(expected, scan.best).ami > 0.97
    for unit in (4, 1 / 1024):
        weights = [unit * weight for *_, weight in graph.edges(data="weight")]
        for level in (scan.best, apm.load(tmp_path / "scan.npz").best):
            assert level.update(graph, weights).membership == expected.membership


@pytest.mark.parametrize("detector", ["auto", "apm", "rb"])
def test_an_unrelated_component_merges_no_communities(data, detector):
    books = nx.read_gml(data / "polbooks.gml")
    level = apm.multiresolution(books, detector, seed=1).best
    for other in (
        nx.gnm_random_graph(2000, 20_000, seed=1),
        nx.complete_graph(150),
        nx.ring_of_cliques(60, 9),
    ):
        later = level.update(nx.union(books, other))
        assert later.membership[:105] == level.update(books).membership


def test_an_update_is_described_drawn_and_exported_by_its_own_numbers(level, tmp_path):
    graph = cliques(GROUPS[3], GROUPS[1], [f"e{i}" for i in range(9)])
    nx.set_node_attributes(graph, {name: name[0] for name in graph}, "letter")
    later = pickle.loads(pickle.dumps(level.update(graph)))
    assert later.describe("letter")["letter"].to_dict() == {1: "b", 3: "d", 4: "e"}
    assert apm.compare(later, "letter").ami == 1
    texts = " ".join(text.get_text() for text in later.plot().axes[0].texts)
    assert "4: letter e" in texts.replace("*", "")
    for suffix in ("gexf", "graphml"):
        later.export(tmp_path / f"later.{suffix}")
        assert apm.read_graph(tmp_path / f"later.{suffix}").vs["community"] == later.membership
    later.export(tmp_path / "later.csv")
    assert pd.read_csv(tmp_path / "later.csv").community.tolist() == later.membership


@pytest.mark.parametrize("count", [2, 3, 7])
def test_a_cut_keeps_its_communities_in_an_update_and_predicts(count):
    x = np.random.default_rng(0).normal(size=(260, 5)) + 7 * np.eye(3, 5)[np.arange(260) % 3]
    cut = apm.multiresolution(apm.neighbor_graph(x[:240]), seed=1).cut(count)
    later = pickle.loads(pickle.dumps(cut)).update(apm.neighbor_graph(x))
    assert len(later) == count and np.mean(np.array(later.membership[:240]) == cut.membership) > 0.93
    assert cut.predict(x[:240]).tolist() == cut.membership
    assert np.mean(cut.predict(x[240:]) == later.membership[240:]) >= 0.8


@pytest.mark.parametrize("detector", ["auto", "apm", "rb"])
def test_components_that_arrive_are_judged_by_themselves(detector):
    graph = nx.planted_partition_graph(8, 12, 0.7, 0.03, seed=1)
    level = apm.multiresolution(graph, detector, seed=1).best
    arrivals = [nx.complete_graph(50), nx.gnm_random_graph(300, 1500, seed=1), nx.ring_of_cliques(4, 8)]
    later = level.update(nx.disjoint_union_all([graph, *arrivals, *[nx.path_graph(2)] * 400]))
    assert later.membership[:96] == level.clustering.membership
    assert sorted(later.sizes()[level.n_communities :]) == [2] * 400 + [8] * 4 + [50, 300]


def test_leaves_that_arrive_follow_their_neighbours():
    graph = nx.planted_partition_graph(8, 12, 0.7, 0.03, seed=1)
    level = apm.multiresolution(graph, seed=1).best
    graph.add_edges_from((leaf % 96, leaf) for leaf in range(96, 4 * 96))
    assert level.update(graph).membership == 4 * level.clustering.membership
