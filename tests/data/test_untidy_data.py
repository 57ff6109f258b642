"""Points and correlations as people bring them: copied, rounded, as matrices, and with rare groups."""

import leidenalg
import numpy as np
import populations
import pytest
from reference import origin_of
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.neighbors import kneighbors_graph

import igraph_apm as apm


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def scan_of(graph, detector="auto", **options):
    return apm.multiresolution(graph, detector, seed=1, n_jobs=1, **options)


def best(graph):
    return np.array(scan_of(graph).best.clustering.membership)


@pytest.mark.parametrize("treatment", populations.TREATMENTS)
def test_a_treatment_neither_makes_groups_nor_hides_them(rng, treatment):
    assert scan_of(apm.neighbor_graph(treatment(rng, populations.correlated(rng, 250, 6))[0])).levels == []
    x, truth = populations.planted(rng, 250, 20, 3, 14)
    table, rows = treatment(rng, x)
    assert ami(truth[rows], best(apm.neighbor_graph(table))) > 0.7


@pytest.mark.parametrize(("noise", "times"), [(0, 6), (1e-3, 6), (1e-6, 20)])
def test_copies_change_nothing(rng, noise, times):
    x, truth = populations.planted(rng, 120, 8, 3, 9)
    graph = apm.neighbor_graph(np.tile(x, (times, 1)) + noise * rng.normal(size=(120 * times, 8)))
    scan = scan_of(graph)
    assert ami(np.tile(truth, times), scan.best.clustering.membership) == pytest.approx(1)
    assert (scan.best.confidence.reshape(times, 120) == scan.best.confidence[:120]).all()
    assert f"{120 * (times - 1):,} vertices are copies" in scan.summary()


def test_copies_share_a_label_whatever_the_detector_and_survive_a_file(rng, tmp_path):
    x, _ = populations.planted(rng, 90, 8, 3, 9)
    rows = np.append(np.arange(90), rng.integers(90, size=60))
    graph = apm.neighbor_graph(x[rows])
    scan_of(graph).save(tmp_path / "scan")
    loaded = apm.load(tmp_path / "scan", graph)
    found = graph.community_apm(seed=1, n_jobs=1)
    assert found.energy == pytest.approx(apm.energy(graph, found, found.gamma, "weight"))
    leiden = scan_of(graph, leidenalg.RBConfigurationVertexPartition, resolutions=[0.5, 1], replicas=2)
    levels = [loaded.best, scan_of(graph, "apm").best, leiden.best]
    for clustering in (found, *(level.clustering for level in levels)):
        labels = np.array(clustering.membership)
        assert labels.max() > 0 and (labels == labels[rows]).all()


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "cityblock"])
def test_distances_are_tested_as_their_points_are(rng, metric):
    x, truth = populations.planted(rng, 200, 8, 3, 9)
    assert ami(truth, best(apm.neighbor_graph(cdist(x, x, metric), metric="precomputed"))) > 0.95
    noise = rng.normal(size=(200, 8))
    graph = apm.neighbor_graph(cdist(noise, noise, metric), metric="precomputed")
    assert graph.get_edgelist() == apm.neighbor_graph(noise, metric=metric).get_edgelist()
    assert scan_of(graph).levels == []


@pytest.mark.parametrize("metric", ["cosine", "correlation"])
def test_distances_between_directions_of_noise_have_no_level(metric):
    tables = [np.random.default_rng(seed).normal(size=(150, 8)) for seed in range(5)]
    graphs = [
        apm.neighbor_graph(cdist(x, x, metric).astype(np.float32), metric="precomputed") for x in tables
    ]
    assert sum(bool(scan_of(graph).levels) for graph in graphs) <= 1


def test_distances_without_a_null_or_taken_as_points_are_reported(rng):
    x = rng.normal(size=(40, 3))
    with pytest.warns(UserWarning, match="lacks most distances"):
        graph = apm.neighbor_graph(kneighbors_graph(x, 15, mode="distance"), metric="precomputed")
    assert origin_of(graph) is None and graph.get_edgelist() == apm.neighbor_graph(x).get_edgelist()
    with pytest.warns(UserWarning, match='metric="precomputed"'):
        apm.neighbor_graph(cdist(x, x))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: apm.neighbor_graph([[0, 1], [2, 0]], metric="precomputed"), "symmetric.*row 0, column 1"),
        (lambda: apm.neighbor_graph([[0, -1], [-1, 0]], metric="precomputed"), "-1 at row 0, column 1"),
        (lambda: apm.neighbor_graph(np.ones(3), metric="precomputed"), "squareform"),
        (lambda: apm.neighbor_graph([[1, 2], [3, 9.97e36], [2, 1]]), "row 1, column 1"),
        (lambda: apm.correlation_graph([[1, 2], [3, 9.97e36], [2, 1]]), "row 1, column 1"),
        (lambda: apm.correlation_graph(np.broadcast_to(1.0, (50, 100_000))), "limit of 50,000.*80 GB"),
        (lambda: apm.correlation_graph([[4, 2], [2, 4]], n_samples=9), "covariances"),
        (lambda: apm.correlation_graph(np.eye(3), n_samples=2), "n_samples"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_smaller_fill_value_does_no_harm(rng):
    x, truth = populations.planted(rng, 250, 10, 4, 9)
    x[7, 3] = -999_999
    level = scan_of(apm.neighbor_graph(x)).best
    assert level.p_value < 0.01 and ami(truth, level.separated.membership) > 0.95


def test_a_rare_group_is_kept_and_the_large_ones_are_whole(rng):
    x, truth = populations.with_rare_type(rng, 800, 20, 12)
    graph = apm.neighbor_graph(x)
    level = scan_of(graph).best
    for clustering in (level.clustering, level.separated, graph.community_apm(seed=1, n_jobs=1)):
        labels = np.array(clustering.membership)
        assert np.mean((labels == labels[-1]) != (truth == 4)) <= 1 / 800 and ami(truth, labels) > 0.95


def test_a_bare_matrix_of_correlations_gets_advice_that_works(rng):
    matrix = np.corrcoef(populations.noise_table(rng, 100, 40).T)
    assert "correlation_graph" in scan_of(matrix).summary()
    assert scan_of(apm.correlation_graph(matrix, n_samples=100)).levels == []
    with pytest.warns(UserWarning, match="n_samples"):
        apm.correlation_graph(matrix)


def test_a_matrix_gives_the_graph_of_its_table(rng):
    table, truth = populations.questionnaire(rng, 400, [8, 8, 8])
    graph, expected = apm.correlation_graph(np.corrcoef(table.T), n_samples=400), apm.correlation_graph(table)
    assert graph.get_edgelist() == expected.get_edgelist()
    assert graph.es["weight"] == pytest.approx(expected.es["weight"]) and ami(truth, best(graph)) == 1


def test_two_scales_without_a_common_factor_are_found():
    for seed in range(3):
        table, truth = populations.questionnaire(np.random.default_rng(seed), 1500, [5, 5])
        scan = scan_of(apm.correlation_graph(table))
        assert ami(truth, scan.best.clustering.membership) == 1 and "not tested" not in scan.summary()


def test_copied_rows_and_columns_make_no_groups(rng):
    noise = rng.normal(size=(60, 40))
    assert scan_of(apm.correlation_graph(np.tile(noise, (4, 1)))).levels == []
    assert scan_of(apm.correlation_graph(np.hstack([noise, 2 * noise[:, :20] + 1]))).levels == []
    table, truth = populations.questionnaire(rng, 400, [8, 8, 8])
    assert ami(np.tile(truth, 3), best(apm.correlation_graph(np.tile(table, 3)))) == 1
