"""Sizes for a penalty that is a sum over layers.

A node's are stored only where it is present. The communities' are a full table if small, or else hashed.
"""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import allocating, either, frozen, inline, phase, read_only

FULL_TABLE = 16  # cells for each entry of the sizes; up to here a full table is used
FREE = -1


class LayerSizes(NamedTuple):
    """A sparse matrix with a row for each node, in CSR form with sorted rows.

    The product of two nodes' sizes is the sum of `one[column] * other[column ^ crossed]`. So a layer has
    one column or, if `crossed` is 1, two that each multiply the other: out and in, or the two sides.
    """

    indptr: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    n_columns: int
    crossed: int


def layer_sizes(
    n: int, nodes: np.ndarray, columns: np.ndarray, values: np.ndarray, n_columns: int, crossed: bool
) -> LayerSizes:
    """From entries in any order. Repeats are summed."""
    from scipy.sparse import coo_array  # slow to import, and plain graphs do without

    matrix = coo_array((values, (nodes, columns)), shape=(n, n_columns)).tocsr()
    matrix.eliminate_zeros()
    return LayerSizes(
        read_only(matrix.indptr, np.int64),
        read_only(matrix.indices, np.uint32),
        read_only(matrix.data, np.float64),
        int(n_columns),
        int(crossed),
    )


def summed_sizes(size: LayerSizes, labels: np.ndarray) -> LayerSizes:
    """A row for each community."""
    communities = np.repeat(labels, np.diff(size.indptr))
    count = len(np.bincount(labels))
    return layer_sizes(count, communities, size.columns, size.values, size.n_columns, bool(size.crossed))


def self_products(size: LayerSizes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The terms of each row's product with itself: their rows, their layers and their values."""
    rows = np.repeat(np.arange(len(size.indptr) - 1), np.diff(size.indptr))
    if not size.crossed:
        return rows, size.columns, size.values**2
    layers = size.columns >> 1
    first = np.flatnonzero((rows[:-1] == rows[1:]) & (layers[:-1] == layers[1:]))
    return rows[first], layers[first], 2 * size.values[first] * size.values[first + 1]


def _holds_layers(argument: Any) -> bool:
    """Whether a numba type is that of `LayerSizes`, or of a named tuple around them."""
    named = getattr(argument, "instance_class", None)
    return named is LayerSizes or (named is not None and any(map(_holds_layers, argument)))


def by_sizes(plain: Any, layered: Any) -> Any:
    """A function for kernels: `layered` if an argument holds `LayerSizes`, and otherwise `plain`."""
    return either(lambda arguments: layered if any(map(_holds_layers, arguments)) else plain)


@inline
def entries(size: LayerSizes, node: Any) -> range:
    return range(np.uint64(size.indptr[node]), np.uint64(size.indptr[node + 1]))


@inline
def pair_penalty(resolution: float, size: LayerSizes, node: Any, others: LayerSizes, other: Any) -> float:
    """Look each column of the node up in the other's row, by bisection."""
    product = 0.0
    end = others.indptr[other + 1]
    for entry in entries(size, node):
        column = size.columns[entry] ^ size.crossed
        low = others.indptr[other]
        high = end
        while low < high:
            middle = (low + high) >> 1
            if others.columns[middle] < column:
                low = middle + 1
            else:
                high = middle
        if low < end and others.columns[low] == column:
            product += size.values[entry] * others.values[low]
    return resolution * product


@allocating
def _by_column(size: LayerSizes, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The entries in the order of their columns, and the group of each."""
    cursor = np.zeros(size.n_columns + 1, np.int64)
    for column in size.columns:
        cursor[column + 1] += 1
    for column in range(size.n_columns):
        cursor[column + 1] += cursor[column]
    order = np.empty(len(size.columns), np.int64)
    owners = np.empty(len(size.columns), np.uint32)
    for node in range(len(groups)):
        for entry in entries(size, node):
            place = cursor[size.columns[entry]]
            cursor[size.columns[entry]] += 1
            order[place] = entry
            owners[place] = groups[node]
    return order, owners


@allocating
def group_sizes(network: Any, groups: np.ndarray, count: np.ndarray) -> LayerSizes:
    """`summed_sizes` for kernels. It also fills `count` with each group's number of vertices."""
    size = network.size
    n_groups = len(count)
    order, owners = _by_column(size, groups)
    indptr = np.zeros(n_groups + 1, np.int64)
    cursor = np.empty(n_groups, np.int64)  # first each group's latest column, and then the end of its row
    for group in range(n_groups):
        count[group] = 0
        cursor[group] = -1
    for node in range(len(groups)):
        count[groups[node]] += network.vertices[node]
    for place in range(len(order)):
        group = owners[place]
        indptr[group + 1] += cursor[group] != size.columns[order[place]]
        cursor[group] = size.columns[order[place]]
    for group in range(n_groups):
        indptr[group + 1] += indptr[group]
        cursor[group] = indptr[group]
    columns = np.empty(indptr[n_groups], np.uint32)
    values = np.zeros(indptr[n_groups], np.float64)
    for place in range(len(order)):
        group = owners[place]
        column = size.columns[order[place]]
        if cursor[group] == indptr[group] or columns[cursor[group] - 1] != column:
            columns[cursor[group]] = column
            cursor[group] += 1
        values[cursor[group] - 1] += size.values[order[place]]
    return LayerSizes(frozen(indptr), frozen(columns), frozen(values), size.n_columns, size.crossed)


class LayerTotals(NamedTuple):
    """A cell for each community and column. The key of a cell is its place in a full table."""

    sums: np.ndarray
    counts: np.ndarray  # of the nodes in each sum, so that an empty one is exactly 0
    keys: np.ndarray  # of the hash table; empty for a full table
    mask: np.ndarray  # one less than the number of cells that the hash table uses on this level


def empty_totals(size: LayerSizes) -> LayerTotals:
    n_cells = len(size.indptr) * size.n_columns
    hashed = n_cells > FULL_TABLE * len(size.columns)
    if hashed:
        n_cells = 1 << (3 * len(size.columns)).bit_length()  # as `tally` will ask for
    keys = np.empty(n_cells if hashed else 0, np.int64)
    return LayerTotals(np.empty(n_cells), np.empty(n_cells, np.uint32), keys, np.zeros(1, np.uint64))


@inline
def _home(total: LayerTotals, key: int) -> Any:
    return ((np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(28)) & total.mask[0]


@inline
def _cell(total: LayerTotals, key: int) -> Any:
    """Where the key is, or where it would go. A free cell holds 0."""
    if len(total.keys) == 0:
        return np.uint64(key)
    cell = _home(total, key)
    while total.keys[cell] != key and total.keys[cell] != FREE:
        cell = (cell + np.uint64(1)) & total.mask[0]
    return cell


@phase
def _release(total: LayerTotals, gap: Any) -> None:
    """Free a cell of the hash table. Later ones move up, or searches for them would end at the gap."""
    mask = total.mask[0]
    cell = (gap + np.uint64(1)) & mask
    while total.keys[cell] != FREE:
        displacement = (cell - _home(total, total.keys[cell])) & mask
        if displacement >= (cell - gap) & mask:
            total.keys[gap] = total.keys[cell]
            total.sums[gap] = total.sums[cell]
            total.counts[gap] = total.counts[cell]
            gap = cell
        cell = (cell + np.uint64(1)) & mask
    total.keys[gap] = FREE
    total.sums[gap] = 0.0
    total.counts[gap] = 0


@inline
def penalty(resolution: float, size: LayerSizes, node: Any, total: LayerTotals, group: Any) -> float:
    first = np.int64(group) * size.n_columns
    product = 0.0
    for entry in entries(size, node):
        cell = _cell(total, first + (size.columns[entry] ^ size.crossed))
        product += size.values[entry] * total.sums[cell]
    return resolution * product


@inline
def add_node(network: Any, node: Any, total: LayerTotals, population: np.ndarray, group: Any) -> None:
    size = network.size
    population[group] += network.vertices[node]
    for entry in entries(size, node):
        key = np.int64(group) * size.n_columns + size.columns[entry]
        cell = _cell(total, key)
        total.sums[cell] += size.values[entry]
        total.counts[cell] += 1
        if len(total.keys):
            total.keys[cell] = key


@inline
def remove_node(network: Any, node: Any, total: LayerTotals, population: np.ndarray, group: Any) -> None:
    size = network.size
    population[group] -= network.vertices[node]
    for entry in entries(size, node):
        cell = _cell(total, np.int64(group) * size.n_columns + size.columns[entry])
        total.counts[cell] -= 1
        if total.counts[cell]:
            total.sums[cell] = total.sums[cell] - size.values[entry]
        elif len(total.keys):
            _release(total, cell)
        else:
            total.sums[cell] = 0.0


@phase
def tally(
    network: Any, labels: np.ndarray, total: LayerTotals, population: np.ndarray, n_labels: int
) -> None:
    n_cells = n_labels * network.size.n_columns
    if len(total.keys):
        # Refinement enters each node twice, and the table must keep free cells even then.
        n_cells = 1
        while n_cells <= 3 * len(network.size.columns):
            n_cells *= 2
        total.mask[0] = n_cells - 1
        for cell in range(n_cells):
            total.keys[cell] = FREE
    for cell in range(n_cells):
        total.sums[cell] = 0.0
        total.counts[cell] = 0
    for label in range(n_labels):
        population[label] = 0
    for node in range(len(labels)):
        add_node(network, node, total, population, labels[node])
