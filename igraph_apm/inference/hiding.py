"""A clique, or noise, with much of a graph's weight sets the scale for all, and hides the other groups."""

import math

import numpy as np

from igraph_apm.inference.description import LocalGains
from igraph_apm.inference.evidence import Evidence, Step
from igraph_apm.models.expected import Shares
from igraph_apm.models.rule import Rule


def is_apart(shares: Shares, rule: Rule) -> np.ndarray:
    """Whether each community holds much of the weight, and has few edges to the others."""
    held = np.sqrt(shares.expected)
    return (held >= rule.heavy) & (held - shares.observed < rule.loose_border * np.minimum(held, 1 - held))


def hiding_others(evidence: Evidence, first: Step) -> np.ndarray | None:
    """Numbers from 1 for such communities, if no division of them shortens their own description.

    None unless `first` goes wrong for them: it shatters a clique, or misses plain groups among the rest.
    """
    graph, rule, least = evidence.model.graph, evidence.rule, -math.log(evidence.rule.false_alarms)
    steps = sorted(evidence.steps(), key=lambda step: -step.explained.gain)
    heavy = (
        step for step in steps if step.explained.gain > least and is_apart(step.explained.large, rule).any()
    )
    if (coarse := next(heavy, None)) is None or evidence.model.attracting is None:
        return None
    flat = is_apart(evidence.model.attracting.inside(coarse.labels), rule)
    finer = [step for step in steps if step.resolution > coarse.resolution]
    gains = LocalGains(graph, coarse.labels)
    for step in (first, *finer):
        flat &= gains.of(step.labels) <= least
        if not flat.any():
            return None
    apart = (flat * np.cumsum(flat))[coarse.labels]
    if not is_apart(evidence.model.attracting.inside(apart.clip(max=1)), rule)[1:].any():
        return None  # one by one they stand apart, but many edges of the rest lead to them
    gains = LocalGains(graph, apart)
    best, own = np.max([gains.of(step.labels) for step in [coarse, *finer]], axis=0), gains.of(first.labels)
    # The walk may be too coarse to show the groups beside a clique that is most of the graph.
    is_most = graph.strengths @ (apart > 0) >= rule.surely_background * graph.strengths.sum()
    hides = best[0] - own[0] > max(
        best[0] / 2, rule.hidden_gain * np.count_nonzero(apart == 0) * (not is_most), least
    )
    is_cut = hides or (gains.are_dense(rule.dense) & (is_most | (own < -least)))[1:].any()
    return apart if is_cut and np.count_nonzero(apart == 0) >= rule.smallest_group else None
