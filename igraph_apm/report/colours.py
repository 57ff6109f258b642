"""Colour numbers for the described communities, such that a group keeps its colour from view to view."""

import numpy as np

from igraph_apm.report.views import View, shared_vertices

GREY = -1  # for a vertex that is alone
HUES = 14  # in page/common.js. Colour numbers that differ by this many have one hue and differ in shape.


def _fill(view: View, colours: np.ndarray, avoided: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """A new colour has the hue that covers the fewest vertices, but never that of the community's parent."""
    used = {*colours.tolist(), *avoided.tolist()}
    sizes = view.sizes[view.described]
    colours[sizes == 1] = GREY
    covered = np.bincount(colours % HUES, sizes * (colours != GREY), HUES)
    for place in np.flatnonzero((colours == GREY) & (sizes > 1)):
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
        waiting = [index for index in group if index not in colours]
        while waiting:
            _, index, source = min((abs(new - old), new, old) for new in waiting for old in colours)
            colours[index] = _inherit(views[index], views[source], colours[source])
            waiting.remove(index)
    return [colours[index] for index in range(len(views))]
