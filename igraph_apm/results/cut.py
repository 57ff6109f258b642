"""A record and its scanned graph -> a cut, with small components and isolated vertices in their places."""

import warnings

import numpy as np

from igraph_apm._runtime.messages import InputError, phrase
from igraph_apm.graph.labels import canonical, components
from igraph_apm.inference.cut import capacity, cut_to, piled, without_small
from igraph_apm.inference.dividing import between_sizes, divided
from igraph_apm.inference.record import Attached, Record
from igraph_apm.inference.significance import GROUPS
from igraph_apm.results.clusterings import NoStructureWarning
from igraph_apm.results.derive import has_no_edges, ties_for, whole_partitions_of, with_every_vertex
from igraph_apm.results.features import cut_by_features

NO_LEVEL = "This is the best clustering of its size that was found, and not a tested level."


def cut_of(
    record: Record, attached: Attached, count: int | None, min_size: int, max_size: int | None
) -> tuple[np.ndarray, int | None, str]:
    """The labels, the rank of the level that they are, if any, and a sentence on them."""
    _check_room(record.n, count, min_size, max_size)
    for rank, labels in enumerate(record.level_labels[: 1 if count is None else None]):
        sizes = np.bincount(labels)
        fits = (
            count in (None, len(sizes)) and min_size <= sizes.min() and sizes.max() <= (max_size or record.n)
        )
        if fits and (record.levels[rank].uses_features == record.follows_features or record.is_steady(rank)):
            tested = "" if record.settings.null is None else f", tested against {record.settings.null}"
            return labels, rank, f"This is level {rank + 1} of the scan{tested}."
    labels, said = _cut_of_any_size(record, attached, count, min_size)
    if max_size is not None and np.bincount(labels).max(initial=0) > max_size:
        labels = _under_max_size(record, attached, canonical(labels), count, min_size, max_size)
        said = NO_LEVEL if count else f"Communities of over {max_size:,} were divided; not a tested level."
    return labels, None, said


def _under_max_size(
    record: Record, attached: Attached, labels: np.ndarray, count: int | None, min_size: int, max_size: int
) -> np.ndarray:
    copy_of = np.arange(record.n) if record.facts.vertex_of is None else record.facts.vertex_of
    ties = ties_for(*with_every_vertex(record, attached), "this cut")
    coarse_first = np.argsort(record.resolutions).tolist()
    finer = [record.best_labels(step) for step in coarse_first if record.widths[step] > 0]
    pieces = divided(ties, labels, [*finer, copy_of], max_size)
    sizes = np.bincount(pieces)
    if count in (None, len(sizes)) and sizes.min() >= min_size:
        return pieces
    fewest, most = -(-record.n // max_size), record.n // min_size
    count = count or int(np.clip(np.count_nonzero(sizes >= min_size), fewest, most))
    return between_sizes(ties, [pieces, labels], count, min_size, max_size, copy_of)


def _cut_of_any_size(
    record: Record, attached: Attached, count: int | None, min_size: int
) -> tuple[np.ndarray, str]:
    said = NO_LEVEL
    if record.n == 0 or count == 1:
        return np.zeros(record.n, np.int32), said
    found = cut_by_features(record, attached, count) if count and record.follows_features else None
    if found is not None and np.bincount(found).min() >= min_size:
        return found, said
    # It may take the copies, or the isolated vertices, to meet the request. Small trees need a pool.
    if (count or 1) * min_size > record.facts.n or record.facts.trees_under:
        record, attached = with_every_vertex(record, attached)
    facts, rule, pool = record.facts, attached.rule.tree, None
    is_isolated = facts.spread(np.zeros(facts.n, bool), True)
    pairs = zip(record.levels, record.level_labels, strict=True)
    levels = [
        facts.scanned(labels) for level, labels in pairs if level.uses_features == record.follows_features
    ]
    if count is not None:
        fitting = [one for one in levels if one.max() + 1 == count and np.bincount(one).min() >= min_size]
        labels, pool = (fitting[0], None) if fitting else _cut_with_pool(record, attached, count, min_size)
    else:
        ties = ties_for(record, attached, "this cut")
        said = f"Level 1 with its communities of under {min_size:,} merged; not a tested level."
        if not levels:
            said = "the scan has no significant level, so the result is the connected components"
            warnings.warn(
                phrase(f"{said}; pass `n_communities` to partition the graph anyway"), NoStructureWarning, 4
            )
            said, levels = f"{said.capitalize()}.", [components(ties.n, *(ties.matrix > 0).nonzero())]
        if min_size == 1:
            return facts.labels(levels[0]), said
        labels, sizes = levels[0], np.bincount(facts.spread(levels[0], 0)[~is_isolated])
        # Small components have no neighbour to join. They share a pool with the isolated vertices.
        pooled = (sizes < min_size) & (np.diff(ties.merged(labels).matrix.indptr) == 0)
        if (size := sizes[pooled].sum() + is_isolated.sum()) >= min_size:
            number = np.where(pooled, np.count_nonzero(~pooled), np.cumsum(~pooled) - 1)
            labels, sizes = number[labels], np.append(sizes[~pooled], [size] if pooled.any() else [])
        in_pool = np.flatnonzero(pooled[levels[0]])[:1]
        labels = without_small(ties, labels, sizes, min_size, rule)
        if size >= min_size:
            return canonical(facts.spread(labels, labels[in_pool] if len(in_pool) else -1)), said
    labels = canonical(facts.spread(labels, np.bincount(labels).argmax() if pool is None else labels[pool]))
    if pool is not None:
        said += f" The small components are in community {labels[facts.vertices[pool]]}."
    if is_isolated.any():
        said += f" The vertices without edges are in community {labels[is_isolated][0]}."
    return labels, said


def _cut_with_pool(
    record: Record, attached: Attached, count: int, min_size: int
) -> tuple[np.ndarray, int | None]:
    """The labels of the scanned vertices and, if small components were pooled, a vertex of the pool."""
    ties, facts, rule = ties_for(record, attached, "this cut"), record.facts, attached.rule
    partitions, parts = whole_partitions_of(record, attached), _parts(record)
    pieces = components(ties.n, *(ties.matrix > 0).nonzero())
    sizes, proven = np.bincount(pieces)[pieces], np.zeros(ties.n, bool)
    first = record.level_labels[0][facts.vertices] if record.levels else pieces
    if record.levels and (marks := record.marks(0)) is not None:
        proven = marks[first]
    # A component of points is a group with a gap round it, however small.
    least = min_size if facts.origin or has_no_edges(record) else max(min_size, rule.smallest_group)
    small = (sizes < least) | (
        (np.bincount(pieces, proven)[pieces] == 0) & (sizes < rule.tree.slight * ties.n / count)
    )
    if small.any() and not small.all():
        rest, n_proven = np.flatnonzero(~small), len(np.unique(first[proven & ~small]))
        seen = [one._replace(labels=canonical(one.labels[rest])) for one in partitions]
        # Significant communities are parted before the pool gets a number of its own.
        is_own = count > n_proven or (count < n_proven and small.sum() * count >= ties.n)
        own = min(
            count - (is_own and small.sum() >= min_size),
            max(capacity(seen, max(min_size, rule.tree.smallest)), 1),
        )
        piles = piled(canonical(pieces[small]), max(count - own, 1), min_size if own < count else 1)
        if piles is not None and own * min_size <= len(rest):
            labels = np.zeros(ties.n, np.int32)
            if own > 1:
                inner = None if parts is None else canonical(parts[rest])
                labels[rest] = cut_to(ties.among(rest), seen, own, min_size, rule.tree, inner)
            labels[small] = own + piles if own < count else np.bincount(labels[rest]).argmax()
            return labels, int(np.flatnonzero(small)[piles.argmax()])
    return cut_to(ties, partitions, count, min_size, rule.tree, parts), None


def _parts(record: Record) -> np.ndarray | None:
    """What the scan has shown to be apart: by gaps, or as groups in a background."""
    if record.levels and record.separated is not None:
        return record.facts.scanned(record.separated[0])
    is_proven = record.levels and record.levels[0].source == GROUPS
    return record.facts.scanned(record.level_labels[0]) if is_proven else None


def _check_room(n: int, count: int | None, min_size: int, max_size: int | None) -> None:
    number, least, most = f"`n_communities={count}`", f"`min_size={min_size}`", f"`max_size={max_size}`"
    has, fewest = f"but the graph has only {n:,} vertices", -(-n // (max_size or n or 1))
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
        advice = f"raise `n_communities` to {fewest} or `max_size` to {-(-n // count)}"
        problem = (
            f"{number} with {most} holds {count * max_size:,} vertices, but the graph has {n:,}; {advice}"
        )
    elif fewest * min_size > n:
        problem = f"no communities between {least} and {most} add up to {n:,} vertices; "
        problem += f"lower `min_size` to {n // fewest}"
    else:
        return
    raise InputError(phrase(problem))
