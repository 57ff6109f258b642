"""`apm.tl.community_apm`, on what real scanpy writes."""

import importlib
from importlib.metadata import version

import anndata
import numba
import numpy as np
import pandas as pd
import populations
import pytest
import scanpy as sc
from sklearn.metrics import adjusted_mutual_info_score

import igraph_apm as apm
from igraph_apm.data import search, weights
from igraph_apm.data.neighbors import SearchOptions
from igraph_apm.interfaces.scanpy import graph
from igraph_apm.interfaces.scanpy.graph import graph_to_scan

TRUTH = np.repeat(np.arange(4), [30, 60, 40, 50])


@pytest.fixture(scope="module", autouse=True)
def interpreted_umap():
    """On so few cells umap's own code runs far sooner than it compiles. From 0.6 on, it must be compiled."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numba.config, "DISABLE_JIT", version("umap-learn").startswith("0.5."))
        importlib.import_module("umap")


@pytest.fixture(scope="module")
def prepared():
    rng = np.random.default_rng(0)
    adata = anndata.AnnData(rng.normal(size=(180, 60)) + 2 * rng.normal(size=(4, 60))[TRUTH])
    adata.obs["side"] = pd.Categorical(np.where(TRUTH < 3, "left", "right"))
    sc.pp.pca(adata, 20)
    sc.pp.neighbors(adata)
    return adata


@pytest.fixture
def adata(prepared):
    return prepared.copy()


def graph_and_origin(adata, neighbors_key=None):
    cells = np.arange(adata.n_obs)
    matrix, params = graph.choose_graph(adata, None, None, neighbors_key)
    edges = graph.undirected_edges(matrix, cells, True)
    return graph_to_scan(adata, params, cells, edges, SearchOptions())


def test_clusters_are_numbered_by_size_and_survive_a_file(adata, tmp_path):
    assert apm.tl.community_apm(adata, n_jobs=1) is None
    assert adata.obs["apm_separated"].tolist() == [["3", "0", "2", "1"][group] for group in TRUTH]
    sizes = adata.obs["apm"].value_counts(sort=False)
    assert sizes.is_monotonic_decreasing and sizes.index.tolist() == list(map(str, range(len(sizes))))
    assert adjusted_mutual_info_score(TRUTH, adata.obs["apm"]) > 0.9
    assert adata.obs["apm_confidence"].between(0, 1).all()
    levels = adata.uns["apm"]["levels"]
    assert [adata.obs[name].nunique() for name in levels.index] == levels["n_communities"].tolist()
    adata.write_h5ad(tmp_path / "cells.h5ad")
    read = anndata.read_h5ad(tmp_path / "cells.h5ad")
    pd.testing.assert_frame_equal(read.obs, adata.obs)
    pd.testing.assert_frame_equal(read.uns["apm"]["levels"], levels, check_index_type=False)
    assert read.uns["apm"]["params"] == {"random_state": 0, "use_weights": True}
    again = apm.tl.community_apm(read, copy=True, n_jobs=2)
    pd.testing.assert_frame_equal(again.obs, adata.obs)


def test_the_search_and_the_scan_show_progress(adata, capsys):
    apm.tl.community_apm(adata, n_jobs=1, progress=True)
    shown = capsys.readouterr().err
    assert "neighbours" in shown and "solves" in shown


def test_copy_keys_and_stale_columns(adata):
    sc.pp.neighbors(adata, n_neighbors=10, n_pcs=5, key_added="near")
    del adata.uns["neighbors"], adata.obsp["connectivities"]
    adata.obs["kind_level8"] = adata.obs["kind_level9"] = 1
    adata.uns["kind"] = {"columns": ["kind_level9"]}
    for choice in ({"neighbors_key": "near"}, {"obsp": "near_connectivities", "use_weights": False}):
        result = apm.tl.community_apm(adata, key_added="kind", copy=True, n_jobs=1, **choice)
        assert "kind" not in adata.obs and "kind_level9" not in result.obs and "kind_level8" in result.obs
        assert adjusted_mutual_info_score(TRUTH, result.obs["kind_separated"]) == pytest.approx(1)


def test_restrict_to_labels_as_leiden_does(adata):
    apm.tl.community_apm(adata, restrict_to=("side", ["left"]), n_jobs=1)
    sc.tl.leiden(adata, 0.2, restrict_to=("side", ["left"]), flavor="igraph", n_iterations=2)
    assert adata.obs["apm_R_separated"].cat.categories.equals(adata.obs["leiden_R"].cat.categories)
    assert adata.obs["apm_R_separated"].tolist() == [
        ["left,2", "left,0", "left,1", "right"][group] for group in TRUTH
    ]
    assert (adata.obs["apm_R_confidence"].isna() == (TRUTH == 3)).all()


def test_no_level_gives_one_cluster_that_can_be_saved(adata, tmp_path):
    few = adata[:5].copy()
    sc.pp.neighbors(few, n_neighbors=5)
    with pytest.warns(apm.NoStructureWarning):
        apm.tl.community_apm(few, random_state=np.random.RandomState(0), n_jobs=1)
    few.write_h5ad(tmp_path / "few.h5ad")
    read = anndata.read_h5ad(tmp_path / "few.h5ad")
    assert set(read.obs["apm"]) == {"0"} and read.uns["apm"]["levels"].empty


@pytest.mark.parametrize("method", ["umap", "gauss"])
def test_null_graphs_are_weighted_by_scanpys_formulas(adata, method):
    sc.pp.neighbors(adata, method=method)
    edges = weights.WEIGHTINGS[method](search.nearest(adata.obsm["X_pca"].astype(float), 14, "euclidean"))
    expected = adata.obsp["connectivities"].toarray()
    assert np.count_nonzero(expected) == 2 * len(edges.tails)
    assert np.allclose(edges.weights, expected[edges.tails, edges.heads], atol=2e-3)


@pytest.mark.parametrize(
    ("options", "columns"),
    [({}, 20), ({"n_pcs": 7, "metric": "cosine"}, 7), ({"use_rep": "X"}, 60), ({"n_pcs": 0}, 60)],
)
def test_the_null_is_built_on_the_neighbours_representation(adata, options, columns):
    sc.pp.neighbors(adata, n_neighbors=12, **options)
    edges, origin = graph_and_origin(adata)
    assert origin.coordinates.shape == (180, columns) and origin.k == 11
    quartiles = [np.quantile(graph.weights, [0.25, 0.5, 0.75]) for graph in (edges, origin.draw(0))]
    assert np.allclose(*quartiles, atol=0.01)


def test_a_subset_of_cells_gets_new_neighbours_and_a_null_like_them(adata):
    edges, origin = graph_and_origin(adata[::2])
    half = adata[::2].copy()
    sc.pp.neighbors(half)
    assert np.allclose(
        edges.weights, half.obsp["connectivities"].toarray()[edges.tails, edges.heads], atol=2e-3
    )
    assert len(origin.draw(0).tails) == pytest.approx(len(edges.tails), rel=0.2) and "anew" in origin.notes[0]


def cells_of(x, **options):
    adata = anndata.AnnData(x)
    sc.pp.neighbors(adata, **options)
    return adata


@pytest.mark.parametrize("copies", [0, 100])
def test_one_gaussian_is_one_cluster_with_all_pairs_linked_or_with_copies(copies):
    x = np.random.default_rng(0).normal(size=(300, 10))
    adata = cells_of(np.vstack([x, x[:copies]]), **({} if copies else {"method": "gauss", "knn": False}))
    with pytest.warns(apm.NoStructureWarning):
        apm.tl.community_apm(adata, n_jobs=1)
    assert set(adata.obs["apm"]) == {"0"} and "found anew" in adata.uns["apm"]["summary"]


def test_jaccard_weights_are_those_of_sets():
    neighbors = search.nearest(np.random.default_rng(0).normal(size=(60, 5)), 6, "euclidean")
    lists, expected = [set(row) for row in neighbors.indices.tolist()], np.zeros((60, 60))
    for a, own in enumerate(lists):
        for b in own:
            expected[[a, b], [b, a]] += len(own & lists[b]) / len(own | lists[b]) / 2
    edges = weights.WEIGHTINGS["jaccard"](neighbors)
    assert np.allclose(edges.weights, expected[edges.tails, edges.heads])
    assert np.count_nonzero(expected) == 2 * len(edges.tails)


def test_scattered_cells_get_new_neighbours():
    rng = np.random.default_rng(0)
    x, truth = populations.planted(rng, 900, 10, 4, 10)
    adata = cells_of(x, method="gauss")
    adata.obs["picked"] = np.where(np.arange(900) < 80, "yes", "no")
    apm.tl.community_apm(adata, restrict_to=("picked", ["yes"]), n_jobs=1)
    assert adjusted_mutual_info_score(truth[:80], adata.obs["apm_R"][:80]) == pytest.approx(1)
    assert not adata.obsm["apm_R_probabilities"][80:].nnz


def test_a_cut_probabilities_and_rng(adata):
    apm.tl.community_apm(adata, rng=np.random.SeedSequence(1), n_jobs=1)
    own = adata.obsm["apm_probabilities"].toarray()[np.arange(180), adata.obs["apm"].cat.codes]
    assert np.allclose(own, adata.obs["apm_confidence"])
    cut = apm.tl.community_apm(adata, n_communities=3, min_size=45, rng=np.random.SeedSequence(1), copy=True)
    assert cut.obs["apm"].nunique() == 3 and cut.obs["apm"].value_counts().min() >= 45
    assert cut.obs["apm_level1"].tolist() == adata.obs["apm"].tolist()
    with pytest.raises(TypeError, match="only one of rng"):
        apm.tl.community_apm(adata, rng=1, random_state=2)


def test_the_parameters_of_later_scanpy_and_of_muon_are_read(adata):
    adata.obsm["pca"] = adata.obsm.pop("X_pca")
    assert graph_and_origin(adata)[1].coordinates.shape == (180, 20)
    try:
        import mudata
    except TypeError:
        pytest.skip("mudata 0.4 cannot be imported beside anndata 0.14")
    joint = mudata.MuData({"rna": adata.copy(), "protein": anndata.AnnData(adata.obsm["pca"][:, :3].copy())})
    joint.obsp["connectivities"] = adata.obsp["connectivities"]
    params = {
        "n_neighbors": 14,
        "use_rep": {"rna": "pca", "protein": -1},
        "n_pcs": {"rna": 10, "protein": -1},
    }
    joint.uns["neighbors"] = {"connectivities_key": "connectivities", "params": params}
    assert graph_and_origin(joint)[1].coordinates.shape == (180, 13)
    apm.tl.community_apm(joint, n_jobs=1)
    assert adjusted_mutual_info_score(TRUTH, joint.obs["apm_separated"]) == pytest.approx(1)
    adata.layers["scaled"] = adata.X
    adata.uns["neighbors"]["params"]["layer"] = "scaled"
    assert graph_and_origin(adata)[1].coordinates.shape == (180, 60)


def test_unknown_or_changed_data_is_reported(adata):
    with pytest.warns(UserWarning, match="does not come from scanpy"):
        apm.tl.community_apm(adata, adjacency=adata.obsp["connectivities"], n_jobs=1)
    assert "apm_separated" not in adata.obs
    adata.obsm["X_pca"] = np.random.default_rng(0).normal(size=(180, 20))
    with pytest.warns(UserWarning, match="do not join neighbours"):
        graph_and_origin(adata)
    del adata.obsm["X_pca"]
    with pytest.warns(UserWarning, match="X_pca.* is gone"):
        assert graph_and_origin(adata)[1] is None


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"neighbors_key": "other"}, ValueError, "run scanpy.pp.neighbors"),
        ({"obsp": "other"}, ValueError, "no matrix 'other'"),
        ({"obsp": "connectivities", "neighbors_key": "neighbors"}, ValueError, "only one"),
        ({"adjacency": np.eye(3)}, ValueError, "180 cells"),
        ({"restrict_to": ("side", ["top"])}, ValueError, "'top' is not a category"),
        ({"restrict_to": ("side", [1])}, ValueError, "must be strings"),
        ({"restrict_to": ("side", "left")}, TypeError, "list of categories"),
        ({"restrict_to": ("kind", ["a"])}, ValueError, "no column 'kind'"),
        ({"random_state": -1}, ValueError, "random_state"),
    ],
)
def test_bad_arguments_change_nothing(adata, options, error, message):
    with pytest.raises(error, match=message):
        apm.tl.community_apm(adata, **options)
    assert list(adata.obs) == ["side"] and "apm" not in adata.uns


def test_the_tree_reaches_the_object_and_its_file(adata, tmp_path):
    apm.tl.community_apm(adata, restrict_to=("side", ["left"]), key_added="left")
    adata.write_h5ad(tmp_path / "cells.h5ad")
    back = anndata.read_h5ad(tmp_path / "cells.h5ad")
    members, tree = back.obsm["left_tree"].toarray(), back.uns["left"]["tree"]
    assert members.sum(axis=0).tolist() == tree["size"].tolist() and not members[TRUTH == 3].any()
    assert all(((kind == TRUTH) == members.T).all(axis=1).any() for kind in range(3))
    assert all(
        parent < 0 or members[own, parent].all() for own, parent in zip(members.T, tree.parent, strict=True)
    )
