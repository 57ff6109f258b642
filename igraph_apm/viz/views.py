"""The partitions that a picture can show, with colours that follow a group, and their flows."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from igraph_apm.inference.probabilities import Probabilities
from igraph_apm.inference.record import Record
from igraph_apm.viz.palette import COLOURS, HUES, NO_COLOUR

MOST_RESOLUTIONS = 80
MOST_DESCRIBED = 150  # communities of one partition; their places must fit in a byte
GREY = -1  # for a vertex that is alone, and for a community that is not counted
MOST_BARS = 24  # in a column; smaller communities share one more


class View(NamedTuple):
    """A community's place is its position in `described`. All smaller ones share the place after the last."""

    step: int
    labels: np.ndarray
    sizes: np.ndarray  # by label
    described: np.ndarray  # the labels of the largest communities, largest first
    places: np.ndarray  # by vertex
    are_groups: np.ndarray  # by label: whether it is counted
    is_cut: bool = False  # its step is then that of the partition with the nearest count
    # The rest are None unless it is a level.
    rank: int | None = None  # among the levels
    confidence: np.ndarray | None = None
    alternatives: Probabilities | None = None  # of the communities other than a vertex's own
    significant: np.ndarray | None = None  # by label
    background: int | None = None  # a label

    @property
    def is_result(self) -> bool:
        return self.is_cut or self.rank is not None


def _view(step: int, labels: np.ndarray, record: Record | None = None, background: int | None = None) -> View:
    """Without a record, as for a cut, no community was set apart."""
    labels = labels.astype(np.int32)
    sizes = np.bincount(labels)
    described = np.argsort(-sizes, kind="stable")[: min(MOST_DESCRIBED, np.count_nonzero(sizes))]
    place_of = np.full(len(sizes), len(described), dtype=np.uint8)
    place_of[described] = np.arange(len(described))
    are_groups = (
        np.arange(len(sizes)) != background if record is None else record.are_groups(labels, background)
    )
    return View(step, labels, sizes, described, place_of[labels], are_groups, background=background)


def distinct_steps(record: Record) -> np.ndarray:
    """The position of each distinct resolution, lowest first."""
    return np.unique(record.resolutions, return_index=True)[1]


def _level_views(record: Record) -> list[View]:
    return [
        _view(level.step, labels, record, level.background)._replace(
            rank=rank, significant=record.marks(rank)
        )
        for rank, (level, labels) in enumerate(zip(record.levels, record.level_labels, strict=True))
    ]


def choose_views(record: Record, cut: np.ndarray | None = None, background: int | None = None) -> list[View]:
    """In order of resolution. `cut` has the labels of one that is no level."""
    resolutions, steps = record.resolutions, distinct_steps(record)
    spread = np.linspace(0, len(steps) - 1, min(len(steps), MOST_RESOLUTIONS))
    taken = {resolutions[level.step] for level in record.levels}
    others = [step for step in steps[spread.round().astype(int)].tolist() if resolutions[step] not in taken]
    views = [
        view._replace(confidence=record.confidence(rank)) for rank, view in enumerate(_level_views(record))
    ]
    if (likely := record.likely) is not None and (chances := record.chances) is not None:
        views = [
            view._replace(alternatives=Probabilities(likely[i, :, 1:], chances[i, :, 1:]))
            for i, view in enumerate(views)
        ]
    views += [_view(step, record.best_labels(step), record) for step in others]
    if cut is not None:
        nearest = min(views, key=lambda view: abs(len(view.sizes) - int(cut.max(initial=-1)) - 1))
        views.append(_view(nearest.step, cut, None, background)._replace(is_cut=True))
    return sorted(views, key=lambda view: resolutions[view.step])


def opening_view(record: Record, views: list[View], rank: int) -> int:
    """The cut, or the level of this rank. Or else the highest score among the partitions that divide."""

    def merit(index: int) -> tuple[bool, bool, bool, float]:
        view = views[index]
        divides = 1 < view.sizes.max(initial=0) < len(view.labels)
        return view.is_cut, view.rank == rank, bool(divides), float(np.nan_to_num(record.scores[view.step]))

    return max(range(len(views)), key=merit)


def shared_vertices(first: View, second: View) -> np.ndarray:
    """How many vertices each place of one view shares with each place of the other."""
    rows, columns = len(first.described) + 1, len(second.described) + 1
    cells = first.places.astype(np.intp) * columns + second.places
    return np.bincount(cells, minlength=rows * columns).reshape(rows, columns)


def _fill(view: View, colours: np.ndarray, avoided: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """A new colour has the hue that covers the fewest vertices, but never that of the community's parent."""
    used = {*colours.tolist(), *avoided.tolist()}
    sizes = view.sizes[view.described]
    is_group = (sizes > 1) & view.are_groups[view.described]
    colours[~is_group] = GREY
    covered = np.bincount(colours % HUES, sizes * (colours != GREY), HUES)
    for place in np.flatnonzero((colours == GREY) & is_group):
        hues = np.argsort(covered, kind="stable")[:2].tolist()
        as_parent = parents[place] != GREY and hues[0] == parents[place] % HUES
        colour = hues[1] if as_parent else hues[0]
        covered[colour] += sizes[place]
        while colour in used:
            colour += HUES
        used.add(colour)
        colours[place] = colour
    return colours


def _inherit(view: View, source: View, source_colours: np.ndarray) -> np.ndarray:
    """The largest overlaps hand their colours on first, and each colour goes to one community."""
    shared = shared_vertices(view, source)[:-1, :-1]
    if shared.size == 0:  # a graph without vertices
        return source_colours
    places, origins = np.nonzero(shared * (source_colours != GREY))
    order = np.argsort(-shared[places, origins], kind="stable")
    inherited: dict[int, int] = {}
    given = set()
    for place, origin in zip(places[order].tolist(), origins[order].tolist(), strict=True):
        if place not in inherited and origin not in given:
            inherited[place] = source_colours[origin]
            given.add(origin)
    colours = np.array([inherited.get(place, GREY) for place in range(len(view.described))], dtype=int)
    parents = np.where(shared.any(axis=1), source_colours[shared.argmax(axis=1)], GREY)
    return _fill(view, colours, source_colours, parents)


def assign_colours(views: list[View], opening: int) -> list[np.ndarray]:
    """Colours spread from the coarsest level to the others, and from those to the resolutions between."""
    levels = [index for index, view in enumerate(views) if view.rank is not None]
    first = min(levels, key=lambda index: len(views[index].sizes), default=opening)
    blank = np.full(len(views[first].described), GREY)
    colours = {first: _fill(views[first], blank.copy(), blank, blank)}
    for group in (levels, range(len(views))):
        for index in (index for index in group if views[index].is_cut and index not in colours):
            strongest = min(levels, key=lambda level: views[level].rank or 0)
            colours[index] = _inherit(views[index], views[strongest], colours[strongest])
        waiting = [index for index in group if index not in colours]
        while waiting:
            _, index, source = min((abs(new - old), new, old) for new in waiting for old in colours)
            colours[index] = _inherit(views[index], views[source], colours[source])
            waiting.remove(index)
    return [colours[index] for index in range(len(views))]


def community_colours(
    record: Record, cut: np.ndarray | None = None, background: int | None = None
) -> list[np.ndarray]:
    """For each level and then the cut, each community's colour, as the report has it."""
    views = sorted(_level_views(record), key=lambda view: record.resolutions[view.step])
    views += [] if cut is None else [_view(0, cut, None, background)._replace(is_cut=True)]
    painted = map(_painted, views, assign_colours(views, 0)) if views else ()
    by_rank = {
        len(views) - 1 if view.rank is None else view.rank: own
        for view, own in zip(views, painted, strict=True)
    }
    return [by_rank[rank] for rank in sorted(by_rank)]


def colours_of(record: Record, labels: np.ndarray, rank: int | None, background: int | None) -> np.ndarray:
    """For the level of that rank or, without one, for a cut."""
    return (
        community_colours(record, labels, background)[-1] if rank is None else community_colours(record)[rank]
    )


def plain_colours(labels: np.ndarray) -> np.ndarray:
    """For a partition that comes from no scan."""
    view = _view(0, labels)
    return _painted(view, assign_colours([view], 0)[0])


def _painted(view: View, colours: np.ndarray) -> np.ndarray:
    numbers = np.where((view.sizes > 1) & view.are_groups, np.arange(len(view.sizes)), GREY)
    numbers[view.described] = colours
    return np.where(numbers == GREY, NO_COLOUR, np.take(COLOURS, numbers % len(COLOURS)))


def flow_columns(views: list[View]) -> list[list[int]]:
    """For each view, those to draw side by side: itself, the levels, and its neighbours if these are few."""
    levels = {index for index, view in enumerate(views) if view.rank is not None}
    reach = 0 if len(levels) > 1 else 1
    nearby = (range(max(index - reach, 0), min(index + reach + 1, len(views))) for index in range(len(views)))
    return [sorted(levels.union(indices)) for indices in nearby]


def bar_count(view: View) -> int:
    """How many communities have a bar to themselves. If not all can, no lone vertex has."""
    if len(view.described) <= MOST_BARS:
        return len(view.described)
    return min(int(np.count_nonzero(view.sizes > 1)), MOST_BARS)


def _ribbons(left: View, right: View) -> list[list[int]]:
    """Rows of the left bar, the right bar and the number of vertices."""
    shared = shared_vertices(left, right)
    for axis, view in enumerate((left, right)):
        shared = np.add.reduceat(shared, np.arange(bar_count(view) + 1), axis=axis)
    return np.column_stack([*np.nonzero(shared), shared[shared > 0]]).tolist()


def flow_ribbons(views: list[View], columns: list[list[int]]) -> dict[str, list[list[int]]]:
    pairs = sorted({pair for indices in columns for pair in pairwise(indices)})
    return {f"{left} {right}": _ribbons(views[left], views[right]) for left, right in pairs}
