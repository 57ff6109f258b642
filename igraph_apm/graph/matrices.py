"""Dense and sparse matrices as edges: a square one is an adjacency matrix, any other is two-mode."""

from numbers import Real
from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm.graph import limits
from igraph_apm.graph.edge_list import EdgeList, Names, with_weights
from igraph_apm.io.tables.shape import POINTS_ADVICE, ROUNDING_ERRORS, look_like_points


def from_matrix(matrix: Any, weights: Any, directed: bool | None) -> EdgeList:
    refuse_weights(weights)
    if matrix.ndim != 2:
        raise ValueError(f"graph: a matrix must have two dimensions, but its shape is {matrix.shape}")
    if matrix.shape[0] == matrix.shape[1]:
        return adjacency(matrix, directed)
    return doubted(two_mode(matrix), matrix.shape) if isinstance(matrix, np.ndarray) else two_mode(matrix)


def doubted(edges: EdgeList, shape: tuple[int, ...]) -> EdgeList:
    """The edges of a dense two-mode matrix, with a warning if it may be no network."""
    if look_like_points(np.asarray(edges.weights), shape):
        checks.warn(
            f"graph was read as a two-mode matrix, but {POINTS_ADVICE}; "
            "scipy.sparse.csr_array(x) is a two-mode matrix beyond doubt"
        )
    return edges


def refuse_weights(weights: Any) -> None:
    if weights is not None:
        raise ValueError("weights cannot be given with a matrix: its values are the weights")


def two_mode(matrix: Any, names: Names | None = None) -> EdgeList:
    """The rows are the first vertices, and the columns the rest."""
    n_rows, n = int(matrix.shape[0]), int(sum(matrix.shape))
    entries = _entries(matrix, n)
    heads = entries.col.astype(np.int64) + n_rows
    edges = EdgeList(n, False, entries.row, heads, None, names, np.arange(n) >= n_rows)
    return with_weights(edges, entries.data, "the matrix's weights")


def adjacency(matrix: Any, directed: bool | None, names: Names | None = None) -> EdgeList:
    """Arcs from row to column, or the upper triangle's edges if the matrix is symmetric."""
    n = int(matrix.shape[0])
    entries = _entries(matrix, n, square=True)
    arcs = EdgeList(n, True, entries.row, entries.col, None, names)
    arcs = with_weights(arcs, entries.data, "the matrix's weights")
    if directed:
        return arcs
    summed = entries.tocsr()
    differences = (summed - summed.T).tocoo()
    if differences.nnz:
        if not _are_rounding_errors(differences, summed, matrix.dtype):
            if directed is not None and not _is_triangular(summed):
                raise ValueError("directed is False, but the matrix is neither symmetric nor triangular")
            return arcs
        entries = ((summed + summed.T) / 2).tocoo()
    upper = entries.row <= entries.col
    return EdgeList(n, False, entries.row[upper], entries.col[upper], entries.data[upper], names)


def _entries(matrix: Any, n: int, square: bool = False) -> Any:
    """A COO array of floats, which shares no values with the caller's matrix.

    On the diagonal of a `square` one, what is not a finite number is no loop.
    """
    from scipy.sparse import coo_array  # slow to import

    if square and isinstance(matrix, np.ndarray):
        matrix = with_plain_diagonal(matrix)
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"graph: the matrix must hold real weights, not {matrix.dtype}")
    if isinstance(matrix, np.ndarray):
        if np.ma.is_masked(matrix):
            raise ValueError("graph: the matrix has masked entries; matrix.filled(0) makes them no edge")
        dense = np.asarray(matrix)
        limits.check_size(n, int(np.count_nonzero(dense)) // 2, plain=False)
        rows, columns = np.nonzero(dense)
        values = dense[rows, columns]
    else:
        limits.check_size(n, matrix.nnz // 2, plain=False)
        stored = matrix.tocoo()
        if matrix.dtype.kind == "b":
            stored = stored.copy()
            stored.sum_duplicates()  # True and True is True, as in the matrix's dense form
        rows, columns, values = stored.row, stored.col, stored.data
    values = values.astype(np.float64)
    if square and (blank := (rows == columns) & ~np.isfinite(values)).any():
        rows, columns, values = rows[~blank], columns[~blank], values[~blank]
    return coo_array((values, (rows, columns)), shape=matrix.shape)


def with_plain_diagonal(matrix: np.ndarray) -> np.ndarray:
    """A square matrix with 0 for whatever is masked on its diagonal, or is no number there, such as None."""
    if not np.ma.is_masked(matrix) and matrix.dtype != object:
        return matrix
    matrix = matrix.copy()
    for i in range(len(matrix)):
        if not isinstance(matrix[i, i], Real):
            matrix[i, i] = 0
    is_real = matrix.dtype == object and all(isinstance(value, Real) for value in matrix.flat)
    return matrix.astype(np.float64) if is_real else matrix


def _are_rounding_errors(differences: Any, matrix: Any, dtype: np.dtype) -> bool:
    if dtype.kind != "f":
        return False
    precision = np.finfo(np.float64 if dtype.itemsize >= 8 else np.float32).eps
    # An entry near 0 may be what is left of larger terms, so its error goes by the size of its rows.
    largest = abs(matrix).max(axis=1).toarray().ravel()
    scale = np.minimum(largest[differences.row], largest[differences.col])
    return bool((np.abs(differences.data) <= ROUNDING_ERRORS * precision * scale).all())


def _is_triangular(matrix: Any) -> bool:
    rows, columns = matrix.nonzero()
    return bool((rows <= columns).all() or (rows >= columns).all())
