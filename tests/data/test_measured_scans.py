"""Scans of graphs that remember their data."""

import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import igraph as ig
import numpy as np
import populations
import pytest
from reference import same_scan
from sklearn.metrics import adjusted_rand_score

import igraph_apm as apm
from igraph_apm._runtime import threads
from igraph_apm.data import gaps
from igraph_apm.data.points import PointOrigin

TRUTH = np.repeat(np.arange(3), [150, 100, 50])


def blobs(dimensions=2):
    return np.random.default_rng(0).normal(size=(300, dimensions)) + 12 * TRUTH[:, None]


def scan_of(graph, **options):
    return apm.multiresolution(graph, **{"seed": 1, "n_jobs": 1, **options})


@pytest.fixture(scope="module")
def graph():
    return apm.neighbor_graph(blobs())


@pytest.fixture(scope="module")
def scan(graph):
    return scan_of(graph)


def test_distant_groups_in_a_plane_are_a_level_with_gaps(graph, scan):
    assert scan.best.separated.membership == TRUTH.tolist()
    assert isinstance(scan.best.separated, ig.VertexClustering)
    header, first = (line.split() for line in scan.summary().splitlines()[1:3])
    assert first[header.index("separated")] == "3"
    assert "one Gaussian population" in scan.summary() and "neighbour graph" not in scan.summary()
    assert ("Kept for their gaps" in scan.summary()) == any(np.isnan(level.p_value) for level in scan.levels)
    assert np.array_equal(scan._attached.coordinates, blobs())


def test_community_apm_uses_the_weights_and_the_null(graph):
    found = graph.community_apm(seed=1, n_jobs=1)
    assert adjusted_rand_score(TRUTH, found.membership) == 1
    assert found.energy == pytest.approx(apm.energy(graph, found.membership, found.gamma, "weight"))
    noise = apm.neighbor_graph(np.random.default_rng(0).normal(size=(300, 3)))
    with pytest.warns(apm.NoStructureWarning, match="Gaussian"):
        assert len(noise.community_apm(seed=1, n_jobs=1)) == 1


def test_a_gaussian_has_levels_only_as_a_bare_graph_which_gets_a_hint(karate):
    graph = apm.neighbor_graph(np.random.default_rng(0).normal(size=(400, 3)))
    assert scan_of(graph).levels == []
    del graph["apm_origin"]
    bare = scan_of(graph)
    assert bare.best.separated is None and "neighbor_graph(x)" in bare.summary()
    assert "separated" not in bare.summary() and "neighbor_graph" not in scan_of(karate).summary()
    assert "lattice" in scan_of(ig.Graph.Lattice([20, 20], circular=False)).summary()


def test_a_curve_is_said_to_be_a_continuum():
    rng = np.random.default_rng(0)
    angles = rng.permutation(np.linspace(0, 5, 400))
    arc = np.column_stack([np.cos(angles), np.sin(angles)]) + 0.02 * rng.normal(size=(400, 2))
    scan = scan_of(apm.neighbor_graph(arc))
    assert len(scan.best.separated) == 1 and "only divide a continuum" in scan.summary()


def test_types_come_before_their_distant_families():
    rng = np.random.default_rng(0)
    types = np.arange(600) // 100
    x = rng.normal(size=(600, 9)) + 3.5 * np.eye(9)[types] + 30 * np.eye(9)[6 + types // 2]
    assert adjusted_rand_score(types, scan_of(apm.neighbor_graph(x)).best.clustering.membership) > 0.9


def test_series_have_groups_only_if_planted_and_never_gaps():
    rng = np.random.default_rng(0)
    noise = populations.noise_table(rng, 300, 40, factor=True, memory=0.5)
    assert scan_of(apm.correlation_graph(noise)).levels == []
    best = scan_of(apm.correlation_graph(noise + rng.normal(size=(300, 4)).repeat(10, axis=1))).best
    assert best.clustering.sizes() == [10] * 4 and best.separated is None


def test_workers_change_nothing(graph, scan):
    with ThreadPoolExecutor(2) as executor:
        others = [scan_of(graph, n_jobs=3), scan_of(pickle.loads(pickle.dumps(graph)), executor=executor)]
    for other in others:
        assert same_scan(other, scan)
        assert np.array_equal(other._record.separated, scan._record.separated)


def test_nested_levels_have_their_own_gaps(graph):
    levels = scan_of(graph, hierarchical="agglomerative").levels
    assert levels and all((level.nesting(level.separated).fit == 1).all() for level in levels)


def test_gaps_survive_a_file_and_a_pickle(graph, scan, tmp_path):
    scan.save(tmp_path / "scan")
    with_graph = apm.load(tmp_path / "scan", graph)
    assert np.array_equal(with_graph._attached.coordinates, blobs())
    for copy in (apm.load(tmp_path / "scan"), with_graph, pickle.loads(pickle.dumps(scan))):
        assert copy.best.separated.membership == TRUTH.tolist() and copy.summary() == scan.summary()


@pytest.mark.parametrize(
    "damage",
    [
        lambda x: x[:, 1:],
        lambda x: x - 1,
        lambda x: x + 300,
        lambda x: x / 2,
        lambda x: x + np.arange(300) % 2,
    ],
)
def test_damaged_gaps_are_refused(scan, tmp_path, damage):
    scan.save(tmp_path / "scan")
    with np.load(tmp_path / "scan") as archive:
        arrays = dict(archive)
    np.savez(tmp_path / "damaged.npz", **{**arrays, "separated": damage(arrays["separated"].astype(int))})
    with pytest.raises(ValueError, match=r"damaged: .*'separated'"):
        apm.load(tmp_path / "damaged.npz")


def test_a_checkpoint_belongs_to_its_data(graph, scan, tmp_path):
    for _ in range(2):
        assert scan_of(graph, checkpoint=tmp_path / "work").summary() == scan.summary()
    bare = graph.copy()
    del bare["apm_origin"]
    for same_edges in (bare, apm.neighbor_graph(-blobs())):
        with pytest.raises(ValueError, match="another set of data"):
            scan_of(same_edges, detector="rb", weights="weight", checkpoint=tmp_path / "work")


def test_ctrl_c_stops_the_search_for_gaps(graph, monkeypatch, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def endless(*_):
        signal.raise_signal(signal.SIGINT)
        while True:
            threads.raise_if_stopped()
            time.sleep(0.01)

    monkeypatch.setattr(PointOrigin, "separated", endless)
    with pytest.raises(KeyboardInterrupt):
        scan_of(graph)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("igraph-apm")]


def test_a_sample_of_a_large_group_still_shows_a_small_one(monkeypatch):
    monkeypatch.setattr(gaps, "MOST_POINTS", 500)
    x, small = populations.two_gaussians(np.random.default_rng(0), 5000, 3, 7, share=0.1)
    labels = np.where(small, 2, x[:, 0] > x[:, 1])
    origin = apm.neighbor_graph(x)["apm_origin"].origin
    assert np.array_equal(origin.separated(labels, 0), small)
