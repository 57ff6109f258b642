"""Whether the genes bear out the groups that new cells were given by where they lie."""

from typing import TYPE_CHECKING, Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm.inference.ties import indicator

if TYPE_CHECKING:
    from anndata import AnnData

FEWEST = 10  # shared genes, and cells of a group, that can say anything
MOST_CELLS = 3000  # of each data set, to bound the time
MOST_GENES = 2000  # those in which the groups differ most


def _sample(data: "AnnData", genes: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each gene is in the data set's own spread, since one of the two may be scaled."""
    cells = np.flatnonzero(codes >= 0)
    cells = np.sort(np.random.default_rng(0).permutation(cells)[:MOST_CELLS])
    values = data.X[cells][:, genes]
    values = np.asarray(values.toarray() if hasattr(values, "toarray") else values, np.float32)
    values = np.nan_to_num(values, posinf=0, neginf=0)
    spread = values.std(axis=0)
    return values / np.where(spread > 0, spread, np.inf), codes[cells]


def _directions(rows: np.ndarray) -> np.ndarray:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(min=1e-30)


def _places(data: "AnnData") -> Any:
    """Of the genes, whose names differ in letter case between species and tools."""
    places = data.var_names.str.lower().to_frame().assign(place=range(data.n_vars))["place"]
    return places[~places.index.duplicated(keep=False)]


def contradicted(adata: "AnnData", given: np.ndarray, reference: "AnnData", known: np.ndarray) -> float:
    """The share of the cells whose genes are clearly like another of the reference's groups, and not theirs.

    Only the differences between groups count, so that a batch effect that all cells share cancels.
    """
    if (
        adata.X is None
        or reference.X is None
        or min(adata.n_vars, reference.n_vars, (given >= 0).sum()) < FEWEST
    ):
        return 0.0
    own, theirs = _places(adata).align(_places(reference), join="inner")
    if len(own) < FEWEST:
        checks.warn(f"the two share only {len(own)} names of genes, so the matches could not be checked")
        return 0.0
    (new, given), (old, known) = (
        _sample(adata, own.to_numpy(), given),
        _sample(reference, theirs.to_numpy(), known),
    )
    sizes = np.bincount(known)
    profiles = indicator(known).T @ old / sizes.clip(1)[:, None]
    is_judged = np.isin(given, np.flatnonzero(sizes >= FEWEST))
    if not is_judged.any():
        return 0.0
    genes = np.argsort(-profiles[sizes >= FEWEST].var(axis=0), kind="stable")[:MOST_GENES]
    new, given, profiles = new[is_judged][:, genes], given[is_judged], profiles[:, genes]
    centre = sizes @ profiles / sizes.sum()
    new -= new.mean(axis=0) - profiles[given].mean(axis=0) + centre
    likeness = _directions(new) @ _directions(profiles - centre).T
    best, to_own = likeness[:, sizes >= FEWEST].max(axis=1), likeness[np.arange(len(given)), given]
    # Genes that are noise give cosines of about one over the root of their number.
    return float(np.mean((best - to_own > 4 / len(genes) ** 0.5) & (to_own < best / 3)))
