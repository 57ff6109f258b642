"""Figures of how vertices flow between communities, from level to level or from time to time."""

from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from igraph_apm.graph.labels import confusion, nesting
from igraph_apm.inference.record import Record
from igraph_apm.viz.lettering import fitting, plain, settle
from igraph_apm.viz.palette import COLOURS, HUES, NO_COLOUR
from igraph_apm.viz.plots import axes_or_new
from igraph_apm.viz.views import community_colours

MOST_BARS, MOST_COARSEST_BARS = 50, 12  # smaller communities are pooled
POOL_HEIGHT = 0.25  # the most that the coarsest level's pool may take
GAPS = 0.15  # of the height
BAR_WIDTH = 0.06
MOST_GROUPS = HUES  # smaller groups share one grey bar
MOST_TICKS = 16
TIME_GAPS = 0.2  # of the largest number of vertices at one time
TIME_BAR_WIDTH = 0.14


class Column(NamedTuple):
    bars: np.ndarray  # each vertex's, numbered from the top
    counts: np.ndarray  # of communities in each bar
    colours: np.ndarray
    communities: np.ndarray  # one of each bar


def _column(labels: np.ndarray, colours: np.ndarray, coarser: Column | None) -> Column:
    """Bars stand in the order of their parents, and the small children of one parent share a bar."""
    sizes = np.bincount(labels)
    parent = np.zeros(len(sizes), int) if coarser is None else nesting(labels, coarser.bars).parent
    most = MOST_COARSEST_BARS if coarser is None else MOST_BARS
    in_pool = False if coarser is None else coarser.counts[parent] > 1
    rank = np.argsort(np.argsort(np.where(in_pool, 0, -sizes), kind="stable"))
    key = parent.astype(np.int64) * (most + 1) + np.where(in_pool, most, np.minimum(rank, most))
    _, first, bar, counts = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
    return Column(bar[labels], counts, np.where(counts > 1, NO_COLOUR, colours[first]), first)


def _thinned(columns: list[Column]) -> list[Column]:
    """Leave out most vertices of a large pool, so that the largest communities stay legible."""
    pool = (columns[0].counts > 1)[columns[0].bars]
    room = POOL_HEIGHT / (1 - POOL_HEIGHT) * np.count_nonzero(~pool)
    keep = ~pool | (np.cumsum(pool) % max(int(np.count_nonzero(pool) / room), 1) == 0)
    for column in columns:
        keep[np.unique(column.bars, return_index=True)[1]] = True
    return [column._replace(bars=column.bars[keep]) for column in columns]


def _label_bars(
    ax: Any, x: int, column: Column, shares: np.ndarray, titles: list[str], background: int | None
) -> None:
    """Each bar that is high enough gets its number, and an attribute's values or its central member."""
    heights, tops = np.bincount(column.bars) / len(column.bars), _tops(column.bars)
    line, used = 8.5 * ax.figure.dpi / 72 / ax.bbox.height * (1 + GAPS), [-1.0, 2.0]
    width = 0.85 * ax.bbox.width / np.ptp(ax.get_xlim())
    for bar in np.argsort(-heights, kind="stable").tolist():
        middle, number = tops[bar] + heights[bar] / 2, column.communities[bar]
        if np.abs(np.subtract(used, middle)).min() >= line and line / 2 <= middle <= 1 + GAPS - line / 2:
            used.append(middle)
            title = "background" if number == background else plain(titles[number])
            words = f"{number}: {title}" if title else str(number)
            if column.counts[bar] > 1:
                words = f"{column.counts[bar]:,} more" + f" ({shares[bar]:.0%})" * bool(shares[bar] >= 0.01)
            fitting(ax, x + BAR_WIDTH, middle, [words], width, va="center", fontsize=7)


def _tops(bars: np.ndarray) -> np.ndarray:
    heights = np.bincount(bars) / len(bars)
    return np.cumsum(heights) - heights + GAPS * (np.arange(len(heights)) + 0.5) / len(heights)


def _ribbons(x: float, left: np.ndarray, right: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """An outline for each flow between two columns, and the bar that it ends in."""
    table = confusion(left, right)
    heights, starts = table.counts / len(left), []
    for own, other, bars in ((table.rows, table.columns, left), (table.columns, table.rows, right)):
        order, sizes = np.lexsort((other, own)), np.bincount(bars) / len(bars)
        before = np.empty(len(order))
        before[order] = np.cumsum(heights[order]) - heights[order]
        starts.append(before + (_tops(bars) - np.cumsum(sizes) + sizes)[own])
    along = np.linspace(0, 1, 24)
    upper = starts[0][:, None] + np.outer(starts[1] - starts[0], along**2 * (3 - 2 * along))
    return _outlines(x + BAR_WIDTH / 2 + along * (1 - BAR_WIDTH), upper, heights), table.columns


def _outlines(xs: np.ndarray, upper: np.ndarray, heights: np.ndarray) -> list[np.ndarray]:
    """Each ribbon as a polygon: along its upper edge, and back along its lower one."""
    ys = np.hstack([upper, (upper + heights[:, None])[:, ::-1]])
    return [np.column_stack([np.append(xs, xs[::-1]), row]) for row in ys]


def plot_flow(record: Record, captions: Callable[[int], list[str]], ax: Any) -> Any:
    """`captions` gives the words for the communities of the level with that rank."""
    ax = axes_or_new(ax, (max(4.5, 0.6 + 1.7 * len(record.levels)), 5.5))
    ax.spines[:].set_visible(False)
    ax.set(xticks=[], yticks=[])
    if not record.levels:
        ax.text(0.5, 0.5, "no significant level", transform=ax.transAxes, ha="center")
        return ax.get_figure()
    counts = [int(record.groups_of(rank).sum()) for rank in range(len(record.levels))]
    ranked, colours = sorted(range(len(counts)), key=counts.__getitem__), community_colours(record)
    columns: list[Column] = []
    for rank in ranked:
        columns.append(_column(record.level_labels[rank], colours[rank], columns[-1] if columns else None))
    shown = _thinned(columns)
    for x, column in enumerate(shown):
        heights = np.bincount(column.bars) / len(column.bars)
        ax.bar(x, heights, BAR_WIDTH, _tops(column.bars), color=column.colours, linewidth=0)
    for x, (coarse, fine) in enumerate(pairwise(shown)):
        outlines, ends = _ribbons(x, coarse.bars, fine.bars)
        ax.add_collection(PolyCollection(outlines, facecolors=fine.colours[ends], alpha=0.3, linewidths=0))
    ax.set_xticks(
        range(len(ranked)),
        [f"level {rank + 1}\n{counts[rank]:,} communities" for rank in ranked],
        fontsize="small",
    )
    ax.tick_params(length=0)
    ax.set(xlim=(-0.35, len(ranked) - 0.05), ylim=(1 + GAPS, 0))
    settle(ax)
    for x, (column, rank) in enumerate(zip(columns, ranked, strict=True)):
        _label_bars(
            ax,
            x,
            shown[x],
            np.bincount(column.bars) / len(column.bars),
            captions(rank),
            record.levels[rank].background,
        )
    return ax.get_figure()


def plot_timeline(times: Sequence[Hashable], memberships: np.ndarray, ax: Any) -> Any:
    ax = axes_or_new(ax, (min(3.5 + 0.6 * len(times), 14), 4.5))
    ax.spines[:].set_visible(False)
    ax.set(xticks=[], yticks=[])
    if memberships.max(initial=-1) < 0:
        ax.text(0.5, 0.5, "no edges", transform=ax.transAxes, ha="center")
        return ax.get_figure()
    shown, bars = _bars(memberships)
    colours = to_rgba_array([*COLOURS[: len(shown)], NO_COLOUR])
    heights = np.array([np.bincount(row[row >= 0], minlength=len(colours)) for row in bars])
    tops = _tops_at(heights)
    steps, drawn = np.nonzero(heights)
    ax.bar(
        steps, heights[steps, drawn], TIME_BAR_WIDTH, tops[steps, drawn], color=colours[drawn], linewidth=0
    )
    for step in range(len(times) - 1):
        outlines, sources = _ribbons_between(step, bars[step : step + 2], tops[step : step + 2])
        ax.add_collection(PolyCollection(outlines, facecolors=colours[sources], alpha=0.35, linewidths=0))
    ticks = range(0, len(times), -(-len(times) // MOST_TICKS))
    texts = _texts([times[tick] for tick in ticks])
    slant = {"rotation": 35, "ha": "right"} if max(map(len, texts)) > 5 else {}
    # Times are the user's text, and must not be read as formulas.
    ax.set_xticks(ticks, texts, fontsize="small", parse_math=False, usetex=False, **slant)
    ax.tick_params(length=0)
    ax.set(xlim=(-0.3, len(times) - 0.7), ylim=((tops + heights).max(), 0), ylabel="vertices")
    names = [*map(str, shown), *(["others"] if heights[:, -1].any() else [])]
    patches = [Patch(color=colour, label=name) for colour, name in zip(colours, names, strict=False)]
    beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    ax.legend(handles=patches, title="group", frameon=False, fontsize="small", **beside)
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


def _tops_at(heights: np.ndarray) -> np.ndarray:
    """Where each bar starts. Each time's column is centred."""
    present = heights > 0
    gap = TIME_GAPS * heights.sum(axis=1).max() / present.sum(axis=1).max()
    spans = heights + gap * present
    lengths = spans.sum(axis=1, keepdims=True)
    return np.cumsum(spans, axis=1) - spans + (lengths.max() - lengths) / 2


def _ribbons_between(step: int, bars: np.ndarray, tops: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The outline of each flow between two times, and its first bar. Arrivals and leavers have none."""
    staying = (bars >= 0).all(axis=0)
    flows = confusion(bars[0, staying], bars[1, staying])
    left = tops[0, flows.rows] + _offsets(flows.rows, flows.columns, flows.counts)
    right = tops[1, flows.columns] + _offsets(flows.columns, flows.rows, flows.counts)
    along = np.linspace(0, 1, 20)
    upper = left[:, None] + np.outer(right - left, (1 - np.cos(np.pi * along)) / 2)
    xs = step + TIME_BAR_WIDTH / 2 + along * (1 - TIME_BAR_WIDTH)
    return _outlines(xs, upper, flows.counts), flows.rows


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
