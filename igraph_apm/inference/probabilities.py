"""The chance that each vertex belongs to each community of a level. See docs/levels.md."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import inline, kernel, prefetch, prefetch_row, read_only, signed
from igraph_apm.graph.labels import nesting
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.models.expected import Expectation
from igraph_apm.models.rule import Rule
from igraph_apm.models.thermal import Marginals
from igraph_apm.solver.problem import UNIT_WEIGHTS, inner_weights
from igraph_apm.solver.state import BEYOND_CACHE, NEAR, row, upcoming, weight

WIDTH = 5  # communities kept for each vertex, so that memory is linear in the vertices


class Messages(NamedTuple):
    """What each vertex tells its neighbours. The first axis of each array is the vertex."""

    support: np.ndarray  # the log-odds that one link adds to its community: for a fellow member, for others
    leanings: np.ndarray  # two communities
    shares: np.ndarray  # of its links that lead into those


class Posteriors(NamedTuple):
    """A row for each vertex. Its own community is first, and the others follow by their chances."""

    communities: np.ndarray
    posterior: np.ndarray  # by Bayes' rule
    walked: np.ndarray  # the share of the walks, over one link and then one of the leanings, that end there


def _posteriors(fit: "_Fit", labels: np.ndarray, messages: Messages, width: int) -> Posteriors:
    """One pass of messages, which keeps each vertex's likeliest communities."""
    priors = np.bincount(labels, fit.typical_link > 0)
    found = Posteriors(np.zeros((len(labels), width), np.uint32), *np.zeros((2, len(labels), width)))
    space = np.zeros((2, len(priors))), np.zeros(len(priors), np.bool_), np.empty(len(priors) + 1, np.uint32)
    rows, sent = tuple(map(read_only, fit.rows)), tuple(map(read_only, messages))
    _pass_messages(rows, labels, sent, (fit.worth, fit.own_links, priors / priors.sum()), space, found)
    return found


@inline
def _touch(community: Any, is_touched: np.ndarray, touched: np.ndarray, filled: int) -> int:
    was_touched, is_touched[community] = is_touched[community], True
    touched[np.uint64(filled)] = community
    return filled + (not was_touched)


@kernel
def _pass_messages(
    rows: Any, labels: np.ndarray, messages: Any, fit: Any, space: Any, found: Posteriors
) -> None:
    (indptr, indices, weights), (support, leanings, shares), (worth, own_links, priors) = rows, messages, fit
    (sums, is_touched, touched), (communities, posterior, walked) = space, found
    odds, walks, width = sums[0], sums[1], communities.shape[1]
    for vertex in range(len(labels)):
        own = labels[vertex]
        touched[0], is_touched[own], filled = own, True, signed(1)
        odds[own], strength = own_links[vertex] * support[vertex, 0], 0.0
        if len(labels) > BEYOND_CACHE // 8:  # a vertex has that many times the bytes of a label
            for entry in row(indptr, vertex):
                later = upcoming(indices, entry, NEAR)
                prefetch(labels, later)
                prefetch_row(support, later)
                prefetch_row(leanings, later)
                prefetch_row(shares, later)
        for entry in row(indptr, vertex):
            other, value = indices[entry], weight(weights, entry)
            theirs, first, second = labels[other], leanings[other, 0], leanings[other, 1]
            odds[theirs] += value * support[other, np.uint8(theirs != own)]
            value = max(value, 0.0)
            strength += value
            walks[first] += value * shares[other, 0]
            walks[second] += value * shares[other, 1]
            filled = _touch(theirs, is_touched, touched, filled)
            filled = _touch(second, is_touched, touched, _touch(first, is_touched, touched, filled))
        largest, unseen = 0.0, 1.0
        for community in touched[:filled]:
            largest = max(largest, odds[community] * worth[vertex])
            unseen -= priors[community]
        total = max(unseen, 0.0) * np.exp(-largest)
        for community in touched[:filled]:
            odds[community] = priors[community] * np.exp(odds[community] * worth[vertex] - largest)
            total += odds[community]
        for place in range(min(width, filled)):
            for later in range(place + 1, filled if place else 0):
                if odds[touched[later]] > odds[touched[place]]:
                    touched[place], touched[later] = touched[later], touched[place]
            communities[vertex, place] = touched[place]
            posterior[vertex, place] = odds[touched[place]] / max(total, 1e-300)
            walked[vertex, place] = walks[touched[place]] / max(strength, 1e-300)
        for community in touched[:filled]:
            odds[community], walks[community], is_touched[community] = 0.0, 0.0, False


class Probabilities(NamedTuple):
    """A row for each vertex, with its own community first. A chance of 0 marks an unused place."""

    communities: np.ndarray
    values: np.ndarray


def from_marginals(labels: np.ndarray, marginals: Marginals) -> Probabilities:
    """The vertices outside the largest component are sure of their own."""
    communities, values = np.zeros((len(labels), WIDTH), np.int32), np.zeros((len(labels), WIDTH))
    communities[:, 0], values[:, 0] = labels, 1.0
    is_own = marginals.communities == labels[marginals.members, None]
    order = np.argsort(-(marginals.probabilities + 2 * is_own), axis=1, kind="stable")[:, :WIDTH]
    communities[marginals.members, : order.shape[1]] = marginals.communities[order]
    values[marginals.members, : order.shape[1]] = np.take_along_axis(marginals.probabilities, order, axis=1)
    return Probabilities(communities, values)


def from_links(
    graph: PreparedGraph,
    expectation: Expectation,
    labels: np.ndarray,
    replicas: Sequence[np.ndarray],
    rule: Rule,
) -> Probabilities:
    """Two rounds of belief propagation, for a planted partition fitted to the labels."""
    labels = labels.astype(np.uint32)
    fit = _fit(graph, expectation, labels)
    twice = np.column_stack([labels, labels])
    sure = Messages(fit.log_lift[twice], twice, np.broadcast_to([1.0, 0.0], twice.shape))
    first = _posteriors(fit, labels, sure, 2)
    # A neighbour is believed as far as it knows its community without this link, and the replicas agree.
    belief, link = first.posterior[:, 0], np.exp(-fit.typical_link * fit.log_lift[labels])
    beliefs = np.column_stack([belief * link / np.maximum(1 - belief + belief * link, 1e-300), belief])
    beliefs *= np.mean([nesting(other, labels).parent[other] == labels for other in replicas], axis=0)[
        :, None
    ]
    size = fit.sizes[labels, None]
    inside, outside = beliefs / size, (1 - beliefs) / np.maximum(1 - size, 1e-12)
    ratio = (1 + fit.cohesion * (inside - 1)) / (1 + fit.cohesion * (outside - 1))
    messages = Messages(np.log(np.maximum(ratio, 1)), first.communities, first.walked)
    second = _posteriors(fit, labels, messages, WIDTH)
    # The more a vertex's links go together, the likelier it is that the model is wrong about it. Then
    # where a short walk leads is the better guide.
    values = (1 - fit.overdispersion) * second.posterior + fit.overdispersion * second.walked
    own = _anchored(fit, labels, values[:, 0], rule)
    values[:, 1:] *= ((1 - own) / np.maximum(1 - values[:, 0], 1e-300))[:, None]
    values[:, 0] = own
    values[fit.is_closed[labels]] = np.eye(WIDTH)[0]
    return Probabilities(second.communities.view(np.int32), values)


def _anchored(fit: "_Fit", labels: np.ndarray, chances: np.ndarray, rule: Rule) -> np.ndarray:
    """The model takes communities as given, but they are made of their members.

    So doubt about the others cannot put a vertex elsewhere, if it leads its community or has all its links
    there: only its own links can. And where a vertex goes, the members that hang on it go too.
    """
    inside, rival, held = found = np.zeros((3, len(labels)))
    rows = tuple(map(read_only, fit.rows))
    _weigh_links(rows, labels, read_only(fit.strengths), fit.sizes, np.zeros(len(fit.sizes)), found)
    heaviest = np.zeros(len(fit.sizes))
    np.maximum.at(heaviest, labels, inside)
    anchor = inside / np.maximum(np.minimum(fit.strengths, heaviest[labels]), 1e-300)
    favour = inside / np.maximum(inside + rival * fit.sizes[labels], 1e-300)
    chances = np.maximum(chances, anchor * np.minimum(favour, 0.5 + rule.anchoring * chances))
    return chances + (1 - chances) * held / np.maximum(np.bincount(labels) - 1, 1)[labels]


@kernel
def _weigh_links(
    rows: Any,
    labels: np.ndarray,
    strengths: np.ndarray,
    sizes: np.ndarray,
    pull: np.ndarray,
    found: np.ndarray,
) -> None:
    """Each vertex's weight inside, its densest pull from elsewhere, and its shares of its fellows' weight."""
    indptr, indices, weights = rows
    for vertex in range(len(labels)):
        for entry in row(indptr, vertex):
            other, value = indices[entry], weight(weights, entry)
            if value > 0 and labels[other] == labels[vertex]:
                found[0, vertex] += value
                found[2, vertex] += value / strengths[other]
            elif value > 0:
                pull[labels[other]] += value
        for entry in row(indptr, vertex):
            community = labels[indices[entry]]
            found[1, vertex], pull[community] = max(found[1, vertex], pull[community] / sizes[community]), 0.0


class _Fit(NamedTuple):
    rows: tuple[np.ndarray, np.ndarray, np.ndarray]  # with the weights' signs
    strengths: np.ndarray  # the positive weight of each vertex
    cohesion: float  # the share of the weight that communities keep inside beyond chance
    overdispersion: float  # the correlation between two links of a vertex, in whether they stay inside
    sizes: np.ndarray  # each community's share of all strength
    log_lift: np.ndarray  # for each community, the log-odds that a link to a sure member adds
    is_closed: np.ndarray  # whether no weight leaves it
    worth: np.ndarray  # for each vertex, the independent links that a unit of weight counts for
    typical_link: np.ndarray  # what one of its links counts for
    own_links: np.ndarray  # the loop that its degree leads one to expect; it matters in a dense graph


def _fit(graph: PreparedGraph, expectation: Expectation, labels: np.ndarray) -> _Fit:
    positive, strengths = UNIT_WEIGHTS, np.diff(graph.indptr).astype(np.float64)
    if isinstance(graph.attraction, np.ndarray):
        positive, strengths = graph.attraction, graph.strengths
    weights = positive
    if graph.signed and graph.missing is None:
        weights = np.minimum(graph.relief, 0) + np.broadcast_to(graph.attraction, len(graph.indices))
        positive, strengths = read_only(np.broadcast_to(graph.attraction, len(weights))), graph.strengths
    observed, expected = (float(shares.sum()) for shares in expectation.inside(labels))
    cohesion = float(np.clip((observed - expected) / max(1 - expected, 1e-12), 1e-9, 0.999))
    inside = inner_weights(graph.indptr, graph.indices, positive, labels)
    totals, kept = np.bincount(labels, strengths), np.bincount(labels, inside)
    sizes = np.maximum(totals / totals.sum(), 1e-12)
    per_weight = 2 * expectation.n_edges / totals.sum() if len(positive) else 1.0
    links = per_weight * strengths
    overdispersion = _overdispersion(links, per_weight * inside, (kept / np.maximum(totals, 1e-300))[labels])
    worth = np.full(graph.n, per_weight)
    if len(positive):  # a vertex's light links are its evidence, however heavy those of others are
        relative = read_only(np.square(positive * per_weight))
        squares = inner_weights(graph.indptr, graph.indices, relative, np.zeros_like(labels))
        worth *= np.divide(
            links * squares.sum() / links.sum(), squares, out=np.ones(graph.n), where=squares > 0
        )
    worth /= 1 + overdispersion * np.maximum(worth * strengths - 1, 0)
    return _Fit(
        rows=(graph.indptr, graph.indices, weights),
        strengths=strengths,
        cohesion=cohesion,
        overdispersion=overdispersion,
        sizes=sizes,
        log_lift=np.log1p(cohesion / ((1 - cohesion) * sizes)),
        is_closed=kept >= totals * (1 - 1e-12),
        worth=worth,
        typical_link=worth * strengths / np.maximum(np.diff(graph.indptr), 1),
        own_links=strengths / totals.sum() * strengths * (graph.types is None),
    )


def _overdispersion(links: np.ndarray, inside: np.ndarray, share: np.ndarray) -> float:
    """By how far the links inside scatter more than independent ones would. It is 0 in a block model."""
    several = links > 1.5
    links, inside, share = links[several], inside[several], share[several]
    excess = np.square(inside - share * links) / links - share * (1 - share)
    return float(np.clip(excess.sum() / max(((links - 1) * share * (1 - share)).sum(), 1e-9), 0, 1))


def trimmed(found: Probabilities, rule: Rule) -> Probabilities:
    """In single precision, with the other communities rounded down so that no row sums to more than 1."""
    communities, values = found
    kept = np.minimum(values, 1).astype(np.float32)
    kept[:, 1:] = np.where(values[:, 1:] < rule.least_probability, 0, values[:, 1:] - 1e-6)
    return Probabilities(np.where(kept > 0, communities, communities[:, :1]), kept)
