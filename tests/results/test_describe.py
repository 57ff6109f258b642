"""`describe` and `compare`, against igraph, SciPy and scikit-learn."""

import pickle
import random

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import fisher_exact
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

import igraph_apm as apm
from igraph_apm.inference.attributes import summarised

FORMS = np.array(["1A", "1A", "5A", "5B", "3C", "3C"]).repeat(15)


@pytest.fixture(scope="module")
def school():
    """Three groups of 30 with uneven weights, and then an isolated vertex and a pair."""
    rng, group = np.random.default_rng(0), np.arange(90) // 30
    linked = np.triu(rng.random((90, 90)) < np.where(group[:, None] == group, 0.5, 0.03), 1)
    graph = ig.Graph(n=93, edges=[*np.argwhere(linked).tolist(), (91, 92)])
    graph.es["weight"] = rng.lognormal(size=graph.ecount())
    graph.vs["name"] = [f"pupil {vertex}" for vertex in range(93)]
    graph.vs["class"], graph.vs["coin"] = [*FORMS.tolist(), None, None, None], ["heads", "tails"]
    graph.vs["age"] = [None, *rng.normal(9, 1, 92).tolist()]
    return graph, apm.multiresolution(graph, weights="weight", seed=1)


@pytest.mark.parametrize("count", [None, 6])
def test_the_columns_match_plain_counting(school, count):
    graph, scan = school
    result = scan.best if count is None else scan.cut(count)
    clustering, table = getattr(result, "clustering", result), result.describe("age")
    assert list(table) == [
        "size",
        "inside",
        "p_value",
        "significant",
        "verdict",
        "stability",
        "central",
        "age",
    ]
    assert table["size"].tolist() == clustering.sizes() and table.index.name == "community"
    for members, row in zip(clustering, table.itertuples(), strict=True):
        own, total = graph.subgraph(members), sum(graph.strength(members, weights="weight"))
        inside = pd.Series(own.strength(weights=own.es["weight"] or None), own.vs["name"])
        assert row.inside == pytest.approx(inside.sum() / total if total else np.nan, nan_ok=True)
        assert row.central == inside.nlargest(5).index.tolist()
        assert row.age == pytest.approx(pd.Series(own.vs["age"], dtype=float).mean())


def test_a_level_is_described_by_its_tests_and_its_classes(school):
    _, scan = school
    table = scan.best.describe("class", "coin")
    assert table["class"].tolist() == ["1A", "5A + 5B", "3C", "", ""] and set(table.coin) == {""}
    assert table.significant.tolist() == scan.best.significant.tolist() == [True] * 3 + [False] * 2
    assert table.p_value[:3].max() < 1e-20 and table.p_value[3:].min() > 0.01
    replicas = [ig.Clustering(labels) for labels in scan.memberships(scan.best.index).tolist()]
    for members, stability in zip(map(set, scan.best.clustering), table.stability, strict=True):
        best = [max(len(members & {*own}) / len(members | {*own}) for own in one) for one in replicas]
        assert stability == pytest.approx(np.mean(best))


def test_the_pieces_of_a_cut_are_unproven(school):
    table = school[1].cut(6).describe()
    whole, pieces = table[table["size"] >= 30], table[table["size"] < 20]
    assert len(whole) and whole.significant.all() and whole.stability.min() > 0.9
    assert len(pieces) and not pieces.significant.any()


def test_noise_cut_anyway_has_nothing_significant():
    random.seed(0)
    table = apm.multiresolution(ig.Graph.Erdos_Renyi(150, m=600), seed=1).cut(4).describe()
    assert len(table) == 4 and not table.significant.any() and table.p_value.min() > 0.05


def test_values_may_be_given_in_any_form(school):
    graph, scan = school
    by_name = pd.Series(graph.vs["class"], graph.vs["name"], name="size").iloc[::-1]
    table = scan.best.describe("class", by_name, dict(by_name), graph.vs["class"])
    assert list(table)[7:] == ["class", "original_size", "attribute_3", "attribute_4"]
    assert (table.iloc[:, 7:].nunique(axis=1) == 1).all()


def test_a_loaded_or_pickled_result_describes_alike(school, tmp_path):
    graph, scan = school
    scan.save(tmp_path / "scan.npz")
    loaded, cut = apm.load(tmp_path / "scan.npz", graph), scan.cut(6)
    assert loaded.best.describe("class").equals(scan.best.describe("class"))
    assert pickle.loads(pickle.dumps(cut)).describe("class").equals(cut.describe("class"))
    bare = apm.load(tmp_path / "scan.npz").best
    for call in (bare.describe, bare.plot, lambda: apm.compare(bare, "class")):
        with pytest.raises(ValueError, match=r"load\(path, graph\)"):
            call()


def test_bad_attributes_are_named(school):
    level = school[1].best
    with pytest.raises(ValueError, match=r"no vertex attribute 'form'; it has \['class', 'coin', 'age'\]"):
        level.describe("form")
    assert "name" in level.describe("name")
    with pytest.raises(ValueError, match="attribute 1"):
        level.describe([1, 2])
    with pytest.raises(TypeError, match="a label or a number"):
        level.describe([[1]] * 93)
    with pytest.raises(TypeError, match="no graph to look up 'class'"):
        apm.compare([0, 1], "class")


def test_other_sources_are_described():
    club = apm.multiresolution(nx.karate_club_graph(), seed=1).best.describe("club")
    assert club.club.tolist() == ["Mr. Hi", "Officer"] and [own[0] for own in club.central] == [0, 33]
    x = np.random.default_rng(0).normal(size=(120, 4)) + 9 * (np.arange(120) // 60)[:, None]
    points = apm.multiresolution(apm.neighbor_graph(np.vstack([x, x[:3]])), seed=1).best.describe()
    assert points["size"].tolist() == [63, 60] and points.significant.all() and points.p_value.isna().all()


@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from("abc"), st.integers(1, 9)), min_size=1))
def test_a_listed_value_passes_fishers_test(cells):
    labels, values, counts = map(np.array, zip(*cells, strict=True))
    labels, values = np.unique(labels, return_inverse=True)[1].repeat(counts), values.repeat(counts)
    for community, text in enumerate(summarised(labels, values.tolist(), "x")):
        for value in set(values):
            table = np.bincount(2 * (labels != community) + (values != value), minlength=4).reshape(2, 2)
            passes = fisher_exact(table, "greater").pvalue * len(set(values)) <= 0.05
            is_notable = table[0, 0] >= 0.1 * table[0].sum() or table[0, 0] > table[1, 0]
            assert (value in text.split(" + ")) == (passes and is_notable)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 3)), min_size=6, max_size=80))
def test_ami_and_ari_match_scikit_learn(pairs):
    a, b = map(list, zip(*pairs, strict=True))
    found = apm.compare(a, b)
    assert found.ami == pytest.approx(adjusted_mutual_info_score(a, b), abs=1e-7)
    assert found.ari == pytest.approx(adjusted_rand_score(a, b), abs=1e-7)
    assert len(found) == 3 and pickle.loads(pickle.dumps(found)).ami == found.ami


def test_a_result_is_compared_with_an_attribute_where_that_has_a_value(school):
    graph, scan = school
    expected = adjusted_mutual_info_score(scan.best.clustering.membership[:90], FORMS)
    plain = ig.VertexClustering(graph, scan.best.clustering.membership)
    for result in (scan.best, scan.best.clustering, plain):
        assert apm.compare(result, "class").ami == pytest.approx(expected)


def test_the_verdict_says_why(karate):
    halves = apm.multiresolution(karate, seed=1).best
    table = halves.describe()
    assert set(table.verdict) == {"passes with its level, not by itself"} and table.significant.all()
    assert table.p_value.min() > 0.01 > halves.p_value
    scan = apm.multiresolution(ig.Graph.Full(15) * 4 + [(0, 15), (16, 30), (31, 45), (46, 1)], seed=1)
    assert set(scan.best.describe().verdict) == {"stands out by itself"}
    unions = scan.cut(2).describe()
    assert set(unions.verdict) == {"a piece or a union of other groups"} and unions.p_value.max() < 1e-9


def test_the_sides_of_a_two_mode_graph_are_counted_apart():
    graph = nx.davis_southern_women_graph()
    cut = apm.multiresolution(graph, types="bipartite", seed=1).cut(2)
    table = cut.describe()
    for side, names in enumerate((graph.graph["top"], graph.graph["bottom"]), 1):
        assert table[f"size_{side}"].tolist() == [len(members & set(names)) for members in cut.communities]
        assert set(table[f"central_{side}"].explode()) <= set(names)
