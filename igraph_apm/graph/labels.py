"""Labelings as arrays of codes 0, 1, 2, ...: their numbering, their members, and how two of them meet."""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.jit import kernel, read_only
from igraph_apm._runtime.pickles import stored


class Confusion(NamedTuple):
    """The cells that are not empty, row by row, and the margins."""

    rows: np.ndarray
    columns: np.ndarray
    counts: np.ndarray
    row_sizes: np.ndarray
    column_sizes: np.ndarray


def canonical(labels: np.ndarray) -> np.ndarray:
    """Renumber integers as they first appear, so that equal partitions are equal arrays."""
    codes, table = np.empty(len(labels), np.int32), np.zeros(2 << len(labels).bit_length(), np.uint32)
    _number(read_only(labels, np.int64), table, codes)
    return codes


@kernel
def _number(labels: np.ndarray, table: np.ndarray, codes: np.ndarray) -> None:
    """The hash table holds each label's first item, plus 1."""
    count, mask = 0, np.uint64(len(table) - 1)
    for item in range(len(labels)):
        slot = np.uint64(labels[item]) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32) & mask
        while table[slot] and labels[table[slot] - 1] != labels[item]:
            slot = (slot + np.uint64(1)) & mask
        if table[slot]:
            codes[item] = codes[table[slot] - 1]
        else:
            table[slot], codes[item], count = item + 1, count, count + 1


def meet(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The coarsest partition nested in both."""
    return canonical(a.astype(np.int64) * (int(b.max(initial=0)) + 1) + b)


def confusion(a: np.ndarray, b: np.ndarray) -> Confusion:
    a, b = read_only(a, np.int32), read_only(b, np.int32)
    if len(a) != len(b):
        raise ValueError(f"the labelings differ in length: {len(a)} and {len(b)}")
    row_sizes, column_sizes = np.bincount(a), np.bincount(b)
    cells = np.empty((4, len(a)), np.int32)
    filled = _fill_cells(a, b, np.cumsum(row_sizes), np.zeros(len(column_sizes), np.int32), cells)
    return Confusion(cells[0, :filled], cells[1, :filled], cells[2, :filled], row_sizes, column_sizes)


@kernel
def _fill_cells(
    a: np.ndarray, b: np.ndarray, cursor: np.ndarray, tally: np.ndarray, cells: np.ndarray
) -> int:
    by_row = cells[3]
    for item in range(len(a)):
        cursor[a[item]] -= 1
        by_row[cursor[a[item]]] = b[item]
    filled = 0
    for row in range(len(cursor)):
        first = filled
        for position in range(cursor[row], cursor[row + 1] if row + 1 < len(cursor) else len(a)):
            if tally[by_row[position]] == 0:
                cells[0, filled], cells[1, filled] = row, by_row[position]
                filled += 1
            tally[by_row[position]] += 1
        for cell in range(first, filled):
            cells[2, cell] = tally[cells[1, cell]]
            tally[cells[1, cell]] = 0
    return filled


def best_matches(table: Confusion, score: np.ndarray) -> np.ndarray:
    """For each row that is not empty, the cell with the highest `score`; the first on a tie."""
    highest = np.full(len(table.row_sizes), score.min(initial=0))
    np.maximum.at(highest, table.rows, score)
    best = np.flatnonzero(score == highest[table.rows])
    rows = table.rows[best]
    return np.concatenate([best[:1], best[1:][rows[1:] != rows[:-1]]])


def jaccard(table: Confusion) -> np.ndarray:
    """For each cell, the overlap of its row and column over their union."""
    return table.counts / (table.row_sizes[table.rows] + table.column_sizes[table.columns] - table.counts)


@stored
class Nesting(NamedTuple):
    """How the communities of one partition lie in those of a coarser one. `Level.nesting` returns it.

    Attributes
    ----------
    parent
        For each community, the coarser one that holds most of it.
    fit
        The share of it that the parent holds. The partitions nest exactly if all are 1.
    """

    parent: np.ndarray
    fit: np.ndarray


def nesting(fine: np.ndarray, coarse: np.ndarray) -> Nesting:
    """`fine` must use every code from 0 to its largest."""
    table = confusion(fine, coarse)
    best = best_matches(table, table.counts)
    return Nesting(table.columns[best], table.counts[best] / table.row_sizes)


def entropy_of(sizes: np.ndarray) -> float:
    """Of groups with these sizes."""
    shares = sizes[sizes > 0] / max(sizes.sum(), 1)
    return float(np.sort(-shares * np.log2(shares)).sum()) + 0.0  # sorted, so that equal partitions tie


def firsts(labels: np.ndarray) -> np.ndarray:
    """Where each label first appears. One that does not gets the number of items."""
    first = np.full(int(labels.max()) + 1 if len(labels) else 0, len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    return first


def largest_first(labels: np.ndarray) -> np.ndarray:
    """For each label, its number in order of falling size."""
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable")).astype(np.int32)


def compact(labels: np.ndarray) -> np.ndarray:
    return labels.astype(np.min_scalar_type(labels.max(initial=0)))


def grouped(labels: np.ndarray, count: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The members of each label in turn, and where each label starts among them."""
    # numpy sorts integers of up to 16 bits in linear time.
    members = np.argsort(compact(labels), kind="stable").astype(np.int32)
    return members, np.append(0, np.cumsum(np.bincount(labels, minlength=count)))


def members_of(labels: np.ndarray) -> list[np.ndarray]:
    members, starts = grouped(labels)
    return np.split(members, starts[1:-1])


def components(n: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """The same label for vertices that these edges connect, numbered as they first appear."""
    tails, heads, roots = (
        read_only(tails, np.uint32),
        read_only(heads, np.uint32),
        np.arange(n, dtype=np.uint32),
    )
    if len(tails) != len(heads) or (len(tails) and max(tails.max(), heads.max()) >= n):
        raise ValueError(f"the edges are not pairs of {n} vertices")
    _unite(tails, heads, roots)
    return canonical(roots)


@kernel
def _unite(tails: np.ndarray, heads: np.ndarray, roots: np.ndarray) -> None:
    """Union-find, in which a vertex always points to an earlier one."""
    for edge in range(len(tails)):
        u, v = tails[edge], heads[edge]
        while roots[u] != roots[v]:
            if roots[u] < roots[v]:
                u, v = v, u
            above, roots[u] = roots[u], roots[v]
            u = above
    for vertex in range(len(roots)):
        roots[vertex] = roots[roots[vertex]]
