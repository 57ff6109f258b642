"""A symmetric sparse matrix with sorted rows is a graph's rows already, and needs only to be checked."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.checks import LARGEST_NUMBER
from igraph_apm._runtime.jit import inline, kernel, read_only, signed
from igraph_apm.graph import limits
from igraph_apm.graph.edge_list import EdgeList


class Rows(NamedTuple):
    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    edges: EdgeList  # the upper triangle


def symmetric_rows(matrix: Any) -> Rows | None:
    """Copies of its arrays. None unless it is such a matrix, with positive entries and an empty diagonal."""
    n = matrix.shape[0]
    if matrix.format not in ("csr", "csc") or matrix.shape != (n, n) or matrix.dtype.kind not in "biuf":
        return None
    limits.check_size(n, matrix.nnz // 2, plain=False)
    indptr, indices, weights = matrix.indptr.astype(np.int64), matrix.indices, matrix.data.astype(np.float64)
    is_whole = len(indptr) == n + 1 and indptr[0] == 0 and 0 < indptr[-1] == len(indices) == len(weights)
    if not is_whole or (np.diff(indptr) < 0).any() or indices.min() < 0 or indices.max() >= n:
        return None
    rows = read_only(indptr), read_only(indices.astype(np.uint32)), read_only(weights)
    ends, upper = np.empty((2, len(weights) // 2), np.int32), np.empty(len(weights) // 2)
    if not _take_upper(*rows, rows[2].view(np.uint64), ends, upper):
        return None
    return Rows(*rows, EdgeList(n, False, ends[0], ends[1], upper))


@inline
def _mixed(bits: Any) -> Any:
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return (bits ^ (bits >> np.uint64(29))) * np.uint64(0xD6E8FEB86659FD93)


@kernel
def _take_upper(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    bits: np.ndarray,
    ends: np.ndarray,
    upper: np.ndarray,
) -> bool:
    """The two triangles are compared by sums of hashes, which is far quicker than a transposition."""
    filled, balance = 0, np.uint64(0)
    for vertex in range(len(indptr) - 1):
        before = -1
        for entry in range(indptr[vertex], indptr[vertex + 1]):
            other = signed(indices[entry])
            if other <= before or other == vertex or not 0 < weights[entry] <= LARGEST_NUMBER:
                return False
            pair = np.uint64(min(vertex, other) << 32 | max(vertex, other))
            before, digest = other, _mixed(_mixed(_mixed(pair) + bits[entry]))
            balance = balance + digest if other > vertex else balance - digest
            if other > vertex:
                if filled == len(upper):
                    return False
                ends[0, filled], ends[1, filled], upper[filled] = vertex, other, weights[entry]
                filled += 1
    return balance == 0 and 2 * filled == len(weights)
