"""Where the nodes of one run would move. Each sees the moves proposed before it in the run, and no others."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import inline, only_if, phase, prefetch, signed
from igraph_apm.solver.links import slot_of, suits_slots, sum_seen
from igraph_apm.solver.move import ASLEEP, RIVAL_SHARE, WATCHED
from igraph_apm.solver.parallel.state import (
    LEDGER,
    NODE,
    SOURCE,
    TARGET,
    Buffers,
    SharedWork,
    entries,
    load_row,
)
from igraph_apm.solver.state import (
    FAR,
    LONGEST_RUN,
    NOBODY,
    TOLERANCE,
    UNSET,
    VACANCIES,
    Network,
    mix,
    penalty,
    span,
    upcoming,
    weight,
)

# Which nodes a sweep visits. Those that are alone may only join a group within their community.
EVERY, WOKEN, EXPIRED, ALONE, WOKEN_AND_EXPIRED = range(5)


class Plan(NamedTuple):
    """Of one sweep."""

    visits: int
    run: int  # its length
    shift: int  # run r starts at node `r * run - shift`
    n_runs: int
    grain: int  # runs in a chunk
    salt: int  # settles ties
    dense: bool


@inline
def _label_of(buffers: Buffers, labels: np.ndarray, node: Any, start: Any) -> Any:
    """As it is seen from within the run that begins at `start`."""
    return labels[node] ^ buffers.relabelled[min(np.uint64(node) - start, np.uint64(LONGEST_RUN))]


@inline
def _see_all(
    buffers: Buffers, network: Network, labels: np.ndarray, node: Any, start: Any
) -> tuple[Any, float, float]:
    """List the neighbours' labels. Returns their number, and the pull of other communities and of the own."""
    first, own, count, alike = np.uint64(network.indptr[node]), labels[node], np.uint64(0), 0
    for entry in entries(network, node):
        prefetch(labels, upcoming(network.indices, entry, FAR))
        buffers.seen[count] = label = _label_of(buffers, labels, network.indices[entry], start)
        alike += label == own
        count += np.uint64(1)
    if not len(network.weights):
        return count, np.float64(np.int64(count) - alike), np.float64(alike)
    outside = inside = 0.0
    for index in span(0, count):
        buffers.amounts[index] = amount = network.weights[first + index]
        outside += only_if((buffers.seen[index] != own) & (amount > 0), amount)
        inside += only_if(buffers.seen[index] == own, amount)
    return count, outside, inside


@inline
def _see_others(
    buffers: Buffers, network: Network, labels: np.ndarray, node: Any, start: Any
) -> tuple[Any, float, float]:
    """The same without the own label. That pays in a short row, and holds up the loads of a long one."""
    own, count, outside, inside = labels[node], np.uint64(0), 0.0, 0.0
    if len(network.weights):
        for entry in entries(network, node):
            buffers.seen[count] = label = _label_of(buffers, labels, network.indices[entry], start)
            buffers.amounts[count] = amount = network.weights[entry]
            outside += only_if((label != own) & (amount > 0), amount)
            inside += only_if(label == own, amount)
            count += np.uint64(label != own)
        return count, outside, inside
    for entry in entries(network, node):
        buffers.seen[count] = label = _label_of(buffers, labels, network.indices[entry], start)
        count += np.uint64(label != own)
    outside = np.float64(np.int64(count))
    return count, outside, network.ends[node] - network.indptr[node] - outside


@inline
def _see_within(
    buffers: Buffers, network: Network, labels: np.ndarray, within: np.ndarray, node: Any, start: Any
) -> tuple[Any, float, float]:
    """The same for a node that is alone, and for the neighbours in its community."""
    first, count = np.uint64(network.indptr[node]), np.uint64(0)
    for entry in entries(network, node):
        prefetch(within, upcoming(network.indices, entry, FAR))
        prefetch(labels, upcoming(network.indices, entry, FAR))
        buffers.seen[count] = entry - first
        count += np.uint64(within[network.indices[entry]] == within[node])
    for index in span(0, count):
        entry = first + buffers.seen[index]
        buffers.seen[index] = _label_of(buffers, labels, network.indices[entry], start)
        buffers.amounts[index] = weight(network.weights, entry)
    return count, np.inf, 0.0


@inline
def _growth(buffers: Buffers, label: Any) -> float:
    line = np.uint64(label) % np.uint64(LEDGER)
    return only_if(buffers.account[line] == label, buffers.growth[line])


@inline
def _book(buffers: Buffers, label: Any, size: float) -> None:
    line = np.uint64(label) % np.uint64(LEDGER)
    buffers.growth[line], buffers.account[line] = _growth(buffers, label) + size, label


@inline
def _mean_size(network: Network, node: Any) -> float:
    return 0.5 * (network.size[node, 0] + network.size[node, network.size.shape[1] - 1])


@inline
def home_penalty(network: Network, node: Any, own: Any, work: SharedWork) -> tuple[float, float]:
    """Of a node with the rest of its community, and the larger term that this is worked out from."""
    whole = penalty(network.resolution, network.size, node, work.total, own)
    whole *= work.population[own] != network.vertices[node]
    return max(whole - penalty(network.resolution, network.size, node, network.size, node), 0.0), whole


@inline
def _choose(
    buffers: Buffers,
    network: Network,
    labels: np.ndarray,
    within: np.ndarray,
    work: SharedWork,
    node: Any,
    start: Any,
    plan: Plan,
) -> tuple[Any, float]:
    """Where the node should go (NOBODY: on its own), and how much more strongly it is linked there."""
    own, weighted, refining = labels[node], len(network.weights) > 0, plan.visits == ALONE
    if refining:
        count, outside, own_link = _see_within(buffers, network, labels, within, node, start)
    elif plan.dense:
        count, outside, own_link = _see_all(buffers, network, labels, node, start)
    else:
        count, outside, own_link = _see_others(buffers, network, labels, node, start)
    rate = network.resolution * _mean_size(network, node)  # the penalty for each unit of a community's size
    own_penalty, whole = home_penalty(network, node, own, work)
    stay = own_link - own_penalty - rate * _growth(buffers, own)
    margin = TOLERANCE * (abs(own_link) + whole)
    best, best_gain, best_link = own, stay, own_link
    if stay < -margin:
        best, best_gain, best_link = NOBODY, 0.0, 0.0
    rival, rival_link = NOBODY, RIVAL_SHARE * own_link
    runner_up = outside  # no other community offers more
    if count and outside > min(best_gain, rival_link):
        in_slots = suits_slots(np.int64(count), len(labels) - work.clock[VACANCIES])
        filled = sum_seen(buffers, count, weighted, in_slots, work.total, np.uint64(0))
        home = np.uint64(NOBODY)
        if plan.dense:
            home = slot_of(own, buffers) if in_slots else np.uint64(own)
            buffers.link[home] = UNSET
        least_penalty, runner_up = rate * network.smallest, 0.0
        cutoff, passed_over = min(rival_link, best_gain + least_penalty), 0.0
        position = (mix(np.uint64(plan.salt + node)) >> np.uint64(32)) * filled >> np.uint64(32)
        for _ in span(0, filled):
            position = position + np.uint64(1) if position + np.uint64(1) < filled else np.uint64(0)
            slot = buffers.touched[position]
            other_link = buffers.link[slot]
            buffers.link[slot] = UNSET
            if other_link <= cutoff or slot == home:
                passed_over = max(passed_over, other_link)
                continue
            other = buffers.tenant[slot] if in_slots else slot
            if other_link > rival_link:
                rival, rival_link = other, other_link
            gain = other_link - penalty(network.resolution, network.size, node, work.total, other)
            runner_up = max(runner_up, gain)
            if gain > best_gain + margin:
                gain -= rate * _growth(buffers, other)
                if gain > best_gain + margin + TOLERANCE * abs(other_link):
                    best, best_gain, best_link = other, gain, other_link
            cutoff = min(rival_link, best_gain + least_penalty)
        runner_up = max(runner_up, passed_over - least_penalty)
    if not refining:
        if len(labels) == len(work.identity):  # only vertices are settled
            work.stay[node], work.expiry[node] = own_link, work.drift[0] + (stay - runner_up) / rate
        work.rival[node] = rival if best == own else own
        work.status[node] = ASLEEP if best == own and rival == NOBODY else WATCHED
    return best, best_link - own_link


@inline
def _load_neighbours(network: Network, labels: np.ndarray, node: Any) -> None:
    start = np.uint64(network.indptr[node])
    if start + np.uint64(8) <= np.uint64(len(network.indices)):
        for step in range(8):
            prefetch(labels, network.indices[start + np.uint64(step)])


@phase
def decide(
    buffers: Buffers,
    network: Network,
    labels: np.ndarray,
    within: np.ndarray,
    work: SharedWork,
    plan: Plan,
    start: int,
    count: int,
    stretch: int,
) -> int:
    """Visit the first `count` of `order`, in the run from `start`. Returns how many moves it proposes."""
    end = np.uint64(stretch)
    for position in span(0, count):
        node = buffers.order[position]
        if plan.dense and position + np.uint64(6) < np.uint64(count):
            load_row(network, buffers.order[position + np.uint64(6)])
        if position + np.uint64(2) < np.uint64(count):
            _load_neighbours(network, within, buffers.order[position + np.uint64(2)])
        if plan.visits == ALONE and buffers.account[node % np.uint32(LEDGER)] == node:
            continue
        own = labels[node]
        best, lead = _choose(buffers, network, labels, within, work, node, np.uint64(start), plan)
        if best != own:
            work.proposals[end, NODE], work.proposals[end, SOURCE] = node, own
            work.proposals[end, TARGET], work.proposed_leads[end] = best, lead
            end += np.uint64(1)
            if best != NOBODY:
                buffers.relabelled[np.uint64(node - start)] = own ^ best
                _book(buffers, own, -_mean_size(network, node))
                _book(buffers, best, _mean_size(network, node))
    for move in span(stretch, end):
        buffers.relabelled[np.uint64(work.proposals[move, NODE] - start)] = 0
        buffers.account[work.proposals[move, SOURCE] % np.uint32(LEDGER)] = NOBODY
        buffers.account[work.proposals[move, TARGET] % np.uint32(LEDGER)] = NOBODY
    return signed(end) - stretch
