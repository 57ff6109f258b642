"""An AnnData object -> the cells, the points that scanpy or muon searched, and the graph that is scanned.

That is scanpy's own, unless no null model can go through the same steps and we know how to build a new one.
"""

import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks, extras
from igraph_apm.data.copies import Copies, for_all_copies
from igraph_apm.data.distances import NO_TEST, graph_of_distances
from igraph_apm.data.neighbors import (
    Linked,
    SearchOptions,
    checked_points,
    link_points,
)
from igraph_apm.data.rule import DATA_RULE
from igraph_apm.data.search import METRICS, embedded, nearest
from igraph_apm.data.weights import WEIGHTINGS, pair_up
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.origin import Origin
from igraph_apm.graph.sources import read_edges

if TYPE_CHECKING:
    from anndata import AnnData

SAMPLED_CELLS = 2000  # from which a modality's scale and dimension are estimated, to bound the time
# All that `scanpy.pp.neighbors` records. Any other parameter is a step of a recipe that we cannot repeat.
PLAIN_PARAMS = {"n_neighbors", "method", "metric", "metric_kwds", "random_state", "use_rep", "layer", "n_pcs"}


class Cells(NamedTuple):
    """Those that are clustered."""

    rows: np.ndarray
    column: Any = None  # the Series that `restrict_to` chose them by
    categories: Sequence[str] = ()


def chosen_cells(adata: "AnnData", restrict_to: tuple[Any, Sequence[str]] | None) -> Cells:
    if restrict_to is None:
        return Cells(np.arange(adata.n_obs))
    if not isinstance(restrict_to, tuple | list) or len(restrict_to) != 2 or isinstance(restrict_to[1], str):
        raise TypeError(f"restrict_to must be (obs_key, list of categories), not {restrict_to!r}")
    key, categories = restrict_to
    is_accessor = checks.is_instance(key, "anndata.acc", "AdRef")
    if key not in (adata if is_accessor else adata.obs) or (is_accessor and set(key.dims) != {"obs"}):
        raise ValueError(f"restrict_to: adata.obs has no column {key!r}")
    column = extras.require("pandas", "scanpy").Series(adata[key] if is_accessor else adata.obs[key])
    known = set(column.astype("category").cat.categories)
    for category in categories:
        if not isinstance(category, str):
            raise ValueError(f"restrict_to: categories must be strings, such as '1', not {category!r}")
        if category not in known:
            raise ValueError(f"restrict_to: {category!r} is not a category of {key!r}")
    rows = np.flatnonzero(column.isin(categories))
    if len(rows) == 0:
        raise ValueError(f"restrict_to: no cell has its {key!r} in {list(categories)}")
    return Cells(rows, column, categories)


def choose_graph(
    adata: "AnnData", adjacency: object, obsp: str | None, neighbors_key: str | None
) -> tuple[object, Mapping[str, Any] | None]:
    """The matrix, and the parameters that `scanpy.pp.neighbors` built it with, if it did."""
    if sum(choice is not None for choice in (adjacency, obsp, neighbors_key)) > 1:
        raise ValueError("give only one of adjacency, obsp and neighbors_key")
    if adjacency is not None:
        if np.shape(adjacency) != (adata.n_obs, adata.n_obs):  # type: ignore[call-overload]
            raise ValueError(f"adjacency must have a row and a column for each of the {adata.n_obs} cells")
        return adjacency, None
    runs = {key: run for key, run in adata.uns.items() if isinstance(run, Mapping)}
    # Files from early versions of scanpy do not name the matrix.
    matrices = {key: run["connectivities_key"] for key, run in runs.items() if "connectivities_key" in run}
    if "neighbors" in runs:
        matrices.setdefault("neighbors", "connectivities")
    if obsp is None:
        run_key = neighbors_key or "neighbors"
        if run_key not in matrices:
            raise ValueError(f"adata.uns has no neighbours under {run_key!r}: run scanpy.pp.neighbors first")
        obsp = matrices[run_key]
    else:
        run_key = next((key for key, matrix in matrices.items() if matrix == obsp), "")
    if obsp not in adata.obsp:
        raise ValueError(f"adata.obsp has no matrix {obsp!r}; it has {list(adata.obsp)}")
    params = runs.get(run_key, {}).get("params")
    return adata.obsp[obsp], unboxed(params) if isinstance(params, Mapping) else None


def undirected_edges(matrix: object, cells: np.ndarray, use_weights: bool) -> EdgeList:
    from scipy import sparse

    part = sparse.csr_array(matrix, dtype=np.float64)[cells][:, cells]
    upper = sparse.triu((part + part.T) / 2, k=1, format="csr")
    upper.eliminate_zeros()
    edges = read_edges(upper, directed=False)
    return edges if use_weights else edges._replace(weights=None)


def unboxed(params: Mapping[str, Any]) -> dict[str, Any]:
    """Early files hold each parameter as an array of one item."""
    return {
        key: value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
        for key, value in params.items()
    }


class Unknown(Exception):
    """The points cannot be had. Its text says why."""


class Representation(NamedTuple):
    name: str
    points: np.ndarray
    metric: str
    null_columns: tuple[int, int] | None = None  # of several modalities, the one for null graphs


class Searched(NamedTuple):
    name: str
    table: Any
    key: str | None
    layer: str | None


def checked_metric(params: Mapping[str, Any]) -> str:
    metric = params.get("metric")
    if "metric" in params and metric is None:
        raise Unknown("the neighbours came from distances that were passed to scanpy")
    metric = metric or "euclidean"
    if metric not in (*METRICS, "precomputed") or params.get("metric_kwds"):
        raise Unknown(f"the neighbours' metric, {metric!r}, or its options are not supported")
    return metric


def representation(data: Any, params: Mapping[str, Any], cells: np.ndarray) -> Representation:
    metric = checked_metric(params)
    if isinstance(params.get("use_rep"), Mapping):
        return _joint(data, params, cells, metric)
    name, table, *_ = searched(data, "adata", params.get("use_rep"), params.get("n_pcs"), params.get("layer"))
    points = table[cells][:, cells] if metric == "precomputed" else checked_points(table[cells], name).values
    return Representation(name, points, metric)


def searched(adata: Any, owner: str, key: str | None, n_pcs: int | None, layer: str | None) -> Searched:
    """What scanpy searches with these parameters."""
    if layer is not None:
        name, table = f"{owner}.layers[{layer!r}]", adata.layers.get(layer)
    else:
        if key is None:
            few_genes = getattr(getattr(sys.modules.get("scanpy"), "settings", None), "N_PCS", 50)
            # The settings that preview scanpy 2 drop the prefix.
            components = "pca" if "pca" in adata.obsm and "X_pca" not in adata.obsm else "X_pca"
            key = "X" if n_pcs == 0 or adata.n_vars <= few_genes else components
        name, table = f"{owner}.obsm[{key!r}]", adata.obsm.get(key)
        if table is not None:
            table = (table.to_numpy() if hasattr(table, "to_numpy") else table)[:, :n_pcs]
        elif key == "X":
            name, table = f"{owner}.X", adata.X[:] if adata.isbacked else adata.X
    if table is None:
        raise Unknown(f"{name}, which the neighbours came from, is gone")
    return Searched(name, table, key, layer)


def _joint(mdata: Any, params: Mapping[str, Any], cells: np.ndarray, metric: str) -> Representation:
    """The modalities side by side, each in units of its own distance between neighbours.

    muon weighs them anew for each cell, and may follow one alone. So null graphs are built on the one with
    the fewest effective dimensions, whose noise cuts up most cleanly.
    """
    parts = []
    for modality, key in params["use_rep"].items():
        adata = getattr(mdata, "mod", {}).get(modality)
        if adata is None:
            raise Unknown(f"the modality {modality!r}, which the neighbours came from, is gone")
        unique = adata.obs_names.is_unique
        rows = adata.obs_names.get_indexer(mdata.obs_names[cells]) if unique else np.array([-1])
        if (rows < 0).any():
            raise Unknown(f"the modality {modality!r} does not have each cell once")
        n_pcs = params.get("n_pcs", {}).get(modality, -1)  # muon writes -1 for None
        key = key if isinstance(key, str) else None
        name, table, *_ = searched(adata, f"mdata[{modality!r}]", key, None if n_pcs < 0 else n_pcs, None)
        points = embedded(checked_points(table[rows], name).values, metric)
        sample = points[:: len(points) // SAMPLED_CELLS + 1]
        parts.append(points / (nearest(sample, 15, "euclidean").distances.sum() or 1.0))
    flattest = int(np.argmin([_dimensions(part) for part in parts]))
    start = sum(part.shape[1] for part in parts[:flattest])
    null_columns = start, start + parts[flattest].shape[1]
    return Representation("the modalities", np.hstack(parts), "euclidean", null_columns)


def _dimensions(points: np.ndarray) -> float:
    """The number of equal variances that are as uneven as those of the principal components."""
    sample = points[:: len(points) // SAMPLED_CELLS + 1]
    variances = np.linalg.svd(sample - sample.mean(axis=0), compute_uv=False) ** 2
    return float(variances.sum() ** 2 / (variances @ variances)) if variances.any() else np.inf


def is_only_a_network(data: Any) -> bool:
    """Whether the object holds no measurements that a graph of neighbours could have come from."""
    table = None if data.isbacked else data.X
    has_table = data.isbacked or (table is not None and 0 not in table.shape and table.min() != table.max())
    return not (
        has_table
        or any(key is not None for key in data.layers)  # newer anndata lists X as the layer None
        or getattr(data, "mod", None)
        or any(not key.endswith(("_probabilities", "_tree")) for key in data.obsm)
    )


def graph_to_scan(
    data: Any, params: Mapping[str, Any] | None, cells: np.ndarray, edges: EdgeList, options: SearchOptions
) -> tuple[EdgeList, Origin | None]:
    """`edges` are those among the cells. The origin is None, with a warning, if their data is unknown."""
    if len(cells) < 2:
        return edges, None
    try:
        if params is None or "n_neighbors" not in params:
            raise Unknown("the graph does not come from scanpy.pp.neighbors")
        found = representation(data, params, cells)
    except Unknown as reason:
        if len(edges.tails):
            warnings.warn(f"{reason}, {NO_TEST}", stacklevel=3)
        return edges, None
    # scanpy counts a cell among its own neighbours, and muon does not.
    k = max(int(params["n_neighbors"]) - (found.null_columns is None), 1)
    weighting = params["method"] if params.get("method") in WEIGHTINGS else "umap"
    if found.metric == "precomputed":
        return graph_of_distances(found.points, found.name, k, weighting)[:2]
    own = link_points(found.points, k, found.metric, weighting, options)
    is_known = params.keys() <= PLAIN_PARAMS and params.get("method", "umap") in WEIGHTINGS
    is_plain = is_known and found.null_columns is None
    is_dense = len(edges.tails) > DATA_RULE.surplus_edges * k * edges.n
    has_copies = own.edges.n < edges.n
    if is_plain and not (is_dense or has_copies) and not _are_neighbors(edges, own):
        is_plain = False
        warnings.warn(
            f"most edges of the graph do not join neighbours in {found.name}, so the test of its levels may "
            "mislead; compute the neighbours again if the data has changed",
            stacklevel=3,
        )
    lacking = 1 - len(edges.tails) / max(len(own.edges.tails), 1)
    if is_plain and has_copies:
        return _anew(own, edges, "some cells are copies of others")
    if is_plain and is_dense:
        return _anew(own, edges, "the graph links nearly all pairs of cells")
    if is_plain and lacking > DATA_RULE.lost_edges:
        return _anew(own, edges, "these cells have lost many of theirs")
    if lacking > DATA_RULE.lost_special_edges:
        warnings.warn(
            f"these cells have lost {lacking:.0%} of their neighbours, which came from a recipe that is not "
            "known in full; take the cells into an object of their own, and compute its neighbours again",
            stacklevel=3,
        )
    origin = _origin_for(edges, own, found)
    return edges, Copies(origin, own.copy_of) if has_copies else origin


def _anew(own: Linked, given: EdgeList, reason: str) -> tuple[EdgeList, Origin | None]:
    edges = own.edges
    origin = replace(own.origin, remarks=(f"The neighbours were found anew, since {reason}.",))
    if given.weights is None:
        edges, origin = edges._replace(weights=None), origin.unweighted()
    return for_all_copies(edges, origin, own.copy_of)


def _origin_for(edges: EdgeList, own: Linked, found: Representation) -> Origin:
    """Null graphs take on the graph's weights, and have no more edges, since fewer cut up more cleanly."""
    k = own.origin.k
    if len(own.edges.tails):
        k = min(k, max(round(k * len(edges.tails) / len(own.edges.tails)), 1))
    weights = np.ones(1) if edges.weights is None or not len(edges.tails) else np.sort(edges.weights)
    return replace(own.origin, k=k, sorted_weights=weights, null_columns=found.null_columns)


def _are_neighbors(edges: EdgeList, own: Linked) -> bool:
    def codes(of: EdgeList) -> np.ndarray:
        return np.minimum(of.tails, of.heads).astype(np.int64) * of.n + np.maximum(of.tails, of.heads)

    nearest = own.origin.neighbors.indices
    near = own.edges if own.origin.k > nearest.shape[1] else pair_up(nearest, np.ones(nearest.shape))[0]
    return bool(np.isin(codes(edges), codes(near)).sum() >= DATA_RULE.same_neighbors * len(edges.tails))
