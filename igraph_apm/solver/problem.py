"""What the solver is given."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import parallel_for, threads
from igraph_apm._runtime.jit import kernel, only_if, prefetch, read_only
from igraph_apm.solver.layers import LayerSizes, empty_totals, self_products, summed_sizes
from igraph_apm.solver.leiden import LARGE_NETWORK
from igraph_apm.solver.parallel.state import SharedWork, new_buffers, shared_work
from igraph_apm.solver.state import BEYOND_CACHE, FAR, NO_LIMIT, row, scratch_space, span, upcoming

UNIT_WEIGHTS = read_only(np.empty(0))
SHARED_LENGTH = 50_000
ENTRIES_PER_SUM = 1 << 20
NO_BOUND = -1e150  # as `Network.smallest`, so that no community is passed over for its weak links


class Problem(NamedTuple):
    """Maximise, over the pairs inside communities, the weight less `resolution` times the two sizes.

    The arrays are read-only, with the types that `PreparedGraph` gives them.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray  # one per entry, or UNIT_WEIGHTS
    resolution: float
    size: np.ndarray | LayerSizes | None = None  # see `Network.size`; None means 1 for every vertex
    held: np.ndarray | None = None  # the vertices that each counts for under a limit of size; by default 1
    parallel_above: int = LARGE_NETWORK  # entries
    may_attract: bool = False  # whether the product of two sizes can be negative

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    def fields(self, pinned: np.ndarray | None = None, max_size: int | None = None) -> tuple[Any, ...]:
        """The fields of a `Network`."""
        n, total = self.n, self.n if self.held is None else int(self.held.sum())
        return (
            self.indptr,
            self.indices,
            self.weights,
            self._kernel_sizes(),
            _filled(n, 1, np.uint32) if self.held is None else read_only(self.held, np.uint32),
            _filled(n, 0, np.bool_) if pinned is None else read_only(pinned),
            float(self.resolution),
            max_size if max_size and max_size < total else NO_LIMIT,
            NO_BOUND if self.may_attract else 1.0 if self.size is None else 0.0,
        )

    def scratch(self) -> tuple[Any, ...]:
        """Memory for `as_work`, with community totals of the kind that the sizes need."""
        if isinstance(self.size, LayerSizes):
            return empty_totals(self.size), *scratch_space(self.n, 0)[1:]
        return scratch_space(self.n, 1 if self.size is None else self.size.shape[1])

    @property
    def suits_threads(self) -> bool:
        is_plain = not (isinstance(self.size, LayerSizes) or self.may_attract)
        return is_plain and len(self.indices) > self.parallel_above

    @contextmanager
    def shared_scratch(self) -> Iterator[SharedWork]:
        """With this in the place of `scratch`, idle threads of the caller's pool share the work."""
        with parallel_for.thread_team(partial(new_buffers, self.n)) as team:
            columns = self.size.shape[1] if isinstance(self.size, np.ndarray) else 1
            yield shared_work(team, self.n, len(self.indices), columns, threads.stop_flag())

    def block_sizes(self, blocks: np.ndarray) -> np.ndarray | LayerSizes:
        """The sizes of the problem in which each block is one vertex."""
        size = self._kernel_sizes()
        if isinstance(size, LayerSizes):
            return summed_sizes(size, blocks)
        return np.column_stack([np.bincount(blocks, column) for column in size.T])

    def quality(self, labels: np.ndarray) -> float:
        """What the solver maximises, for any partition."""
        inside = inner_weights(self.indptr, self.indices, self.weights, labels).sum()
        products = _summed_squares(self.block_sizes(labels)) - _summed_squares(self._kernel_sizes())
        return float(inside - self.resolution * products) / 2

    def _kernel_sizes(self) -> np.ndarray | LayerSizes:
        if not isinstance(self.size, LayerSizes):
            return (
                _filled(self.n, 1, np.float64).reshape(-1, 1) if self.size is None else read_only(self.size)
            )
        # Pickling drops the read-only flag, without which the kernels would be compiled again.
        indptr, columns, values = map(read_only, self.size[:3])
        return self.size._replace(indptr=indptr, columns=columns, values=values)


def _filled(n: int, value: int, dtype: type) -> np.ndarray:
    """A small solve would spend a tenth of its time on making these."""
    return (
        _constant(SHARED_LENGTH, value, dtype)[:n]
        if n <= SHARED_LENGTH
        else read_only(np.full(n, value, dtype))
    )


@cache
def _constant(n: int, value: int, dtype: type) -> np.ndarray:
    return read_only(np.full(n, value, dtype))


def _summed_squares(size: np.ndarray | LayerSizes) -> float:
    if isinstance(size, LayerSizes):
        return float(self_products(size)[2].sum())
    return threads.dot(size[:, 0], size[:, -1])


def inner_weights(
    indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray, labels: np.ndarray
) -> np.ndarray:
    """For each vertex, the summed weight of its entries that stay inside its community."""
    sums, step = np.empty(len(labels)), 1 + ENTRIES_PER_SUM * len(labels) // (len(indices) + 1)
    rows = partial(_sum_inside, indptr, indices, weights, read_only(labels, np.int32), sums, step)
    threads.shared_map(rows, range(0, len(labels), step))
    return sums


@kernel
def _sum_inside(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    sums: np.ndarray,
    count: int,
    first: int,
) -> None:
    scattered = len(labels) > BEYOND_CACHE
    for vertex in span(first, min(first + count, len(labels))):
        own, links, total = labels[vertex], 0, 0.0
        if scattered:
            for entry in row(indptr, vertex):
                prefetch(labels, upcoming(indices, entry, FAR))
        if len(weights):
            for entry in row(indptr, vertex):
                total += only_if(labels[indices[entry]] == own, weights[entry])
        else:  # integers add several times as fast
            for entry in row(indptr, vertex):
                links += labels[indices[entry]] == own
        sums[vertex] = total + links
