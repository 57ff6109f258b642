"""Bad input is named before any kernel runs, and odd input just works."""

import copy

import igraph as ig
import leidenalg as la
import numpy as np
import pytest
from scipy import sparse

import igraph_apm as apm

pytestmark = pytest.mark.filterwarnings("ignore::igraph_apm.NoStructureWarning")
PATH = ig.Graph([(0, 1), (1, 2), (2, 3)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, np.nan, 1]}, r"weights.*edge 1 \(1, 2\) has nan"),
        ({"weights": [1, 1, np.inf]}, "weights.*edge 2"),
        ({"weights": [None, 1, 1]}, "weights.*edge 0.*None"),
        ({"weights": [1, "2", 1]}, "weights.*edge 1"),
        ({"weights": [1, 1]}, "weights has length 2"),
        ({"weights": "strength"}, "weights.*'strength'"),
        ({"gamma": -1}, "gamma"),
        ({"gamma": np.nan}, "gamma"),
        ({"gamma": "1"}, "gamma"),
        ({"trials": 0}, "trials"),
        ({"seed": 1.5}, "seed"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"missing_weights": {(0, 9): 1}}, "missing_weights: vertex 9"),
        ({"missing_weights": {(0, 2): -1}}, r"missing_weights\[\(0, 2\)\]"),
        ({"missing_weights": np.ones((3, 3))}, "missing_weights.*shape"),
        ({"n_communities": 5}, "n_communities.*4 vertices"),
        ({"n_communities": 0}, "n_communities"),
        ({"n_communities": 1, "max_size": 3}, "cannot hold"),
        ({"initial_membership": [0, 1]}, "initial_membership has length 2"),
        ({"initial_membership": [0, None, 1, 1]}, "initial_membership.*vertex 1"),
        ({"initial_membership": "side"}, "initial_membership.*'side'"),
        ({"fixed": [True] * 4}, "fixed needs initial_membership"),
        ({"fixed": [0, 1, 2, 3], "initial_membership": [0] * 4}, "fixed.*vertex 2"),
        ({"fixed": [True] * 4, "initial_membership": [0] * 4, "max_size": 3}, "max_size.*vertex 0"),
        ({"fixed": [True] * 4, "initial_membership": [0, 1, 2, 2], "n_communities": 2}, "only 3 to 3"),
        ({"alpha": np.nan}, "alpha"),
        ({"beta": -2}, "beta must be at least"),
        ({"gamma": None, "alpha": 1}, "need gamma"),
    ],
)
def test_bad_arguments_of_a_solve(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        PATH.community_apm(**{"gamma": 1, **options})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replicas": 1}, "replicas must be at least 2"),
        ({"resolutions": []}, "resolutions is empty"),
        ({"resolutions": [1, -1]}, r"resolutions\[1\]"),
        ({"resolutions": 0.5}, "resolutions must be a sequence"),
        ({"detector": "louvain"}, "detector must be one of"),
        ({"detector": 3}, "detector must be"),
        ({"detector": la.ModularityVertexPartition}, "no resolution"),
        ({"detector": lambda *_: [0]}, "resolutions must be given"),
        ({"detector": lambda *_: [0], "resolutions": [2], "n_jobs": 1}, "length 1.*resolution 2"),
        (
            {"detector": la.RBConfigurationVertexPartition, "weights": [1, -1, 1]},
            r"negative weights.*\(1, 2\)",
        ),
        ({"detector": "rb", "missing_weights": {(0, 2): 0}}, "missing_weights works only"),
        ({"executor": "dask"}, "executor must be"),
        ({"hierarchical": True}, "hierarchical must be"),
    ],
)
def test_bad_arguments_of_a_scan(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        PATH.community_multiresolution(**options)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (np.array([[0, 1], [1, 5]]), {"n": 3}, r"edge 1 \(1, 5\).*out of range"),
        (np.array([[0, 1], [-1, 1]]), {}, "edge 1.*out of range"),
        (np.array([[0, 2**32 + 1]]), {"n": 3, "weights": [2]}, "edge 0.*out of range"),
        (np.array([[0.0, 1.0]]), {}, "integers"),
        (np.ones((3, 3, 2), int), {}, r"shape \(m, 2\)"),
        (sparse.coo_array(np.ones(3)), {}, "two dimensions"),
        (sparse.csr_array([[0, np.nan], [1, 0]]), {}, "finite"),
        ("dolphins.gml", {}, "not str"),
        (np.array([[0, 1]]), {"n": 2**31}, r"past the limit.*\d GB"),
        (np.broadcast_to(np.array([0, 1]), (10**13, 2)), {}, r"needs about [\d,.]+ GB"),
    ],
)
def test_bad_graphs(source, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        apm.prepare(source, **options)


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (ig.Graph(), []),
        (ig.Graph(1), [0]),
        (ig.Graph(3), [0, 1, 2]),
        (ig.Graph([(0, 0), (1, 1)]), [0, 1]),
        (ig.Graph(4, [(1, 3)]), [0, 1, 2, 1]),
        (ig.Graph([(2 * pair, 2 * pair + 1) for pair in range(40)]), np.repeat(range(40), 2).tolist()),
        (ig.Graph.Full(9), [0] * 9),
    ],
    ids=["no vertices", "one vertex", "no edges", "only loops", "isolated", "many components", "complete"],
)
def test_degenerate_graphs(graph, expected, tmp_path):
    assert graph.community_apm(gamma=1).membership == graph.community_apm().membership == expected
    assert apm.coupled_replicas(graph, gamma=1, temperature=1)[0].membership == expected
    for detector in ("auto", "rb", "apm-additive", la.CPMVertexPartition, la.RBConfigurationVertexPartition):
        for hierarchical in (None, "agglomerative", "divisive"):
            scan = apm.multiresolution(
                graph, detector, seed=1, n_jobs=1, replicas=2, hierarchical=hierarchical
            )
            scan.save(tmp_path / "scan.npz")
            loaded = apm.load(tmp_path / "scan.npz", graph)
            assert loaded.levels == [] and np.isfinite(loaded.nmi).all()
            assert loaded.consensus(0).n == loaded.assembled().n == loaded.clustering(-1).n == graph.vcount()


def test_a_graph_of_enemies_only():
    assert ig.Graph.Full(4).community_apm([-1] * 6).membership == [0, 1, 2, 3]


def test_numpy_scalars_odd_labels_and_large_seeds():
    weights = np.array([2, 0.1, 2], np.float32)
    options = {"trials": np.int16(3), "max_size": np.int64(2), "initial_membership": [7, 99, 99, 7]}
    for seed in (np.uint8(1), 2**63):
        assert PATH.community_apm(weights, np.float32(0.5), seed=seed, **options).membership == [0, 0, 1, 1]
    assert apm.energy(PATH, [7, 7, 99, 99], 1) == -2
    assert apm.multiresolution(PATH, resolutions=np.float32([1]), seed=2**63).seed == 2**63


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_extreme_weights(karate, scale):
    weights = np.random.default_rng(0).uniform(1, 2, 78)
    plain = karate.community_apm(weights, 0.2, seed=1)
    scaled = karate.community_apm(weights * scale, 0.2 * scale, seed=1)
    assert scaled.membership == plain.membership and scaled.energy == pytest.approx(plain.energy * scale)
    assert len(karate.community_apm(weights * scale, 1, seed=1)) == (
        1 if scale > 1 else len(karate.community_apm(weights, 1e4, seed=1))
    )


def test_the_callers_objects_are_not_changed(karate):
    karate.es["weight"] = weights = np.arange(78.0)
    start, resolutions = np.arange(34) % 3, np.array([3, 0.1, 1])
    matrix = sparse.coo_array(([1.0, 1.0, 2.0], ([1, 1, 0], [0, 0, 1])), shape=(2, 2))
    before = copy.deepcopy(
        (karate.get_edgelist(), karate.es["weight"], weights, start, resolutions, matrix.data)
    )
    karate.community_apm(weights, 1, initial_membership=start, fixed=start > 1, max_size=12, n_communities=3)
    apm.multiresolution(
        karate,
        lambda g, *_: g.delete_edges() or [0] * 34,
        weights=2 * weights,
        resolutions=resolutions,
        n_jobs=1,
    )
    apm.community_apm(matrix, gamma=1)
    np.testing.assert_equal(
        (karate.get_edgelist(), karate.es["weight"], weights, start, resolutions, matrix.data), before
    )
    assert weights.flags.writeable and start.flags.writeable and karate.vs.attributes() == []
