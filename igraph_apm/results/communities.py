"""What each community of a level or a cut is: its ties, its test, its members and their attributes."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from igraph_apm._runtime import checks, extras
from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.messages import Action, InputError
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import Membership
from igraph_apm.graph.labels import confusion, jaccard
from igraph_apm.graph.names import by_vertex
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.inference.attributes import agreement_with, attribute_of, summarised, titles_by
from igraph_apm.inference.markers import marker_titles, markers_of
from igraph_apm.inference.record import Attached, Record
from igraph_apm.results.derive import edges_can_test, marker_for, marker_of, marks_of, placed_in, scanned_for
from igraph_apm.results.features import marks_by_features
from igraph_apm.solver.problem import UNIT_WEIGHTS, inner_weights

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_TRIED = 100  # attributes, for a title; nodes may carry a whole vocabulary
CENTRAL = 5  # members that are named
# The verdicts on a community.
TOO_ALIKE = "too like another in its features, or too small"
STANDS_OUT, WITH_LEVEL = "stands out by itself", "passes with its level, not by itself"
TOO_LITTLE, PIECE_OR_UNION = "too little evidence", "a piece or a union of other groups"
LEFT_OVER, BACKGROUND = "only what the others leave over", "background"
NO_GAP, NO_FACTOR = "no gap parts it from all others", "no factor of its own"
SMALL_COMPONENT, ISOLATED = "a small component", "an isolated vertex"
NO_LEVEL, UNTESTED = "the graph has no level", "untested"


def attribute_named(attached: Attached, n: int, name: str) -> Sequence[Any]:
    known = []
    for other, column in attached.columns(n):
        if other == name:
            return column
        known.append(other)
    if name == "name" and attached.names is not None:
        return attached.names
    if attached.scanned is None and attached.graph is None:
        raise InputError(
            f"the attribute {name!r} is on the graph, which a saved scan lacks; ", Action("add the graph")
        )
    advice = f"it has {known}" if known else "pass a value for each vertex instead"
    raise ValueError(f"the graph has no vertex attribute {name!r}; {advice}")


def positive_weights(graph: PreparedGraph, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's, inside its community and in all."""
    weights = UNIT_WEIGHTS if isinstance(graph.attraction, float) else read_only(graph.attraction.clip(0))
    inside, total = (inner_weights(graph.indptr, graph.indices, weights, one) for one in (labels, 0 * labels))
    return inside, total


@stored
class Communities:
    """Those of the level with this rank or, without one, of a cut or an update."""

    _numbers: np.ndarray | None = None  # what an update calls each

    def __init__(
        self,
        record: Record,
        attached: Attached,
        labels: np.ndarray,
        rank: int | None = None,
        background: int | None = None,
    ) -> None:
        self.record, self.attached = record, attached
        self.labels, self.rank = labels.astype(np.int32), rank
        self.sizes = np.bincount(self.labels)
        self.background = background if rank is None else record.levels[rank].background

    @classmethod
    def of_update(
        cls, record: Record, attached: Attached, numbers: np.ndarray, background: int | None
    ) -> "Communities":
        """The record has no solves. Some numbers may be out of use."""
        in_use, labels = np.unique(numbers, return_inverse=True)
        own = cls(
            record, attached, labels, None, next(iter(np.flatnonzero(in_use == background).tolist()), None)
        )
        own._numbers = in_use
        return own

    @property
    def numbers(self) -> np.ndarray:
        return np.arange(len(self.sizes)) if self._numbers is None else self._numbers

    @property
    def are_groups(self) -> np.ndarray:
        """For each community, whether it is counted. All of a cut's are, but its background."""
        if self.rank is None and self._numbers is None:
            return np.arange(len(self.sizes)) != self.background
        return self.record.are_groups(self.labels, self.background)

    @property
    def uses_features(self) -> bool:
        record = self.record
        return record.follows_features if self.rank is None else record.levels[self.rank].uses_features

    def graph(self, purpose: str) -> PreparedGraph:
        return scanned_for(self.record, self.attached, purpose).given

    @property
    def names(self) -> Sequence[Hashable] | None:
        return self.record.names or self.attached.names

    def attributes(self) -> Iterator[tuple[Hashable, Sequence[Any]]]:
        return self.attached.columns(len(self.labels))

    def central(self, inside: np.ndarray, count: int = CENTRAL) -> list[list[int]]:
        """For each community, the members with the most weight inside."""
        order, starts = np.lexsort((-inside, self.labels)).tolist(), np.cumsum(self.sizes) - self.sizes
        ends = starts + np.minimum(self.sizes, count)
        return [order[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]

    def name_of(self, vertex: int) -> Hashable:
        return vertex if (names := self.names) is None or names[vertex] is None else names[vertex]

    def titles(self) -> list[str]:
        """By their markers, or else by the attribute that agrees best. Empty where its values say little."""
        if self.uses_features and (titles := marker_titles(self.record.features, self.labels)):
            return titles
        found = (attribute_of(name, column) for name, column in islice(self.attributes(), MOST_TRIED))
        suitable = [attribute for attribute in found if attribute is not None and not attribute.ordered]
        best = max(suitable, key=lambda attribute: agreement_with(attribute, self.labels)[0], default=None)
        return [""] * len(self.sizes) if best is None else titles_by(best, self.labels)

    def captions(self) -> list[str]:
        """The title, or else the most central member, unless that is known only by a number."""
        titles, scanned = self.titles(), self.attached.scanned
        if self.names is None or scanned is None:
            return titles
        leaders = self.central(positive_weights(scanned.given, self.labels)[0], 1)
        names = (str(self.name_of(members[0])) for members in leaders)
        return [title or name * (not name.isdecimal()) for title, name in zip(titles, names, strict=True)]

    def _scanned(self) -> tuple[np.ndarray, np.ndarray]:
        """The communities that have scanned vertices, and each such vertex's place among them."""
        return np.unique(self.labels[self.record.facts.vertices], return_inverse=True)

    @cached_property
    def significant(self) -> np.ndarray | None:
        record = self.record
        if self.rank is not None or record.significant is None:
            return record.marks(self.rank or 0)
        marks, (present, labels) = np.zeros(len(self.sizes), bool), self._scanned()
        # On a graph without a level, no cut is more than chance.
        if record.levels and self.uses_features:
            is_found = self._stability() > self.attached.rule.tree.agreed  # and not only asked for
            return is_found & marks_by_features(record, self.attached, self.labels)
        if record.levels and len(present) > 1:
            marks[present] = marks_of(
                record, self.attached.rule, marker_for(record, self.attached), [labels]
            )[0]
        return marks & (np.arange(len(marks)) != self.background)

    def _tests(self) -> tuple[np.ndarray, np.ndarray]:
        """Each community's own p-value, and why it passes or fails."""
        record, attached, count = self.record, self.attached, len(self.sizes)
        p_values, (present, labels) = np.full(count, np.nan), self._scanned()
        failing = {"points": NO_GAP, "series": NO_FACTOR}.get(record.facts.origin or "", UNTESTED)
        verdicts, passed = np.full(count, failing, object), self.significant
        if self.uses_features:
            verdicts[:] = TOO_ALIKE if record.levels else NO_LEVEL
        elif attached.scanned is not None and edges_can_test(record):
            marker = marker_of(attached.scanned, [], attached.rule)
            p_values[:] = 1
            p_values[present] = marker.p_values(labels)
            verdicts[:] = np.where(p_values < attached.rule.false_alarms, PIECE_OR_UNION, TOO_LITTLE)
            if (rest := marker.complement(labels)) is not None and verdicts[present[rest]] != TOO_LITTLE:
                verdicts[present[rest]] = LEFT_OVER
            if not record.levels:
                verdicts[:] = NO_LEVEL
        if passed is None:
            verdicts[:] = UNTESTED
        else:
            verdicts[passed] = np.where(verdicts[passed] == TOO_LITTLE, WITH_LEVEL, STANDS_OUT)
        verdicts[~self.are_groups] = np.where(self.sizes > 1, SMALL_COMPONENT, ISOLATED)[~self.are_groups]
        if self.background is not None:
            p_values[self.background], verdicts[self.background] = np.nan, BACKGROUND
        return p_values, verdicts

    def _stability(self) -> np.ndarray:
        """A cut has no resolution, so each of its communities is judged where it is found best."""
        record, best = self.record, np.full(len(self.sizes), np.nan)
        for step in range(len(record.resolutions)) if self.rank is None else [record.levels[self.rank].step]:
            replicas = record.replicas_at(step)
            matches = np.zeros((len(replicas), len(self.sizes)))
            for own, replica in zip(matches, replicas, strict=True):
                table = confusion(self.labels, replica)
                np.maximum.at(own, table.rows, jaccard(table))
            best = np.fmax(best, matches.mean(axis=0))
        return best

    def columns(self, attributes: Sequence[str | Membership]) -> dict[Hashable, Any]:
        graph = self.graph("describe")
        inside, total = positive_weights(graph, self.labels)
        asked = [self._values(attribute, place) for place, attribute in enumerate(attributes, 1)]
        with np.errstate(invalid="ignore"):
            shares = np.bincount(self.labels, inside) / np.bincount(self.labels, total)
        p_values, verdicts = self._tests()
        columns: dict[Hashable, Any] = {
            "size": self.sizes,
            "inside": shares,
            "p_value": p_values,
            "significant": [None] * len(self.sizes) if self.significant is None else self.significant,
            "verdict": verdicts.tolist(),
            "stability": self._stability(),
            "central": [list(map(self.name_of, members)) for members in self.central(inside)],
        }
        if self.record.features is not None:
            columns["markers"] = markers_of(self.record.features, self.labels)
        if graph.types is not None:  # people and events do not add up
            order = self.central(inside, graph.n)
            for side in (0, 1):
                on_side = (graph.types == side).tolist()
                members = [[vertex for vertex in own if on_side[vertex]] for own in order]
                columns[f"size_{side + 1}"] = list(map(len, members))
                columns[f"central_{side + 1}"] = [list(map(self.name_of, own[:CENTRAL])) for own in members]
        for name, values in asked:
            heading = name
            while heading in columns or heading == "community":
                heading = f"original_{heading}"
            columns[heading] = summarised(self.labels, values, name)
        return columns

    def _values(self, attribute: str | Membership, place: int) -> tuple[Hashable, Sequence[Any]]:
        n = len(self.labels)
        if isinstance(attribute, str):
            return attribute, attribute_named(self.attached, n, attribute)
        if isinstance(attribute, list | tuple) and len(attribute) != n:
            raise ValueError(
                f"attribute {place} has length {len(attribute)}, but needs one entry per vertex: {n}; "
                'give several names apart, as in describe("class", "age")'
            )
        name = getattr(attribute, "name", None) or f"attribute_{place}"
        own = self.record.vertices._replace(names=self.names)
        values = by_vertex(attribute, own, f"attribute {place}", of_all=False)
        return name, checks.sequence(values, f"attribute {place}", n, "vertex")

    def describe(self, *attributes: str | Membership) -> "pandas.DataFrame":
        """As `Level.describe`."""
        pandas = extras.require("pandas", "plot")
        return pandas.DataFrame(self.columns(attributes), self._numbers).rename_axis("community")

    def predict(self, x: Any) -> np.ndarray:
        """As `Level.predict`."""
        return placed_in(self.record, self.attached, self.labels, x, checks.jobs(None)).labels

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """As `Level.plot`."""
        extras.require("matplotlib", "plot")
        from igraph_apm.viz.network import MOST_NAMES, Shown, plot_network

        graph = self.graph("plot")
        central = self.central(positive_weights(graph, self.labels)[0], MOST_NAMES)
        words = self.titles(), self.captions(), self.name_of
        shown = Shown(
            graph,
            self.labels,
            self.rank,
            self.significant,
            central,
            *words,
            self.numbers,
            self.background,
            self.are_groups,
        )
        return plot_network(self.record, self.attached, shown, ax)
