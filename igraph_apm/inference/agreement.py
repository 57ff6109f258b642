"""Entropy, mutual information, NMI and VI, in bits, and the adjusted Rand index, for many pairs at once."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.jit import kernel, read_only, signed, unsigned
from igraph_apm._runtime.types import Labels

ENTROPY, PAIRS, GROUPS = range(3)
Measure = TypeVar("Measure", float, np.ndarray)


@kernel
def compare_pairs(
    labelings: np.ndarray, pairs: np.ndarray, entropy_terms: np.ndarray, margins: np.ndarray, out: Any
) -> None:
    """Write each pair's NMI, VI, mutual information and adjusted Rand index into the rows of `found`.

    `margins` and `space` must hold zeros. The rows of `space` are longer than any code, and than n.
    """
    space, found = out
    count, n = labelings.shape
    tally, ends, by_group = space[0], space[1], space[2]
    n_codes = 0
    for row in range(count):
        largest = 0
        for item in range(n):
            tally[labelings[row, item]] += 1
            largest = max(largest, signed(labelings[row, item]))
        for code in range(largest + 1):
            size = signed(tally[code])
            margins[row, ENTROPY] += entropy_terms[size]
            margins[row, PAIRS] += size * (size - 1) / 2
            margins[row, GROUPS] += size > 0
            tally[code] = 0
        n_codes = max(n_codes, largest + 1)
    for index in range(len(pairs)):
        a, b = pairs[index, 0], pairs[index, 1]
        first, second = labelings[a], labelings[b]
        if index == 0 or a != pairs[index - 1, 0]:  # sort the items by their group in `first`
            for code in range(n_codes + 1):
                ends[code] = 0
            for item in range(n):
                ends[first[item] + 1] += 1
            for code in range(n_codes):
                ends[code + 1] += ends[code]
            for item in range(n):
                by_group[ends[first[item]]] = item
                ends[first[item]] += 1
        entropy, together, cells, start = 0.0, 0, 0, unsigned(0)
        for code in range(n_codes):
            end = unsigned(ends[code])
            for position in range(start, end):
                tally[second[by_group[position]]] += 1
            position = start
            left = signed(end - start)
            while left:  # most of a group usually lies in one cell, so this ends early
                size = signed(tally[second[by_group[position]]])
                tally[second[by_group[position]]] = 0
                entropy += entropy_terms[size]
                together += size * (size - 1)
                cells += size > 0
                left -= size
                position += unsigned(1)
            start = end
        own, other = margins[a, ENTROPY], margins[b, ENTROPY]
        nmi, vi, mutual, rand = 1.0, 0.0, own, 1.0
        if cells != margins[a, GROUPS] or cells != margins[b, GROUPS]:
            mutual = min(max(own + other - entropy, 0.0), own, other)
            nmi, vi = 2 * mutual / (own + other), own + other - 2 * mutual
            by_chance = margins[a, PAIRS] * margins[b, PAIRS] / (n * (n - 1) / 2)
            rand = (together / 2 - by_chance) / ((margins[a, PAIRS] + margins[b, PAIRS]) / 2 - by_chance)
        found[0, index], found[1, index], found[2, index], found[3, index] = nmi, vi, mutual, rand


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
    found, margins = np.empty((4, len(pairs))), np.zeros((count, 3))
    space = np.zeros((3, max(n, int(stacked.max(initial=0))) + 2), np.uint32)
    compare_pairs(stacked, pairs, _entropy_terms(n), margins, (space, found))
    return found, margins


def compare(a: Labels, b: Labels) -> Comparison[float]:
    """Measure how far two labelings of the same items agree.

    Use it to hold communities against labels that you already have, or one method's result against another's.
    What the groups are called does not matter, and their numbers may differ.

    Parameters
    ----------
    a, b
        A clustering, or a label for each item. Labels may be any hashable values.

    Returns
    -------
    Comparison
        With `nmi`, `vi` and `mutual_information`.

    Notes
    -----
    With H for entropy and I for mutual information, the normalised mutual information (NMI) is
    2 I / (H(a) + H(b)), and 1 if both put everything in one group. The variation of information (VI) is
    H(a) + H(b) - 2 I. NMI is not corrected for chance, so many small groups score high against anything.

    References
    ----------
    Danon, Diaz-Guilera, Duch and Arenas, J. Stat. Mech. P09008 (2005), for NMI.

    Meila, J. Multivariate Anal. 98, 873 (2007), for VI.

    Examples
    --------
    >>> compare([0, 0, 1, 1], ["x", "x", "y", "y"])
    Comparison(nmi=1.0, vi=0.0, mutual_information=1.0)

    Splitting each group in two keeps all that the first labeling says, and adds one bit:

    >>> found = compare([0, 0, 1, 1], [0, 1, 2, 3])
    >>> round(found.nmi, 2), found.vi
    (0.67, 1.0)
    """
    first = checks.labels(a, "a")
    found = pair_measures([first, checks.labels(b, "b", len(first))], [(0, 1)])
    return Comparison(found.nmi.item(), found.vi.item(), found.mutual_information.item())
