"""How vertices flow between groups from each time to the next."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from igraph_apm.information.labels import confusion
from igraph_apm.plot.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, axes_or_new

MOST_GROUPS = 18  # smaller groups share one grey bar
MOST_TICKS = 16
GAPS = 0.2  # of the largest number of vertices at one time
BAR_WIDTH = 0.14


def plot_timeline(times: Sequence[Hashable], memberships: np.ndarray, ax: Any) -> Any:
    ax = axes_or_new(ax, (min(3.5 + 0.6 * len(times), 14), 4.5))
    ax.spines[:].set_visible(False)
    ax.set(xticks=[], yticks=[])
    if memberships.max(initial=-1) < 0:
        ax.text(0.5, 0.5, "no edges", transform=ax.transAxes, ha="center")
        return ax.get_figure()
    shown, bars = _bars(memberships)
    colours = _colours(len(shown))
    heights = np.array([np.bincount(row[row >= 0], minlength=len(colours)) for row in bars])
    tops = _tops(heights)
    steps, drawn = np.nonzero(heights)
    ax.bar(steps, heights[steps, drawn], BAR_WIDTH, tops[steps, drawn], color=colours[drawn], linewidth=0)
    for step in range(len(times) - 1):
        outlines, sources = _ribbons(step, bars[step : step + 2], tops[step : step + 2])
        ax.add_collection(
            PolyCollection(list(outlines), facecolors=colours[sources], alpha=0.35, linewidths=0)
        )
    ticks = range(0, len(times), -(-len(times) // MOST_TICKS))
    texts = _texts([times[tick] for tick in ticks])
    slant = {"rotation": 35, "ha": "right"} if max(map(len, texts)) > 5 else {}
    # Times are the user's text, and must not be read as formulas.
    ax.set_xticks(ticks, texts, fontsize="small", parse_math=False, usetex=False, **slant)
    ax.tick_params(length=0)
    ax.set(xlim=(-0.3, len(times) - 0.7), ylim=((tops + heights).max(), 0), ylabel="vertices")
    names = [*map(str, shown), *(["others"] if heights[:, -1].any() else [])]
    patches = [Patch(color=colour, label=name) for colour, name in zip(colours, names, strict=False)]
    ax.legend(
        handles=patches,
        title="group",
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        frameon=False,
        fontsize="small",
    )
    return ax.get_figure()


def _bars(memberships: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The groups that get a bar, from the top, and each vertex's bar at each time: -1 if it is absent."""
    sizes = np.bincount(memberships[memberships >= 0])
    largest = np.sort(np.argsort(-sizes, kind="stable")[:MOST_GROUPS])
    bar_of = np.full(len(sizes) + 1, len(largest))
    bar_of[-1] = -1
    bar_of[largest] = np.arange(len(largest))
    order = _by_origin(bar_of[memberships], len(largest))
    bar_of[largest[order]] = np.arange(len(largest))
    return largest[order].tolist(), bar_of[memberships]


def _by_origin(bars: np.ndarray, count: int) -> list[int]:
    """Put each bar just below the one that most of its first members came from, so few ribbons cross."""
    order: list[int] = []
    for bar in range(count):
        first = int(np.argmax((bars == bar).any(axis=1)))
        origins = bars[max(first - 1, 0)][bars[first] == bar]
        origins = origins[np.isin(origins, order)]
        place = order.index(int(np.bincount(origins).argmax())) + 1 if len(origins) else len(order)
        order.insert(place, bar)
    return order


def _colours(count: int) -> np.ndarray:
    """One for each group that is shown, and grey for the others."""
    first = to_rgba_array([BLUE, ORANGE, GREEN, RED, PURPLE, SKY])
    further = colormaps["tab20b"]([0, 6, 12, 8, 17, 4, 3, 10, 15, 16, 7, 19])
    return np.vstack([np.vstack([first, further])[:count], to_rgba_array([GREY])])


def _tops(heights: np.ndarray) -> np.ndarray:
    """Where each bar starts. Each time's column is centred."""
    present = heights > 0
    gap = GAPS * heights.sum(axis=1).max() / present.sum(axis=1).max()
    spans = heights + gap * present
    lengths = spans.sum(axis=1, keepdims=True)
    return np.cumsum(spans, axis=1) - spans + (lengths.max() - lengths) / 2


def _ribbons(step: int, bars: np.ndarray, tops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The outline of each flow between two times, and its first bar. Arrivals and leavers have none."""
    staying = (bars >= 0).all(axis=0)
    flows = confusion(bars[0, staying], bars[1, staying])
    left = tops[0, flows.rows] + _offsets(flows.rows, flows.columns, flows.counts)
    right = tops[1, flows.columns] + _offsets(flows.columns, flows.rows, flows.counts)
    along = np.linspace(0, 1, 20)
    upper = left[:, None] + np.outer(right - left, (1 - np.cos(np.pi * along)) / 2)
    lower = upper + flows.counts[:, None]
    xs = step + BAR_WIDTH / 2 + along * (1 - BAR_WIDTH)
    ys = np.hstack([upper, lower[:, ::-1]])
    return np.stack(np.broadcast_arrays(np.append(xs, xs[::-1]), ys), axis=2), flows.rows


def _offsets(own: np.ndarray, other: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """How far down its own bar each flow starts. They leave in the order of their other ends."""
    return ((own[:, None] == own) & (other[:, None] > other)) @ counts


def _texts(times: list[Hashable]) -> list[str]:
    """Dates lose a time of day that is always midnight."""
    texts = [
        str(np.datetime_as_string(time, unit="auto")) if isinstance(time, np.datetime64) else str(time)
        for time in times
    ]
    if all(text.endswith(" 00:00:00") for text in texts):
        return [text.removesuffix(" 00:00:00") for text in texts]
    return texts
