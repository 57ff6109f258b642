"""A graph that comes from points, but can no longer be tested against them, makes no claim."""

import anndata
import numpy as np
import pytest
from sklearn.metrics import pairwise_distances
from sklearn.neighbors import kneighbors_graph

import igraph_apm as apm

X = np.random.default_rng(0).uniform(size=(300, 3))


def without_a_vertex():
    graph = apm.neighbor_graph(X)
    graph.delete_vertices(0)
    return graph


def with_infinite_distances():
    distances = pairwise_distances(X)
    return apm.neighbor_graph(np.where(distances > 0.5, np.inf, distances), metric="precomputed")


def with_sparse_distances():
    return apm.neighbor_graph(kneighbors_graph(X, 15, mode="distance"), metric="precomputed")


@pytest.mark.parametrize("build", [without_a_vertex, with_infinite_distances, with_sparse_distances])
@pytest.mark.parametrize("detector", ["auto", "rb"])
def test_nothing_is_significant(build, detector, tmp_path):
    with pytest.warns(UserWarning, match="untested|not tested"):
        graph = build()
        scan = apm.multiresolution(apm.prepare(graph), detector, seed=1)
        scan.save(tmp_path / "scan")
        loaded = apm.load(tmp_path / "scan", graph)
    for one in (scan, loaded):
        assert one.levels and "not tested" in str(one) and "more than chance" not in str(one)
        assert all(np.isnan(level.p_value) and not level.significant.any() for level in one.levels)
        assert not one.tree().significant.any()
        for table in (one.best.describe(), one.cut(7).describe()):
            assert (
                table.p_value.isna().all()
                and not table.significant.any()
                and set(table.verdict) == {"untested"}
            )


@pytest.mark.parametrize("way", ["adjacency", "metric"])
def test_nor_is_it_in_anndata(way):
    cells, matrix = anndata.AnnData(X), kneighbors_graph(X, 15, metric="manhattan")
    cells.obsp["connectivities"] = matrix
    cells.uns["neighbors"] = {"params": {"n_neighbors": 16, "metric": "seuclidean"}}
    with pytest.warns(UserWarning, match="not tested"):
        apm.tl.community_apm(cells, **({"adjacency": matrix} if way == "adjacency" else {}))
    assert cells.obs["apm"].nunique() > 1 and not cells.obs["apm_significant"].any()
    assert cells.uns["apm"]["levels"]["p_value"].isna().all()
