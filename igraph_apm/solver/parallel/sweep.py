"""A sweep in batches. Threads propose moves against the state before the batch, and one makes them in order.

A batch is some runs of consecutive nodes, drawn from the seed. Nothing depends on who takes which run.
"""

from typing import Any

import numpy as np

from igraph_apm._runtime.jit import YES, inline, phase, prefetch, prefetch_row, raised, signed
from igraph_apm._runtime.parallel_for import in_chunks
from igraph_apm.solver.move import DUE, WATCHED
from igraph_apm.solver.parallel.choice import (
    ALONE,
    EVERY,
    EXPIRED,
    WOKEN_AND_EXPIRED,
    Plan,
    decide,
    home_penalty,
)
from igraph_apm.solver.parallel.state import (
    LOGGED,
    NODE,
    SOURCE,
    TARGET,
    Buffers,
    SharedWork,
    is_dense,
)
from igraph_apm.solver.state import (
    DEGREE_CLASSES,
    MOVES,
    NOBODY,
    SWEEP,
    VACANCIES,
    Network,
    add_node,
    draw,
    penalty,
    remove_node,
    run_length,
    span,
)

BATCHES = 32  # so a node overlooks about one in 64 of the moves before its own
ENTRIES_PER_CHUNK = 2000
FEWEST_CHUNKS = 24  # of a batch, or threads would wait long for the last


@phase
def plan_sweep(network: Network, n: int, visits: int, work: SharedWork) -> Plan:
    work.clock[SWEEP] += 1
    run = run_length(n)
    shift = draw(work.random, run)
    n_runs = (n + shift + run - 1) // run
    for index in range(n_runs):
        other = draw(work.random, index + 1)
        work.runs[index] = work.runs[other]
        work.runs[other] = index
    grain = 1 + ENTRIES_PER_CHUNK * n_runs // (len(network.indices) + 4 * n)
    grain = min(grain, 1 + n_runs // (BATCHES * FEWEST_CHUNKS))
    return Plan(visits, run, shift, n_runs, grain, draw(work.random, NOBODY) << 31, is_dense(network))


@inline
def is_woken(labels: np.ndarray, work: SharedWork, node: Any) -> bool:
    if work.status[node] == WATCHED:
        return max(work.changed[labels[node]], work.changed[work.rival[node]]) >= work.clock[SWEEP] - 1
    return work.status[node] == DUE


@inline
def _list_due(
    buffers: Buffers,
    network: Network,
    labels: np.ndarray,
    work: SharedWork,
    visits: int,
    start: int,
    end: int,
) -> int:
    count = np.uint64(0)
    for node in span(start, end):
        buffers.due[count] = node
        if visits == EVERY:
            is_due = YES
        elif visits == ALONE:
            is_due = work.population[node] == network.vertices[node]
        elif visits == EXPIRED:
            is_due = work.expiry[node] <= work.drift[0]
        elif visits == WOKEN_AND_EXPIRED:
            is_due = work.status[node] == DUE and work.expiry[node] <= work.drift[0]
        else:
            is_due = is_woken(labels, work, node)
        count += np.uint64(is_due)
    return signed(count)


@inline
def _degree_class(network: Network, node: Any, classes: int) -> Any:
    return np.uint64(min(network.ends[node] - network.indptr[node], classes - 1))


@inline
def _sort_by_degree(
    buffers: Buffers, network: Network, labels: np.ndarray, work: SharedWork, count: int
) -> None:
    """For the reason in `visiting_order`."""
    classes = min(DEGREE_CLASSES, count)
    for degree in span(0, classes + 1):
        buffers.classes[degree] = 0
    for position in span(0, count):
        prefetch(network.indices, network.indptr[buffers.due[position]])
        buffers.classes[_degree_class(network, buffers.due[position], classes) + np.uint64(1)] += 1
    for degree in span(0, classes):
        buffers.classes[degree + np.uint64(1)] += buffers.classes[degree]
    for position in span(0, count):
        prefetch_row(work.total, labels[buffers.due[position]])
        prefetch(work.population, labels[buffers.due[position]])
        degree = _degree_class(network, buffers.due[position], classes)
        buffers.order[buffers.classes[degree]] = buffers.due[position]
        buffers.classes[degree] += 1


@inline
def _load_stretch(array: np.ndarray, start: Any, end: Any) -> None:
    for index in range(start, end, 64 // array.itemsize):  # a cache line at a time
        prefetch(array, index)


@inline
def _load_run(network: Network, labels: np.ndarray, work: SharedWork, start: int, end: int) -> None:
    """A run is over before the processor has learnt what it reads."""
    _load_stretch(network.indptr, start, end)
    _load_stretch(network.ends, start, end)
    _load_stretch(network.size, start * network.size.shape[1], end * network.size.shape[1])
    _load_stretch(network.vertices, start, end)
    _load_stretch(labels, start, end)
    _load_stretch(work.rival, start, end)
    _load_stretch(work.status, start, end)


@inline
def _ends_of_run(plan: Plan, run: Any, n: int) -> tuple[int, int]:
    start = run * plan.run - plan.shift
    return max(start, 0), min(start + plan.run, n)


@in_chunks
def _propose(
    buffers: Buffers,
    first: int,
    last: int,
    network: Network,
    labels: np.ndarray,
    within: np.ndarray,
    work: SharedWork,
    plan: Plan,
    runs: np.ndarray,
) -> None:
    for place in range(first, last):
        if plan.visits == EVERY or plan.visits == ALONE:
            for ahead in range(place + (place > first), min(place + 2, last)):
                start, end = _ends_of_run(plan, runs[ahead], len(labels))
                _load_run(network, labels, work, start, end)
        start, end = _ends_of_run(plan, runs[place], len(labels))
        count = 0 if raised(work.stop) else _list_due(buffers, network, labels, work, plan.visits, start, end)
        if count:
            _sort_by_degree(buffers, network, labels, work, count)
            count = decide(buffers, network, labels, within, work, plan, start, count, place * plan.run)
        work.counts[place] = count


@phase
def propose(
    network: Network, labels: np.ndarray, within: np.ndarray, work: SharedWork, plan: Plan, runs: np.ndarray
) -> int:
    """Add the moves of a batch to the log. Returns where they start."""
    _propose(work.team, len(runs), plan.grain, network, labels, within, work, plan, runs)
    first = work.clock[LOGGED]
    end = np.uint64(first)
    for place in range(len(runs)):
        for move in span(place * plan.run, place * plan.run + work.counts[place]):
            for column in range(3):
                work.log[end, column] = work.proposals[move, column]
            work.leads[end - np.uint64(first)] = work.proposed_leads[move]
            end += np.uint64(1)
    work.clock[LOGGED] = end
    return first


@inline
def make_move(network: Network, labels: np.ndarray, work: SharedWork, node: Any, target: Any) -> Any:
    """Returns the node's new label, which is a vacant one if `target` is NOBODY."""
    own = labels[node]
    remove_node(network, node, work.total, work.population, own)
    work.vacant[np.uint64(work.clock[VACANCIES])] = own
    work.clock[VACANCIES] += work.population[own] == 0
    if target == NOBODY:
        work.clock[VACANCIES] -= 1
        target = work.vacant[work.clock[VACANCIES]]
    add_node(network, node, work.total, work.population, target)
    labels[node] = target
    work.changed[own] = work.changed[target] = work.clock[SWEEP]
    return target


@inline
def _load_moves(network: Network, labels: np.ndarray, work: SharedWork, move: Any) -> None:
    later = min(move + np.uint64(16), np.uint64(work.clock[LOGGED] - 1))
    prefetch(labels, work.log[later, NODE])
    prefetch(network.vertices, work.log[later, NODE])
    prefetch_row(network.size, work.log[later, NODE])
    for column in (SOURCE, TARGET):
        prefetch_row(work.total, work.log[later, column])
        prefetch(work.population, work.log[later, column])
        prefetch(work.changed, work.log[later, column])


@phase
def _apply(network: Network, labels: np.ndarray, work: SharedWork, first: int, refining: bool) -> float:
    """Make the logged moves from `first` on, if they still gain at the communities' present sizes."""
    gain = 0.0
    for move in span(first, work.clock[LOGGED]):
        _load_moves(network, labels, work, move)
        node, own, target = work.log[move, NODE], work.log[move, SOURCE], work.log[move, TARGET]
        step = work.leads[move - np.uint64(first)] + home_penalty(network, node, own, work)[0]
        is_open = not refining or work.population[own] == network.vertices[node]
        if target != NOBODY:
            step -= penalty(network.resolution, network.size, node, work.total, target)
            is_open &= work.population[target] > 0
        if is_open and step > 0:
            work.log[move, TARGET] = make_move(network, labels, work, node, target)
            work.clock[MOVES] += 1
            gain += step
        else:
            work.status[node] = DUE
    return gain


@phase
def sweep(network: Network, labels: np.ndarray, within: np.ndarray, work: SharedWork, visits: int) -> float:
    """Returns the gain, as far as it is known: links may have changed between a proposal and its move."""
    plan = plan_sweep(network, len(labels), visits, work)
    batch, gain = (plan.n_runs + BATCHES - 1) // BATCHES, 0.0
    for start in range(0, plan.n_runs, batch):
        first = propose(
            network, labels, within, work, plan, work.runs[start : min(start + batch, plan.n_runs)]
        )
        gain += _apply(network, labels, work, first, visits == ALONE)
    return gain
