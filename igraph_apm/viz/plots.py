"""Figures of a scan: the paper's measures, and the agreement between resolutions."""

from itertools import combinations
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from igraph_apm.inference.agreement import pair_measures
from igraph_apm.inference.record import Record
from igraph_apm.viz.palette import COLOURS
from igraph_apm.viz.views import distinct_steps

BLUE, ORANGE, GREEN, PURPLE, _, RED = COLOURS[:6]
MOST_TICKS = 8


def axes_or_new(ax: Any, size: tuple[float, float]) -> Any:
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def label_resolution(axis: Any, record: Record) -> None:
    """The detector's name is the user's text, and must not be read as a formula."""
    unit = record.settings.unit
    text = "resolution \N{GREEK SMALL LETTER GAMMA}" if unit == "gamma" else unit
    axis.set_label_text(f"{text} ({record.settings.detector})", parse_math=False, usetex=False)


# Each panel's label, and its curves: measure, legend entry, colour.
PANELS: tuple[tuple[str, list[tuple[str, str | None, str]]], ...] = (
    ("NMI", [("nmi", None, BLUE)]),
    ("VI (bits)", [("vi", None, RED)]),
    ("bits", [("entropy", "entropy H", PURPLE), ("mutual_information", "mutual information I", GREEN)]),
    ("communities", [("n_communities", None, "black")]),
)
PLAIN = FuncFormatter(lambda value, _: f"{value:,g}")


def plot_measures(record: Record, axes: Any) -> Any:
    if axes is None:
        axes = plt.subplots(len(PANELS), sharex=True, figsize=(6.4, 7), layout="constrained")[1]
    elif isinstance(axes, Axes):
        axes = _divide(axes)
    axes = np.ravel(axes)
    if len(axes) != len(PANELS):
        raise ValueError(f"ax must be one Axes, which is then divided, or {len(PANELS)}; not {len(axes)}")
    order, measures = distinct_steps(record), record.curves()
    x = record.resolutions[order]
    for ax, (label, curves) in zip(axes, PANELS, strict=True):
        for measure, name, colour in curves:
            mean, spread = measures[measure][order], measures[f"{measure}_std"][order]
            low = np.maximum(mean - spread, 1 if measure == "n_communities" else 0)
            high = np.minimum(mean + spread, 1 if measure == "nmi" else np.inf)
            ax.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
            ax.plot(x, mean, ".-", color=colour, label=name, markersize=4, linewidth=1.2)
        _scale_resolutions(ax, x)
        _mark_levels(ax, record)
        ax.set_ylabel(label)
        ax.spines[["top", "right"]].set_visible(False)
    axes[2].legend(frameon=False, fontsize="small")
    _scale_counts(axes[3], measures["n_communities"].min(), measures["n_communities"].max())
    label_resolution(axes[3].xaxis, record)
    _name_levels(axes[0], record)
    settings = record.settings
    if settings.unit == "gamma" and x[0] > 0:
        _add_densities(axes[0], settings.scale)
    _add_scores(axes[0], x, record.scores[order])
    return axes[0].get_figure()


def _add_scores(ax: Any, x: np.ndarray, scores: np.ndarray) -> None:
    side = ax.twinx()
    side.plot(x, scores, color="black", linestyle="--", linewidth=1, label="score")
    top = float(np.nan_to_num(scores).max()) or 1.0
    side.set_ylim(0, 1.3 * top)  # the levels' numbers stand above
    side.set_yticks([tick for tick in MaxNLocator(3).tick_values(0, top) if tick <= 1.1 * top])
    side.set_ylabel("score (dashed)")
    side.spines["top"].set_visible(False)


def _divide(ax: Any) -> Any:
    if ax.get_subplotspec() is None:
        raise ValueError(f"ax: only a subplot can be divided; pass {len(PANELS)} axes instead")
    axes = ax.get_subplotspec().subgridspec(len(PANELS), 1).subplots(sharex=True)
    ax.remove()
    return axes


def _plain_log_ticks(axis: Any, low: float, high: float) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axis.set_major_formatter(PLAIN)
    axis.set_minor_formatter(NullFormatter())


def _scale_counts(ax: Any, low: float, high: float) -> None:
    if high >= 10 * low:
        ax.set_yscale("log")
        _plain_log_ticks(ax.yaxis, low, high)
    else:  # a logarithmic axis would have hardly a tick
        ax.yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
        ax.yaxis.set_major_formatter(PLAIN)


def _scale_resolutions(ax: Any, x: np.ndarray) -> None:
    if x[0] > 0:
        ax.set_xscale("log")
        _plain_log_ticks(ax.xaxis, x[0], x[-1])
    elif x[0] == 0 and len(x) > 1:
        ax.set_xscale("symlog", linthresh=x[1])


def _mark_levels(ax: Any, record: Record) -> None:
    for rank, level in enumerate(record.levels):
        ax.axvspan(*level.span, color=ORANGE, alpha=0.1 if rank else 0.25, linewidth=0)
        ax.axvline(record.resolutions[level.step], color=ORANGE, linewidth=0.8 if rank else 1.4, zorder=1)


def _name_levels(ax: Any, record: Record) -> None:
    low = ax.get_ylim()[0]
    ax.set_ylim(low, 1 + 0.3 * (1 - low))
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= 1 + 1e-9])
    badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": ORANGE}
    style = {"ha": "center", "va": "center", "bbox": badge, "fontsize": "small"}
    for rank, level in enumerate(record.levels, 1):
        ax.text(record.resolutions[level.step], 0.89, str(rank), transform=ax.get_xaxis_transform(), **style)
    if not record.levels:
        ax.text(0.5, 0.89, "no significant level", transform=ax.transAxes, ha="center", va="center")


def _add_densities(ax: Any, scale: float) -> None:
    """The density p at which a community breaks even is gamma / (gamma + scale)."""
    low, high = ax.get_xlim()
    densities = [*(10.0**power for power in range(-12, 0)), 0.3, 0.5, 0.7, 0.9]
    ticks = {gamma: f"{p:g}" for p in densities if low <= (gamma := scale * p / (1 - p)) <= high}
    top = ax.secondary_xaxis("top")
    top.set_xticks(list(ticks), list(ticks.values()))
    top.minorticks_off()
    top.set_xlabel("density p")


def plot_agreement(record: Record, ax: Any) -> Any:
    ax, order, labels = axes_or_new(ax, (6, 5)), distinct_steps(record), record.labels
    # The first replica at each resolution meets the second at every other, and so never its own walk.
    count = len(order)
    pairs = [(a, count + b) for a, b in combinations(range(count), 2)]
    agreement = np.zeros((count, count))
    agreement[np.triu_indices(count, 1)] = pair_measures([*labels[order, 0], *labels[order, 1]], pairs).ari
    agreement += agreement.T + np.diag(record.curves()["ari"][order])
    image = ax.imshow(agreement, origin="lower", vmin=0, vmax=1, cmap="viridis")
    ax.get_figure().colorbar(image, ax=ax, label="adjusted Rand index between replicas", shrink=0.85)
    resolutions = record.resolutions[order]
    for rank, level in enumerate(record.levels, 1):
        first, last = np.searchsorted(resolutions, level.span)
        corner, side = (first - 0.5, first - 0.5), last - first + 1
        ax.add_patch(Rectangle(corner, side, side, fill=False, edgecolor=RED, linewidth=1.5))
        ax.text((first + last) / 2, (first + last) / 2, str(rank), ha="center", va="center", weight="bold")
    ticks = np.unique(np.linspace(0, len(order) - 1, MOST_TICKS).round().astype(int))
    texts = [f"{value:.2g}" if value < 100 else f"{value:.0f}" for value in resolutions[ticks]]
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(ticks, texts)
        label_resolution(axis, record)
    return ax.get_figure()
