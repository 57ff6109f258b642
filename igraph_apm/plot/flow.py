"""How the communities merge from the finest level to the coarsest."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from igraph_apm.information.consensus import nesting
from igraph_apm.information.labels import confusion
from igraph_apm.plot.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, axes_or_new
from igraph_apm.scan.result import Scan

COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
MOST_BARS = 40  # for one level; smaller communities are pooled
GAPS = 0.15  # of the height
BAR_WIDTH = 0.06


def _bars(labels: np.ndarray, coarser: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's bar, numbered from the top, and the number of communities in each bar.

    Bars stand in the order of their parents, and the small children of one parent share a bar.
    """
    sizes = np.bincount(labels)
    parent = np.zeros(len(sizes), int) if coarser is None else nesting(labels, coarser).parent
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    key = parent.astype(np.int64) * (MOST_BARS + 1) + np.minimum(rank, MOST_BARS)
    _, bar, counts = np.unique(key, return_inverse=True, return_counts=True)
    return bar[labels], counts


def _tops(bars: np.ndarray) -> np.ndarray:
    heights = np.bincount(bars) / len(bars)
    return np.cumsum(heights) - heights + GAPS * (np.arange(len(heights)) + 0.5) / len(heights)


def _ribbons(x: float, fine: np.ndarray, coarse: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An outline for each flow between two columns, and the coarse bar that it ends in."""
    table = confusion(fine, coarse)
    heights, starts = table.counts / len(fine), []
    for own, other, bars in ((table.rows, table.columns, fine), (table.columns, table.rows, coarse)):
        order, sizes = np.lexsort((other, own)), np.bincount(bars) / len(bars)
        before = np.empty(len(order))
        before[order] = np.cumsum(heights[order]) - heights[order]
        starts.append(before + (_tops(bars) - np.cumsum(sizes) + sizes)[own])
    along = np.linspace(0, 1, 24)
    upper = starts[0][:, None] + np.outer(starts[1] - starts[0], along**2 * (3 - 2 * along))
    xs = x + BAR_WIDTH / 2 + along * (1 - BAR_WIDTH)
    ys = np.hstack([upper, (upper + heights[:, None])[:, ::-1]])
    return np.dstack([np.broadcast_to(np.append(xs, xs[::-1]), ys.shape), ys]), table.columns


def plot_flow(scan: Scan, ax: Any) -> Any:
    ax = axes_or_new(ax, (max(4.5, 1.6 * len(scan.levels)), 5))
    ax.spines[:].set_visible(False)
    ax.set(xticks=[], yticks=[])
    if not scan.levels:
        ax.text(0.5, 0.5, "no significant level", transform=ax.transAxes, ha="center")
        return ax.get_figure()
    ranked = sorted(enumerate(scan.levels, 1), key=lambda entry: -entry[1].n_communities)
    columns: list[np.ndarray] = []
    colours: list[np.ndarray] = []
    for x, (_, level) in reversed(list(enumerate(ranked))):
        bars, counts = _bars(level._labels, columns[0] if columns else None)
        pooled = counts > 1
        if columns:
            colour = colours[0][nesting(bars, columns[0]).parent]
        else:
            colour = np.where(pooled, GREY, np.resize(COLOURS, len(counts)))
        heights, tops = np.bincount(bars) / len(bars), _tops(bars)
        drawn = ax.bar(x, heights, BAR_WIDTH, tops, color=colour, linewidth=0)
        for index in np.flatnonzero(pooled):
            drawn[index].set_alpha(0.55)
            if heights[index] > 0.04:
                text = f" {counts[index]:,} smaller"
                ax.text(
                    x + BAR_WIDTH / 2, tops[index] + heights[index] / 2, text, va="center", fontsize="x-small"
                )
        columns.insert(0, bars)
        colours.insert(0, colour)
    for x, (fine, coarse) in enumerate(pairwise(columns)):
        outlines, ends = _ribbons(x, fine, coarse)
        ax.add_collection(
            PolyCollection(list(outlines), facecolors=colours[x + 1][ends], alpha=0.3, linewidths=0)
        )
    ax.set_xticks(
        range(len(ranked)),
        [f"level {rank}\n{level.n_communities:,} communities" for rank, level in ranked],
        fontsize="small",
    )
    ax.tick_params(length=0)
    ax.set(xlim=(-0.35, len(ranked) - 0.65), ylim=(1 + GAPS, 0))
    return ax.get_figure()
