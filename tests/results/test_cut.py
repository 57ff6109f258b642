import warnings
from functools import cache
from itertools import product

import igraph as ig
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igraph_apm as apm
from igraph_apm.graph.labels import canonical
from igraph_apm.inference.cut import _lead
from igraph_apm.inference.merging import by_density, merge
from igraph_apm.inference.ties import ties_of
from igraph_apm.models.rule import TREE_RULE


def odd_graph(name):
    rng = np.random.default_rng(0)
    karate = ig.Graph.Famous("Zachary")
    if name == "weighted":
        return karate, {"weights": rng.lognormal(0, 2, 78) * 1e-12}
    if name == "signed":
        return karate, {"weights": rng.choice([-1.0, 1, 1, 2], 78)}
    if name == "layers":
        return karate, {"layers": rng.integers(0, 2, 78)}
    if name == "two-mode":
        return (rng.random((12, 20)) < 0.25).astype(float), {}
    if name == "items":
        return 30, {
            "detector": lambda n, resolution, seed: np.arange(n) // int(resolution),
            "resolutions": [5, 15],
        }
    if name == "copies":
        points = rng.normal(size=(30, 3)) + 9 * (np.arange(30) % 2)[:, None]
        return apm.neighbor_graph(points.repeat(rng.choice([1, 1, 2, 3, 9], 30), axis=0), 5), {}
    plain = {
        "karate": karate,
        "directed": ig.Graph(34, karate.get_edgelist(), directed=True),
        "pieces": karate + ig.Graph.Full(4) * 3 + ig.Graph(5),
        "no edges": ig.Graph(9),
        "complete": ig.Graph.Full(9),
        "star": ig.Graph.Star(15),
        "one vertex": ig.Graph(1),
    }
    return plain[name], {}


KINDS = [
    "karate",
    "weighted",
    "signed",
    "layers",
    "two-mode",
    "items",
    "directed",
    "pieces",
    "no edges",
    "complete",
    "star",
    "one vertex",
    "copies",
]


@cache
def scanned(name):
    graph, options = odd_graph(name)
    return apm.multiresolution(graph, seed=1, n_jobs=1, replicas=2, **options)


def group_sizes(cut):
    return [size for number, size in enumerate(cut.sizes()) if number != cut.background]


@pytest.mark.parametrize("name", KINDS)
@given(data=st.data())
def test_any_request_that_there_are_vertices_for_is_met(name, data):
    scan = scanned(name)
    n = scan.memberships(0).shape[1]
    count = data.draw(st.integers(1, n))
    min_size = data.draw(st.integers(1, n // count))
    sizes = group_sizes(scan.cut(count, min_size=min_size))
    assert len(sizes) == count and min(sizes) >= min_size
    max_size = data.draw(st.integers(-(-n // count), n))
    with warnings.catch_warnings(action="ignore", category=apm.NoStructureWarning):
        for asked in (count, None):
            cut = scan.cut(asked, min_size=min_size, max_size=max_size)
            assert asked in (None, len(sizes := group_sizes(cut))) and cut.n == n
            assert all(min_size <= size <= max_size for size in sizes)


@pytest.mark.parametrize("name", KINDS)
def test_a_least_size_alone_only_merges_the_small_communities(name):
    scan = scanned(name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", apm.NoStructureWarning)
        whole = scan.cut()
        for min_size in range(1, whole.n + 1, 2):
            cut = scan.cut(min_size=min_size)
            homes = [{cut.membership[vertex] for vertex in members} for members in whole]
            large = [min(home) for home, size in zip(homes, whole.sizes(), strict=True) if size >= min_size]
            assert all(size >= min_size for size in group_sizes(cut)) and {len(home) for home in homes} == {1}
            assert len(set(large)) == len(large)


def test_the_result_says_whether_it_is_a_level(hierarchy):
    planted, graph, scan = hierarchy
    assert scan.cut().membership == scan.best.clustering.membership and scan.cut().level is scan.best
    for labels in (planted.fine, planted.coarse):
        cut = scan.cut(labels.max() + 1)
        assert apm.compare(cut, labels).nmi == pytest.approx(1) and cut.level in scan.levels
        assert "tested against" in cut.summary() and cut.energy == cut.level.clustering.energy
    between = scan.cut(9)
    assert between.level is None and "not a tested level" in between.summary() and between.graph is graph
    assert len(set(zip(planted.fine, between.membership, strict=True))) == 16
    assert len(set(zip(planted.coarse, between.membership, strict=True))) == 9


def test_isolated_vertices_and_small_components_take_no_place_from_real_groups():
    graph = ig.Graph.Full(10) * 3 + ig.Graph.Full(2) + ig.Graph(4)
    graph.add_edges([(0, 10), (11, 20)])
    scan = apm.multiresolution(graph, seed=1)
    for cut in (scan.cut(3), scan.cut(min_size=7)):
        assert apm.compare(cut.membership[:30], np.arange(30) // 10).nmi == pytest.approx(1)
    assert scan.cut(min_size=3).sizes() == [10, 10, 10, 6]


def test_without_a_level_the_components_stand_in_and_a_number_can_still_be_asked():
    scan = apm.multiresolution(ig.Graph.Full(8), seed=1)
    with pytest.warns(apm.NoStructureWarning):
        assert scan.cut().sizes() == [8]
    assert scan.cut(2, min_size=4).sizes() == [4, 4]
    assert len(apm.multiresolution(ig.Graph(0), seed=1).cut()) == 0


def test_enemies_are_not_merged():
    """Three of four factions are at odds with one another, and the fourth only with the first two."""
    feuds = {(0, 1), (0, 2), (1, 2), (0, 3), (1, 3)}
    pairs = [(u, v) for u, v in product(range(24), repeat=2) if u < v]
    weights = [1.0 if u // 6 == v // 6 else -float((u // 6, v // 6) in feuds) for u, v in pairs]
    cut = apm.multiresolution(ig.Graph(pairs), weights=weights, seed=1).cut(3)
    assert cut.membership == [0] * 6 + [1] * 6 + [2] * 12


@pytest.mark.parametrize(
    ("count", "min_size", "error", "message"),
    [
        (35, 1, ValueError, "only 34 vertices"),
        (None, 35, ValueError, "min_size is 35"),
        (5, 7, ValueError, "lower n_communities to 4 or min_size to 6"),
        (0, 1, ValueError, "n_communities must be at least 1"),
        (2.5, 1, TypeError, "n_communities must be an integer"),
        (2, 0, ValueError, "min_size must be at least 1"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(count, min_size, error, message):
    with pytest.raises(error, match=message):
        scanned("karate").cut(count, min_size=min_size)


def random_ties(seed):
    """A weighted graph, its dense matrix, and labels with their indicator matrix."""
    rng = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(rng.random((40, 40)) < 0.15, 1))
    ties = ties_of(apm.prepare(ig.Graph(40, edges.tolist()), rng.random(len(edges))))
    labels = canonical(rng.integers(rng.integers(2, 30), size=40))
    return ties, ties.matrix.toarray(), labels, np.eye(labels.max() + 1)[labels]


@given(st.integers(0, 10**6))
def test_the_weights_between_communities_are_those_of_the_dense_product(seed):
    ties, dense, labels, member_of = random_ties(seed)
    between = member_of.T @ dense @ member_of
    assert ties.merged(labels).matrix.toarray() == pytest.approx(between - np.diag(between.diagonal()))
    assert ties.merged(labels).loops == pytest.approx(between.diagonal())


@given(st.integers(0, 10**6))
def test_two_steps_end_where_the_square_of_the_walk_says(seed):
    ties, dense, labels, member_of = random_ties(seed)
    walk = dense / np.maximum(ties.strengths, 1e-300)[:, None]
    leads = walk @ walk @ member_of - ties.strengths @ member_of
    vertices, targets = np.indices(leads.shape, np.int32).reshape(2, -1)
    assert _lead(ties, labels, vertices, targets) == pytest.approx(leads.ravel())


@pytest.mark.parametrize("count", [100, 1000])
def test_the_rounds_of_merging_do_not_grow_with_the_number_asked_for(count):
    n, rounds = 3 * count // 2, []

    def counted(groups, pairs):
        rounds.append(len(groups.size))
        return by_density(groups, pairs)

    labels = merge(ties_of(apm.prepare(ig.Graph.Ring(n))), count, 1, counted, TREE_RULE)
    assert len(set(labels)) == count and len(rounds) <= 7


def test_a_largest_size_divides_only_what_is_too_large():
    graph = ig.Graph.Full(4) + ig.Graph.Full(6) * 2 + [(0, 4), *product(range(4, 7), range(10, 16))] + 3
    scan = apm.multiresolution(graph, "rb", seed=1)
    assert scan.cut(max_size=19).level is scan.best
    assert scan.cut(max_size=4)[0] == [0, 1, 2, 3] and max(scan.cut(max_size=4).sizes()) == 4
    for options, cause in [
        (
            {"n_communities": 2, "max_size": 7},
            "16 beside the background; raise n_communities to 3 or max_size to 8",
        ),
        ({"min_size": 10, "max_size": 11}, "lower min_size to 9"),
        ({"min_size": 7, "max_size": 6}, "max_size is only 6"),
    ]:
        with pytest.raises(ValueError, match=cause):
            scan.cut(**options)
