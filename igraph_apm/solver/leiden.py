"""The driver: alternate node moves with moves of ever larger groups."""

from typing import Any

import numpy as np

from igraph_apm._runtime.jit import NO, frozen, kernel, pasted, phase, raised
from igraph_apm._runtime.parallel_for import in_chunks
from igraph_apm._runtime.references import refer_to
from igraph_apm.solver.phases import (
    aggregate,
    as_work,
    cut_along,
    move_nodes,
    pack,
    refine,
    settle,
    settled_quality,
    split_disconnected,
)
from igraph_apm.solver.state import (
    GRAIN,
    MOVES,
    VACANCIES,
    Network,
    Work,
    as_network,
    copy,
    look_up,
    renumber,
    span,
    start_stream,
)

PRUNE = 0.2  # see `aggregate`
LARGE_STEP_PRUNE = 0.6
STRAGGLERS = 0.02  # the share of nodes that a rough pass may leave unsettled
FEW_MERGES = 0.005  # of the nodes that have links; not worth another level
SMALL_GAIN = 5e-4  # a round that adds less than this share of the quality is the last
ROUGH_STRAGGLERS = 0.05  # the same for a step of a walk
LARGE_NETWORK = 500_000  # entries; beyond this, speed comes before the last tenth of a percent
# On a large, sparse network a sweep costs by the node, and the next phase does what one leaves undone.
# The stragglers that it may leave go as the inverse square of its degree.
SPARSE_DEGREE, ONE_SWEEP_DEGREE, SPARSE_PRUNE = 10, 3.3, 1.0

# Efforts: a solve with all its guarantees, or one round of a walk, from singletons or from the last step.
# The last is node moves alone.
FULL, FIRST_STEP, NEXT_STEP, NODES_ONLY = range(4)


@phase
def _count_linked(network: Network) -> int:
    linked = 0
    for node in span(0, len(network.ends)):
        linked += network.ends[node] > network.indptr[node]
    return linked


@in_chunks
def _lift(first: int, last: int, labels: np.ndarray, groups: np.ndarray, above: np.ndarray) -> None:
    for node in span(first, last):
        if above[groups[node]] != labels[node]:  # threads that write to the same lines hold each other up
            above[groups[node]] = labels[node]


@pasted
def coarsen(
    network: Network,
    labels: np.ndarray,
    n_communities: int,
    node_of: np.ndarray,
    refined: bool,
    finer: np.ndarray,
    prune: float,
    work: Work,
) -> tuple[Network, np.ndarray]:
    """The next level and its labels. `node_of`, each vertex's node, is brought up to date."""
    n = len(labels)
    groups = work.groups[:n]
    n_groups = n
    if len(finer) == n:
        n_groups = cut_along(labels, finer, groups, n_communities, work)
    elif refined:
        n_groups = refine(network, labels, groups, work)
    if n - n_groups < 0.25 * (n - n_communities):  # too slow a descent: take whole communities
        copy(work.team, n, GRAIN, labels, groups)
        n_groups = n_communities
    above = np.empty(n_groups, np.uint32)
    _lift(work.team, n, GRAIN, labels, groups, above)
    look_up(work.team, len(node_of), GRAIN, groups, node_of, node_of)
    return aggregate(network, groups, above, prune, work), above


@pasted
def _move_groups(
    network: Network,
    labels: np.ndarray,
    refined: bool,
    finer: np.ndarray,
    hasty: bool,
    loose: bool,
    stragglers: float,
    work: Work,
) -> float:
    """Aggregate and move, level upon level, until communities stop merging. Returns the gain."""
    node_of = np.empty(len(labels), np.uint32)
    copy(work.team, len(labels), GRAIN, work.identity, node_of)
    level, gain, prune = labels, 0.0, SPARSE_PRUNE if loose else PRUNE if hasty else 0.0
    # A walk's pieces can keep nearly all links, and a second level of that size would double the memory.
    large_step = len(finer) > 0 and len(network.indices) > LARGE_NETWORK
    prune = LARGE_STEP_PRUNE if large_step else prune
    while not raised(work.stop):
        n_communities = pack(level, work, len(level))
        linked = _count_linked(network) if hasty and len(level) < len(labels) else 0
        if len(level) - n_communities <= FEW_MERGES * linked:
            break
        network, level = coarsen(network, level, n_communities, node_of, refined, finer, prune, work)
        gain += move_nodes(network, level, work, stragglers, NO)
        refined = not large_step
    look_up(work.team, len(labels), GRAIN, level, node_of, labels)
    return gain


@pasted
def _trial(
    network: Network,
    labels: np.ndarray,
    effort: int,
    finer: np.ndarray,
    drift: bool,
    connected: bool,
    work: Work,
) -> None:
    large = len(network.indices) > LARGE_NETWORK
    rough = effort != FULL
    linked = _count_linked(network) if large and not rough else len(labels)
    degree = len(network.indices) / linked
    loose = large and not rough and degree < SPARSE_DEGREE
    of_groups = ((ONE_SWEEP_DEGREE / degree) ** 2 if loose else STRAGGLERS) * (linked / len(labels))
    unsettled = ROUGH_STRAGGLERS if rough else of_groups
    rounds = 2 if large else 6
    work.clock[MOVES] = 0
    gain = 0.0 if effort == NEXT_STEP else move_nodes(network, labels, work, unsettled, drift)
    if effort == NODES_ONLY:
        return
    # Refinement would only give back communities that are small, or that formed with few second thoughts.
    muddled = work.clock[VACANCIES] > 0.85 * len(labels) and work.clock[MOVES] > 1.3 * len(labels)
    for done in range(rounds):
        by_groups = _move_groups(
            network, labels, done > 0 or muddled or not large, finer, large or rough, loose, of_groups, work
        )
        stragglers = unsettled if rough or done + 1 < rounds else 0.0
        by_nodes = move_nodes(network, labels, work, stragglers, drift)
        if rough:
            return
        gain += by_groups + by_nodes
        if large and min(by_groups, by_nodes) <= SMALL_GAIN * gain:
            break
        if done > 0 and by_groups + by_nodes <= SMALL_GAIN * gain:
            break
    while True:
        settle(network, labels, work)
        if not (connected and split_disconnected(network, labels, work)):
            break


@kernel
def optimise(
    fields: tuple[Any, ...],
    start: np.ndarray,
    effort: int,
    finer: np.ndarray,
    best: np.ndarray,
    key: int,
    first_trial: int,
    end_trial: int,
    drift: bool,
    connected: bool,
    scratch: Any,
    stop: np.ndarray,
) -> float:
    """Write the best trial's labels into `best`, and return its quality. The earliest wins a tie.

    Unless `finer` is empty, the first groups to move are the pieces into which it cuts the communities.
    """
    network, work = as_network(fields), refer_to(as_work(scratch, stop))
    labels = best if end_trial - first_trial == 1 else np.empty(len(best), np.uint32)
    best_quality = -np.inf
    for trial in range(first_trial, end_trial):
        start_stream(work.random, key, trial)
        copy(work.team, len(labels), GRAIN, start if len(start) else frozen(work.identity), labels)
        _trial(network, labels, effort, finer, drift, connected, work)
        if raised(stop):
            break
        quality = settled_quality(network, labels, work)
        if quality > best_quality:
            best_quality = quality
            renumber(labels, work, len(labels))
            copy(work.team, len(labels), GRAIN, labels, best)
    return best_quality
