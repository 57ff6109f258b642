"""Does one network prefer other communities than the rest do? It shows splits, mergers and other groups.

Half of the pairs find each network's own partition, and that of their sum. On the other half, a network
differs if its own fits better there while the sum's fits better in the rest. A network that is only sparser
or less plain cannot bring that about.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm.inference.cut import fitted_resolution
from igraph_apm.inference.ties import Ties, ties_from
from igraph_apm.solver.solve import solve

MIXER = np.uint64(0x9E3779B97F4A7C15)


def preferences(
    networks: Sequence[Ties], shared: np.ndarray, sides: np.ndarray | None, key: int
) -> np.ndarray:
    """A p-value for each network."""
    from scipy.special import ndtr  # slow to import

    codes = np.random.default_rng(key).integers(2**63, size=networks[0].n, dtype=np.uint64)
    training, held_out = zip(
        *(_halves(ties.matrix * ties.matrix.nnz, codes) for ties in networks), strict=True
    )

    def solved(matrix: Any) -> np.ndarray:
        ties = ties_from(matrix.copy(), sides)
        return solve(ties.problem(max(fitted_resolution(ties, shared), 1.0)), key, range(1)).labels

    common, *owns = threads.shared_map(solved, [sum(training[1:], training[0]), *training])
    together, deviates = sum(held_out[1:], held_out[0]), []
    for own, matrix in zip(owns, held_out, strict=True):
        here, elsewhere = (ties_from(one.copy(), sides) for one in (matrix, together - matrix))
        deviates.append(min(_lead(here, own, common, shared), _lead(elsewhere, common, own, shared)))
    return ndtr(-np.array(deviates))


def _halves(matrix: Any, codes: np.ndarray) -> list[Any]:
    """By a hash of each pair, so that it falls in the same half in every network."""
    entries = matrix.tocoo()
    half = (codes[entries.row] ^ codes[entries.col]) * MIXER >> np.uint64(63)
    return [
        type(matrix)((entries.data[own], (entries.row[own], entries.col[own])), matrix.shape)
        for own in (half == 0, half == 1)
    ]


def _shares(ties: Ties, labels: np.ndarray) -> np.ndarray:
    """The share of the weight that is inside communities, and the share that is expected there."""
    return np.array(
        [ties.inside(labels).sum(), 2 * np.bincount(labels, ties.left) @ np.bincount(labels, ties.right)]
    )


def _lead(ties: Ties, first: np.ndarray, second: np.ndarray, shared: np.ndarray) -> float:
    """Of the first partition's modularity over the second's, in standard errors.

    The resolution lies halfway between the densities inside the shared communities and between them.
    """
    if not (entries := ties.matrix.tocoo()).nnz:
        return 0.0
    held, by_chance = _shares(ties, shared)
    resolution = (held / by_chance + (1 - held) / (1 - by_chance)) / 2 if 0 < by_chance < 1 - 1e-9 else 1.0
    inside, expected = (_shares(ties, first) - _shares(ties, second)) * (1, resolution)
    in_one = (first[entries.row] == first[entries.col]) != (second[entries.row] == second[entries.col])
    squares = np.square(entries.data)
    # Where few edges tell the two apart, the variance is that of as many as are expected.
    variance = 2 * max(squares[in_one].sum(), abs(expected) * squares.sum(), squares.mean())
    return float((inside - expected) / np.sqrt(variance))
