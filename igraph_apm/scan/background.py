"""The source of candidates that are a few groups in a background."""

from functools import partial
from typing import cast

import numpy as np

from igraph_apm._runtime import seeds, threads
from igraph_apm.graph.labels import canonical
from igraph_apm.graph.prepared import among
from igraph_apm.inference.background import (
    convincing,
    is_background,
    links_at_random,
    spare_triangles,
    without_doubtful,
)
from igraph_apm.inference.evidence import explain, explain_bare_edges
from igraph_apm.inference.groups import NO_GROUP, Groups, groups_in
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.significance import (
    GROUPS,
    Candidate,
)
from igraph_apm.models.model import Model
from igraph_apm.models.rb import of_bare_edges
from igraph_apm.scan.inquiry import HasLevel, Inquiry


def from_groups(inquiry: Inquiry) -> list[Candidate]:
    """Groups that pass one by one, whatever their scales, if the other vertices have no structure."""
    marker, rule, steps, rivals = inquiry.marker, inquiry.rule, inquiry.evidence.steps(), inquiry.passed
    if marker is None or inquiry.has_level is None:
        return []
    if rivals and not _is_worth_searching(inquiry):
        return []

    def searched(partitions: list[np.ndarray], replica: int) -> Groups:
        if len(marker.links.scores):
            key = seeds.derive(inquiry.survey.runner.job.seed, "bare edges", replica)
            partitions = (
                partitions + threads.map_on_threads(partial(of_bare_edges, marker.graph), [key], 1)[0]
            )
        return groups_in(marker.links, partitions, rule, rule.climbing_rounds)

    groups = searched([step.labels for step in steps], 0)
    if rivals and (groups.labels < 0).any() and not links_at_random(marker.links, groups, rule):
        return []
    groups = convincing(marker, groups)
    rest = np.flatnonzero(groups.labels == NO_GROUP)
    if not len(groups.evidence) or (rivals and not _is_best_account(inquiry, groups)):
        return []
    # Each replica looks for the groups among its own partitions, near the resolutions where they were found.
    highest = int(np.argmax([step.explained.bits for step in steps]))  # it stands in for the bare edges
    places = np.where(groups.source < len(steps), groups.source, highest)
    main = steps[int(np.bincount(places, groups.evidence).argmax())]
    inquiry.survey.complete([main])
    near = np.unique(places[:, None] + np.arange(-2, 5))
    sources, labelings = (
        [step for place, step in enumerate(inquiry.evidence.steps()) if place in near],
        [groups],
    )
    for replica in range(1, inquiry.survey.replicas):
        own = [step.replicas[(step.chosen + replica) % len(step.replicas)].labels for step in sources]
        labelings.append(convincing(marker, searched(own, replica)))
    labelings = [without_doubtful(marker.links, found) for found in labelings]
    step = inquiry.beside_the_walk(main.resolution, [canonical(found.labels + 1) for found in labelings], 0)
    background = int(step.labels[rest[0]]) if len(rest) else None
    if rivals and not _leaves_background(inquiry, groups):
        background = None
    candidate = inquiry.in_place_of(rivals, GROUPS, step)
    return [candidate._replace(bits=groups.evidence.max() / np.log(2), background=background)]


def _may_be_background(inquiry: Inquiry, groups: Groups, allowed: float = 0.0) -> bool:
    """Triangles are a sign of groups in the rest, unless they are all that the partitions rest on."""
    marker, rest = cast(Marker, inquiry.marker), groups.labels == NO_GROUP
    return inquiry.only_triangles or not rest.any() or spare_triangles(marker.graph, rest) <= allowed


def _is_worth_searching(inquiry: Inquiry) -> bool:
    """Not where what the scan's own groups leave over is no background, as it is in most networks."""
    marker, rule = cast(Marker, inquiry.marker), inquiry.rule
    if not len(marker.groups.evidence):
        return True
    # Weights that are noise blur those groups, so that a little of the real ones is left over too.
    if not _may_be_background(
        inquiry, marker.groups, rule.blurred_triangles * bool(len(marker.links.scores))
    ):
        return False
    # Groups that hold nearly all vertices may just have shared the background out.
    trimmed = groups_in(marker.links, [marker.groups.as_partition()], rule, rule.climbing_rounds)
    has_rest = 2 * np.mean(trimmed.labels == NO_GROUP) >= rule.least_background
    return bool(has_rest and _may_be_background(inquiry, trimmed, rule.blurred_triangles))


def _is_best_account(inquiry: Inquiry, groups: Groups) -> bool:
    """Whether groups and a rest without structure describe the edges better than what has passed."""
    rest, rule = groups.labels == NO_GROUP, inquiry.rule
    model = inquiry.survey.model
    rival = max(_gain(model, one.step.labels) for one in inquiry.passed)
    lead = (_gain(model, groups.labels + 1) - rival) / max(abs(rival), 1)
    is_plausible = lead > rule.shortfall
    # A large rest that the first level keeps whole, and that hangs together, is one more group.
    is_whole = np.bincount(inquiry.passed[0].step.labels[rest]).max(initial=0) > rule.tree.same * rest.sum()
    if _leaves_background(inquiry, groups, not is_whole):
        # Sharing a sparse background out among the groups costs next to nothing, so it wins a tie.
        is_plausible = lead > -rule.tie and rest.mean() >= rule.least_background
    if not (is_plausible and _may_be_background(inquiry, groups)):
        return False
    return not (rest.any() and cast(HasLevel, inquiry.has_level)(np.flatnonzero(rest)))


def _gain(model: Model, labels: np.ndarray) -> float:
    """A partition can fit weights that are noise, so the bare edges are asked as well."""
    bare = explain_bare_edges(model, labels)
    return explain(model, labels).gain + (bare.gain if bare else 0)


def _leaves_background(inquiry: Inquiry, groups: Groups, by_size: bool = True) -> bool:
    """Whether the rest hangs together only in that the groups do or, `by_size`, is most of the graph."""
    marker, rest = cast(Marker, inquiry.marker), np.flatnonzero(groups.labels == NO_GROUP)
    if not len(rest):
        return False
    if marker.is_left_over(groups.labels + 1, 0):
        return True
    return by_size and is_background(
        len(rest), len(among(marker.graph, rest).indices) / 2, marker.graph.n, inquiry.rule
    )
