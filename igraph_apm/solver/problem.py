"""What the solver is given."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm._jit import kernel, prefetch, read_only
from igraph_apm.solver.state import FAR, row, scratch_space, upcoming, weight

UNIT_WEIGHTS = read_only(np.empty(0))


class Problem(NamedTuple):
    """Maximise, over the pairs inside communities, the weight less `resolution` times the two sizes.

    The arrays are read-only, with the types that `PreparedGraph` gives them.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray  # one per entry, or UNIT_WEIGHTS
    resolution: float
    size: np.ndarray | None = None  # see `Network.size`; None means 1 for every vertex

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    def fields(self, pinned: np.ndarray | None = None, max_size: int | None = None) -> tuple[Any, ...]:
        """The fields of a `Network`."""
        n = self.n
        size = read_only(np.ones((n, 1)) if self.size is None else self.size)
        return (
            self.indptr,
            self.indices,
            self.weights,
            size,
            read_only(np.ones(n, np.uint32)),
            read_only(np.zeros(n, np.bool_) if pinned is None else pinned),
            float(self.resolution),
            min(max_size or n, n),
            1.0 if self.size is None else 0.0,
        )

    def scratch(self) -> tuple[Any, ...]:
        """Memory for `as_work`, with community totals of the kind that the sizes need."""
        return scratch_space(self.n, 1 if self.size is None else self.size.shape[1])


def inner_weights(
    indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray, labels: np.ndarray
) -> np.ndarray:
    """For each vertex, the summed weight of its entries that stay inside its community."""
    sums = np.empty(len(labels))
    _sum_inside(indptr, indices, weights, read_only(labels, np.int32), sums)
    return sums


@kernel
def _sum_inside(
    indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray, labels: np.ndarray, sums: np.ndarray
) -> None:
    for vertex in range(len(labels)):
        total = 0.0
        for entry in row(indptr, vertex):
            prefetch(labels, upcoming(indices, entry, FAR))
            total += weight(weights, entry) * (labels[indices[entry]] == labels[vertex])
        sums[vertex] = total
