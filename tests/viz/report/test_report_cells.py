"""The report that `tl.community_apm` writes."""

import anndata
import numpy as np
import pandas as pd
import pytest
from report_pages import AWKWARD, download

import igraph_apm as apm


@pytest.fixture
def adata():
    kinds = np.repeat([0, 1, 2], [30, 70, 50])
    x = np.random.default_rng(0).normal(size=(150, 6)) + 9 * np.eye(6)[kinds]
    obs = {"<b>type</b>": pd.Categorical.from_codes(kinds, AWKWARD[:3]), "batch": ["a", "b"] * 75}
    data = anndata.AnnData(x, pd.DataFrame(obs, index=[f"cell {row}" for row in range(150)]))
    data.obsp["near"] = apm.neighbor_graph(x).get_adjacency_sparse("weight")
    data.uns["neighbors"] = {"connectivities_key": "near", "params": {"n_neighbors": 16}}
    data.obsm["X_umap"] = x[:, :2]
    return data


class Clustered:
    """Stands in for a scan, which `tl.community_apm` does not hand out."""

    def __init__(self, adata, **options):
        self.report = lambda path, **more: apm.tl.community_apm(
            adata, report=path, n_jobs=1, **options, **more
        )


def test_the_page_has_the_cells_names_clusters_and_columns(visit, adata):
    page = visit(Clustered(adata), attributes=["<b>type</b>", "batch"])
    assert page.locator("#attribute option").all_text_contents() == ["<b>type</b>", "batch"]
    assert page.locator("#crossing tbody .cut").all_text_contents() == [AWKWARD[kind] for kind in (1, 2, 0)]
    assert "its own coordinates" in page.inner_text("#network-caption")
    table, scope = download(page, "#download"), {"adata": adata}
    exec(page.inner_text("#python"), scope)
    assert dict(zip(table["name"], table["community"], strict=True)) == scope["clusters"].to_dict()
    page.press("#curve", "End")
    assert page.is_hidden("#python")


def test_a_restricted_run_reports_on_its_own_cells(visit, adata):
    page = visit(Clustered(adata, restrict_to=("batch", ["b"])))
    table = download(page, "#download")
    assert [f"b,{label}" for label in table["community"]] == adata.obs["apm_R"][table["name"]].tolist()
    assert table["name"] == adata.obs_names[1::2].tolist()


def test_a_bad_path_is_refused_before_the_scan(adata, tmp_path):
    with pytest.raises(FileNotFoundError, match="missing"):
        apm.tl.community_apm(adata, report=tmp_path / "missing" / "cells.html")
    assert "apm" not in adata.obs
