"""Are two groups apart in one network and together in the rest, or the reverse?

Half of the pairs find the groups of each network and of their sum. The other half test each two of them,
and whether each side has the higher modularity with its own partition.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm.inference.cut import fitted_resolution
from igraph_apm.inference.ties import Ties, indicator, ties_from
from igraph_apm.solver.solve import solve

MIXER = np.uint64(0x9E3779B97F4A7C15)


class _Side(NamedTuple):
    matrix: Any
    usual_share: float


def splits(networks: Sequence[Ties], shared: np.ndarray, sides: np.ndarray | None, key: int) -> np.ndarray:
    """A p-value for each network."""
    from scipy.special import ndtr  # slow to import

    codes = np.random.default_rng(key).integers(2**63, size=networks[0].n, dtype=np.uint64)
    training, held_out = zip(
        *(_halves(ties.matrix.maximum(0) * ties.matrix.nnz, codes) for ties in networks), strict=True
    )

    def solved(matrix: Any) -> np.ndarray:
        ties = ties_from(matrix.copy(), sides)
        return solve(ties.problem(max(fitted_resolution(ties, shared), 1.0)), key, range(1)).labels

    common, *owns = threads.shared_map(solved, [sum(training[1:], training[0]), *training])
    together, p_values = sum(held_out[1:], held_out[0]), []
    for own, here in zip(owns, held_out, strict=True):
        rest = together - here
        this, others = (_Side(matrix, _usual_share(matrix, shared)) for matrix in (here, rest))
        by_pairs = np.append(_crossings(own, others, this), _crossings(common, this, others))
        as_a_whole = min(_lead(here, sides, own, common), _lead(rest, sides, common, own))
        p_values.append(
            2 * min(ndtr(-as_a_whole), len(by_pairs) * ndtr(-by_pairs.max()) if len(by_pairs) else 1)
        )
    return np.array(p_values)


def _halves(matrix: Any, codes: np.ndarray) -> list[Any]:
    """By a hash of each pair, so that it falls in the same half in every network."""
    entries = matrix.tocoo()
    half = (codes[entries.row] ^ codes[entries.col]) * MIXER >> np.uint64(63)
    return [
        type(matrix)((entries.data[own], (entries.row[own], entries.col[own])), matrix.shape)
        for own in (half == 0, half == 1)
    ]


def _lead(matrix: Any, sides: np.ndarray | None, first: np.ndarray, second: np.ndarray) -> float:
    """Of the first partition's modularity over the second's, in standard errors."""
    if not matrix.nnz:
        return 0.0
    ties = ties_from(matrix.copy(), sides)
    entries, problem = ties.matrix.tocoo(), ties.problem()
    gain, squares = problem.quality(first) - problem.quality(second), np.square(entries.data)
    in_one = (first[entries.row] == first[entries.col]) != (second[entries.row] == second[entries.col])
    # Where few edges tell the two apart, the variance is that of as many as the gain stands for.
    return float(gain / np.sqrt(max(squares[in_one].sum() / 2, abs(gain) * squares.sum(), squares.mean())))


def _crossings(labels: np.ndarray, joining: _Side, parting: _Side) -> np.ndarray:
    """For each two groups that one matrix joins, by how many standard errors the two matrices disagree."""
    members = indicator(labels)
    links = (members.T @ joining.matrix @ members).tocoo()
    a, b = links.row[links.row < links.col], links.col[links.row < links.col]
    if not len(a):
        return np.empty(0)
    joined, parted = (_cohesion(members, a, b, side) for side in (joining, parting))
    return np.minimum(joined, -parted)[joined > 1]


def _cohesion(members: Any, a: np.ndarray, b: np.ndarray, side: _Side) -> np.ndarray:
    """How far the weight between two groups exceeds the middle between those of one community and of two.

    Both are in proportion to what their degrees among themselves lead one to expect, and the second is as
    between the shared communities. So a network that is only sparser or less plain has the same sign.
    """
    sums, squares = ((members.T @ one @ members).tocsr() for one in (side.matrix, side.matrix.power(2)))
    between, inside = sums[a, b], sums.diagonal()
    total = (inside[a] + inside[b] + 2 * between).clip(1e-300)
    expected = (inside[a] + between) * (inside[b] + between) / total
    middle = expected * (1 + side.usual_share) / 2
    link = (squares.diagonal()[a] + squares.diagonal()[b] + 2 * squares[a, b]) / total
    return (between - middle) / np.sqrt(np.maximum(squares[a, b], middle * link).clip(1e-300))


def _usual_share(matrix: Any, shared: np.ndarray) -> float:
    """The weight between two of the shared communities, over that expected if they were one."""
    ties = ties_from(matrix.copy(), None)
    held, by_chance = ties.inside(shared).sum(), np.square(np.bincount(shared, ties.strengths)).sum()
    if not 0 < by_chance < 1 - 1e-9:
        return 0.0
    within, between = held / by_chance, (1 - held) / (1 - by_chance)
    return float(min(2 * between / (within + between), 1))
