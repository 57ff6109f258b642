"""The NetworkX backend, and one solve of modularity."""

import os
import pickle
import subprocess
import sys
from itertools import combinations

import igraph as ig
import networkx as nx
import numpy as np
import pytest

import igraph_apm as apm
from igraph_apm.interfaces import networkx as backend

louvain = nx.community.louvain_communities


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=os.environ | environment
    )
    return done.stdout + done.stderr


def untidy(kind):
    graph, rng = kind(nx.les_miserables_graph()), np.random.default_rng(0)
    graph.add_edges_from([(0, (1, 2)), ("Valjean", "Valjean"), ("Marius", "Cosette"), ("Myriel", 5)])
    graph.add_node(frozenset())
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.2])
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
@pytest.mark.parametrize("options", [{}, {"weight": None}, {"resolution": 3}])
def test_it_is_as_good_by_networkxs_own_measure(kind, options):
    graph = untidy(kind)
    ours, theirs = (louvain(graph, seed=1, backend=name, **options) for name in ("apm", "networkx"))
    quality = [nx.community.modularity(graph, found, **options) for found in (ours, theirs)]
    assert quality[0] >= quality[1] - 1e-9 and ours == louvain(graph, seed=1, backend="apm", **options)


@pytest.mark.filterwarnings("ignore:Note. conversions")
def test_a_changed_weight_is_seen():
    graph = nx.cycle_graph(4)
    for pairs in ([{0, 1}, {2, 3}], [{0, 3}, {1, 2}]):
        for u, v, data in graph.edges(data=True):
            data["weight"] = 9 if {u, v} in pairs else 1
        assert louvain(graph, backend="apm") == pairs


def test_what_it_cannot_do_falls_back():
    graph = nx.karate_club_graph()
    with pytest.raises(NotImplementedError):
        louvain(graph, max_level=1, backend="apm")
    with nx.config.backend_priority(algos=["apm"]):
        assert louvain(graph, max_level=1, seed=1) == louvain(graph, max_level=1, seed=1, backend="networkx")
        assert sum(map(len, nx.community.leiden_communities(graph, seed=1))) == 34


def test_networkxs_own_tests_pass_on_the_backend(tmp_path):
    modules = [f"networkx.algorithms.community.tests.test_{name}" for name in ("louvain", "leiden")]
    # These pin the order of NetworkX's list, or the poorer partition that its random order gives on karate.
    pinned = "karate_club_partition undirected_selfloops none_weight_param multigraph directed_partition"
    chosen = "not (test_louvain and ({}))".format(" or ".join(f"test_{name}" for name in pinned.split()))
    # NetworkX 3.7 also pins one of equal optima, a poorer one, and a difference that only two seeds make.
    chosen += " and not (test_petersen or stable_across_code_changes_cpm or (undirected_selfloops and cpm))"
    printed = python(
        *("-m", "pytest", "-q", "-p", "no:cacheprovider", "--rootdir", tmp_path, "-k", chosen),
        *("--pyargs", *modules),
        NETWORKX_TEST_BACKEND="apm",
        NETWORKX_FALLBACK_TO_NX="True",
    )
    assert " passed" in printed and "failed" not in printed and "error" not in printed, printed


def test_importing_networkx_imports_nothing_of_ours_and_we_import_no_scikit_learn():
    code = """
import sys, networkx
print("apm" in networkx.community.louvain_communities.backends, "igraph_apm" in sys.modules)
import igraph_apm
print({"sklearn", "narwhals"} & set(sys.modules))
"""
    assert python("-c", code).split() == ["True", "False", "set()"]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_a_clustering_has_networkxs_modularity(kind):
    graph = untidy(kind)
    for found in (
        apm.community_modularity(graph, "weight", 2, seed=1),
        apm.community_apm(graph, "weight", gamma=0.5, seed=1),
        apm.multiresolution(graph, weights="weight", seed=1).best.clustering,
    ):
        assert found.modularity == pytest.approx(nx.community.modularity(graph, found.communities))


def test_one_solve_of_modularity_finds_karates_optimum(karate):
    assert apm.community_modularity(karate, seed=1).modularity == pytest.approx(
        0.4197896
    )  # Brandes et al. 2008
    found = apm.community_modularity(karate, resolution=2, seed=1)
    assert found.quality == pytest.approx(karate.modularity(found, resolution=2))
    assert apm.community_modularity(ig.Graph(3)).membership == [0, 1, 2]


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState, np.random.SeedSequence])
def test_numpys_generators_are_seeds(make, karate):
    for call in (apm.community_modularity, apm.community_apm, apm.multiresolution):
        first, again, other = (call(karate, seed=make(number)).seed for number in (1, 1, 2))
        assert first == again != other


def test_the_backend_leaves_nothing_in_the_graph():
    graph = nx.karate_club_graph()
    louvain(graph, seed=1, backend="apm")
    assert b"apm" not in pickle.dumps(graph)


def test_in_the_cpm_an_arc_cancels_no_more_than_its_weight():
    graph = nx.DiGraph()
    for u, v in combinations(range(8), 2):
        if u // 4 == v // 4:
            graph.add_weighted_edges_from([(u, v, 3), (v, u, -1)])
    for resolution, count in ((0.9, 2), (1.1, 8)):  # a pair gains (3 - 1) / 2
        assert len(backend.leiden_communities(graph, resolution=resolution, metric="cpm")) == count
