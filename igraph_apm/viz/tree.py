"""The figure of a tree: boxes from left to right, so that each has a line for its members' names."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize

from igraph_apm.inference.tree import Branches
from igraph_apm.viz.lettering import fitting, plain, settle
from igraph_apm.viz.plots import BLUE, axes_or_new

SHADES = LinearSegmentedColormap.from_list("persistence", ["#E4F0F8", "#7DB9DE", BLUE, "#003B5C"])
MOST_BOXES = 40
LINES = 24  # of text, that all the vertices of the drawn communities take up
LINE_INCHES = 0.17
NAMED = 4


def _parents_among(tree: Branches, shown: np.ndarray) -> np.ndarray:
    """For each that is shown, the place of the smallest such one around it, or -1."""
    places, above = np.full(len(tree.parents) + 1, -1), tree.parents[shown]
    places[shown] = np.arange(len(shown))
    while (hidden := (above >= 0) & (places[above] < 0)).any():
        above = np.where(hidden, tree.parents[above], above)
    return places[above]


def _boxes(sizes: np.ndarray, parents: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Columns, tops and heights. A box is as high as it is large, with room for a line and its children."""
    heights = np.maximum(LINES * sizes / sizes[parents < 0].sum(), 1)
    order = np.argsort(-sizes, kind="stable")
    for box in order[::-1]:
        heights[box] = max(heights[box], heights[parents == box].sum())
    columns, tops, filled = np.full(len(sizes) + 1, -1), np.zeros(len(sizes) + 1), np.zeros(len(sizes) + 1)
    for box in order:
        parent = parents[box]
        columns[box], tops[box] = columns[parent] + 1, tops[parent] + filled[parent]
        filled[parent] += heights[box]
    return columns[:-1], tops[:-1], heights


def _labels(node: int, members: np.ndarray, names: Sequence[Hashable] | None, lines: float) -> Iterator[str]:
    """The fullest first."""
    named = [plain(vertex if names is None else names[vertex]) for vertex in members[:NAMED].tolist()]
    for count in range(len(named), 0, -1):
        yield f"#{node} ({len(members):,})" + ("\n" if lines >= 2 else " ") + " · ".join(named[:count])


def plot_tree(
    tree: Branches, names: Sequence[Hashable] | None, strengths: np.ndarray | None, ax: Any, unproven: bool
) -> Any:
    if not len(tree.parents):
        ax = axes_or_new(ax, (6, 1.5))
        ax.set_axis_off()
        ax.text(0.5, 0.5, "no communities: the scan found no significant level", ha="center", va="center")
        return ax.get_figure()
    marks = np.ones(len(tree.parents), bool) if tree.significant is None else tree.significant
    candidates = np.flatnonzero(marks | unproven | ~marks.any())
    # Axes that are given may have room for fewer lines.
    room = (
        None if ax is None else ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi / LINE_INCHES
    )
    for most in range(min(len(candidates), MOST_BOXES), 0, -1):
        shown = candidates[:most]
        columns, tops, heights = _boxes(tree.sizes[shown], _parents_among(tree, shown))
        line = (tops + heights).max() / room if room else 1
        if heights.min() >= 0.8 * line:
            break
    width, height = columns.max() + 1, (tops + heights).max()
    ax = axes_or_new(ax, (min(4 + 1.6 * width, 13), 0.9 + LINE_INCHES * height))
    ax.spines[:].set_visible(False)
    ax.set(xticks=[], yticks=[], xlim=(0, width), ylim=(height, 0))
    persistence = tree.persistence[shown]
    # One long-lived component must not make all the others pale.
    scale = Normalize(0, np.quantile(persistence, 0.9), clip=True)
    corners = np.stack(
        [columns[:, None] + [0, 1, 1, 0], tops[:, None] + heights[:, None] * [0, 0, 1, 1]], axis=2
    )
    ax.add_collection(
        PolyCollection(list(corners), facecolors=SHADES(scale(persistence)), edgecolors="white")
    )
    bar = ax.figure.colorbar(ScalarMappable(scale, SHADES), ax=ax, pad=0.015, fraction=0.04, extend="max")
    bar.set_label("persistence, in doublings", fontsize="small")
    kind = "significant communities" if len(candidates) < len(tree.parents) else "communities"
    counted = (
        f"The {len(shown)} strongest of {len(candidates):,}"
        if len(shown) < len(candidates)
        else f"The {len(shown)}"
    )
    mixed = tree.significant is not None and not marks[shown].all()
    ax.set_title(f"{counted} {kind}, each within the one to its left", fontsize="medium")
    ax.set_xlabel(
        "Number, size and strongest members." + " Italics mark the unproven." * mixed, fontsize="small"
    )
    settle(ax)
    for box, node in enumerate(shown.tolist()):
        style: dict[str, Any] = {
            "color": "white" if scale(persistence[box]) > 0.5 else "black",
            "fontsize": 7.5,
            "va": "center",
        }
        place = columns[box] + 0.02, tops[box] + heights[box] / 2
        members = np.sort(tree.members[node])
        if strengths is not None:
            members = members[np.argsort(-strengths[members], kind="stable")]
        labels = _labels(node, members, names, heights[box] / line)
        fitting(
            ax,
            *place,
            labels,
            0.95 * ax.bbox.width / width,
            style="normal" if marks[node] else "italic",
            **style,
        )
    return ax.get_figure()
