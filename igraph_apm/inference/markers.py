"""The features that tell each community from the other vertices."""

from collections.abc import Hashable

import numpy as np

from igraph_apm.data.features import Features
from igraph_apm.inference.ties import indicator

MARKERS = 5  # that are listed
TITLED = 2  # that make a title
BLOCK = 256  # communities at a time, to bound the memory
LEAST_EFFECT = 0.2  # standard deviations above the others; among many vertices any difference is significant


def markers_of(features: Features, labels: np.ndarray) -> list[list[Hashable]]:
    """For each community, the columns in which it lies furthest above the rest, in standard deviations."""
    n, sizes, members = len(labels), np.bincount(labels), indicator(labels).T.tocsr().astype(np.float32)
    numbers, counts = features.numbers, features.counts
    means = np.concatenate([numbers.mean(axis=0, dtype=np.float64), counts.sum(axis=0) / max(n, 1)])
    squares = np.bincount(counts.indices, np.square(counts.data), counts.shape[1]) / max(n, 1)
    spread = np.sqrt(
        np.concatenate([numbers.var(axis=0), squares - means[numbers.shape[1] :] ** 2]).clip(1e-30)
    )
    # The largest of this many normal deviates seldom passes this.
    by_chance, found = np.sqrt(2 * np.log(20 * max(len(means), 1))), list[list[Hashable]]()
    for start in range(0, len(sizes), BLOCK):
        rows, size = members[start : start + BLOCK], sizes[start : start + BLOCK, None].clip(1)
        sums, rest = np.hstack([rows @ numbers, (rows @ counts).toarray()]), (1 - size / n).clip(1 / n)
        effects = (sums / size - means) / spread / rest
        effects[(effects * np.sqrt(size * rest) < by_chance) | (size < 3) | (spread < 1e-12)] = 0
        for row in effects:
            passing = np.flatnonzero(row > LEAST_EFFECT)
            found.append(
                [features.names[c] for c in passing[np.argsort(-row[passing], kind="stable")[:MARKERS]]]
            )
    return found


def marker_titles(features: Features | None, labels: np.ndarray) -> list[str] | None:
    """None where the columns have no names to speak of."""
    if features is None or not any(isinstance(name, str) for name in features.names):
        return None
    return [", ".join(str(name)[:40] for name in names[:TITLED]) for names in markers_of(features, labels)]
