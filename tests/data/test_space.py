"""Domains in a tissue."""

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.neighbors import kneighbors_graph

import igraph_apm as apm

XY = np.random.default_rng(0).random((1200, 2))
DOMAIN = np.array([0, 1, 2, 0])[(4 * XY[:, 0]).astype(int)]  # the first has two patches


def expression(domain, seed=0):
    return (
        np.random.default_rng(seed).poisson(2 + 2.5 * (np.arange(30) // 5 == domain[:, None])).astype(float)
    )


def test_each_cell_is_linked_to_its_six_nearest_in_its_own_section():
    sample = np.array(["a", "b"])[np.arange(1200) % 2]
    graph = apm.spatial_graph(pd.DataFrame(XY).rename("c{}".format), sample=sample)
    for name in "ab":
        near = kneighbors_graph(XY[sample == name], 6)
        section = graph.subgraph(graph.vs.select(sample=name))
        assert (section.get_adjacency_sparse() != ((near + near.T) > 0)).nnz == 0
    assert len(graph.connected_components()) == 2 and graph.vs[5]["name"] == "c5"
    assert [apm.spatial_graph(np.zeros((n, 3))).vcount() for n in (1, 2, 20)] == [1, 2, 20]
    with pytest.raises(ValueError, match="two or three columns"):
        apm.spatial_graph(np.ones((9, 5)))


def test_a_domain_may_have_several_patches_and_is_drawn_where_it_lies(tmp_path):
    graph = apm.spatial_graph(XY).subgraph(range(1100))
    apm.multiresolution(graph, features=expression(DOMAIN)[:1100], seed=1).save(tmp_path / "scan.npz")
    level = apm.load(tmp_path / "scan.npz", graph).best
    assert (
        level.n_communities == 3 and level.significant.all() and apm.compare(level, DOMAIN[:1100]).ami > 0.85
    )
    drawn = np.array(level.plot().axes[0].collections[0].get_offsets())
    assert np.allclose(np.sort(drawn, axis=0), np.sort(XY[:1100], axis=0))


@pytest.mark.parametrize("seed", range(4))
def test_shuffled_expression_has_no_domain_even_if_sections_differ(seed):
    sample = np.arange(1200) % (1 + seed)
    x = np.random.default_rng(seed).permutation(expression(DOMAIN)) + 3 * sample[:, None]
    scan = apm.multiresolution(apm.spatial_graph(XY, sample=sample), features=x, seed=seed)
    assert not scan.levels and "features shuffled" in str(scan) and len(scan.cut(3)) == 3


@pytest.mark.parametrize("seed", range(3))
def test_depth_uneven_noise_and_spill_over_make_no_domains(seed):
    rng, graph = np.random.default_rng(seed), apm.spatial_graph(XY)
    counts, noise = rng.poisson(np.exp(XY[:, 1:]) * rng.lognormal(-1, 1, 200)), rng.normal(size=(1200, 10))
    uneven, spilt = (
        noise * np.where(XY[:, 1:] > 0.75, 4, 1),
        noise + 0.05 * graph.get_adjacency_sparse() @ noise,
    )
    for x in (counts, sparse.csr_array(counts), uneven, spilt):
        assert not apm.multiresolution(graph, features=x, seed=seed).levels


def test_a_few_molecules_of_very_many_genes():
    rng = np.random.default_rng(0)
    xy = rng.random((20_000, 2))
    domain = (3 * xy[:, 0]).astype(int)
    genes = np.column_stack(
        [rng.integers(20_000, size=(20_000, 14)), 3 * rng.integers(9, size=(20_000, 4)) + domain[:, None]]
    )
    counts = sparse.csr_array((np.full(genes.size, 90), genes.ravel(), 18 * np.arange(20_001)))
    assert (
        apm.compare(apm.multiresolution(apm.spatial_graph(xy), features=counts, seed=1).best, domain).ami
        > 0.9
    )


def test_cells_without_features_are_no_domain():
    x = expression(DOMAIN)
    x[XY[:, 1] > 0.75] = np.nan
    level = apm.multiresolution(apm.spatial_graph(XY), features=x, seed=1).best
    assert level.n_communities == 3 and apm.compare(level, DOMAIN).ami > 0.7


def test_without_features_nothing_in_a_lattice_is_significant():
    assert not any(
        level.significant.any() for level in apm.multiresolution(apm.spatial_graph(XY), seed=1).levels
    )


@pytest.mark.parametrize(("second", "shift"), [(DOMAIN, 3), (0 * DOMAIN, 0)], ids=["batch", "content"])
def test_sections_share_their_domains(second, shift):
    x = np.vstack(
        [expression(DOMAIN), expression(second, 1) + shift * np.random.default_rng(2).normal(size=30)]
    )
    graph = apm.spatial_graph(np.vstack([XY, XY]), sample=np.repeat(["a", "b"], 1200))
    level = apm.multiresolution(graph, features=x, seed=1).best
    assert level.n_communities == 3 and apm.compare(level, np.append(DOMAIN, second)).ami > 0.85


@pytest.mark.parametrize("shares", [[0.8, 0.1, 0.1], [0.95, 0.05], [0.5, 0.3, 0.1, 0.1]])
def test_small_domains_are_found_beside_a_large_one(shares):
    domain = np.searchsorted(np.cumsum(shares), XY[:, 0])
    level = apm.multiresolution(apm.spatial_graph(XY), features=expression(domain), seed=1).best
    assert level.n_communities == len(shares) and apm.compare(level, domain).ami > 0.8
    for members in level.clustering.scan.cut(len(shares) + 1):
        assert np.bincount(domain[members]).max() > 0.85 * len(members)


@pytest.mark.parametrize("form", ["dense", "sparse", "components"])
def test_anndata(form, tmp_path):
    x = expression(DOMAIN)
    adata = anndata.AnnData(sparse.csr_matrix(x) if form == "sparse" else x, obsm={"spatial": XY})
    adata.var_names, adata.obs["section"] = (
        [f"g{gene}" for gene in range(30)],
        np.where(XY[:, 1] < 0.5, "a", "b"),
    )
    if form == "components":
        adata.obsm["X_pca"] = np.linalg.svd(x - x.mean(axis=0), False)[0][:, :10]
    apm.tl.community_apm(
        adata, spatial="spatial", sample_key="section", report=tmp_path / "tissue.html", attributes=[]
    )
    adata.write_h5ad(tmp_path / "tissue.h5ad")
    again = anndata.read_h5ad(tmp_path / "tissue.h5ad")
    assert apm.compare(again.obs["apm"].tolist(), DOMAIN).ami > 0.8 and again.obs["apm_significant"].all()
    assert sorted(again.uns["apm"]["markers"]["0"]) == ["g0", "g1", "g2", "g3", "g4"]
    apm.tl.community_apm(adata, spatial="spatial", n_communities=2)
    assert adata.obs["apm"].nunique() == 2
    for options, cause in (({"spatial": "xy"}, "has no 'xy'"), ({"sample_key": "section"}, "needs spatial")):
        with pytest.raises(ValueError, match=cause):
            apm.tl.community_apm(adata, **options)
