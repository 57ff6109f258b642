"""The model's input rules: weighted, signed, directed or repeated edges -> values for each pair."""

import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from igraph_apm import _checks
from igraph_apm.graph.plain import checked_pieces
from igraph_apm.graph.sources import EdgeList


def sparse_matrix(n: int, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> Any:
    """A CSR array in which repeated entries are summed."""
    from scipy.sparse import coo_array  # slow to import, and plain graphs do without

    return coo_array((values, (rows, columns)), shape=(n, n)).tocsr()


def _entries(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    entries = matrix.tocoo()
    return entries.row.astype(np.int32, copy=False), entries.col.astype(np.int32, copy=False), entries.data


def summed_edges(edges: EdgeList) -> EdgeList:
    """One edge per pair, sorted, with a weight that is not 0. Loops stay; undirected edges point upwards."""
    pieces = [*checked_pieces(edges), (np.empty(0, dtype=np.uint32),) * 2]
    tails, heads = (np.concatenate(ends).view(np.int32) for ends in zip(*pieces, strict=True))
    if not edges.directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    matrix = sparse_matrix(
        edges.n, tails, heads, np.ones(len(tails)) if edges.weights is None else edges.weights
    )
    matrix.eliminate_zeros()
    return EdgeList(edges.n, edges.directed, *_entries(matrix), edges.names)


def pair_values(summed: EdgeList, missing: EdgeList | None) -> Any:
    """A symmetric CSR array whose real part is each pair's attraction a, and imaginary part its relief c.

    A linked pair has a = w and c = 1; an unlinked one has a = 0 and c = 1 - b. Pairs with neither are
    not stored. In a directed graph each arc gives half.
    """
    assert summed.weights is not None
    proper = summed.tails != summed.heads
    tails, heads, weights = summed.tails[proper], summed.heads[proper], summed.weights[proper]
    values = np.where(weights > 0, weights + 1j, weights * 1j)
    if missing is not None:
        assert missing.weights is not None
        n = np.int64(summed.n)
        free = ~np.isin(missing.tails * n + missing.heads, tails * n + heads)
        tails, heads = np.append(tails, missing.tails[free]), np.append(heads, missing.heads[free])
        values = np.append(values, (1 - missing.weights[free]) * 1j)
    matrix = sparse_matrix(summed.n, tails, heads, values / 2 if summed.directed else values)
    matrix = matrix + matrix.T
    matrix.sort_indices()
    return matrix


def read_pair_table(
    table: Any, edges: EdgeList, name: str, *, by_name: bool, default: float = 1.0, minimum: float = 0.0
) -> EdgeList | None:
    """The pairs whose value differs from `default`, from a mapping or a dense array.

    With `by_name`, every key is a vertex's name. Otherwise integers are vertex indices.
    """
    if table is None:
        return None
    if isinstance(table, Mapping):
        tails, heads, values = _from_mapping(table, edges, name, by_name, minimum)
    else:
        tails, heads, values = _from_dense(table, edges, name, default, minimum)
    keep = (tails != heads) & (values != default)
    return EdgeList(edges.n, edges.directed, tails[keep], heads[keep], values[keep])


def _from_mapping(
    table: Mapping[Any, Any], edges: EdgeList, name: str, by_name: bool, minimum: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    names: Sequence[Hashable] = edges.names or ()
    index = {label: vertex for vertex, label in reversed(list(enumerate(names)))}

    def find(key: Any, pair: Any) -> int:
        if isinstance(key, numbers.Integral) and not by_name:
            if 0 <= int(key) < edges.n:
                return int(key)
            raise ValueError(f"{name}: vertex {key} of pair {pair} is out of range; there are {edges.n}")
        if key not in index:
            raise ValueError(f"{name}: vertex {key!r} of pair {pair} is not in the graph")
        return index[key]

    found: dict[tuple[int, int], float] = {}
    for pair, value in table.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise TypeError(f"{name} must have pairs (u, v) as its keys, not {pair!r}")
        u, v = find(pair[0], pair), find(pair[1], pair)
        value = _checks.number(value, f"{name}[{pair}]", minimum)
        if found.setdefault((u, v) if edges.directed else (min(u, v), max(u, v)), value) != value:
            raise ValueError(f"{name} gives two different values for the pair {pair}")
    ends = np.array(list(found), dtype=np.int32).reshape(-1, 2)
    return ends[:, 0], ends[:, 1], np.array(list(found.values()), dtype=np.float64)


def _from_dense(
    table: Any, edges: EdgeList, name: str, default: float, minimum: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    try:
        dense = np.asarray(table, dtype=np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a mapping {{(u, v): value}} or a dense array of numbers") from None
    if dense.shape != (edges.n, edges.n):
        raise ValueError(f"{name} must have shape {(edges.n, edges.n)}, not {dense.shape}")
    differs = dense != default
    np.fill_diagonal(differs, False)
    tails, heads = np.nonzero(differs)
    values = dense[tails, heads]
    for bad in np.flatnonzero(~((values >= minimum) & (np.abs(values) <= _checks.LARGEST_NUMBER)))[:1]:
        _checks.number(values[bad], f"{name}[{tails[bad]}, {heads[bad]}]", minimum)
    if edges.directed:
        return tails, heads, values
    for bad in np.flatnonzero(values != dense[heads, tails])[:1]:
        raise ValueError(
            f"{name} must be symmetric for an undirected graph, "
            f"but differs at the pair ({tails[bad]}, {heads[bad]})"
        )
    upper = tails < heads
    return tails[upper], heads[upper], values[upper]
