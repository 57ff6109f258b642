"""Move each vertex to the community that its features and its links favour, linked to it or not."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import kernel, read_only

NO_SCORES = np.empty((0, 0), np.float32)


class Scoring(NamedTuple):
    """A vertex's score is features @ slopes + offsets + worth * (its links there - strength * charges)."""

    slopes: np.ndarray  # feature, community; it may go by the first features only
    offsets: np.ndarray
    charges: np.ndarray
    worth: np.ndarray  # for each vertex


def sweep(
    links: Any, strengths: np.ndarray, x: np.ndarray, scoring: Scoring, labels: np.ndarray
) -> np.ndarray:
    """The vertices move in turn. `links` is a CSR array, and like `x` in single precision."""
    moved = labels.astype(np.int32)
    _call(links, strengths, x, scoring, moved, range(len(x)), NO_SCORES)
    return moved


def scores(
    links: Any, strengths: np.ndarray, x: np.ndarray, scoring: Scoring, labels: np.ndarray, vertices: range
) -> np.ndarray:
    found = np.empty((len(vertices), len(scoring.offsets)), np.float32)
    _call(links, strengths, x, scoring, labels.astype(np.int32), vertices, found)
    return found


def _call(
    links: Any,
    strengths: Any,
    x: Any,
    scoring: Scoring,
    labels: np.ndarray,
    vertices: range,
    found: np.ndarray,
) -> None:
    rows = read_only(links.indptr, np.int64), read_only(links.indices, np.int32), read_only(links.data)
    terms = tuple(read_only(np.ascontiguousarray(values, np.float32)) for values in scoring)
    _sweep(
        rows,
        read_only(strengths),
        read_only(x),
        terms,
        labels,
        vertices.start,
        vertices.stop,
        found,
        np.empty(len(terms[1]), np.float32),
    )
    threads.raise_if_stopped()


@kernel
def _sweep(
    rows: Any,
    strengths: np.ndarray,
    x: np.ndarray,
    terms: Any,
    labels: np.ndarray,
    first: int,
    last: int,
    found: np.ndarray,
    score: np.ndarray,
) -> None:
    (indptr, indices, weights), (slopes, offsets, charges, worth) = rows, terms
    for vertex in range(first, last):
        paid = worth[vertex] * strengths[vertex]
        for community in range(len(score)):
            score[community] = offsets[community] - paid * charges[community]
        for feature in range(slopes.shape[0]):
            value = x[vertex, feature]
            for community in range(len(score)):
                score[community] += value * slopes[feature, community]
        for entry in range(indptr[vertex], indptr[vertex + 1]):
            score[labels[indices[entry]]] += worth[vertex] * weights[entry]
        if len(found):
            for community in range(len(score)):
                found[vertex - first, community] = score[community]
            continue
        best = labels[vertex]
        highest = score[best]
        for community in range(len(score)):
            if score[community] > highest:
                best, highest = community, score[community]
        labels[vertex] = best
