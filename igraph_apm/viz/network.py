"""The figure of a level or a cut: its vertices or, for a large graph, its communities."""

import textwrap
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Circle
from matplotlib.ticker import NullFormatter

from igraph_apm.graph.prepared import PreparedGraph, of_one_sign
from igraph_apm.inference.record import Attached, Record, beside_groups
from igraph_apm.viz import layout
from igraph_apm.viz.lettering import AROUND, Labeller, plain, settle
from igraph_apm.viz.palette import NO_COLOUR
from igraph_apm.viz.plots import BLUE, PLAIN, axes_or_new
from igraph_apm.viz.views import colours_of

MOST_EDGES = 20_000  # the heaviest are drawn
MOST_DISCS = 40  # of a large graph
MOST_TITLES = 24
MOST_NAMES = 45
BETWEEN = "#66707f"  # the colour of edges between communities
NEGATIVE = "#c1121f"
TITLE: dict[str, Any] = {"fontsize": 9, "weight": "bold"}


class Shown(NamedTuple):
    """A level or a cut, and what is written beside its communities."""

    graph: PreparedGraph
    labels: np.ndarray
    rank: int | None  # None for a cut
    significant: np.ndarray | None
    central: list[list[int]]  # up to MOST_NAMES members of each
    titles: list[str]  # by an attribute, and empty where it says little
    captions: list[str]  # the title, or else the most central member
    name_of: Callable[[int], Hashable]
    numbers: np.ndarray  # by which the communities are known
    background: int | None
    are_groups: np.ndarray  # whether each community is counted


def plot_network(record: Record, attached: Attached, shown: Shown, ax: Any) -> Any:
    graph, coordinates = shown.graph, attached.coordinates
    ax = axes_or_new(ax, (8, 6.5))
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    if graph.n:
        # A point's number says nothing about it.
        picture = _Picture(record, shown, bool(record.names or attached.names) or not record.facts.origin, ax)
        if coordinates is not None and coordinates.shape == (graph.n, 2):
            picture.of_points(coordinates[:, 0] + 1j * coordinates[:, 1])
        elif graph.n <= layout.MOST_VERTICES:
            picture.of_vertices()
        else:
            picture.of_communities()
    return ax.get_figure()


class _Picture:
    def __init__(self, record: Record, shown: Shown, has_names: bool, ax: Any) -> None:
        self.shown, self.graph, self.has_names, self.ax = shown, shown.graph, has_names, ax
        self.labels, self.sizes = shown.labels, np.bincount(shown.labels)
        self.colours = colours_of(record, shown.labels, shown.rank, shown.background)
        self.background = shown.background
        self.colours[~shown.are_groups] = NO_COLOUR
        self.is_grey = (self.colours == NO_COLOUR)[self.labels]
        largest = np.argsort(-self.sizes, kind="stable")
        self.groups = largest[self.colours[largest] != NO_COLOUR].tolist()
        self.central, self.titles, self.marks = shown.central, shown.titles, shown.significant

    def of_vertices(self) -> None:
        points, radii, disc_of, discs = layout.lay_out(self.graph, self.labels, self.is_grey)
        edges = layout.attracting(self.graph).tocoo()
        shuffled = np.random.default_rng(0).permutation(np.flatnonzero(edges.row < edges.col))
        drawn = shuffled[np.argsort(-edges.data[shuffled], kind="stable")[:MOST_EDGES]]
        tails, heads, count = edges.row[drawn], edges.col[drawn], max(len(drawn), 1)
        colours = np.where(disc_of[tails] == disc_of[heads], self.colours[self.labels[tails]], BETWEEN)
        weights = np.sqrt(edges.data[drawn] / (edges.data[drawn].sum() / count or 1)).clip(0.3, 3)
        self._lines(points[tails], points[heads], 0.5 * weights, colours, np.clip(9 / count**0.5, 0.06, 0.5))
        self._circles(points, radii, self.colours[self.labels])
        left_out = f"Of {len(shuffled):,} edges, the heaviest {count:,} are drawn." * (count < len(shuffled))
        labeller = self._frame(
            points, radii, self._key(), "Size shows strength.", left_out, self._feuds(points)
        )
        # Titles stand on the side that faces away from the other discs.
        for group in self.groups[:MOST_TITLES]:
            disc = disc_of[self.central[group][0]]
            around = np.exp(2j * np.pi * np.arange(16) / 16)
            spots = discs.centres[disc] + 1.3 * discs.radii[disc] * around
            room = np.abs(spots[:, None] - discs.centres) - discs.radii
            room[:, disc] = np.inf
            order = np.argsort(
                -room.min(axis=1).clip(max=discs.radii[disc]) - 1e-3 * around.imag, kind="stable"
            )
            self._title(labeller, group, discs.centres[disc], discs.radii[disc], [*around[order[:6]], 0])
        self._names(labeller, points, radii)

    def of_points(self, points: np.ndarray) -> None:
        extent = max(np.ptp(points.real), np.ptp(points.imag)) or 1
        radii = np.full(len(points), extent * min(0.2 / len(points) ** 0.5, 0.012))
        self._circles(points, radii, self.colours[self.labels])
        labeller = self._frame(points, radii, self._key(), "Each point is at its own coordinates.")
        for group in self.groups[:MOST_TITLES]:
            own = points[self.labels == group]
            self._title(labeller, group, own[np.abs(own - own.mean()).argmin()], 0, [0, *AROUND])
        self._names(labeller, points, radii)

    def of_communities(self) -> None:
        shown, background = self.groups[:MOST_DISCS], self.background
        vertices = np.flatnonzero(np.isin(self.labels, shown + [background] * (background is not None)))
        if not len(vertices):
            self._frame(np.array([0, 1 + 1j]), np.zeros(2))
            return
        numbers, disc_of = np.unique(self.labels[vertices], return_inverse=True)
        radii = np.sqrt(self.sizes[numbers].clip(max=4 * self.sizes[shown].max(initial=1)))
        edges = layout.attracting(self.graph)[vertices][:, vertices]
        discs = layout.arrange_discs(edges, disc_of, 1.3 * radii)
        has_ties = self._ties(discs)
        self._circles(discs.centres, radii, self.colours[numbers])

        share = len(vertices) / self.graph.n
        said = ["A disc is a community, with an area to match its size."]
        said += ["Lines are its heaviest ties."] * has_ties
        said += ["Negative edges are not drawn."] * self.graph.signed
        if background is not None:
            said.append(f"Grey is the background of {self.sizes[background]:,} vertices, not to scale.")
        if beside := beside_groups(
            self.sizes, self.shown.are_groups | (np.arange(len(self.sizes)) == background), None
        ):
            said.append(f"Not drawn: {beside}.")
        if len(shown) < self.shown.are_groups.sum():
            said.append(f"These are the {len(shown)} largest, with {share:.1%} of the vertices.")
        if share >= 0.5:
            labeller = self._frame(discs.centres, radii, *said)
        else:  # the sizes of the others say more, and get the lower part
            floor = discs.centres.imag.min() - 0.62 * np.ptp(discs.centres.imag) - radii.max()
            corners = np.append(discs.centres, discs.centres.real.mean() + 1j * floor)
            labeller = self._frame(corners, np.append(radii, radii.max()), *said)
            labeller.taken.append(self._sizes().get_tightbbox())
        captions = self.shown.captions
        for group in shown:
            disc, number = np.searchsorted(numbers, group), self._number(group)
            wordings = [f"{number}\n{plain(captions[group], 18)}"] * bool(captions[group]) + [number]
            style = TITLE | {"fontsize": 7.5}
            labeller.write_first(wordings, discs.centres[disc], radii[disc], [0, *AROUND], **style)

    def _feuds(self, points: np.ndarray) -> str:
        """Draw the negative edges, and return the sentence on them."""
        if not self.graph.signed:
            return ""
        edges = of_one_sign(self.graph, -1).edges()
        drawn = np.argsort(-np.broadcast_to(1 if edges.weights is None else edges.weights, len(edges.tails)))[
            :MOST_EDGES
        ]
        opacity = np.clip(5 / max(len(drawn), 1) ** 0.5, 0.1, 0.6)
        self._lines(points[edges.tails[drawn]], points[edges.heads[drawn]], 0.5, NEGATIVE, opacity, "dashed")
        return (
            "Dashed red edges are negative"
            + f": the {MOST_EDGES:,} heaviest" * (len(edges.tails) > MOST_EDGES)
            + "."
        )

    def _ties(self, discs: layout.Discs) -> bool:
        """Each disc's three heaviest. False if there are none."""
        links = discs.links.toarray()
        least = np.sort(links)[:, -3:][:, 0]
        tails, heads = np.nonzero(np.triu(links >= np.minimum.outer(least, least)) * links)
        widths = 0.4 + 4 * (links[tails, heads] / (links.max() or 1)) ** 0.7
        self._lines(discs.centres[tails], discs.centres[heads], widths, BETWEEN, 0.35)
        return len(tails) > 0

    def _sizes(self) -> Any:
        ax, doublings = self.ax.inset_axes([0.1, 0.08, 0.85, 0.2]), np.log2(self.sizes).astype(int)
        ax.stairs(
            np.bincount(doublings, self.sizes), 2.0 ** np.arange(doublings.max() + 2), fill=True, color=BLUE
        )
        ax.set(xscale="log", xlim=(self.sizes.min() / 2, None))
        ax.set_xlabel("size of their community", fontsize=8)
        ax.set_ylabel("vertices", fontsize=8)
        ax.xaxis.set(major_formatter=PLAIN, minor_formatter=NullFormatter())
        ax.yaxis.set_major_formatter(PLAIN)
        ax.tick_params(labelsize=7)
        ax.spines[["top", "right"]].set_visible(False)
        return ax

    def _lines(
        self,
        tails: np.ndarray,
        heads: np.ndarray,
        widths: Any,
        colours: Any,
        opacity: float,
        style: str = "solid",
    ) -> None:
        ends = np.column_stack([tails.real, tails.imag, heads.real, heads.imag]).reshape(-1, 2, 2)
        if len(ends):
            self.ax.add_collection(
                LineCollection(
                    list(ends), linewidths=widths, colors=colours, alpha=opacity, linestyles=style, zorder=1
                )
            )

    def _circles(self, points: np.ndarray, radii: np.ndarray, colours: np.ndarray) -> None:
        where = {
            "offsets": np.column_stack([points.real, points.imag]),
            "offset_transform": self.ax.transData,
        }
        look = {"facecolors": colours, "edgecolors": "white", "linewidths": 0.3 * (len(points) < 1500)}
        self.ax.add_collection(
            EllipseCollection(2 * radii, 2 * radii, 0, units="xy", zorder=2, **where, **look)
        )

    def _frame(self, points: np.ndarray, radii: np.ndarray, *sentences: str) -> Labeller:
        """The limits fill the axes, with equal units and a margin for the titles."""
        ax = self.ax
        count = self.shown.are_groups.sum()
        said = [f"{count:,} communit{'ies' if count != 1 else 'y'}.", *sentences]
        said += ["A star marks a significant community."] * (
            self.marks is not None and bool(self.marks.any())
        )
        letters = int(ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi * 17)
        ax.set_xlabel(textwrap.fill(" ".join(filter(None, said)), letters), fontsize=8, color="0.35")
        settle(ax)
        (left, right), (low, high) = (
            ((axis - radii).min(), (axis + radii).max()) for axis in (points.real, points.imag)
        )
        unit = max(1.16 * (right - left) / ax.bbox.width, 1.1 * (high - low) / ax.bbox.height)
        halves = np.array([-0.5, 0.5]) * unit
        ax.set(
            xlim=(left + right) / 2 + halves * ax.bbox.width,
            ylim=(low + high) / 2 + halves * ax.bbox.height,
            aspect=1,
        )
        return Labeller(ax)

    def _key(self) -> str:
        """What the numbers and the grey mean, where vertices are drawn."""
        alone = int(np.sum(self.sizes[self.shown.are_groups] == 1))
        greys = [beside_groups(self.sizes, self.shown.are_groups, self.background)]
        greys += [f"{alone:,} {'community' if alone == 1 else 'communities'} of one vertex"] * (alone > 0)
        greys = list(filter(None, greys))
        said = [f"The {MOST_TITLES} largest are numbered."] * (len(self.groups) > MOST_TITLES)
        return " ".join(said + [f"In grey: {', and '.join(greys)}."] * bool(greys))

    def _number(self, group: int) -> str:
        return f"{self.shown.numbers[group]}{'*' * (self.marks is not None and bool(self.marks[group]))}"

    def _title(self, labeller: Labeller, group: int, place: complex, radius: float, directions: Any) -> None:
        """With its name if there is room, or else its number alone."""
        number, title = self._number(group), self.titles[group]
        wordings = [f"{number}: {plain(title, longest)}" for longest in (40, 18) if title] + [number]
        style = TITLE | {"color": 0.6 * np.array(to_rgb(self.colours[group]))}
        labeller.write_first(wordings, place, radius, directions, **style)

    def _names(self, labeller: Labeller, points: np.ndarray, radii: np.ndarray) -> None:
        """Each community's leader, and then further members in proportion to the root of its size."""
        turns = [
            (place / self.sizes[group] ** 0.5, rank, vertex)
            for rank, group in enumerate(self.groups[:MOST_TITLES] if self.has_names else [])
            for place, vertex in enumerate(self.central[group][: round(self.sizes[group] ** 0.5 / 2 + 0.6)])
        ]
        named = [
            vertex
            for *_, vertex in sorted(turns)[:MOST_NAMES]
            if labeller.write(plain(self.shown.name_of(vertex)), points[vertex], radii[vertex], fontsize=7.5)
        ]
        for vertex in named:  # a ring says whose name it is
            centre = points[vertex].real, points[vertex].imag
            self.ax.add_artist(Circle(centre, radii[vertex], fill=False, linewidth=0.7, zorder=2.5))
