"""Entropy, mutual information, NMI and VI, in bits, and the adjusted Rand index, for many pairs at once."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from igraph_apm._runtime.jit import inline, kernel, read_only, signed, unsigned
from igraph_apm._runtime.pickles import stored
from igraph_apm.solver.state import span

ENTROPY, PAIRS, GROUPS, CODES = range(4)
Measure = TypeVar("Measure", float, np.ndarray)


@inline
def _take(tally: np.ndarray, cell: Any, entropy_terms: np.ndarray, sums: np.ndarray) -> int:
    """Empty a cell into the sums of ENTROPY, PAIRS and GROUPS. Returns its size."""
    size, tally[cell] = tally[cell], 0
    sums[ENTROPY] += entropy_terms[size]
    sums[PAIRS] += signed(size) * (signed(size) - 1) // 2
    sums[GROUPS] += size > 0
    return signed(size)


@inline
def _sort_by_group(labels: np.ndarray, n_codes: Any, ends: np.ndarray, items: np.ndarray) -> None:
    for code in span(0, n_codes):
        ends[code] = 0
    for item in span(0, len(labels)):
        ends[labels[item]] += 1
    reached = 0
    for code in span(0, n_codes):
        ends[code], reached = reached, reached + ends[code]
    for item in span(0, len(labels)):
        items[ends[labels[item]]] = item
        ends[labels[item]] += 1


@kernel
def compare_pairs(
    labelings: np.ndarray, pairs: np.ndarray, entropy_terms: np.ndarray, margins: np.ndarray, out: Any
) -> None:
    """Write each pair's NMI, VI, mutual information and adjusted Rand index into the rows of `found`.

    `margins` has a spare row. It and `space` must hold zeros. The rows of `space` exceed any code, and n.
    """
    space, found = out
    count, n = labelings.shape
    tally, ends, by_group, joint, in_order = space[0], space[1], space[2], margins[count], -1
    for row in range(count):
        first, largest = labelings[row], unsigned(0)
        for item in span(0, n):
            tally[first[item]] += 1
            largest = max(largest, unsigned(first[item]))
        margins[row, CODES] = signed(largest) + 1
        for code in span(0, signed(largest) + 1):
            _take(tally, code, entropy_terms, margins[row])
    for index in range(len(pairs)):
        a, b = pairs[index, 0], pairs[index, 1]
        first, second = labelings[a], labelings[b]
        rows, columns = unsigned(margins[a, CODES]), unsigned(margins[b, CODES])
        joint[ENTROPY] = joint[PAIRS] = joint[GROUPS] = 0.0
        if rows * columns <= unsigned(n):  # the whole table fits
            for item in span(0, n):
                tally[first[item] * columns + second[item]] += 1
            for cell in span(0, rows * columns):
                _take(tally, cell, entropy_terms, joint)
        else:
            if a != in_order:
                _sort_by_group(first, rows, ends, by_group)
            start, in_order = unsigned(0), a
            for code in span(0, rows):
                for position in span(start, ends[code]):
                    tally[second[by_group[position]]] += 1
                left = signed(ends[code]) - signed(start)
                while left:  # most of a group usually lies in one cell, so this ends early
                    left -= _take(tally, second[by_group[start]], entropy_terms, joint)
                    start += unsigned(1)
                start = unsigned(ends[code])
        entropy, together, cells = joint[ENTROPY], joint[PAIRS], joint[GROUPS]
        own, other = margins[a, ENTROPY], margins[b, ENTROPY]
        nmi, vi, mutual, rand = 1.0, 0.0, own, 1.0
        if cells != margins[a, GROUPS] or cells != margins[b, GROUPS]:
            mutual = min(max(own + other - entropy, 0.0), own, other)
            nmi, vi = 2 * mutual / (own + other), own + other - 2 * mutual
            by_chance = margins[a, PAIRS] * margins[b, PAIRS] / (n * (n - 1) / 2)
            rand = (together - by_chance) / ((margins[a, PAIRS] + margins[b, PAIRS]) / 2 - by_chance)
        found[0, index], found[1, index], found[2, index], found[3, index] = nmi, vi, mutual, rand


@stored
class Comparison(NamedTuple, Generic[Measure]):
    """How far labelings agree: numbers from `compare`, and arrays from `Scan.pairwise`.

    Attributes
    ----------
    nmi
        Normalised mutual information, from 0 to 1 for the same partition.
    vi
        Variation of information, in bits: a distance, which is 0 for the same partition.
    mutual_information
        In bits.
    ami, ari
        Present only on the result of `compare`: adjusted mutual information and the adjusted Rand index.
        Both are 1 for the same partition, and 0 by chance.
    """

    nmi: Measure
    vi: Measure
    mutual_information: Measure


class Margins(NamedTuple):
    """Each field has a value for each labeling."""

    entropy: np.ndarray
    groups: np.ndarray


class Agreement(NamedTuple):
    """Each field has a value for each pair of labelings."""

    nmi: np.ndarray
    vi: np.ndarray
    mutual_information: np.ndarray
    ari: np.ndarray


@lru_cache(maxsize=1)
def _entropy_terms(n: int) -> np.ndarray:
    """What a group of each size adds to the entropy of n items."""
    sizes = np.arange(n + 1)
    return read_only(sizes / max(n, 1) * np.log2(max(n, 1) / np.maximum(sizes, 1)))


def pair_measures(labelings: Sequence[np.ndarray] | np.ndarray, pairs: Any) -> Agreement:
    """Compare pairs of arrays of codes. It is quickest with the pairs in order of their first member."""
    return Agreement(*_compared(labelings, pairs)[0])


def margins_of(labelings: Sequence[np.ndarray] | np.ndarray) -> Margins:
    margins = _compared(labelings, [])[1]
    return Margins(margins[:, ENTROPY], margins[:, GROUPS])


def _compared(labelings: Sequence[np.ndarray] | np.ndarray, pairs: Any) -> tuple[np.ndarray, np.ndarray]:
    stacked = np.array(labelings, np.uint32, order="C")
    pairs = np.array(pairs, np.int64, order="C").reshape(-1, 2)
    count, n = stacked.shape
    found, margins = np.empty((4, len(pairs))), np.zeros((count + 1, 4))
    space = np.zeros((3, max(n, int(stacked.max(initial=0))) + 2), np.uint32)
    compare_pairs(stacked, pairs, _entropy_terms(n), margins, (space, found))
    return found, margins[:-1]


def expected_information(a: np.ndarray, b: np.ndarray) -> float:
    """The mean mutual information of two random labelings whose groups have these sizes."""
    from scipy.special import gammaln  # slow to import

    n, total = int(a.sum()), 0.0
    log_factorial, (others, repeats) = gammaln(np.arange(1, n + 2)), np.unique(b, return_counts=True)
    for size, times in zip(*np.unique(a, return_counts=True), strict=True):
        # Each pair of groups shares a hypergeometric number, which is next to never this far from its mean.
        mean = size * others / n
        reach = 10 * np.sqrt(mean) + 30
        low = np.maximum(np.maximum(size + others - n, 1), mean - reach).astype(np.int64)
        counts = np.minimum(np.minimum(size, others), mean + reach).astype(np.int64) - low + 1
        shared = np.arange(counts.sum()) + np.repeat(low - np.cumsum(counts) + counts, counts)
        other = np.repeat(others, counts)
        margins = sum(log_factorial[part] for part in (size, n - size, other, n - other)) - log_factorial[n]
        cells = shared, size - shared, other - shared, n - size - other + shared
        chances = np.exp(margins - sum(log_factorial[part] for part in cells))
        total += (
            times * np.repeat(repeats, counts) @ (chances * shared / n * np.log2(n * shared / (size * other)))
        )
    return total
