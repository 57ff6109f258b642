"""New points: `Level.predict` and the scikit-learn estimator."""

import pickle

import numpy as np
import pandas as pd
import pytest
from joblib import cpu_count, parallel_config
from scipy import sparse
from sklearn.metrics import pairwise_distances
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import check_estimator

import igraph_apm as apm

TRUTH = np.arange(300) % 3
X = np.random.default_rng(0).normal(size=(300, 8)) + 12 * np.eye(3, 8)[TRUTH]
OLD, NEW, FAR = X[:180], X[180:], -30 * np.eye(3, 8)


def level_of(x, metric="euclidean"):
    return apm.multiresolution(apm.neighbor_graph(x, metric=metric), seed=1, n_jobs=1).best


def are_right(placed):
    return np.isin(placed - TRUTH[180:], 0)[placed >= 0].all() and np.mean(placed < 0) < 0.03


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "correlation", "manhattan"])
def test_new_points_join_their_group_and_far_ones_none(metric):
    level = level_of(OLD, metric)
    assert are_right(level.predict(NEW)) and level.predict(FAR).tolist() == [-1] * 3
    assert level.predict(OLD).tolist() == level.clustering.membership and len(level.predict(NEW[:0])) == 0


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_distances_place_points_as_the_points_do(metric):
    level, new = level_of(pairwise_distances(OLD, metric=metric), "precomputed"), np.vstack([NEW, FAR])
    placed = level.predict(pairwise_distances(new, OLD, metric=metric))
    assert placed.tolist() == level_of(OLD, metric).predict(new).tolist()
    with pytest.raises(ValueError, match="distances to the 180 old points, but has 8"):
        level.predict(NEW)


def test_copies_any_unit_and_a_loaded_scan(tmp_path):
    graph = apm.neighbor_graph(1e-9 * np.vstack([OLD, OLD[:50]]))
    scan = apm.multiresolution(graph, seed=1, n_jobs=1)
    scan.save(tmp_path / "scan.npz")
    for kept in (scan, pickle.loads(pickle.dumps(scan)), apm.load(tmp_path / "scan.npz", graph)):
        assert are_right(kept.best.predict(1e-9 * NEW))
    with pytest.raises(ValueError, match=r"load\(path, neighbor_graph\(x\)\)"):
        apm.load(tmp_path / "scan.npz").best.predict(NEW)


def test_columns_go_by_name_and_bad_input_is_named(karate):
    frame = pd.DataFrame(X, columns=list("abcdefgh"))
    level = level_of(frame[:180])
    assert are_right(level.predict(frame.iloc[180:, ::-1]))
    for x, cause in [(frame.drop(columns="c"), "0 called 'c'"), (X[:, 1:], "7 columns"), (X * np.nan, "NaN")]:
        with pytest.raises(ValueError, match=cause):
            level.predict(x)
    with pytest.raises(ValueError, match=r"update\(graph, keep=True\)"):
        apm.multiresolution(karate, seed=1).best.predict(X)


@pytest.mark.filterwarnings("ignore")
def test_the_estimator_passes_scikit_learns_checks():
    results = check_estimator(apm.MultiresolutionClustering(n_jobs=1))
    assert sum(result["status"] == "passed" for result in results) > 35


def test_the_estimator_in_a_pipeline():
    pipeline = make_pipeline(StandardScaler(with_std=False), apm.MultiresolutionClustering(random_state=1))
    assert pipeline.fit_predict(OLD).tolist() == TRUTH[:180].tolist() and are_right(pipeline.predict(NEW))
    assert (pipeline[-1].probabilities_ == pipeline[-1].scan_.best.confidence).all()
    model = apm.MultiresolutionClustering(n_clusters=5, max_cluster_size=60, random_state=1).fit(OLD)
    assert (
        len(np.bincount(model.labels_)) == 5
        and 0 < model.probabilities_.min() < model.probabilities_.max() <= 1
    )
    with pytest.warns(apm.NoStructureWarning, match="one cluster"):
        assert not apm.MultiresolutionClustering(random_state=1).fit_predict(X[::3]).any()
    with pytest.raises(ValueError, match="n_neighbors"):
        apm.MultiresolutionClustering(0).fit(OLD)


@pytest.mark.filterwarnings("ignore:.*is sparse and lacks most distances")
@pytest.mark.parametrize("fitted_on_sparse", [False, True])
def test_a_distance_that_a_sparse_matrix_lacks_is_too_far(fitted_on_sparse):
    search = KNeighborsTransformer(n_neighbors=20).fit(OLD)
    model = apm.MultiresolutionClustering(metric="precomputed", random_state=1)
    model.fit(search.transform(OLD) if fitted_on_sparse else pairwise_distances(OLD))
    assert are_right(model.predict(search.transform(NEW)))
    assert are_right(model.predict(pairwise_distances(NEW, OLD)))
    assert model.predict(sparse.csr_array((2, 180))).tolist() == [-1, -1]


@pytest.mark.parametrize("metric", ["cosine", "correlation"])
def test_a_row_without_a_direction_is_near_to_none(metric):
    x = np.random.default_rng(0).normal(size=(200, 60))
    with_empty = apm.neighbor_graph(np.vstack([x, np.zeros(60)]), metric=metric)
    assert with_empty.get_edgelist() == apm.neighbor_graph(x, metric=metric).get_edgelist()
    assert level_of(OLD, metric).predict(np.zeros((1, 8))).tolist() == [-1]


def test_the_estimator_takes_n_jobs_as_scikit_learn_does():
    models = [apm.MultiresolutionClustering(n_jobs=n_jobs) for n_jobs in (None, -1, -2, 3)]
    assert [model._threads() for model in models] == [1, cpu_count(), max(cpu_count() - 1, 1), 3]
    with parallel_config(n_jobs=2):
        assert models[0]._threads() == 2
    tags = get_tags(apm.MultiresolutionClustering(metric="precomputed")).input_tags
    assert tags.pairwise and tags.positive_only and tags.sparse


@pytest.mark.parametrize("count", [2, 3])
def test_copies_of_a_few_distant_points_are_clusters(count):
    x = np.repeat(100 * np.eye(count, 4), 30, axis=0)
    model = apm.MultiresolutionClustering(random_state=1).fit(x)
    assert model.labels_.tolist() == model.predict(x).tolist() == np.repeat(range(count), 30).tolist()


def test_columns_of_distances_go_by_the_old_points_names():
    names = [f"p{row}" for row in range(180)]
    level = level_of(pd.DataFrame(pairwise_distances(OLD), names, names), "precomputed")
    new = pd.DataFrame(pairwise_distances(NEW, OLD), columns=names).sample(frac=1, axis=1, random_state=0)
    assert are_right(level.predict(new))
    with pytest.raises(ValueError, match="no column for the old point 'p7'"):
        level.predict(new.drop(columns="p7"))
