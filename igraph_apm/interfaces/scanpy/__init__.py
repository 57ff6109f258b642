"""Tools for AnnData objects, with the conventions of `scanpy.tl`."""

import sys
import warnings
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from igraph_apm._runtime import checks, extras, outputs
from igraph_apm._runtime.types import FilePath
from igraph_apm.data.neighbors import SearchOptions
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.origin import ATTRIBUTE, graph_with_origin
from igraph_apm.graph.subject import read_subject
from igraph_apm.interfaces.scanpy import writing
from igraph_apm.interfaces.scanpy.graph import (
    choose_graph,
    chosen_cells,
    graph_to_scan,
    is_only_a_network,
    undirected_edges,
)
from igraph_apm.interfaces.scanpy.space import marker_lists, scan_tissue
from igraph_apm.models.detectors import bind
from igraph_apm.models.rule import RULE
from igraph_apm.results.clusterings import NoStructureWarning, record_of
from igraph_apm.results.export import named_attributes
from igraph_apm.results.scan import Scan
from igraph_apm.scan.run import scan_subject
from igraph_apm.scan.survey import Options

if TYPE_CHECKING:
    from anndata import AnnData
    from scipy.sparse import sparray, spmatrix


def community_apm(
    adata: "AnnData",
    *,
    restrict_to: tuple[Hashable, Sequence[str]] | None = None,
    n_communities: int | None = None,
    min_size: int = 1,
    rng: "int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None" = None,
    random_state: int | np.random.RandomState | np.random.Generator | None = 0,
    key_added: str = "apm",
    adjacency: "sparray | spmatrix | None" = None,
    use_weights: bool = True,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    spatial: str | None = None,
    sample_key: str | None = None,
    copy: bool = False,
    report: FilePath | None = None,
    attributes: Iterable[str] | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> "AnnData | None":
    """Cluster cells in the place of `scanpy.tl.leiden`, with no resolution to choose.

    It solves the graph of `scanpy.pp.neighbors` at many resolutions, and keeps the levels that beat one
    Gaussian population in the representation that the neighbours came from. With no level, all cells are in
    cluster "0", and a `NoStructureWarning` says so.

    Despite its name, it scans modularity, as `scanpy.tl.leiden` does, and not the absolute Potts model (APM).
    The APM asks every cluster for the same density of edges. In a neighbour graph all cells have about as
    many edges, so a type with ten times the cells is ten times as sparse, and the APM cuts it up first.

    Parameters
    ----------
    adata
        An AnnData object after `scanpy.pp.neighbors`, or a MuData object after `muon.pp.neighbors`.
    restrict_to
        `(obs_key, categories)` clusters only those cells. They are labelled like "B,0", the others keep their
        category, and the default `key_added` becomes "apm_R". The key may be an accessor, as `A.obs["kind"]`.
    n_communities
        Exactly this many clusters, by `Scan.cut`, in place of the strongest level. Specks that have no
        neighbour in any of them make one more, which `obs["apm_background"]` marks.
    min_size
        Clusters with fewer cells join their neighbours.
    random_state, rng
        Either fixes the result. `rng` is scanpy's newer name, and takes what `numpy.random.default_rng` does.
    key_added
        The column of `obs` and the entry of `uns` to write, and the prefix of the further columns.
    adjacency
        A matrix to cluster instead. Its data is unknown, so it is tested as a bare graph.
    use_weights
        Whether the connectivities' values count.
    neighbors_key
        The `key_added` that `scanpy.pp.neighbors` was given.
    obsp
        The key of a matrix in `obsp` to cluster, instead of `neighbors_key`.
    spatial
        The key in `obsm` of the cells' places, to find a tissue's domains in the place of types of cell. It
        goes by `obsm["X_pca"]`, or else by `X`, and needs no graph of neighbours.
    sample_key
        With `spatial`, the column of `obs` that tells the sections apart. They share their domains.
    copy
        Whether to return a changed copy and leave `adata` as it is.
    report
        An HTML file to write, as `Scan.report` does. It draws the cells at their UMAP, if there is one.
    attributes
        The columns of `obs` that the report gets, and compares the levels with.
    n_jobs, progress
        As in `multiresolution`.

    Returns
    -------
    AnnData or None
        The copy, if `copy`. With the default key, `obs["apm"]` is the strongest level, as categories "0",
        "1", ... from the largest; `obs["apm_level2"]` and so on are the others; `obs["apm_confidence"]` is
        from 0 to 1, and `obsm["apm_probabilities"]` has a column for each cluster; and `obs["apm_separated"]`
        joins the clusters that have no gap between them. `obs["apm_significant"]` says whether a cell's
        cluster passes by itself. `obsm["apm_tree"]` has a column for each community of the tree.
        `uns["apm"]` holds "params", the tables "levels" and "tree", and the text "summary". With
        `n_communities` or `min_size`, `obs["apm"]` is what was asked for, and the strongest level is
        `obs["apm_level1"]`, which the other entries describe.

    Notes
    -----
    The neighbours are found anew, and the summary says so, where scanpy's graph cannot be tested: if cells
    are copies of each other, if a subset has lost its edges, or with `knn=False`. Batch-balanced and joint
    neighbours are never found anew, and `obsp` is never changed.

    Examples
    --------
    >>> import anndata, igraph_apm as apm
    >>> x = np.random.default_rng(0).normal(size=(100, 10))
    >>> x[:40] += 10
    >>> adata = anndata.AnnData(x)
    >>> adata.obsp["near"] = apm.neighbor_graph(x).get_adjacency_sparse("weight")
    >>> adata.uns["neighbors"] = {"connectivities_key": "near", "params": {"n_neighbors": 16}}
    >>> apm.tl.community_apm(adata)  # scanpy.pp.neighbors would take the place of the two lines above
    >>> adata.obs["apm_separated"].value_counts().to_dict()
    {'0': 60, '1': 40}
    """
    mudata = sys.modules.get("mudata")
    is_mudata = mudata is not None and isinstance(adata, mudata.MuData)
    if not (is_mudata or isinstance(adata, extras.require("anndata", "scanpy").AnnData)):
        raise TypeError(f"adata must be an AnnData or MuData object, not {type(adata).__name__}")
    if not isinstance(key_added, str) or not key_added:
        raise TypeError(f"key_added must be the name of a column, not {key_added!r}")
    seed = _seed(random_state, rng)
    n_communities = checks.optional_integer(n_communities, "n_communities", 1)
    min_size = checks.integer(min_size, "min_size", 1)
    if report is not None:
        outputs.check_writable(report, "report")
    attributes = None if attributes is None else named_attributes(attributes)
    for name in set(attributes or ()).difference(getattr(adata, "obs", ())):
        raise ValueError(f"attributes: adata.obs has no column {name!r}")
    cells = chosen_cells(adata, restrict_to)
    if spatial is None and sample_key is not None:
        raise ValueError("sample_key tells sections of a tissue apart, so it needs spatial=")
    if spatial is not None and (
        is_mudata or any(one is not None for one in (adjacency, obsp, neighbors_key))
    ):
        raise ValueError(
            "spatial takes an AnnData, and builds its own graph: no adjacency, obsp or neighbors_key"
        )
    matrix, params = choose_graph(adata, adjacency, obsp, neighbors_key) if spatial is None else (None, None)
    if copy and adata.isbacked:
        raise ValueError("copy=True cannot copy an object that is backed by a file; pass adata.to_memory()")
    adata = adata.copy() if copy else adata  # now, so that a failure costs no scan
    options = Options(seed=seed, n_jobs=n_jobs, progress=progress, automatic=True)
    if spatial is None:
        scan, has_points = _scan_cells(
            adata, undirected_edges(matrix, cells.rows, use_weights), params, cells.rows, options
        )
    else:
        scan, has_points = scan_tissue(adata, spatial, sample_key, cells.rows, options), False
    cut = None
    if n_communities is not None or (min_size > 1 and scan.best is not None):
        cut = scan.cut(n_communities, min_size=min_size)
    if scan.best is None:
        outcome = "they are all put in one cluster" if cut is None else "the clusters asked for are arbitrary"
        warnings.warn(f"the cells have no significant level, so {outcome}", NoStructureWarning, stacklevel=2)

    if restrict_to is not None and key_added == "apm":
        key_added = "apm_R"
    writing.write_scan(adata, key_added, scan, cut, has_points, cells)
    asked: dict[str, Any] = {"n_communities": n_communities, "min_size": min_size if min_size > 1 else None}
    asked |= {"spatial": spatial, "sample_key": sample_key}
    if spatial is not None and (shown := cut or (scan.best and scan.best.clustering)):
        adata.uns[key_added]["markers"] = marker_lists(record_of(scan), np.array(shown.membership))
    adata.uns[key_added]["params"] = {"random_state": seed, "use_weights": bool(use_weights)} | {
        name: value for name, value in asked.items() if value is not None
    }
    if has_points and params is not None and not is_mudata:
        # For `transfer`, since the neighbours may be computed again on something else.
        recipe = {name: params.get(name) for name in ("use_rep", "n_pcs", "layer", "metric")}
        adata.uns[key_added]["neighbors"] = {
            name: value for name, value in recipe.items() if value is not None
        }
    if report is not None:
        writing.report_on_cells(adata, key_added, scan, cut, cells.rows, report, attributes)
    return adata if copy else None


def _scan_cells(
    adata: "AnnData", edges: EdgeList, params: Any, rows: np.ndarray, options: Options
) -> tuple[Scan, bool]:
    """And whether the points behind the graph are known."""
    search = SearchOptions(checks.seed(options.seed), checks.jobs(options.n_jobs), options.progress)
    is_network = params is None and is_only_a_network(adata)
    edges, origin = (edges, None) if is_network else graph_to_scan(adata, params, rows, edges, search)
    graph = graph_with_origin(edges, origin)
    if is_network:
        del graph[ATTRIBUTE]
    # "auto" would choose a model for a bare graph, and a graph with data gets modularity from it.
    bound = partial(bind, "rb" if origin is None else "auto")
    return scan_subject(read_subject(graph, "weight"), bound, RULE, options), origin is not None


def _seed(random_state: object, rng: object) -> int:
    name, source = ("random_state", random_state) if rng is None else ("rng", rng)
    if rng is not None and not (random_state is None or random_state == 0):
        raise TypeError("give only one of rng and random_state")
    is_list = isinstance(source, Sequence) and not isinstance(source, str)
    return checks.seed(np.random.default_rng(source) if is_list else source, name)  # type: ignore[arg-type]
