"""Distances as other libraries compute them, and the Jaccard and haversine metrics."""

import changing
import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score, pairwise_distances
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.neighbors import radius_neighbors_graph

import igraph_apm as apm
from igraph_apm.data.sets import shuffled_sets
from igraph_apm.interfaces.cli import main

TRUTH = np.repeat([0, 1], 40)
X = np.random.default_rng(0).normal(size=(80, 20)) + 4 * np.eye(2, 20)[TRUTH] + 1


def scanned(x, metric, seed=1):
    return apm.multiresolution(apm.neighbor_graph(x, metric=metric), seed=seed, n_jobs=1)


def weights_of(graph):
    return graph.get_adjacency_sparse("weight").toarray()


def test_round_off_under_zero_leaves_repeated_rows_together():
    x = np.vstack([X, X[:30]]).astype(np.float32)
    distances = 1 - cosine_similarity(x)
    assert distances[~np.eye(110, dtype=bool)].min() < 0
    labels = scanned(distances, "precomputed").best.clustering.membership
    assert labels[80:] == labels[:30] and adjusted_mutual_info_score(TRUTH, labels[:80]) > 0.8


def test_a_radius_graph_and_infinite_distances_link_only_what_is_near(tmp_path):
    x = np.vstack([X, np.full(20, 50)])
    dense = pairwise_distances(x)
    far = np.where(dense > 6, np.inf, dense)
    with pytest.warns(UserWarning, match="ranked but not tested"):
        sparse, infinite = (
            weights_of(apm.neighbor_graph(distances, metric="precomputed"))
            for distances in (radius_neighbors_graph(x, 6, mode="distance"), far)
        )
        np.savetxt(tmp_path / "far.csv", far, delimiter=",")
        assert main(["scan", str(tmp_path / "far.csv"), "--points"]) == 0
    np.testing.assert_allclose(sparse, infinite)
    assert not sparse[dense > 6].any() and (sparse.any(axis=1) == ((dense <= 6).sum(axis=1) > 1)).all()


def test_similarities_are_named_as_the_cause():
    with pytest.raises(ValueError, match=r"similarities.*1 - x"):
        apm.neighbor_graph(np.corrcoef(X), metric="precomputed")
    with pytest.warns(UserWarning, match=r"similarities.*1 - x"):
        apm.neighbor_graph(cosine_similarity(np.abs(X)), metric="precomputed")
    assert scanned(1 - np.corrcoef(X), "precomputed").best.n_communities == 2


@pytest.mark.parametrize(("metric", "draw"), [("jaccard", changing.baskets), ("haversine", changing.places)])
def test_edges_go_to_the_nearest_by_scikit_learns_distance(metric, draw):
    x = np.unique(draw(np.random.default_rng(3), 150, 4)[0], axis=0)
    distances = pairwise_distances(x, metric=metric) + np.diag(np.full(len(x), np.inf))
    linked, last = weights_of(apm.neighbor_graph(x, 5, metric=metric)) > 0, np.sort(distances)[:, 4:5]
    is_near, is_nearer = distances <= last + 1e-9, distances < last - 1e-9
    assert (
        (linked >= is_nearer).all() and (linked <= (is_near | is_near.T)).all() and is_nearer.sum() > len(x)
    )


@pytest.mark.parametrize(("metric", "draw"), [("jaccard", changing.baskets), ("haversine", changing.places)])
def test_groups_are_found_and_one_population_has_no_level(metric, draw):
    assert not any(scanned(draw(np.random.default_rng(seed), 200, 1)[0], metric).levels for seed in range(3))
    x, truth = draw(np.random.default_rng(1), 250, 4)
    level = apm.multiresolution(apm.neighbor_graph(x[:200], metric=metric), seed=1, n_jobs=1).best
    labels = [*level.clustering.membership, *level.predict(x[200:])]
    assert adjusted_mutual_info_score(truth, labels) > 0.8


def test_the_null_of_sets_keeps_sizes_and_frequencies():
    x = changing.baskets(np.random.default_rng(0), 100, 4)[0]
    null = shuffled_sets(x, np.random.default_rng(0))
    assert all((null.sum(axis) == x.sum(axis)).all() for axis in (0, 1)) and null[x].mean() < 0.6


def test_sets_that_share_nothing_are_not_linked():
    x = np.vstack([np.kron(np.eye(2), np.tri(3)), np.zeros(6)])
    assert apm.neighbor_graph(x, metric="jaccard").components().membership == [0, 0, 0, 1, 1, 1, 2]


@pytest.mark.parametrize(
    ("x", "metric", "cause"),
    [
        ([[1, 0], [0, -1]], "jaccard", "must hold sets.*row 1, column 1"),
        ([[48.9, 2.4], [0.1, 0.2]], "haversine", "radians.*48.9 at row 0"),
        (np.zeros((4, 3)), "haversine", "has 3 columns"),
    ],
)
def test_rows_that_the_metric_cannot_read(x, metric, cause):
    with pytest.raises(ValueError, match=cause):
        apm.neighbor_graph(x, metric=metric)
