"""Whether the genes bear out the groups that new cells were given by where they lie."""

from typing import TYPE_CHECKING

import numpy as np

from igraph_apm.graph.labels import members_of

if TYPE_CHECKING:
    from anndata import AnnData

FEWEST = 10  # shared genes, and cells of a group, that can say anything
MOST_CELLS = 200  # of each group, to bound the time
ALIKE = 0.5  # the cosine from which two profiles are of one kind


def _profiles(data: "AnnData", genes: np.ndarray, groups: list[np.ndarray]) -> np.ndarray:
    """Each group's mean of each gene, in the data set's own spread, since one of the two may be scaled."""
    sums = np.zeros((2, len(groups), len(genes)))
    for place, members in enumerate(groups):
        values = data.X[members[:: 1 + len(members) // MOST_CELLS]][:, genes]
        values = np.nan_to_num(
            values.toarray() if hasattr(values, "toarray") else np.asarray(values), posinf=0
        )
        sums[:, place] = values.mean(axis=0, dtype=np.float64), values.var(axis=0, dtype=np.float64)
    spread = np.sqrt(sums[1].mean(axis=0) + sums[0].var(axis=0))
    return np.divide(sums[0], spread, out=np.zeros_like(sums[0]), where=spread > 0)


def _directions(profiles: np.ndarray, centre: np.ndarray) -> np.ndarray:
    offsets = profiles - centre
    return offsets / np.linalg.norm(offsets, axis=1, keepdims=True).clip(min=1e-300)


def contradicted(adata: "AnnData", given: np.ndarray, reference: "AnnData", known: np.ndarray) -> int:
    """The number of cells in groups whose genes are far more like another of the reference's groups.

    Only the differences between groups count, so that a batch effect that all cells share cancels.
    """
    names = adata.var_names.drop_duplicates(keep=False).intersection(
        reference.var_names.drop_duplicates(keep=False)
    )
    if adata.X is None or reference.X is None or len(names) < FEWEST or not len(given):
        return 0
    new, old = (
        {
            code: rows
            for code, rows in enumerate(members_of(codes.astype(np.int64) + 1)[1:])
            if len(rows) >= FEWEST
        }
        for codes in (given, known)
    )
    if len(shared := [code for code in new if code in old]) < 2:
        return 0
    own, theirs = (data.var_names.get_indexer_for(names) for data in (adata, reference))
    found = _profiles(adata, own, [new[code] for code in shared])
    expected, places = (
        _profiles(reference, theirs, list(old.values())),
        [list(old).index(code) for code in shared],
    )
    likeness = _directions(found, found.mean(axis=0)) @ _directions(expected, expected[places].mean(axis=0)).T
    best, to_own = likeness.max(axis=1), likeness[np.arange(len(shared)), places]
    # Genes that are noise give cosines of about one over the root of their number.
    is_wrong = (best > max(ALIKE, 3 / len(names) ** 0.5)) & (to_own < best / 2)
    return sum(len(new[code]) for code, wrong in zip(shared, is_wrong, strict=True) if wrong)
