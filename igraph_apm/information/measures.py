"""Entropy, mutual information, NMI and VI, in bits, and the adjusted Rand index."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm import _checks
from igraph_apm.information.labels import confusion


class Comparison(NamedTuple):
    """How far two labelings agree. `vi` and `mutual_information` are in bits."""

    nmi: Any
    vi: Any
    mutual_information: Any


class Margin(NamedTuple):
    """What the measures need to know of a list of group sizes."""

    entropy: float
    pairs: float
    groups: int


def margin(sizes: np.ndarray) -> Margin:
    # Few distinct sizes, in a fixed order: quick, and equal partitions get the very same entropy.
    frequency = np.bincount(sizes)
    size = np.flatnonzero(frequency[1:]) + 1
    items = size * frequency[size]
    n = items.sum()
    entropy = (items * np.log2(n / size)).sum() / n if n else 0.0
    return Margin(float(entropy), float((items * (size - 1)).sum() / 2), int(frequency[1:].sum()))


def _measures(a: Margin, b: Margin, joint: Margin, n: int) -> tuple[float, float, float, float]:
    if a.groups == b.groups == joint.groups:
        return 1.0, 0.0, a.entropy, 1.0
    total = a.entropy + b.entropy
    mutual = min(max(total - joint.entropy, 0.0), a.entropy, b.entropy)
    by_chance = a.pairs * b.pairs / (n * (n - 1) / 2)
    rand = (joint.pairs - by_chance) / ((a.pairs + b.pairs) / 2 - by_chance)
    return 2 * mutual / total, total - 2 * mutual, mutual, rand


def measures(a: np.ndarray, b: np.ndarray) -> tuple[float, float, float, float]:
    """NMI, VI, mutual information and the adjusted Rand index of two arrays of codes."""
    table = confusion(a, b)
    return _measures(margin(table.row_sizes), margin(table.column_sizes), margin(table.counts), len(a))


def pair_measures(labelings: Any, pairs: list[tuple[int, int]]) -> np.ndarray:
    """`measures` for pairs of labelings: four rows, with a column for each pair."""
    first_with: dict[bytes, int] = {}
    twin = [first_with.setdefault(labels.tobytes(), index) for index, labels in enumerate(labelings)]
    distinct = {
        pair: measures(labelings[pair[0]], labelings[pair[1]])
        for pair in {(twin[a], twin[b]) for a, b in pairs}
    }
    return np.array([distinct[twin[a], twin[b]] for a, b in pairs]).T


def compare(a: Any, b: Any) -> Comparison:
    """Compare two labelings, or clusterings, of the same items. Labels may be any hashable values.

    NMI is 2 I / (H(a) + H(b)), and 1 if both put everything in one group. VI is H(a) + H(b) - 2 I.

    >>> compare([0, 0, 1, 1], ["x", "x", "y", "y"])
    Comparison(nmi=1.0, vi=0.0, mutual_information=1.0)
    """
    first = _checks.labels(a, "a")
    return Comparison(*measures(first, _checks.labels(b, "b", len(first)))[:3])
