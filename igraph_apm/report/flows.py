"""How vertices pass from the communities of one view to those of the next."""

from itertools import pairwise

import numpy as np

from igraph_apm.report.views import View, shared_vertices

MOST_BARS = 24  # in a column; smaller communities share one more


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
