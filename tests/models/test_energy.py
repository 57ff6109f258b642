import igraph as ig
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import GAMMAS, cases, close, labelings
from scipy import sparse

import igraph_apm as apm
from igraph_apm.graph import igraph_edges

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


@pytest.mark.parametrize(
    ("graph", "weights", "gamma", "expected"),
    [
        (ig.Graph(TRIANGLE), None, 1, -3),
        (ig.Graph([(0, 1), (1, 2)]), None, 1, -1),
        (ig.Graph([(0, 1), (0, 1)]), None, 1, -2),
        (ig.Graph([(0, 1)]), [0], 1, 1),
        (ig.Graph([(0, 1)], directed=True), None, 0.25, -0.375),
        (ig.Graph(TRIANGLE), [1, -1, -1], 0.5, 1),
        (ig.Graph([(0, 1), (0, 0)], edge_attrs={"weight": [5, 5]}), None, 1, -1),
    ],
)
def test_known_answers(graph, weights, gamma, expected):
    assert apm.energy(graph, [0] * graph.vcount(), gamma, weights) == close(expected)


@given(cases(sized=False), GAMMAS, st.data())
def test_energy_equals_the_dense_formula(case, gamma, data):
    labels = data.draw(labelings(case.graph.vcount()))
    expected = close(-case.quality(labels, gamma) / 2)
    assert apm.energy(case.graph, labels, gamma, case.weights, missing_weights=case.missing) == expected
    assert (
        apm.energy(apm.prepare(case.graph, case.weights, missing_weights=case.missing), labels, gamma)
        == expected
    )


@given(cases(extras=False), GAMMAS, st.data())
def test_every_source_gives_the_same_energy(case, gamma, data):
    n, directed = case.graph.vcount(), case.graph.is_directed()
    labels, ends = data.draw(labelings(n)), np.array(case.graph.get_edgelist(), int).reshape(-1, 2)
    weights = np.ones(len(ends)) if case.weights is None else np.array(case.weights, np.float32)
    matrix = sparse.coo_array((weights, tuple(ends.T)), shape=(n, n))
    named = nx.MultiDiGraph() if directed else nx.MultiGraph()
    named.add_nodes_from(("v", vertex) for vertex in range(n))
    named.add_weighted_edges_from((("v", u), ("v", v), w) for (u, v), w in zip(ends, weights, strict=True))
    sources = [apm.prepare(ends, weights, n=n, directed=directed), apm.prepare(named, "weight")]
    for source in [*sources, matrix if directed else (matrix + matrix.T).tocsc()]:
        assert apm.energy(source, labels, gamma) == close(-case.quality(labels, gamma) / 2)


def test_dense_missing_weights_equal_a_mapping():
    graph, dense = ig.Graph(4, [(0, 1), (1, 2)]), np.ones((4, 4))
    dense[0, 2] = dense[2, 0] = 0
    dense[0, 3] = dense[3, 0] = 3
    for table in (dense, {(2, 0): 0, (0, 3): 3}):
        assert apm.energy(graph, [0] * 4, 2, missing_weights=table) == -2 + 2 * (3 + 1 + 1)


def test_memory_mapped_edges(tmp_path, karate):
    np.save(tmp_path / "edges.npy", np.array(karate.get_edgelist(), np.int32)[::-1, ::-1])
    found = apm.community_apm(apm.prepare(np.load(tmp_path / "edges.npy", mmap_mode="r")), gamma=0.2, seed=1)
    assert isinstance(found, ig.Clustering) and not isinstance(found, ig.VertexClustering)
    assert found.membership == karate.community_apm(gamma=0.2, seed=1).membership


@pytest.mark.parametrize("versions", [igraph_edges.TESTED_VERSIONS, ()], ids=["in place", "public route"])
@given(case=cases(extras=False))
def test_both_routes_read_igraphs_edges(case, versions):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(igraph_edges, "TESTED_VERSIONS", versions)
        assert list(zip(*igraph_edges.endpoints(case.graph), strict=True)) == case.graph.get_edgelist()


def test_networkx_names_serve_in_every_argument():
    graph = nx.Graph([("a", (1, 2)), ((1, 2), 7), (7, frozenset())])
    start = {"a": 0, (1, 2): 1, 7: 1, frozenset(): 0}
    found = apm.community_apm(graph, gamma=1, initial_membership=start, fixed=dict.fromkeys(graph, True))
    assert found.membership == [0, 1, 1, 0]
    assert apm.energy(graph, start, 1, missing_weights={("a", frozenset()): 4}) == 3
    assert apm.multiresolution(graph, seed=1).names == tuple(graph)
