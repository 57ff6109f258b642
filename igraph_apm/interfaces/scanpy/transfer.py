"""The clusters of one set of cells -> another in the same representation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from igraph_apm._runtime import checks, extras
from igraph_apm.data.neighbors import SearchOptions, checked_points, link_points
from igraph_apm.data.placing import neighbors_of_new, place
from igraph_apm.data.rule import DATA_RULE
from igraph_apm.graph.labels import firsts
from igraph_apm.interfaces.scanpy.genes import contradicted
from igraph_apm.interfaces.scanpy.graph import Searched, Unknown, checked_metric, searched, unboxed
from igraph_apm.interfaces.scanpy.writing import columns_written, remove_earlier_result

if TYPE_CHECKING:
    from anndata import AnnData

MOST_CONTRADICTED = 0.2  # of the cells; a few may be of a type that the reference lacks
SAMPLED_CELLS = 500  # that show whose components a representation holds, to bound the time
_SHARE_ONE = (
    "put both into one representation first, with scanpy.tl.ingest or by integrating them together and "
    "splitting the result"
)


def transfer(
    adata: "AnnData", reference: "AnnData", *, key: str = "apm", key_added: str | None = None
) -> None:
    """Give new cells the clusters of their nearest cells in a reference.

    Parameters
    ----------
    adata
        The new cells. They need no neighbours of their own, but must lie in the representation that the
        reference's neighbours came from, as after `scanpy.tl.ingest`. Genes are matched by name.
    reference
        After `community_apm`. It is not changed.
    key
        Its `key_added`, or any other column of `reference.obs`, such as cell types.
    key_added
        The column of `adata.obs` to write. By default `key`, which is refused if it would replace your own.

    Returns
    -------
    None
        That column gets the reference's categories, and is missing (the code -1) for a cell that is unlike
        all of the reference. The one with "_confidence" added is the share of the vote that it won.

    Raises
    ------
    ValueError
        If the representation is absent or of another width, or is the new cells' own principal components,
        or if the genes that both have contradict the matches.

    Examples
    --------
    >>> import anndata, igraph_apm as apm
    >>> x = np.random.default_rng(0).normal(size=(100, 10))
    >>> x[:40] += 10
    >>> reference = anndata.AnnData(x)
    >>> reference.obsp["near"] = apm.neighbor_graph(x).get_adjacency_sparse("weight")
    >>> reference.uns["neighbors"] = {"connectivities_key": "near", "params": {"n_neighbors": 16}}
    >>> apm.tl.community_apm(reference)
    >>> new = anndata.AnnData(np.repeat([[0.0], [10.0], [5.0]], 10, axis=1))
    >>> apm.tl.transfer(new, reference)
    >>> new.obs["apm"].tolist()
    ['0', '1', nan]
    """
    anndata, pandas = (extras.require(name, "scanpy") for name in ("anndata", "pandas"))
    for role, data in (("adata", adata), ("reference", reference)):
        if not isinstance(data, anndata.AnnData):
            raise TypeError(f"{role} must be an AnnData object, not {type(data).__name__}")
    if not isinstance(key, str) or key not in reference.obs:
        raise ValueError(
            f"reference.obs has no column {key!r}; run tl.community_apm(reference) first, or pass key="
        )
    name = _free_name(adata, key, key_added)
    clusters = pandas.Categorical(reference.obs[key])
    if not len(labelled := np.flatnonzero(clusters.codes >= 0)):
        raise ValueError(f"reference.obs[{key!r}] has no values")
    try:
        old, new, metric = _shared_representation(adata, reference, key)
    except Unknown as reason:
        raise ValueError(f"cannot transfer: {reason}") from None
    n_jobs = checks.jobs(None)
    _, origin, copy_of = link_points(old[labelled], 1, metric, "local", SearchOptions(n_jobs=n_jobs))
    rows = firsts(copy_of)
    neighbors = neighbors_of_new(origin, copy_of, new, n_jobs)
    codes, confidence = place(origin.neighbors, neighbors, clusters.codes[labelled[rows]], metric, DATA_RULE)
    if (wrong := contradicted(adata, codes, reference, clusters.codes)) > MOST_CONTRADICTED:
        raise ValueError(
            f"cannot transfer: by their genes, {wrong:.0%} of the cells belong to other groups than "
            f"they lie among, as when two data sets were corrected separately; {_SHARE_ONE}"
        )
    if 2 * (n_unlike := np.count_nonzero(codes < 0)) > len(codes):
        checks.warn(
            f"{n_unlike:,} of {len(codes):,} cells are unlike all of the reference; "
            f"unless they are, {_SHARE_ONE}"
        )
    columns = {
        name: pandas.Categorical.from_codes(codes, dtype=clusters.dtype),
        f"{name}_confidence": confidence,
    }
    remove_earlier_result(adata, name, set(columns))
    for heading, column in columns.items():
        adata.obs[heading] = column
    adata.uns[name] = {"transferred": key, "columns": list(columns)}
    adata.uns.pop(f"{name}_colors", None)
    if f"{key}_colors" in reference.uns:
        adata.uns[f"{name}_colors"] = list(reference.uns[f"{key}_colors"])


def _free_name(adata: "AnnData", key: str, key_added: str | None) -> str:
    if not isinstance(key_added, str | None):
        raise TypeError(f"key_added must be a string, not {key_added!r}")
    name = key_added or key
    is_named = key_added is not None and name in adata.obs  # and so is what goes with that column
    own = [f"obs[{one!r}]" for one in (name, f"{name}_confidence") if one in adata.obs and not is_named]
    own += [f"uns[{name!r}]"] * (name in adata.uns and not is_named)
    if own and not columns_written(adata, name):
        replacing = f", or key_added={name!r} to replace it" * (name in adata.obs)
        raise ValueError(
            f"adata has its own {own[0]}; pass key_added='{name}_transferred' to keep it{replacing}"
        )
    return name


def _shared_representation(
    adata: "AnnData", reference: "AnnData", key: str
) -> tuple[np.ndarray, np.ndarray, str]:
    """The reference's points, the new ones and the metric."""
    result, run = (reference.uns.get(name) for name in (key, "neighbors"))
    params = result.get("neighbors") if isinstance(result, Mapping) else None
    if params is None and not (isinstance(run, Mapping) and (params := run.get("params"))):
        raise Unknown(
            "the reference does not say what its neighbours came from; run scanpy.pp.neighbors on it"
        )
    params = unboxed(params)
    if (metric := checked_metric(params)) == "precomputed":
        raise Unknown("the reference's neighbours came from distances")
    old = searched(reference, "reference", params.get("use_rep"), params.get("n_pcs"), params.get("layer"))
    if old.layer is not None or (old.key == "X" and "X" not in reference.obsm):
        new = searched(_with_genes(adata, reference), "adata", old.key, None, old.layer)
    elif old.key not in adata.obsm:
        raise Unknown(
            f"adata has no obsm[{old.key!r}], which the reference's neighbours came from; {_SHARE_ONE}"
        )
    else:
        new = searched(adata, "adata", old.key, params.get("n_pcs"), None)
        if new.table.shape[1] != old.table.shape[1]:
            raise Unknown(
                f"{new.name} has {new.table.shape[1]} columns, but {old.name} has {old.table.shape[1]}; "
                f"{_SHARE_ONE}"
            )
        if _is_own_pca(adata, new, reference, old):
            raise Unknown(f"{new.name} holds the principal components of these cells alone; {_SHARE_ONE}")
    return checked_points(old.table, old.name).values, checked_points(new.table, new.name).values, metric


def _with_genes(adata: "AnnData", reference: "AnnData") -> "AnnData":
    if adata.var_names.equals(reference.var_names):
        return adata
    lacking = reference.var_names.difference(adata.var_names)
    if len(lacking):
        raise Unknown(f"adata lacks {len(lacking):,} of the reference's genes, such as {lacking[0]!r}")
    if not adata.var_names.is_unique:
        raise Unknown("adata has several genes of one name; call var_names_make_unique() on both")
    return (adata.to_memory() if adata.isbacked else adata)[:, reference.var_names]


def _is_own_pca(adata: "AnnData", new: Searched, reference: "AnnData", old: Searched) -> bool:
    """Such axes have the name and the number of the reference's, and mean something else."""
    points, old_points = (
        np.asarray(found.table, np.float64) if not hasattr(found.table, "toarray") else None
        for found in (new, old)
    )
    if points is None or old_points is None or min(points.shape) < 3 or np.array_equal(points, old_points):
        return False
    # Only the cells that the axes were fitted to are centred on them, and uncorrelated along them.
    scatter = points.T @ points
    lengths = np.sqrt(scatter.diagonal()).clip(min=1e-150)
    errors = scatter / np.outer(lengths, lengths) - np.eye(len(lengths)), points.sum(axis=0) / lengths
    if max(np.abs(errors[0]).max(), np.abs(errors[1]).max() / len(points) ** 0.5) < 1e-3:
        return True
    # Cells may have been dropped since. The loadings then still give their first component.
    own, theirs = (data.varm.get("PCs", data.varm.get("pca")) for data in (adata, reference))
    if own is None or adata.X is None or (theirs is not None and np.array_equal(own, theirs)):
        return False
    scores: Any = adata.X[:SAMPLED_CELLS] @ np.asarray(own)[:, :3]
    offsets = np.asarray(scores) - points[:SAMPLED_CELLS, : scores.shape[1]]
    return bool((offsets.std(axis=0) < 1e-3 * points[:, : scores.shape[1]].std(axis=0)).all())
