"""A scan of cells -> `obs` and `uns`, in types that `write_h5ad` keeps, and the report."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from igraph_apm._runtime import extras
from igraph_apm._runtime.types import FilePath
from igraph_apm.graph.labels import largest_first
from igraph_apm.inference.record import Record
from igraph_apm.inference.tree import Branches
from igraph_apm.interfaces.scanpy.graph import Cells
from igraph_apm.results.clusterings import Clustering, attached_to, described, record_of
from igraph_apm.results.export import report
from igraph_apm.results.level import Level
from igraph_apm.results.scan import Scan, branches_of
from igraph_apm.viz.report.contents import Cut

if TYPE_CHECKING:
    from anndata import AnnData


def write_scan(
    adata: "AnnData", key: str, scan: Scan, cut: Clustering | None, has_points: bool, cells: Cells
) -> None:
    """`cut`, if there is one, takes the first level's place in the main column."""
    pandas = extras.require("pandas", "scanpy")
    level_keys = [
        f"{key}_level{rank + 1}" if rank or cut is not None else key for rank in range(len(scan.levels))
    ]
    separated = [level.separated for level in scan.levels if level.separated is not None]
    one_cluster = np.zeros(len(cells.rows), np.int64)
    labelings = {key: one_cluster if cut is None else np.array(cut.membership)}
    for name, level in zip(level_keys, scan.levels, strict=True):
        labelings[name] = np.array(level.clustering.membership)
    if has_points:
        labelings[f"{key}_separated"] = np.array(separated[0].membership) if separated else one_cluster
    columns = {name: _categorical(labels, cells) for name, labels in labelings.items()}
    confidence = np.full(adata.n_obs, np.nan)
    if scan.best is not None:
        confidence[cells.rows] = scan.best.confidence
    columns[f"{key}_confidence"] = confidence
    marks: dict[str, Any] = (
        {"significant": False} if scan.best is None else record_of(scan).marks_by_vertex(0)
    )
    if cut is not None and cut.background is not None:
        marks["background"] = labelings[key] == cut.background
    for name, values in marks.items():
        columns[f"{key}_{name}"] = np.zeros(adata.n_obs, bool)
        columns[f"{key}_{name}"][cells.rows] = values

    table = pandas.DataFrame(
        {
            "n_communities": np.array([level.n_communities for level in scan.levels], np.int64),
            "resolution": np.array([level.resolution for level in scan.levels], np.float64),
            "score": np.array([level.score for level in scan.levels], np.float64),
            "p_value": np.array([level.p_value for level in scan.levels], np.float64),
        },
        index=pandas.Index(level_keys, dtype=object),
    )
    table["n_significant"] = np.array(
        [cast(np.ndarray, level.significant).sum() for level in scan.levels], np.int64
    )
    if has_points:
        table["n_separated"] = np.array([len(groups) for groups in separated], np.int64)

    remove_earlier_result(adata, key, set(columns))
    for name, column in columns.items():
        adata.obs[name] = column
    if scan.best is not None:
        adata.obsm[f"{key}_probabilities"] = _probabilities(scan.best, cells.rows, adata.n_obs)
    tree = branches_of(scan)
    if tree.members:
        adata.obsm[f"{key}_tree"] = _members(tree, cells.rows, adata.n_obs)
    branches = pandas.DataFrame(
        tree.columns(), pandas.Index(map(str, range(len(tree.members))), dtype=object)
    )
    adata.uns[key] = {"levels": table, "tree": branches, "summary": scan.summary(), "columns": list(columns)}


def _members(tree: Branches, rows: np.ndarray, n_cells: int) -> Any:
    """A column for each community of the tree, which is True for its cells."""
    from scipy.sparse import csr_matrix  # slow to import

    cells = rows[np.concatenate(tree.members)]
    entries = np.ones(len(cells), bool), (cells, np.repeat(np.arange(len(tree.members)), tree.sizes))
    return csr_matrix(entries, (n_cells, len(tree.members)))


def _probabilities(level: Level, rows: np.ndarray, n_cells: int) -> Any:
    """A column for each cluster, in the order of their numbers. Cells that were left out have empty rows."""
    from scipy.sparse import csr_matrix  # older releases of anndata cannot write scipy's sparse arrays

    chances, numbers = level.probabilities.tocoo(), largest_first(np.array(level.clustering.membership))
    return csr_matrix((chances.data, (rows[chances.row], numbers[chances.col])), (n_cells, len(numbers)))


def columns_written(adata: "AnnData", key: str) -> list[str]:
    """By an earlier call of ours under this key."""
    earlier = adata.uns.get(key)
    return list(earlier.get("columns", ())) if isinstance(earlier, Mapping) else []


def remove_earlier_result(adata: "AnnData", key: str, fresh: set[str]) -> None:
    """An earlier run under this key may have had more levels. Columns that it did not write are left."""
    written = columns_written(adata, key)
    for name in written:
        if name not in fresh and name in adata.obs:
            del adata.obs[name]
    for name in ("probabilities", "tree") if written else ():
        adata.obsm.pop(f"{key}_{name}", None)


def _categorical(labels: np.ndarray, cells: Cells) -> Any:
    pandas = extras.require("pandas", "scanpy")
    numbers = largest_first(labels)[labels]
    if cells.column is None:
        return pandas.Categorical.from_codes(
            numbers, [str(number) for number in range(numbers.max(initial=-1) + 1)]
        )
    names = np.array([None if pandas.isna(name) else str(name) for name in cells.column], dtype=object)
    names[cells.rows] = [f"{'-'.join(cells.categories)},{number}" for number in numbers]
    return pandas.Categorical(names, sorted(set(names) - {None}, key=_natural_order))


def _natural_order(name: str) -> list[str | int]:
    """Sorts "2" before "10"."""
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]


def report_on_cells(
    adata: "AnnData",
    key: str,
    scan: Scan,
    cut: Clustering | None,
    rows: np.ndarray,
    path: FilePath,
    attributes: Iterable[str] | None,
) -> None:
    """After `write_scan`. The columns that it wrote are the result, so they are not compared with it."""
    written = adata.uns[key]
    known = {name: column.iloc[rows] for name, column in adata.obs.items() if name not in written["columns"]}
    attached = attached_to(scan)._replace(graph=None, names=tuple(adata.obs_names[rows]), attributes=known)
    for name in [
        name for name in ("X_umap", "umap") if name in adata.obsm and not record_of(scan).follows_features
    ][:1]:
        attached = attached._replace(coordinates=np.asarray(adata.obsm[name])[rows])
    lines = [f"clusters = adata.obs[{column!r}]" for column in written["levels"].index]
    record = _numbered_as_in_obs(record_of(scan))._replace(tree=branches_of(scan))
    opening = None
    if cut is not None:
        labels, rank = described(cut).labels, described(cut).rank
        opening = Cut(largest_first(labels)[labels], rank, f"clusters = adata.obs[{key!r}]")
    report(record, attached, path, attributes, lines, opening)


def _numbered_as_in_obs(record: Record) -> Record:
    labels, likely = record.level_labels.copy(), None if record.likely is None else record.likely.copy()
    levels, marks = [], [np.zeros(0, bool)]
    for rank, level in enumerate(record.levels):
        numbers = largest_first(labels[rank])
        labels[rank] = numbers[labels[rank]]
        if likely is not None:
            likely[rank] = numbers[likely[rank]]
        levels.append(
            level._replace(background=None if level.background is None else int(numbers[level.background]))
        )
        marks.append(cast(np.ndarray, record.marks(rank))[np.argsort(numbers)])
    return record._replace(
        level_labels=labels, likely=likely, levels=tuple(levels), significant=np.concatenate(marks)
    )
