"""A map of the agreement between resolutions. Levels are its bright squares."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle

from igraph_apm.information.measures import measures
from igraph_apm.plot.style import RED, ascending, axes_or_new, label_resolution
from igraph_apm.scan.result import Scan

MOST_TICKS = 8


def plot_agreement(scan: Scan, ax: Any) -> Any:
    ax, order, labels = axes_or_new(ax, (6, 5)), ascending(scan), scan._record.labels
    agreement = np.diag(
        [np.mean([measures(a, b)[3] for a, b in combinations(labels[step][:4], 2)]) for step in order]
    )
    for a, b in combinations(range(len(order)), 2):
        agreement[a, b] = agreement[b, a] = measures(labels[order[a], 0], labels[order[b], 1])[3]
    image = ax.imshow(agreement, origin="lower", vmin=0, vmax=1, cmap="viridis")
    ax.get_figure().colorbar(image, ax=ax, label="adjusted Rand index between replicas", shrink=0.85)
    resolutions = scan.resolutions[order]
    for rank, level in enumerate(scan.levels, 1):
        first, last = np.searchsorted(resolutions, level.span)
        side = last - first + 1
        ax.add_patch(
            Rectangle((first - 0.5, first - 0.5), side, side, fill=False, edgecolor=RED, linewidth=1.5)
        )
        ax.text((first + last) / 2, (first + last) / 2, str(rank), ha="center", va="center", weight="bold")
    ticks = np.unique(np.linspace(0, len(order) - 1, MOST_TICKS).round().astype(int))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(
            ticks, [f"{value:.2g}" if value < 100 else f"{value:.0f}" for value in resolutions[ticks]]
        )
        label_resolution(axis, scan)
    return ax.get_figure()
