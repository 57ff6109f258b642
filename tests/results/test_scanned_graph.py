"""Every result reads one account of what was scanned, so the graph's form must not matter."""

import datetime
import pickle
import random
import warnings
from dataclasses import replace
from functools import partial

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import normalized_mutual_info_score

import igraph_apm as apm
from igraph_apm.graph.labels import canonical
from igraph_apm.graph.subject import read_subject
from igraph_apm.models.detectors import bind
from igraph_apm.models.rule import RULE
from igraph_apm.scan.run import scan_subject
from igraph_apm.scan.survey import Options

KINDS = [
    "plain",
    "hubs",
    "weighted",
    "uneven",
    "dense",
    "directed",
    "signed",
    "two-mode",
    "layers",
    "points",
    "copies",
    "series",
]


def blocks(rng, inside=0.35, directed=False, fitness=1.0):
    group = np.arange(72) // 18
    linked = rng.random((72, 72)) < np.where(group[:, None] == group, inside, 0.02) * np.outer(
        fitness, fitness
    )
    linked[np.arange(0, 72, 2), np.arange(1, 72, 2)] = True  # so that none is isolated
    edges = np.argwhere(linked & ~np.eye(72, dtype=bool) if directed else np.triu(linked, 1))
    return ig.Graph(72, edges.tolist(), directed)


def data_of(kind, seed):
    """A graph with the attribute "weight", and the arguments that say what else it has."""
    rng = np.random.default_rng(seed)
    if kind in ("points", "copies"):
        x = rng.normal(size=(120, 4)) + 6 * np.eye(4)[np.arange(120) // 40]
        return apm.neighbor_graph(x if kind == "points" else np.vstack([x, x[::7]])), {}
    if kind == "series":
        return apm.correlation_graph(
            rng.normal(size=(200, 3)).repeat(8, axis=1) + rng.normal(size=(200, 24))
        ), {}
    graph, options = (
        blocks(rng, directed=kind == "directed", fitness=rng.uniform(0.3, 2, 72) ** (kind == "hubs")),
        {},
    )
    if kind == "dense":
        graph = ig.Graph.Full(36)
    elif kind == "two-mode":
        graph, options = (
            ig.Graph(144, [(u, v + 72) for u, v in graph.as_directed().get_edgelist()]),
            {"types": "side"},
        )
        graph.vs["side"] = [vertex >= 72 for vertex in range(144)]
    elif kind == "layers":
        graph.es["layer"], options = (
            rng.choice(["work", "home"], graph.ecount()).tolist(),
            {"layers": "layer"},
        )
    ends = np.array(graph.get_edgelist())
    inside = ends[:, 0] // 18 == ends[:, 1] // 18
    graph.es["weight"] = {
        "weighted": rng.uniform(1, 2, len(ends)),
        "uneven": rng.lognormal(0, 1.5, len(ends)),
        "dense": rng.uniform(1, 2, len(ends)) + inside,
        "signed": np.where(inside, 1.0, -1.0),
    }.get(kind, np.ones(len(ends)))
    return graph, options


def scan_of(graph, options, **more):
    return apm.multiresolution(graph, weights="weight", seed=1, replicas=3, **options, **more)


def assert_alike(scan, other, places=None, cuts=True):
    """`places` says where the first scan's vertices are in the other's graph."""
    places = np.arange(scan.memberships(0).shape[1]) if places is None else places
    assert len(scan.levels) == len(other.levels) > 0
    for one, two in zip(scan.levels, other.levels, strict=True):
        numbers, labels = np.unique(np.array(two.clustering.membership)[places], return_inverse=True)
        assert one.clustering.membership == labels.tolist()
        assert two.p_value == pytest.approx(one.p_value, rel=1e-6, nan_ok=True)
        assert two.significant[numbers].tolist() == one.significant.tolist()
        table = two.probabilities.toarray()[np.ix_(places, numbers)]
        np.testing.assert_allclose(table, one.probabilities.toarray(), atol=1e-5)
        covers = [places[members].tolist() for members in one.cover()], list(two.cover())
        assert covers[0] == [covers[1][number] for number in numbers]
    trees = scan.tree(), other.tree()
    assert trees[0].parents.tolist() == trees[1].parents.tolist() != []
    assert trees[0].significant.tolist() == trees[1].significant.tolist()
    assert all(np.array_equal(places[trees[0].members(i)], trees[1].members(i)) for i in range(len(trees[0])))
    if not cuts:
        return
    count = next(k for k in range(5, 99) if all(k != level.n_communities for level in other.levels))
    for labels in (lambda one: one.cut(count).membership, lambda one: one.hierarchy().memberships[-1]):
        assert np.array_equal(canonical(np.array(labels(scan))), canonical(np.array(labels(other))[places]))


@pytest.mark.filterwarnings("ignore:.*new vertices have no data")
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=2)
@given(seed=st.integers(1, 10**6))
def test_the_form_of_a_graph_changes_no_result(kind, seed, tmp_path_factory):
    (graph, options), rng = data_of(kind, seed), np.random.default_rng(seed)
    scan, n = scan_of(graph, options), graph.vcount()

    padded, places = graph.copy(), np.arange(n)
    padded.add_vertices(30, attributes={"side": [True] * 30})
    if "apm_origin" not in graph.attributes():  # the vertices of data have their rows' numbers
        places = np.sort(rng.permutation(n + 30)[:n])
        padded = padded.permute_vertices(np.argsort([*places, *np.setdiff1d(range(n + 30), places)]).tolist())
        assert np.array(padded.degree())[places].tolist() == graph.degree()
    assert_alike(scan, scan_of(padded, options), places)

    shuffled, order = graph.copy(), rng.permutation(graph.ecount()).tolist()
    shuffled.delete_edges()
    shuffled.add_edges(
        [graph.es[i].tuple for i in order], {a: graph.es[order][a] for a in graph.es.attributes()}
    )
    assert_alike(scan, scan_of(shuffled, options))

    if kind != "signed":  # the APM adds a negative weight to the cost of a missing link, which is 1
        scaled = graph.copy()
        scaled.es["weight"] = np.multiply(graph.es["weight"], 4.0 ** rng.integers(-15, 15)).tolist()
        assert_alike(scan, scan_of(scaled, options))

    assert_alike(scan, scan_of(graph.to_networkx(), options))
    assert_alike(scan, apm.multiresolution(apm.prepare(graph, "weight", **options), seed=1, replicas=3))
    assert_alike(scan, pickle.loads(pickle.dumps(scan_of(graph, options))))
    scan.save(path := tmp_path_factory.mktemp("scans") / "scan")
    assert_alike(scan, apm.load(path, graph))


def test_isolated_vertices_change_nothing_for_the_others(karate, tmp_path):
    alone, padded = (apm.multiresolution(graph, seed=1) for graph in (karate, karate + 1000))
    padded.save(tmp_path / "scan")
    for scan in (padded, apm.load(tmp_path / "scan", karate + 1000)):
        assert_alike(alone, scan)
        assert scan.best.confidence[:34].mean() > 0.95 and scan.best.n_communities == 1002
        five, pooled = scan.cut(5), scan.cut(min_size=3)
        assert five.membership == alone.cut(5).membership + [5] * 1000 and five.background == 5
        assert pooled.sizes() == [17, 17, 1000] and scan.cut(40).background == 40
        assert scan.local(5) == alone.local(5) and scan.local(500) == []
    rows = padded.memberships(2)
    pairs = [normalized_mutual_info_score(rows[a], rows[b]) for a in range(8) for b in range(a)]
    assert padded.nmi[2] == pytest.approx(np.mean(pairs))
    found = (karate + 1000).community_apm(seed=1)
    assert found.membership[:34] == karate.community_apm(seed=1).membership
    assert found.energy == pytest.approx(apm.energy(karate + 1000, found, found.gamma))


def with_small_trees(graph):
    trees = ig.disjoint_union([ig.Graph.Tree(2 + number % 8, 1 + number % 3) for number in range(60)])
    trees.es["weight"], trees.vs["side"] = 50.0, [depth % 2 == 1 for depth in depths_in(trees)]
    return graph + (trees.as_directed("arbitrary") if graph.is_directed() else trees)


def depths_in(forest):
    return np.min(forest.distances([members[0] for members in forest.components()]), axis=0)


@pytest.mark.parametrize("kind", ["plain", "hubs", "uneven", "directed", "two-mode"])
def test_many_small_trees_change_nothing_for_the_others(kind, tmp_path):
    graph, options = data_of(kind, 5)
    graph.vs["side"] = graph.vs["side"] if "types" in options else False
    untidy = with_small_trees(graph.simplify(combine_edges="sum"))
    scan = scan_of(untidy, options)
    assert_alike(scan_of(graph, options), scan, cuts=False)
    trees = untidy.components("weak").membership[graph.vcount() :]
    labels = np.array(scan.best.clustering.membership)
    assert canonical(labels[graph.vcount() :]).tolist() == canonical(np.array(trees)).tolist()
    assert "each has a number in the labels: 60 small components" in str(scan)
    scan.save(tmp_path / "scan.npz")
    loaded = apm.load(tmp_path / "scan.npz", untidy)
    assert_alike(scan, loaded)
    assert loaded.best.update(untidy).membership == labels.tolist()


def test_the_apm_of_a_graph_with_small_trees_has_its_energy(karate):
    untidy = with_small_trees(karate)
    del untidy.es["weight"]
    found = apm.community_apm(untidy, seed=1)
    assert found.membership[:34] == apm.community_apm(karate, seed=1).membership
    assert found.energy == apm.energy(untidy, found.membership, found.gamma)


@pytest.mark.parametrize("seed", [2005, 2012])
def test_the_larger_components_of_a_sparse_random_graph_are_no_level(seed):
    random.seed(seed)
    assert apm.multiresolution(ig.Graph.Erdos_Renyi(1000, m=650), seed=seed).best is None


def test_small_trees_are_the_background_of_a_group_without_parts():
    level = apm.multiresolution(ig.Graph.Full(12) + ig.Graph.Full(2) * 100, seed=1).best
    assert level.clustering.sizes() == [12, 200] and level.background == 1


def test_a_constant_column_changes_nothing_for_the_others():
    rng = np.random.default_rng(0)
    table = rng.normal(size=(200, 3)).repeat(8, axis=1) + rng.normal(size=(200, 24))
    with pytest.warns(UserWarning, match="constant"):
        padded = apm.correlation_graph(np.insert(table, 5, 1.0, axis=1))
    assert_alike(scan_of(apm.correlation_graph(table), {}), scan_of(padded, {}), np.delete(np.arange(25), 5))


@pytest.mark.parametrize("hubs", [False, True])
@pytest.mark.parametrize("sigma", [2, 3])
def test_uneven_weights_are_transformed_once(sigma, hubs):
    rng = np.random.default_rng(sigma)
    graph = blocks(rng, 0.9, fitness=rng.uniform(0.3, 2, 72) ** hubs)
    roots = rng.lognormal(0, sigma / 2, graph.ecount())
    auto = apm.multiresolution(graph, weights=roots**2, seed=1)
    rule, options = replace(RULE, uneven_weights=np.inf), Options(seed=1, automatic=True)
    as_given = scan_subject(read_subject(graph, roots), partial(bind, "auto"), rule, options)
    assert "square roots" in str(auto) and "square roots" not in str(as_given)
    assert_alike(auto, as_given)
    if auto.detector == "rb":
        assert_alike(auto, apm.multiresolution(graph, "rb", weights=roots, seed=1))


@pytest.mark.parametrize("build", [apm.neighbor_graph, apm.correlation_graph])
def test_noise_keeps_its_own_null_however_it_is_passed(build):
    graph = build(np.random.default_rng(0).normal(size=(300, 5 if build is apm.neighbor_graph else 60)))
    own = apm.multiresolution(graph, seed=1)
    assert own.levels == []
    for source, weights in [
        (apm.prepare(graph, "weight"), None),
        (apm.prepare(graph), None),
        (graph, graph.es["weight"]),
    ]:
        assert str(apm.multiresolution(source, weights=weights, seed=1)) == str(own)
    with pytest.warns(UserWarning, match="cannot be tested against that data"):
        apm.prepare(graph, np.ones(graph.ecount()))


def test_another_attribute_is_not_taken_for_the_layers(tmp_path):
    rng = np.random.default_rng(0)
    graph = blocks(rng)
    graph.es["decoy"], graph.es["layer"] = rng.integers(2, size=(2, graph.ecount())).tolist()
    scan = apm.multiresolution(graph, layers="layer", seed=1)
    scan.save(tmp_path / "scan")
    assert_alike(scan, apm.load(tmp_path / "scan", graph))
    del graph.es["layer"]
    with pytest.raises(ValueError, match="needs the scan's layers"):
        apm.load(tmp_path / "scan", graph).cut(7)


class Person:
    def __init__(self, number):
        self.number = number

    def __eq__(self, other):
        return self.number == other.number

    def __hash__(self):
        return self.number


@pytest.mark.parametrize(
    "name",
    [lambda i: datetime.date(2020, 1, 1) + datetime.timedelta(i), lambda i: frozenset({"a", str(i)}), Person],
)
def test_any_node_of_networkx_is_a_name(name, tmp_path):
    graph = nx.relabel_nodes(nx.karate_club_graph(), name)
    scan = apm.multiresolution(graph, seed=1)
    scan.save(tmp_path / "scan")
    loaded = apm.load(tmp_path / "scan", graph)
    assert loaded.local(name(5)) == scan.local(name(5)) != []
    assert name(5) in scan.local(name(5))[0].members
    assert loaded.best.clustering.communities == scan.best.clustering.communities
    without_graph = apm.load(tmp_path / "scan").local(list(graph)[5])
    assert [one.span for one in without_graph] == [one.span for one in scan.local(name(5))]
    with pytest.raises(ValueError, match="no vertex is named"):
        scan.local("nobody")


@pytest.mark.parametrize(
    "edit",
    [lambda g: g.add_vertex(), lambda g: g.delete_vertices(0), lambda g: g.add_edge(0, 33), ig.Graph.clear],
)
def test_results_outlive_an_edit_to_the_graph(karate, edit, tmp_path):
    karate.es["weight"] = np.arange(78) % 3 + 2
    before, scan = scan_of(karate.copy(), {}), scan_of(karate, {})
    edit(karate)
    with warnings.catch_warnings(action="error"):
        assert_alike(before, scan)
    assert scan.cut(5).modularity == pytest.approx(before.cut(5).modularity)
    scan.report(tmp_path / "scan.html")


def test_a_pickled_scan_is_read_only(karate):
    scan = apm.multiresolution(karate, seed=1)
    for original in (scan, scan.best):
        assert len(scan.tree()) and len(scan.best.confidence)  # so that they are pickled too
        copy = pickle.loads(pickle.dumps(original))
        copy = copy if original is scan else copy.clustering.scan
        held = [value for part in (copy, copy.best, copy.tree()) for value in vars(part).values()]
        arrays = [value for value in held if isinstance(value, np.ndarray)]
        assert len(arrays) > 20 and not any(array.flags.writeable for array in arrays)


def test_a_rule_reaches_the_model_the_gaps_and_the_tree():
    def under(graph, **values):
        return scan_subject(
            read_subject(graph), partial(bind, "auto"), replace(RULE, **values), Options(seed=1)
        )

    club, strict = ig.Graph.Famous("Zachary"), replace(RULE.data, gap_z=99.0)
    points = apm.neighbor_graph(
        np.random.default_rng(0).normal(size=(600, 10)) + np.arange(600)[:, None] // 300 * 2
    )
    assert (under(club).detector, under(club, uneven_strengths=9.0).detector) == ("rb", "apm")
    assert len(under(club, tree=replace(RULE.tree, same=0.3)).tree()) < len(under(club).tree())
    assert len(under(points).best.separated) == 2 and len(under(points, data=strict).best.separated) == 1
