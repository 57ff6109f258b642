"""A record and its scanned graph -> a cut, and the background that no edge ties to it."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.messages import InputError, phrase
from igraph_apm.graph.labels import canonical, largest_first
from igraph_apm.inference.cut import best_cut, capacity, without_small
from igraph_apm.inference.dividing import between_sizes, under_size
from igraph_apm.inference.persistence import Partition
from igraph_apm.inference.record import Attached, Record
from igraph_apm.inference.ties import Ties
from igraph_apm.models.rule import Rule
from igraph_apm.results.clusterings import NoStructureWarning
from igraph_apm.results.derive import (
    has_no_edges,
    on_threads,
    ties_for,
    whole_partitions_of,
    with_copies_up_to,
    with_every_vertex,
)
from igraph_apm.results.features import cut_by_features

NO_LEVEL = "This is the best clustering of its size that was found, and not a tested level."
LOOSE = -1  # the label of the background, until the communities are numbered


class Request(NamedTuple):
    n_groups: int | None
    min_size: int
    max_size: int | None

    def is_met_by(self, labels: np.ndarray) -> bool:
        sizes = np.bincount(labels[labels != LOOSE])
        are_within = (sizes >= self.min_size) & (sizes <= (self.max_size or len(labels)))
        return self.n_groups in (None, len(sizes)) and bool(are_within.all())


class Cut(NamedTuple):
    labels: np.ndarray
    said: str
    rank: int | None = None  # of the level that it is
    background: int | None = None


def cut_of(record: Record, attached: Attached, asked: Request) -> Cut:
    _check_room(record.n, asked)
    if not record.levels and asked.n_groups is None and record.n:
        said = "the scan has no significant level, so the result is the connected components"
        warnings.warn(
            phrase(f"{said}; pass `n_communities` to partition the graph anyway"), NoStructureWarning, 3
        )
    labels = on_threads(attached, lambda: _labels(record, attached, asked))
    is_loose, count = labels == LOOSE, int(labels.max(initial=LOOSE)) + 1
    said = (
        NO_LEVEL
        if record.levels or asked.n_groups
        else "The scan has no level, so these come from the components."
    )
    for rank, level in enumerate(record.level_labels):
        if count and np.array_equal(canonical(level[~is_loose]), labels[~is_loose]):
            tested = "" if record.settings.null is None else f", tested against {record.settings.null}"
            said = f"This is level {rank + 1} of the scan{tested}."
            if not is_loose.any():
                return Cut(level, said, rank)
            break
    if not is_loose.any():
        return Cut(labels, said)
    said += f" Community {count} is the background: {is_loose.sum():,} vertices that no edge ties to a group."
    return Cut(np.where(is_loose, count, labels), said, None, count)


def _labels(record: Record, attached: Attached, asked: Request) -> np.ndarray:
    """For the given vertices, numbered as they first appear."""
    if record.n == 0:
        return np.zeros(0, np.int32)
    for labels in _levels_for(record, attached.rule, asked):
        # Only the edges can tell whether a small community is a group, or belongs to the background.
        is_plain = asked.n_groups is None or np.bincount(labels).min() >= attached.rule.smallest_group
        if asked.is_met_by(labels) and (is_plain or (attached.scanned is None and not record.facts.n_apart)):
            return canonical(labels)
    if asked.n_groups and record.follows_features:
        found = cut_by_features(record, attached, asked.n_groups)
        if found is not None and asked.is_met_by(found):
            return canonical(found)
    # Equal rows are parted, and isolated vertices made groups, only if the request cannot be met otherwise.
    for view in (with_copies_up_to(record, attached, asked.max_size), with_every_vertex(record, attached)):
        ties = ties_for(*view, "this cut")
        if record.facts.origin and record.facts.vertex_of is not None:
            ties = ties.with_copies_tied(record.facts.vertex_of[view[0].facts.vertices])
        if (found := _cut(*view, ties, asked)) is not None:
            labels = view[0].facts.spread(found, LOOSE)
            if asked.n_groups is None and asked.min_size == 1:
                labels = view[0].facts.labels(found).astype(np.int32)
            labels[labels != LOOSE] = canonical(labels[labels != LOOSE])
            if asked.is_met_by(labels):
                break
    return labels


def _established(record: Record, rule: Rule) -> np.ndarray:
    """The groups to keep: the first level or, if its replicas differ, what gaps part in it."""
    is_settled = record.agreement_at(record.levels[0].step).ari.mean() > rule.same_structure
    return record.level_labels[0] if is_settled or record.separated is None else record.separated[0]


def _least_size(record: Record, rule: Rule, asked: Request) -> int:
    """No place goes to a group that is clearly smaller than each of as many that the scan has established."""
    if asked.n_groups is None or not record.levels:
        return asked.min_size
    sizes = np.sort(np.bincount(_established(record, rule)))[::-1]
    return max(asked.min_size, int(rule.tree.same * sizes[asked.n_groups - 1 :].max(initial=0)) + 1)


def _levels_for(record: Record, rule: Rule, asked: Request) -> list[np.ndarray]:
    """Those that may answer: the first, or any with the right kind of evidence and no place for a speck."""
    if asked.n_groups is None or not record.levels:
        return list(record.level_labels[:1])
    least = _least_size(record, rule, asked._replace(min_size=1))
    return [
        labels
        for rank, labels in enumerate(record.level_labels)
        if (record.levels[rank].uses_features == record.follows_features or record.is_steady(rank))
        and np.count_nonzero(np.bincount(labels) >= least) >= asked.n_groups
    ]


def _cut(record: Record, attached: Attached, ties: Ties, asked: Request) -> np.ndarray | None:
    """For the scanned vertices. None if they are too few."""
    (count, min_size, max_size), facts, rule = asked, record.facts, attached.rule
    partitions = whole_partitions_of(record, attached) if count else []
    pieces = ties.components()
    rest = np.flatnonzero(_in_groups(record, rule, ties, pieces, partitions, asked))
    held, labels = int(ties.sizes[rest].sum()), np.full(ties.n, LOOSE, np.int32)
    if len(rest) < (count or 0) or held < _fewest(held, asked) * min_size:
        if ties.n == record.n:
            _check_room(record.n, asked, record.n)
        return None
    _check_room(record.n, asked, held)
    if not held:
        return labels
    ties = ties.among(rest)
    levels = [canonical(facts.scanned(one)[rest]) for one in _levels_for(record, rule, asked)]
    if count is None:
        found = without_small(ties, (levels or [canonical(pieces[rest])])[0], min_size, rule.tree)
    elif fitting := [one for one in levels if one.max() + 1 == count and ties.held_by(one).min() >= min_size]:
        found = fitting[0]
    else:
        seen = [one._replace(labels=canonical(one.labels[rest])) for one in partitions]
        least = min_size if record.separated is None else min(_least_size(record, rule, asked), held // count)
        found = best_cut(ties, seen, count, min_size, least, rule.tree)
    if max_size is not None and ties.held_by(found).max() > max_size:
        steps = (step for step in np.argsort(record.resolutions).tolist() if record.widths[step] > 0)
        given = facts.vertices[rest]
        found = under_size(ties, found, (record.best_labels(step)[given] for step in steps), max_size)
        if (bounded := between_sizes(ties, found, count, min_size, max_size)) is None:
            return None
        found = bounded
    labels[rest] = found
    return labels


def _fewest(held: int, asked: Request) -> int:
    """How many groups so many vertices must make."""
    return asked.n_groups or -(-held // (asked.max_size or held or 1))


def _in_groups(
    record: Record,
    rule: Rule,
    ties: Ties,
    pieces: np.ndarray,
    partitions: Sequence[Partition],
    asked: Request,
) -> np.ndarray:
    """All but the small components, which count only if the rest cannot meet the request."""
    (count, min_size, max_size), sizes = asked, ties.held_by(pieces)
    if has_no_edges(record) or record.follows_features:
        return np.ones(ties.n, bool)
    is_small = sizes < min_size
    if count is not None:
        if record.facts.origin is None:  # one of points is a group with a gap round it
            is_small |= (sizes < rule.smallest_group) & (2 * sizes <= sizes.max())
        has_large, is_proven = _hold_largest(record, rule, pieces, count)
        is_small |= ~has_large & (2 * count * sizes <= sizes[has_large].sum())
        is_small |= ~is_proven & (sizes < rule.tree.slight * record.n / count)
        spare = np.flatnonzero(is_small & (sizes > 1))
        if sizes[spare].sum() >= min_size:
            lacking = count - capacity(
                partitions, ties.sizes * ~is_small[pieces], max(min_size, rule.tree.smallest)
            )
            spare = spare[np.argsort(-sizes[spare], kind="stable")]
            filled = np.cumsum(np.minimum(sizes[spare], min_size))
            is_small[spare[: np.searchsorted(filled, lacking * min_size) + (lacking > 0)]] = False
    is_kept = ~is_small[pieces]
    held = int(ties.sizes[is_kept].sum())
    if (needed := (fewest := _fewest(held, asked)) * min_size) > held:
        loose = np.flatnonzero(~is_kept)
        loose = loose[np.lexsort((pieces[loose], -sizes[pieces[loose]]))]
        taken = loose[: np.searchsorted(np.cumsum(ties.sizes[loose]), needed - held) + 1]
        whole = loose[np.isin(pieces[loose], pieces[taken])]
        is_kept[whole if held + ties.sizes[whole].sum() <= fewest * (max_size or record.n) else taken] = True
    return is_kept


def _hold_largest(record: Record, rule: Rule, pieces: np.ndarray, count: int) -> np.ndarray:
    """Whether each component has one of the `count` largest groups, and a significant one of those."""
    if not record.levels:
        return np.array([largest_first(pieces) < count, np.zeros(pieces.max() + 1, bool)])
    groups, marks = _established(record, rule), record.marks(0)
    is_large = (largest_first(groups) < count)[groups]
    is_proven = is_large & (marks is not None and marks[record.level_labels[0]])
    return np.array([np.bincount(pieces, one[record.facts.vertices]) > 0 for one in (is_large, is_proven)])


def _check_room(n: int, asked: Request, held: int = 0) -> None:
    """`held` is the number of vertices outside the background, once that is known."""
    count, min_size, max_size = asked
    number, least, most = f"`n_communities={count}`", f"`min_size={min_size}`", f"`max_size={max_size}`"
    has, fewest = f"but the graph has only {n:,} vertices", -(-held // (max_size or n or 1))
    if count is not None and count > n:
        problem = f"`n_communities` is {count:,}, {has}"
    elif min_size > max(n, 1):
        problem = f"`min_size` is {min_size:,}, {has}"
    elif count is not None and count * min_size > n:
        advice = f"lower `n_communities` to {n // min_size} or `min_size` to {n // count}"
        problem = f"{number} with {least} needs {count * min_size:,} vertices, {has}; {advice}"
    elif max_size is not None and min_size > max_size:
        problem = f"`min_size` is {min_size:,}, but `max_size` is only {max_size:,}"
    elif max_size is not None and count is not None and count < fewest:
        advice = f"raise `n_communities` to {fewest} or `max_size` to {-(-held // count)}"
        beside = "" if held == n else " beside the background"
        problem = f"{number} with {most} holds {count * max_size:,} vertices, "
        problem += f"but the graph has {held:,}{beside}; {advice}"
    elif fewest * min_size > n:
        problem = f"no communities between {least} and {most} add up to {n:,} vertices; "
        problem += f"lower `min_size` to {n // fewest}"
    else:
        return
    raise InputError(phrase(problem))
