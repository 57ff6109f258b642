from itertools import combinations
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tree_cut_cover import planted_overlaps, two_way_f1

import igraph_apm as apm
from igraph_apm.inference.cover import memberships_of
from igraph_apm.inference.ties import ties_of
from igraph_apm.models.rule import TREE_RULE
from igraph_apm.results.derive import ties_for
from igraph_apm.results.upgrade import unpickled

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("split", [False, True])
def test_planted_overlaps_are_found(split):
    graph, groups = planted_overlaps(600, 50, 0.2, 3, 0.2, split, 7)
    level = apm.multiresolution(graph, seed=1, replicas=2).best
    cover = level.cover()
    assert type(cover) is ig.VertexCover and cover.graph is graph
    assert two_way_f1(groups, list(cover), 600) > 0.96 > two_way_f1(groups, list(level.clustering), 600)
    assert all(set(flat) <= set(wide) for flat, wide in zip(level.clustering, cover, strict=True))


def test_nested_groups_stay_disjoint(hierarchy):
    levels = hierarchy[2].levels
    assert len(levels) >= 2 and all(list(level.cover()) == list(level.clustering) for level in levels)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(0.05, 0.5), st.sampled_from([1e-12, 1, 1e12]))
def test_disjoint_groups_get_few_further_memberships_whatever_the_unit(seed, mixing, unit):
    graph, groups = planted_overlaps(300, 50, 0, 2, mixing, False, seed)
    labels = np.empty(300, np.int32)
    labels[np.concatenate(groups)] = np.repeat(np.arange(6), [len(group) for group in groups])
    weights = unit * np.random.default_rng(seed).uniform(1, 3, graph.ecount())
    assert 300 <= memberships_of(ties_of(apm.prepare(graph, weights)), labels, TREE_RULE).nnz <= 306


def test_other_sources_get_a_cover_with_names():
    graph = nx.Graph(
        [*combinations("abcdefgh", 2), *combinations("hijklmno", 2), *combinations("stuvwxyz", 2)]
    )
    cover = apm.multiresolution(graph, seed=1).best.cover()
    assert type(cover) is ig.Cover and cover.communities == [
        set("abcdefgh"),
        set("hijklmno"),
        set("stuvwxyz"),
    ]


def scanned_in_a_special_way(kind):
    rng = np.random.default_rng(0)
    graph = planted_overlaps(120, 30, 0.1, 2, 0.1, False, 0)[0]
    graph.es["decoy"], graph.es["w"] = rng.random(graph.ecount()), rng.lognormal(0, 1, graph.ecount())
    graph.es["kind"] = rng.choice(["work", "home"], graph.ecount()).tolist()
    if kind == "two-mode":
        graph = ig.Graph(240, [(u, v + 120) for u, v in graph.as_directed().get_edgelist()])
        return graph, {"types": np.arange(240) >= 120}
    if kind == "networkx":
        return graph.to_networkx(), {"weights": "w"}
    return graph, {"weights": graph.es["w"]} if kind == "weights apart" else {
        "layers": "kind",
        "weights": "w",
    }


@pytest.mark.parametrize("kind", ["weights apart", "networkx", "two-mode", "layers"])
def test_a_scan_loaded_with_its_graph_does_what_the_fresh_one_does(kind, tmp_path):
    graph, options = scanned_in_a_special_way(kind)
    fresh = apm.multiresolution(graph, seed=1, replicas=2, **options)
    fresh.save(tmp_path / "scan")
    loaded, bare = apm.load(tmp_path / "scan", graph), apm.load(tmp_path / "scan")
    before, after = (ties_for(scan._record, scan._attached, "") for scan in (fresh, loaded))
    assert (before.matrix != after.matrix).nnz == 0 and (before.left == after.left).all()
    assert loaded.cut(7).membership == fresh.cut(7).membership
    assert list(loaded.best.cover()) == list(fresh.best.cover())
    assert len(bare.tree()) and bare.tree().to_dataframe().equals(fresh.tree().to_dataframe())
    assert bare.cut().membership == fresh.best.clustering.membership
    for needs_edges in (bare.best.cover, lambda: bare.cut(100)):
        with pytest.raises(ValueError, match=r"needs the edges.*load\(path, graph\)"):
            needs_edges()


def test_weights_that_are_lost_are_reported_and_the_advice_works(karate, tmp_path, recwarn):
    weights = np.arange(78) % 3 + 1.0
    fresh = apm.multiresolution(karate, weights=weights, seed=1)
    fresh.save(tmp_path / "scan")
    with pytest.raises(ValueError, match="weights, which were not found on the graph"):
        apm.load(tmp_path / "scan", karate).cut(11)
    advised = apm.load(tmp_path / "scan", apm.prepare(karate, weights))
    assert advised.cut(11).membership == fresh.cut(11).membership and not recwarn


def test_scans_of_earlier_releases_have_all_three(karate):
    scans = [apm.load(FIXTURES / name, karate) for name in ("scan-v1.npz", "scan-v2.npz")]
    with open(FIXTURES / "scan-v1.pickle", "rb") as file:
        scans.append(unpickled(file))
    for scan in scans:
        assert len(scan.tree()) >= 2 and len(scan.cut(7, min_size=3)) == 7
        assert len(scan.best.cover()) == scan.best.n_communities
