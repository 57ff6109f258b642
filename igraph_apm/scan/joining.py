"""The records of a network's parts -> one record, with the leading part's resolutions and scores."""

import math
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm.graph.labels import canonical, compact, firsts
from igraph_apm.graph.parts import Parts
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.scanned import ScannedGraph, with_roots
from igraph_apm.inference.agreement import pair_measures
from igraph_apm.inference.evidence import Evidence, compared_pairs
from igraph_apm.inference.probabilities import WIDTH, Probabilities, from_links, trimmed
from igraph_apm.inference.record import LevelRecord, Record
from igraph_apm.inference.score import factors_beside, scores_of
from igraph_apm.inference.significance import BY_DESCRIPTION, BY_GROUP, COMPONENTS
from igraph_apm.models.additive import DenseAdditive
from igraph_apm.models.detectors import NATIVE
from igraph_apm.models.expected import DegreeExpectation
from igraph_apm.models.forms import class_for
from igraph_apm.models.layer_terms import flattened, layer_support
from igraph_apm.models.model import Solution
from igraph_apm.models.native import NativeModel
from igraph_apm.scan.gather import padded
from igraph_apm.scan.parts import Division, Part
from igraph_apm.solver.problem import UNIT_WEIGHTS, inner_weights


class _Row(NamedTuple):
    """One resolution of the joined record."""

    step: int  # of the leading part
    resolution: float
    picks: list[tuple[Part, int]]  # the parts that are divided here, each with its own step
    others: np.ndarray  # labels, of which those of the other components count
    level: LevelRecord | None = None
    is_copy: bool = False  # whether it lies beside the leading part's step


class _Joined(NamedTuple):
    replicas: np.ndarray
    worth: np.ndarray
    marks: np.ndarray | None = None  # this and the rest are only for a level
    probabilities: Probabilities | None = None
    background: int | None = None


def joined_record(division: Division, scanned: ScannedGraph) -> Record:
    """`scanned` is of the whole network. The settings are still those of the leading part."""
    lead, model = division.lead.record, _on_whole(scanned.given, division.lead)
    walk, levels = _rows(division)
    rows = sorted([*walk, *(row for row in levels if row.is_copy)], key=lambda row: -row.resolution)
    joined = threads.shared_map(lambda row: _join(division, row), rows)
    steps, is_copy = [row.step for row in rows], np.array([row.is_copy for row in rows])
    chosen, scores, factors = lead.chosen[steps], lead.scores[steps], cast(np.ndarray, lead.factors)[steps]
    ari = cast(np.ndarray, lead.ari)[steps]

    def measures(place: int) -> tuple[list[float], np.ndarray]:
        replicas, resolution = joined[place].replicas, rows[place].resolution
        agreement = pair_measures(replicas, compared_pairs(len(replicas), 0))
        return [model.energy(labels, resolution) for labels in replicas], np.transpose(agreement[:3])

    energies, pairwise = zip(*threads.shared_map(measures, range(len(rows))), strict=True)
    places = [[row.resolution for row in rows].index(level.resolution) for level in levels]
    records: list[LevelRecord] = []
    for place in places:
        level, labels = cast(LevelRecord, rows[place].level), joined[place].replicas[chosen[place]]
        if level.source == COMPONENTS:
            evidence = Evidence(model)
            step = evidence.step_of(rows[place].resolution, [Solution(labels, 0.0)] * 2)
            own = factors_beside(evidence, step, np.zeros(0))
            factors[place], scores[place] = np.ravel(own), scores_of(evidence, [step], own)[0]
            ari[place], level = np.where(np.isnan(ari[place]), np.nan, 1), level._replace(score=scores[place])
        records.append(
            level._replace(
                step=place,
                score=min([float(level.score), *(stronger.score for stronger in records)]),
                energy=energies[place][chosen[place]],
                layer_support=layer_support(scanned.given, labels),
                background=joined[place].background,
            )
        )
    found = [cast(Probabilities, joined[place].probabilities) for place in places]
    labels = padded([list(one.replicas) for one in joined], 0)
    return lead._replace(
        names=scanned.given.names,
        levels=tuple(records),
        level_labels=labels[places, chosen[places]],
        resolutions=np.array([row.resolution for row in rows]),
        widths=lead.widths[steps] * ~is_copy,
        scores=scores,
        labels=labels,
        energies=padded(list(energies), np.nan),
        chosen=chosen,
        pairwise=padded(list(pairwise), np.nan).transpose(0, 2, 1),
        worth=np.concatenate([one.worth for one in joined]),
        ari=ari,
        factors=factors,
        replica_counts=cast(np.ndarray, lead.replica_counts)[steps],
        likely=compact(np.array([one.communities for one in found])) if found else None,
        chances=np.array([one.values for one in found]) if found else None,
        facts=scanned.facts._replace(
            roots_above=lead.facts.roots_above,
            by_parts=True,
            holds_apart=division.graph is not scanned.given
            or any(part.record.facts.holds_apart for part in division.divided),
        ),
        significant=np.concatenate([np.zeros(0, np.uint8), *(joined[place].marks for place in places)]),
    )


def _on_whole(graph: PreparedGraph, lead: Part) -> NativeModel:
    """The leading part's model on the whole network, for the energies."""
    model, record = lead.model, lead.record
    if record.settings.on_roots:
        graph = with_roots(graph, record.facts.roots_above if graph.layers else -1.0)
    if graph.layers is not None and model.graph.layers is not None:
        graph = replace(graph, layers=graph.layers._replace(importance=model.graph.layers.importance))
    whole = class_for(DenseAdditive if record.settings.dense else NATIVE[model.name], graph)(graph)
    whole.rule = model.rule
    return whole


def _rows(division: Division) -> tuple[list[_Row], list[_Row]]:
    """One for each step of the leading part, and those of the levels.

    Level j has each part's j-th level, or else its first. Elsewhere the parts keep in step from their first.
    """
    lead, divided = division.lead, division.divided
    own, resolutions = lead.record.levels, lead.record.resolutions.tolist()
    offsets = [_offsets(part) for part in divided]
    walk = [
        _Row(step, resolution, [(lead, step)], division.labels) for step, resolution in enumerate(resolutions)
    ]
    for part, positions in zip(divided[1:], offsets[1:], strict=True):
        for row, position in zip(walk, offsets[0], strict=True):
            row.picks.append(
                (part, int(np.argmin(abs(positions - position) + 99 * (part.record.widths == 0))))
            )

    def beside(step: int) -> float:
        resolution = resolutions[step] or 1e-12
        while resolution in resolutions:
            resolution *= 1.001
        resolutions.append(resolution)
        return resolution

    levels = []
    for rank in range(max((len(part.record.levels) for part in divided), default=0)):
        ranked = [part.record.levels[rank * (rank < len(part.record.levels))] for part in divided]
        level = next(part.record.levels[rank] for part in divided if rank < len(part.record.levels))
        picks, step = [(part, one.step) for part, one in zip(divided, ranked, strict=True)], ranked[0].step
        row = walk[step]._replace(picks=picks, level=level)
        if rank < len(own):
            walk[step] = row
        else:
            resolution = beside(step)
            row = row._replace(
                resolution=resolution, level=level._replace(span=(resolution,) * 2), is_copy=True
            )
        levels.append(row)
    if verdict := _of_components(division):
        pieces = canonical(division.parts.labels[lead.vertices])
        whole = [row.step for row in walk if np.array_equal(lead.record.best_labels(row.step), pieces)]
        step = whole[len(whole) // 2] if whole else len(walk) - 1
        resolution = beside(step)
        ends = [resolution, *(resolutions[one] for one in whole)]
        level = LevelRecord(
            step, (min(ends), max(ends)), 0.0, verdict[1], 0.0, True, None, COMPONENTS, verdict[0]
        )
        levels.append(
            _Row(step, resolution, [], division.parts.labels if divided else division.labels, level, True)
        )
    return walk, levels


def _offsets(part: Part) -> np.ndarray:
    """Of each step from the first level, in doublings."""
    positions = np.array([part.model.position(value) for value in part.record.resolutions.tolist()])
    return positions - positions[part.record.levels[0].step]


def _of_components(division: Division) -> tuple[str, float] | None:
    """The test and p-value of the level in which the scanned components are whole, if there is one."""
    rule, p_value = division.rule, math.exp(-max(division.components_gain, 0.0))
    if division.divided:
        has_two = np.count_nonzero(division.parts.core_sizes >= rule.smallest_group) > 1
        return (BY_DESCRIPTION, p_value) if has_two and p_value < rule.false_alarms else None
    if (p_value := min(p_value, division.p_value)) < rule.false_alarms:
        return BY_DESCRIPTION, p_value
    return (BY_GROUP, p_value) if (p_value := division.groups_p_value()) < rule.false_alarms else None


def _join(division: Division, row: _Row) -> _Joined:
    parts, lead = division.parts, division.lead.record
    count, chosen = len(lead.replicas_at(row.step)), lead.chosen[row.step]
    # Each part's communities are numbered from its own start, after those of the other components.
    raw = np.tile(row.others.astype(np.int64), (count, 1))
    worth = [np.zeros(row.others.max() + 1, np.float32)]
    starts = np.cumsum([len(worth[0]), *(len(part.vertices) for part, _ in row.picks)]).tolist()
    for (part, step), start in zip(row.picks, starts, strict=False):
        replicas = part.record.replicas_at(step)
        order = (np.arange(count) - chosen + part.record.chosen[step]) % len(replicas)
        raw[:, part.vertices] = replicas[order].astype(np.int64) + start
        worth.append(np.resize(part.supports[step], len(part.vertices)))
    if parts.in_core.any():
        raw = raw[:, parts.root]
    if row.level is None:
        return _Joined(_numbered(raw), np.concatenate(worth)[raw[chosen, firsts(canonical(raw[chosen]))]])

    marks, (likely, chances), backgrounds = np.zeros(starts[-1], bool), _of_others(division, row.others), []
    marks[: starts[0]] = division.marks(row.others)
    for (part, step), start in zip(row.picks, starts, strict=False):
        rank = [level.step for level in part.record.levels].index(step)
        own = cast(np.ndarray, part.record.marks(rank))
        marks[start : start + len(own)] = own
        likely[part.vertices] = cast(np.ndarray, part.record.likely)[rank].astype(np.int64) + start
        chances[part.vertices] = cast(np.ndarray, part.record.chances)[rank]
        if (background := part.record.levels[rank].background) is not None:
            backgrounds.append(start + background)
    likely, chances = likely[parts.root], _of_followers(chances, raw[chosen], parts)
    found, background = np.isin(raw[chosen], backgrounds), None
    added = _added_to_background(division, row, found, (raw[chosen] < starts[0]) & ~marks[raw[chosen]])
    if (found | added).any():
        for labels in raw:  # each replica's own version of the background takes in the others
            labels[added | (found & np.isin(labels, backgrounds))] = np.bincount(
                labels[found if found.any() else added]
            ).argmax()
        background = int(raw[chosen, (found | added).argmax()])
        likely[np.isin(likely, backgrounds) | added[:, None]] = background
        chances[added], marks[background] = np.eye(WIDTH)[0], False
    replicas = _numbered(raw)
    present, number = raw[chosen, firsts(replicas[chosen])], np.zeros(starts[-1], np.int64)
    number[present] = np.arange(len(present))
    return _Joined(
        replicas,
        np.concatenate(worth)[present],
        marks[present],
        Probabilities(number[likely], chances),
        None if background is None else int(number[background]),
    )


def _added_to_background(
    division: Division, row: _Row, found: np.ndarray, unproven: np.ndarray
) -> np.ndarray:
    """The vertices that join the backgrounds `found` in parts, or that make one up."""
    parts, is_by_group = division.parts, cast(LevelRecord, row.level).test == BY_GROUP
    if not (found.any() or division.majority.any() or is_by_group):
        return found
    is_whole = np.bincount(parts.labels[firsts(row.others)])[parts.labels] == 1
    # Where the background has about as many trees as the groups, those are more of it, and no members.
    sides = 2 * parts.labels + found
    trees, cores = (
        np.bincount(sides, one, 2 * len(parts.core_sizes)) for one in (~parts.in_core, parts.in_core)
    )
    surely = trees[::2] - 2 * np.sqrt(trees[::2])  # a few leaves on the groups are chance
    is_ambient = (cores[1::2] > 0) & (
        trees[1::2] * cores[::2] >= division.rule.ambient_trees * surely * cores[1::2]
    )
    hanging = is_ambient[parts.labels] & ~parts.in_core
    return division.majority | hanging | (unproven & is_whole & (parts.degrees > 0))


def _numbered(raw: np.ndarray) -> np.ndarray:
    return compact(np.array([canonical(labels) for labels in raw]))


def _of_others(division: Division, labels: np.ndarray) -> Probabilities:
    """A vertex is sure of a whole component."""
    if labels.max() == division.parts.labels.max():
        sure = np.tile(np.eye(WIDTH, dtype=np.float32)[0], (len(labels), 1))
        return Probabilities(labels.astype(np.int64).repeat(WIDTH).reshape(-1, WIDTH), sure)
    graph = flattened(division.graph)
    found = trimmed(
        from_links(graph, DegreeExpectation(graph), labels, [labels], division.rule), division.rule
    )
    return found._replace(communities=found.communities.astype(np.int64))


def _of_followers(chances: np.ndarray, labels: np.ndarray, parts: Parts) -> np.ndarray:
    """A vertex of a tree shares its root's community as often as the core's edges do, but at least half."""
    root, follows = parts.root, parts.root != np.arange(len(labels))
    leaving = parts.degrees - inner_weights(parts.graph.indptr, parts.graph.indices, UNIT_WEIGHTS, labels)
    inside = 1 - np.bincount(parts.labels, leaving) / np.maximum(2 * parts.core_edges, 1)
    chances = chances[root] * np.where(follows, inside.clip(0)[parts.labels], 1).astype(np.float32)[:, None]
    doubted = np.flatnonzero(follows & (chances[:, 0] < 0.5))
    chances[doubted] *= 0.4999 / (1 - chances[doubted, :1])
    chances[doubted, 0] = 0.5
    return chances
