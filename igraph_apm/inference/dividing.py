"""Divide communities, again and again, until none is over a largest size."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from igraph_apm.graph.labels import canonical, firsts, grouped, meet
from igraph_apm.inference.cut import fitted_resolution, polished, within
from igraph_apm.inference.ties import Ties
from igraph_apm.models.rule import TreeRule
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.solve import into_bins, solve, solve_roughly

PACKINGS = 12


def descent(ties: Ties, labels: np.ndarray, max_size: int, rule: TreeRule) -> Iterator[np.ndarray]:
    """Ever finer labels. In each, every community that is too large is divided, as a network by itself."""
    vertices, own, most_steps = np.arange(ties.n), labels, 2 * ties.n.bit_length()
    for step in range(most_steps + 1):
        if not len(large := np.flatnonzero(ties.held_by(own)[own] > max_size)):
            return
        large = large[grouped(own[large])[0]]  # a community's rows then lie together, and stay in the cache
        vertices, own = vertices[large], canonical(own[large])
        ties = ties.each_alone(large, own)
        own = _divided(ties, own, max_size, rule.dividing if step < most_steps else ())
        labels = labels.astype(np.int64)
        labels[vertices] = labels.max() + 1 + own
        yield (labels := canonical(labels))


def _divided(ties: Ties, labels: np.ndarray, max_size: int, resolutions: tuple[float, ...]) -> np.ndarray:
    """At the first resolution that divides a community. What none divides, such as a star, is cut to size."""
    found, vertices = labels.astype(np.int64), np.arange(ties.n)
    for resolution in (*resolutions, None):
        problem = ties.problem(resolution)._replace(held=None) if resolution else ties.problem(1.0)
        parts = ties.components(solve_roughly(problem, None if resolution else max_size))
        parts = _with_strays_grouped(ties, parts, labels, max_size)
        found[vertices] = found.max() + 1 + parts
        whole = np.flatnonzero(np.bincount(labels[firsts(parts)])[labels] == 1)
        if not len(whole):
            break
        vertices, labels = vertices[whole], canonical(labels[whole])
        ties = ties.each_alone(whole, labels)
    return canonical(found)


def _with_strays_grouped(ties: Ties, parts: np.ndarray, parents: np.ndarray, max_size: int) -> np.ndarray:
    """Vertices that are left single go together if they hang on the same vertex, or on none."""
    single = np.flatnonzero(np.bincount(parts)[parts] == 1)
    if len(single) < 2:
        return parts
    rows = ties.matrix[single].maximum(0)
    hubs = np.where(rows.sum(axis=1) > 0, 1 + np.ravel(rows.argmax(axis=1)), 0)
    order, starts = grouped(bunch := meet(parents[single], hubs))
    single, bunch, counts = single[order], bunch[order], np.diff(starts)
    largest = np.maximum.reduceat(ties.sizes[single], starts[:-1]).astype(np.int64)
    n_groups = -(-counts // np.maximum(max_size // largest, 1))
    group = (np.arange(len(single)) - starts[bunch]) * n_groups[bunch] // counts[bunch]
    parts = parts.astype(np.int64)
    parts[single] = parts.max() + 1 + meet(bunch, group)
    return canonical(parts)


def under_size(ties: Ties, labels: np.ndarray, finer: Iterable[np.ndarray], max_size: int) -> np.ndarray:
    """A community that is too large is divided as the first of `finer` that divides it enough does."""
    pieces = labels
    for partition in chain(finer, [np.arange(ties.n)]):
        if not (is_large := ties.held_by(pieces)[pieces] > max_size).any():
            break
        pieces = meet(pieces, np.where(is_large, partition + 1, 0))
    # Partitions do not nest, and so leave splinters. Those merge again, within their community.
    problem = within(ties.merged(pieces), pieces, labels).problem(fitted_resolution(ties, pieces))
    return canonical(solve(problem, 0, range(1), Constraints(max_size=max_size)).labels[pieces])


def between_sizes(
    ties: Ties, pieces: np.ndarray, count: int | None, min_size: int, max_size: int
) -> np.ndarray | None:
    """From pieces of up to `max_size`. None if vertices that stand for several could not be packed."""
    sizes, held = ties.held_by(pieces), int(ties.sizes.sum())
    if count in (None, len(sizes)) and sizes.min() >= min_size:
        return pieces
    count = count or int(np.clip(np.count_nonzero(sizes >= min_size), -(-held // max_size), held // min_size))
    if count > ties.n:
        return None
    order, resolution = grouped(pieces)[0], fitted_resolution(ties, pieces)
    ties, pieces = ties.among(order), pieces[order]
    problem, limits = ties.problem(resolution), Constraints(count, max_size)
    for attempt in range(PACKINGS):
        pieces = into_bins(problem, 0, attempt, limits, pieces)
        if not len(left := np.flatnonzero(pieces == count)):
            return polished(ties, pieces, resolution, min_size, max_size)[np.argsort(order)]
        # These stand for too many to fit anywhere. They go where there is most room, and push others out.
        pieces[left] = np.resize(np.argsort(ties.held_by(pieces)[:count], kind="stable"), len(left))
    return None
