"""The cells of a tissue -> a scan of its domains, and the genes that mark them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from igraph_apm.data.features import of_matrix
from igraph_apm.data.space import spatial_graph
from igraph_apm.graph.labels import largest_first
from igraph_apm.graph.subject import read_subject
from igraph_apm.inference.markers import markers_of
from igraph_apm.inference.record import Record
from igraph_apm.models.rule import RULE
from igraph_apm.results.clusterings import attached_to, record_of
from igraph_apm.results.scan import Scan
from igraph_apm.scan.features import scan_with_features
from igraph_apm.scan.survey import Options

if TYPE_CHECKING:
    from anndata import AnnData


def scan_tissue(
    adata: "AnnData", spatial: str, sample_key: str | None, rows: np.ndarray, options: Options
) -> Scan:
    """By the principal components, if there are any, and otherwise by the genes."""
    if not isinstance(spatial, str) or spatial not in adata.obsm:
        raise ValueError(f"spatial: adata.obsm has no {spatial!r}; it has {list(adata.obsm)}")
    if sample_key is not None and sample_key not in adata.obs:
        raise ValueError(f"sample_key: adata.obs has no column {sample_key!r}")
    components = [np.asarray(adata.obsm[name])[rows] for name in ("X_pca", "pca") if name in adata.obsm][:1]
    has_genes = adata.X is not None and adata.n_vars > 0
    if not (components or has_genes):
        raise ValueError("spatial needs the cells' expression, in adata.X or adata.obsm['X_pca']")
    sample = None if sample_key is None else adata.obs[sample_key].to_numpy()[rows]
    subject = read_subject(spatial_graph(np.asarray(adata.obsm[spatial])[rows], sample=sample))
    genes = [of_matrix(adata.X[rows], adata.var_names.tolist(), True)] if has_genes else []
    scan = scan_with_features(
        subject, of_matrix(components[0]) if components else genes[0], None, RULE, options
    )
    record, found = record_of(scan), record_of(scan).features
    if genes and found is not None:  # components would mark nothing that has a name
        record = record._replace(features=genes[0]._replace(shared=found.shared, by_chance=found.by_chance))
    return Scan(record, attached_to(scan))


def marker_lists(record: Record, labels: np.ndarray) -> dict[str, Any]:
    """By each domain's number in `obs`."""
    found = [] if record.features is None else markers_of(record.features, largest_first(labels)[labels])
    return {str(number): np.array(list(map(str, names)), object) for number, names in enumerate(found)}
