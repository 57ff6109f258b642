"""Cells in batches: neighbours that we cannot repeat, later scanpy's objects, and `tl.transfer`."""

import anndata
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score, pairwise_distances
from test_scanpy import interpreted_umap  # noqa: F401

import igraph_apm as apm

KIND, BATCH = np.arange(240) % 3, np.arange(240) // 120


def cells(shift=0.0):
    rng = np.random.default_rng(0)
    adata = anndata.AnnData(rng.normal(size=(240, 60)) + 1.5 * rng.normal(size=(3, 60))[KIND])
    adata.X[:, 0] += shift * BATCH
    adata.obs["kind"], adata.obs["batch"] = (pd.Categorical(codes.astype(str)) for codes in (KIND, BATCH))
    sc.pp.pca(adata, 10)
    return adata


def pca_key(adata):
    return next(iter(adata.obsm))


def balance(adata):
    if hasattr(sc.pp, "bbknn"):
        return sc.pp.bbknn(adata, batch="obs.batch", neighbors_within_batch=8)
    distances = pairwise_distances(adata.obsm["X_pca"])
    linked = np.hstack([part.argsort().argsort() < 8 for part in np.hsplit(distances, 2)])
    adata.obsp["connectivities"] = sparse.csr_matrix(linked | linked.T, dtype=float)
    params = {"n_neighbors": 16, "batch": "batch", "neighbors_within_batch": 8}
    adata.uns["neighbors"] = {"connectivities_key": "connectivities", "params": params}


@pytest.mark.filterwarnings("ignore:the cells have no significant level")
def test_batch_balanced_neighbours_are_never_found_anew():
    adata = cells(shift=12)
    balance(adata)
    chosen = np.random.default_rng(0).random(240) < 0.3
    subset = adata[chosen].copy()
    with pytest.warns(UserWarning, match="compute its neighbours again"):
        apm.tl.community_apm(subset, use_weights=False, n_jobs=1)  # scanpy's weights still favour a batch
    assert adjusted_mutual_info_score(BATCH[chosen], subset.obs["apm"]) < 0.1
    assert "anew" not in subset.uns["apm"]["summary"]


@pytest.fixture(scope="module")
def clustered():
    adata = cells()
    reference, new = adata[:120].copy(), adata[120:].copy()
    sc.pp.neighbors(reference)
    apm.tl.community_apm(reference, n_jobs=1)
    return reference, new


def test_an_accessor_restricts_as_a_name_does(clustered):
    accessors = pytest.importorskip("anndata.acc")
    by_name, by_accessor = (
        apm.tl.community_apm(clustered[0], restrict_to=(key, ["0", "1"]), copy=True, n_jobs=1).obs["apm_R"]
        for key in ("kind", accessors.A.obs["kind"])
    )
    assert by_name.tolist() == by_accessor.tolist() and set(by_name) == {"0-1,0", "0-1,1", "2"}


def test_the_map_may_have_either_name(clustered, tmp_path):
    for name in ("X_umap", "umap", "other"):
        adata = clustered[0].copy()
        adata.obsm[name] = adata.X[:, :2]
        apm.tl.community_apm(adata, report=tmp_path / f"{name}.html", n_jobs=1)
    first, second, other = ((tmp_path / f"{name}.html").read_text() for name in ("X_umap", "umap", "other"))
    assert first == second != other


def test_a_copy_of_a_backed_object_fails_before_the_scan(clustered, tmp_path, monkeypatch):
    clustered[0].write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    assert apm.tl.community_apm(backed.to_memory(), copy=True, n_jobs=1).obs["apm"].nunique() == 3
    monkeypatch.delattr("igraph_apm.interfaces.scanpy.graph_to_scan")
    with pytest.raises(ValueError, match=r"to_memory\(\)"):
        apm.tl.community_apm(backed, copy=True)


@pytest.mark.parametrize("key", ["apm", "kind"])
def test_a_second_batch_gets_the_references_clusters(clustered, key, tmp_path):
    clustered[0].write_h5ad(tmp_path / "reference.h5ad")
    reference, new = anndata.read_h5ad(tmp_path / "reference.h5ad"), clustered[1].copy()
    new.obsm[pca_key(new)][0] += 50
    del new.obs["kind"]
    apm.tl.transfer(new, reference, key=key)
    is_placed = new.obs[key].notna().to_numpy()
    assert not is_placed[0] and is_placed.mean() > 0.95 and new.obs[key].dtype == reference.obs[key].dtype
    assert (new.obs[key].to_numpy() == reference.obs[key].to_numpy())[is_placed].all()
    assert ((new.obs[f"{key}_confidence"] > 0.9) == is_placed).all()


def test_representations_that_do_not_match_are_refused(clustered):
    reference, new = clustered
    own, narrow, without = new.copy(), new.copy(), anndata.AnnData(new.X)
    sc.pp.pca(own, 10)
    narrow.obsm[pca_key(new)] = new.obsm[pca_key(new)][:, :4]
    refused = [(own, "these cells alone"), (own[::2].copy(), "these cells alone"), (narrow, "4 columns")]
    for adata, cause in [*refused, (without, "has no obsm")]:
        with pytest.raises(ValueError, match=cause):
            apm.tl.transfer(adata, reference)
        assert "apm" not in adata.obs
    with pytest.raises(ValueError, match="no column 'other'"):
        apm.tl.transfer(new, reference, key="other")


def test_a_transfer_replaces_no_column_of_the_users_and_all_of_an_earlier_result(clustered):
    reference, new = clustered[0], clustered[1].copy()
    new.obs["kind"] = "my own"
    with pytest.raises(ValueError, match="key_added='kind_transferred'"):
        apm.tl.transfer(new, reference, key="kind")
    apm.tl.transfer(new, reference, key="kind", key_added="kind_transferred")
    assert set(new.obs["kind"]) == {"my own"} and new.obs["kind_transferred"].nunique() == 3

    sc.pp.neighbors(new)
    apm.tl.community_apm(new, n_jobs=1)
    for _ in range(2):
        apm.tl.transfer(new, reference)
        assert [name for name in [*new.obs, *new.obsm] if "apm" in name] == ["apm", "apm_confidence"]
        assert "levels" not in new.uns["apm"]


def test_embeddings_that_were_corrected_separately_are_refused():
    whole = cells(shift=2.0)
    whole.obsm["X_harmony"] = 10 * np.eye(3)[KIND] + np.random.default_rng(1).normal(size=(240, 3))
    reference, new = (whole[whole.obs["batch"] == batch].copy() for batch in "01")
    sc.pp.neighbors(reference, use_rep="X_harmony")
    apm.tl.community_apm(reference, n_jobs=1)
    apm.tl.transfer(new, reference, key="kind", key_added="found")
    assert (new.obs["found"] == new.obs["kind"]).mean() > 0.95
    new.obsm["X_harmony"] = new.obsm["X_harmony"][:, [1, 0, 2]]
    with pytest.raises(ValueError, match="by their genes"):
        apm.tl.transfer(new, reference)
    assert "apm" not in new.obs
