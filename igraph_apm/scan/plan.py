"""Which resolutions are solved. The choice depends on the results alone, never on the workers."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from igraph_apm.inference.evidence import Evidence, Step
from igraph_apm.inference.score import factors_of, is_trivial, scores_of
from igraph_apm.models.model import Model
from igraph_apm.scan.survey import Survey


def solve_listed(survey: Survey, resolutions: Sequence[float]) -> None:
    if survey.walking:
        step = None
        for resolution in sorted(set(resolutions), reverse=True):
            step = survey.collect(survey.request(resolution, step))
    else:
        for units in [survey.request(resolution) for resolution in dict.fromkeys(resolutions)]:
            survey.collect(units)


def descend(survey: Survey, schedule: Iterator[float]) -> None:
    """Solve from scratch along the schedule until the graph has collapsed, in longer strides where idle."""
    runner = survey.runner
    ahead = -(-runner.width // (1 if runner.bundles else survey.replicas))
    grid: list[float] = []
    index, idle, previous = 0, 0, None
    for _ in range(survey.effort.most_resolutions):
        stride = min(2 ** (idle // survey.effort.idle_steps), survey.effort.longest_stride)
        grid.extend(islice(schedule, max(index + stride * (ahead + 1) + 1 - len(grid), 0)))
        if not grid:
            raise ValueError("resolutions: the detector offers none")
        units = survey.request(grid[index])
        if not runner.has(units):
            for resolution in grid[index + stride :: stride][:ahead]:
                survey.request(resolution)
        step = survey.collect(units)
        if index == len(grid) - 1 or _has_collapsed(survey.model, step):
            break
        idleness = _idleness(survey.evidence, previous, step)
        idle = idle + idleness if idleness else 0
        index = min(index + stride, len(grid) - 1)
        previous = step
    runner.cancel()


def walk(survey: Survey, route: Iterator[float]) -> None:
    """Walk along the route until the graph has collapsed, passing over what cannot hold a level."""
    previous, stride = None, 1
    for _ in range(survey.effort.most_resolutions):
        passed = list(islice(route, stride))
        if not passed:
            break
        units = survey.request(passed[-1], previous)
        if previous is not None and survey.runner.width > survey.scouts:
            # Workers to spare take the step between, which `fill_in` may well ask for.
            survey.request(survey.model.between(previous.resolution, passed[-1]), previous)
        step = survey.collect(units)
        if _has_collapsed(survey.model, step):
            # Where the components are the groups, one more step shows that they last.
            if not (is_trivial(step) or _has_giant(survey.evidence, step)) and (
                further := list(islice(route, 4))
            ):
                survey.collect(survey.request(further[-1], step))
            break
        stride = _walking_stride(survey.evidence, previous, step, stride)
        previous = step


def _walking_stride(evidence: Evidence, previous: Step | None, step: Step, stride: int) -> int:
    """Longer where a level would need a wide plateau to count, or where nothing changes."""
    if _has_giant(evidence, step):
        return min(2 * stride, evidence.effort.longest_stride)
    far_too_fine = 2**step.explained.entropy > evidence.effort.too_fine
    highest = max(other.explained.modularity for other in evidence.steps())
    past_the_peak = 0 < step.explained.modularity < highest / 2
    unchanged = (
        previous is not None
        and evidence.gap(previous, step) > 0.9
        and evidence.likeness(previous, step).ari > 0.999
    )
    return 2 if far_too_fine or past_the_peak or unchanged else 1


def _has_giant(evidence: Evidence, step: Step) -> bool:
    model, labels = evidence.model, step.best.bare_labels
    if model.attracting is not None:
        labels = labels[model.attracting.linked]
    return bool(np.bincount(labels).max(initial=0) > evidence.effort.giant * len(labels))


def _has_collapsed(model: Model, step: Step) -> bool:
    labels = step.best.bare_labels
    if step.agreement.vi.any():
        return False
    if not model.reads_edges:
        return not labels.any()
    if model.attracting is None:
        return True
    return step.explained.inside > 1 - 1e-6 and not model.attracting.is_cut_by(labels)


def _idleness(evidence: Evidence, previous: Step | None, step: Step) -> int:
    if previous is None or evidence.gap(previous, step) < 0.3:  # short steps are cheap in range
        return 0
    return 2 if _has_giant(evidence, step) else int(np.array_equal(previous.labels, step.labels))


def fill_in(survey: Survey) -> None:
    """Halve the gaps across which a well-scoring partition changes most."""
    steps = survey.evidence.steps()
    if survey.model.position(steps[0].resolution) is None:
        return
    _bisect_collapse(survey)
    rounds: Sequence[int] = [int(survey.effort.fill_in_share * len(steps) / 2)] * 2
    if survey.walking:
        rounds = survey.effort.tiny_fill_in_steps if survey.is_tiny else survey.effort.fill_in_steps
    if survey.is_scouting:
        rounds = survey.effort.scouting_fill_in_steps
    for count in rounds:
        gaps = _gaps_to_fill(survey.evidence, count)
        requests = [survey.request(survey.model.between(a.resolution, b.resolution), a) for a, b in gaps]
        for units in requests:
            survey.collect(units)
    survey.runner.cancel()


def _bisect_collapse(survey: Survey) -> None:
    """A dense graph can go from single vertices to one community within a step. Look into that step."""
    for _ in range(survey.effort.most_bisections):
        steps = survey.evidence.steps()
        if not all(map(is_trivial, steps)):
            return
        giant = [_has_giant(survey.evidence, step) for step in steps]
        if giant[0] or not any(giant):
            return
        before, after = steps[giant.index(True) - 1], steps[giant.index(True)]
        survey.collect(survey.request(survey.model.between(before.resolution, after.resolution), before))


def _gaps_to_fill(evidence: Evidence, count: int) -> list[tuple[Step, Step]]:
    """The most urgent ones, and the flanks of a finer structure, whose score a coarser one can dwarf."""
    steps = evidence.steps()
    scores = scores_of(evidence, steps, factors_of(evidence, steps))
    urgency = {}
    for index, (a, b) in enumerate(pairwise(steps)):
        width = evidence.gap(a, b)
        change = 1 - evidence.likeness(a, b).sharpened
        value = scores[index : index + 2].max() ** 3 * change * width
        if width > evidence.effort.finest_gap and value > 0:
            urgency[index] = float(f"{value:.6e}")  # rounded, so that ties stay ties
    chosen = sorted(urgency, key=lambda index: -urgency[index])[:count]
    best = steps[scores.argmax()]
    for place in np.argsort(-scores[: scores.argmax()], kind="stable").tolist() if count else ():
        unanimous = steps[place].agreement.ari.mean() > evidence.rule.unanimous
        if unanimous and evidence.similarity(steps[place], best) < evidence.rule.unlike:
            flanks = [index for index in (place - 1, place) if index in urgency and index not in chosen]
            chosen += [
                index
                for index in flanks
                if evidence.gap(*steps[index : index + 2]) > evidence.effort.wide_gap
            ]
            break
    return [(steps[index], steps[index + 1]) for index in chosen]
