"""Groups among vertices that belong to none, and the signs that those have structure of their own."""

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph, among
from igraph_apm.graph.triangles import triangles_of
from igraph_apm.inference.groups import Groups, Links
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.probabilities import WIDTH, Probabilities
from igraph_apm.models.rule import Rule
from igraph_apm.solver.problem import UNIT_WEIGHTS, inner_weights


def spare_triangles(graph: PreparedGraph, outside: np.ndarray) -> float:
    """For each edge among these vertices, the triangles beyond chance."""
    return triangles_of(among(graph, np.flatnonzero(outside))).spare if outside.any() else 0.0


def convincing(marker: Marker, groups: Groups) -> Groups:
    """The groups that can make a level. A triangle's edges come together, and so overstate the evidence."""
    graph, rule, groups = marker.graph, marker.rule, groups.only(marker.stand_out(groups.labels + 1)[1:])
    large = groups.sizes >= rule.smallest_group
    if large.any():
        asked = min(rule.asked_of_groups * spare_triangles(graph, groups.only(large).labels < 0), 1)
        groups = groups.only(groups.surplus() > asked)
    return groups.only(np.full(len(groups.evidence), (groups.sizes >= rule.smallest_group).any()))


def links_at_random(links: Links, groups: Groups, rule: Rule) -> bool:
    """Whether the rest is large, and linked as if it were blind to the groups.

    Members that are merely hard to place have few links, or prefer the fellow members among them.
    """
    degrees, rest = np.diff(links.indptr), groups.labels < 0
    if not rule.least_background <= rest.mean() < 1:
        return False
    inside = inner_weights(links.indptr, links.indices, UNIT_WEIGHTS, groups.labels)
    outward = np.bincount(groups.labels + 1, np.where(rest, degrees, degrees - inside))
    by_chance = outward[0] ** 2 * outward.sum() / max(outward.sum() ** 2 - outward[1:] @ outward[1:], 1)
    least, most = rule.background_links
    has_degree = outward[0] / rest.sum() >= rule.background_degree * outward[1:].sum() / (~rest).sum()
    return bool(has_degree and least * by_chance <= inside[rest].sum() <= most * by_chance)


def is_background(size: float, edges: float, n: float, rule: Rule) -> bool:
    """Whether vertices without structure are too many, and too loosely linked, to be one more group."""
    return bool(size >= rule.surely_background * n and 2 * edges <= rule.dense * size * (size - 1))


def without_doubtful(links: Links, groups: Groups) -> Groups:
    """Members that are likelier to be background, given their degree too, go there. Weights overrule this."""
    if len(links.scores) or not 0 < np.mean(groups.labels < 0) < 1:
        return groups
    communities, values = probabilities_of(links, groups.labels + 1, 0)
    stays = (communities[np.arange(len(values)), values.argmax(axis=1)] > 0) & (groups.labels >= 0)
    return (
        groups._replace(labels=np.where(stays, groups.labels, -1))
        if len(np.unique(groups.labels[stays])) == len(groups.evidence)
        else groups
    )


def _odds_by_degree(degrees: np.ndarray, is_member: np.ndarray) -> np.ndarray:
    """The log-odds that a vertex's degree adds to its being in a group, from those of about that degree."""
    classes, share = (2 * np.log2(degrees + 1)).astype(np.intp), is_member.mean()
    members, others = np.bincount(classes, is_member), np.bincount(classes, ~is_member)
    return np.log((members / max(share, 1e-9) + 2) / (others / (1 - share) + 2))[classes]


def probabilities_of(links: Links, labels: np.ndarray, background: int) -> Probabilities:
    """By Bayes' rule, where each group keeps its own share of its links inside, and the background none."""
    from scipy.sparse import csr_array  # slow to import

    n, degrees, sizes = len(labels), np.diff(links.indptr), np.bincount(labels)
    ends, volumes = len(links.indices), np.bincount(labels, degrees)
    inside = np.bincount(labels, inner_weights(links.indptr, links.indices, UNIT_WEIGHTS, labels))
    # The chance that a link leads into the group: a member's, and anyone else's.
    near, far = (inside + 0.5) / (volumes + 1), (volumes - inside + 0.5) / (ends - volumes + 1)
    per_end = np.log1p(-near) - np.log1p(-far)
    vertices, met = np.repeat(np.arange(n), degrees), labels[links.indices]
    vertices, met = vertices[met != background], met[met != background]
    table = csr_array((np.ones(len(met)), (vertices, met)), (n, len(sizes))).tocoo()
    vertices, groups = table.row, table.col
    odds = np.log(sizes / sizes[background])[groups] + degrees[vertices] * per_end[groups]
    odds += _odds_by_degree(degrees, labels != background)[vertices]
    odds += table.data * (np.log(near / far) - per_end)[groups]
    vertices, groups = np.append(vertices, np.arange(n)), np.append(groups, np.full(n, background))
    values = np.exp(np.append(odds, np.zeros(n)).clip(max=600))
    values /= np.bincount(vertices, values)[vertices]
    found, own = (
        Probabilities(labels.repeat(WIDTH).reshape(n, -1), np.zeros((n, WIDTH))),
        groups == labels[vertices],
    )
    found.values[vertices[own], 0] = values[own]
    order = np.flatnonzero(~own)[np.lexsort((-values[~own], vertices[~own]))]
    places = 1 + np.arange(len(order)) - np.searchsorted(vertices[order], vertices[order])
    kept = vertices[order][places < WIDTH], places[places < WIDTH]
    found.communities[kept], found.values[kept] = groups[order][places < WIDTH], values[order][places < WIDTH]
    return found
