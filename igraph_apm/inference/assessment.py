"""Test sets of vertices that were named beforehand. Nobody searched for them, so their names cost nothing."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.inference.groups import links_of
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.rule import Rule


class Assessment(NamedTuple):
    inside: np.ndarray  # the share of each set's weight that stays in it
    expected: np.ndarray
    p_values: np.ndarray  # that allow for the number of sets


def _within(members: Any, indptr: np.ndarray, indices: np.ndarray, values: Any) -> np.ndarray:
    """For each row of `members`, the sum of the entries' values over the pairs in it."""
    n, values = members.shape[1], np.broadcast_to(values, len(indices)).astype(np.float64)
    matrix = type(members)((values, indices.astype(np.int64), indptr), (n, n))
    return (members @ matrix).multiply(members).sum(axis=1) / 2


def linked_pairs(members: Any, graph: PreparedGraph) -> np.ndarray:
    return _within(members, graph.indptr, graph.indices, np.asarray(graph.attraction) > 0)


def _by_degrees(members: Any, degrees: np.ndarray) -> np.ndarray:
    """What the configuration model puts inside each set."""
    return ((members @ degrees) ** 2 - members @ degrees**2) / (2 * degrees.sum() or 1)


def assessed(members: Any, graph: PreparedGraph, by_chance: Iterable[np.ndarray], rule: Rule) -> Assessment:
    """`members` is a CSR array of sets by vertices, and `by_chance` has `linked_pairs` of null graphs."""
    from scipy import special  # slow to import

    graph, nulls = flattened(graph), np.array(list(by_chance))
    links, pairs = links_of(graph, rule), linked_pairs(members, graph)
    degrees = np.diff(links.indptr).astype(np.float64)
    # By chance, an edge inside is as likely in one graph as in another. A large set's count varies less.
    spread = np.square(1 - members @ degrees / (degrees.sum() or 1)).clip(1e-12)
    p_values = special.betainc(
        1 + (pairs - 1).clip(0) / spread, 1 + nulls.sum(axis=0) / spread, 1 / (len(nulls) + 1)
    )
    p_values[pairs <= nulls.mean(axis=0)] = 1
    if len(links.scores):  # Fisher's method joins the weights' test to it
        deviates = _within(members, *links) / np.sqrt((pairs * spread).clip(1)) / links.scores.std()
        p_values = (product := (p_values * special.ndtr(-deviates)).clip(1e-300)) * (1 - np.log(product))
    strengths, total = graph.strengths, (members @ graph.strengths).clip(1e-300)
    usual_weight = _by_degrees(members, strengths) / _by_degrees(members, degrees).clip(1e-300)
    inside = _within(members, graph.indptr, graph.indices, graph.attraction)
    return Assessment(
        2 * inside / total, (2 * nulls.mean(axis=0) * usual_weight / total).clip(0, 1), _holm(p_values)
    )


def _holm(p_values: np.ndarray) -> np.ndarray:
    order, adjusted = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)
