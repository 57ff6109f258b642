"""Which communities are significant: more than chance, and no piece, union or complement of real groups."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm.graph.labels import firsts, meet, nesting
from igraph_apm.graph.parts import Parts
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.inference.groups import NO_GROUP, evidence_of, groups_in, links_of
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.rule import Rule
from igraph_apm.solver.problem import UNIT_WEIGHTS, inner_weights


class Marker:
    """Tests communities on one graph. `partitions` are those that the scan saw, finest first.

    With `parts`, a community within a component is tested in that component's core.
    """

    def __init__(
        self, graph: PreparedGraph, partitions: Sequence[np.ndarray], rule: Rule, parts: Parts | None = None
    ) -> None:
        self.layers, self.rule, self.parts, self.least = (
            graph.layers,
            rule,
            parts,
            -math.log(rule.false_alarms),
        )
        self.graph = flattened(graph if parts is None else parts.core)
        self.links = links_of(self.graph, rule)
        self.groups = groups_in(self.links, partitions, rule)

    def evidence(self, labels: np.ndarray) -> np.ndarray:
        lift, parts = self._lift_by_layers(labels), self.parts
        if parts is None:
            return evidence_of(self.links, labels, lift=lift)
        cells, first = meet(labels, parts.labels), firsts(labels)
        in_core = np.bincount(labels, parts.in_core)
        is_within = in_core < parts.core_sizes[parts.labels[first]]
        is_within &= np.bincount(cells)[cells[first]] == np.bincount(labels)
        within = evidence_of(
            self.links, cells, parts.labels, lift=None if lift is None else lift[labels[firsts(cells)]]
        )
        found = np.where(is_within, within[cells[first]], -np.inf)
        if (is_whole := ~is_within & (in_core > 0)).any():  # beside the trees, which it might have linked to
            found[is_whole] = evidence_of(links_of(flattened(parts.graph), self.rule), labels, lift=lift)[
                is_whole
            ]
        return found

    def stand_out(self, labels: np.ndarray) -> np.ndarray:
        """Whether each community has the evidence, in the graph as a whole and without its dense groups.

        Those keep so many edges to themselves that any part of the rest seems to do so too.
        """
        passed, degrees = self.evidence(labels) > self.least, np.diff(self.links.indptr)
        if self.parts is not None:
            return passed
        lift = self._lift_by_layers(labels)
        usual = self.rule.dense_group * np.median(degrees) * np.bincount(labels)
        dense = passed & (np.bincount(labels, degrees) > usual)
        if dense.any() and (passed & ~dense).any():
            passed &= dense | (evidence_of(self.links, labels, dense[labels], lift=lift) > self.least)
        return passed

    def p_values(self, labels: np.ndarray) -> np.ndarray:
        """A bound on the chance that a random graph has any set with as much evidence."""
        return np.exp(-np.maximum(self.evidence(labels), 0))

    def _lift_by_layers(self, labels: np.ndarray) -> np.ndarray | None:
        """Vertices that are active in the same layers are expected to be linked that many times as often."""
        if (layers := self.layers) is None:
            return None
        ends, width = np.append(layers.edges.tails, layers.edges.heads), len(layers.names)
        cells, degrees = np.unique(
            labels[layers.vertex[ends]].astype(np.int64) * width + layers.layer[ends], return_counts=True
        )
        totals, count = np.bincount(cells % width, degrees), int(labels.max()) + 1
        by_layer = np.bincount(cells // width, degrees**2 / totals[cells % width], count)
        return np.maximum(
            by_layer * len(ends) / np.maximum(np.bincount(cells // width, degrees, count), 1) ** 2, 1
        )

    def complement(self, labels: np.ndarray) -> int | None:
        """The community, if any, that is much of the graph and yet only what the others leave over."""
        sizes = np.bincount(labels, self.graph.strengths > 0)
        largest = int(sizes.argmax())
        return largest if 3 * sizes[largest] > sizes.sum() and self.is_left_over(labels, largest) else None

    def is_left_over(self, labels: np.ndarray, own: int) -> bool:
        """Whether a community hangs together only in that the others keep to themselves."""
        graph = self.graph
        sizes, weights = np.bincount(labels, graph.strengths > 0), graph.attraction
        if sizes[own] > self.rule.most_held * (n := sizes.sum()):
            return True
        unit, weights = (weights, UNIT_WEIGHTS) if isinstance(weights, float) else (1.0, weights)
        inside = unit * np.bincount(labels, inner_weights(graph.indptr, graph.indices, weights, labels))
        # The weight inside, beyond what the density across the border would put there.
        extra = inside - (np.bincount(labels, graph.strengths) - inside) * (sizes - 1) / np.maximum(
            n - sizes, 1
        )
        return bool(
            extra[own] * (n - sizes[own]) < self.rule.least_cohesion * (extra.sum() - extra[own]) * sizes[own]
        )

    def findings(
        self, family: Sequence[np.ndarray], passed: Sequence[np.ndarray], known: np.ndarray | None = None
    ) -> list[np.ndarray]:
        """Of the communities that `passed`, those that also pass given their children and their parent.

        `family` has partitions from fine to coarse. `known` has further real groups, or NO_GROUP. Without
        it, the communities have passed a test that no piece of a group does, and their parents are not asked.
        """
        none = np.full(self.graph.n, NO_GROUP)
        marks, children, below, above = [], [], none, none
        for labels, ok in zip(family, passed, strict=True):
            children.append(self._children(labels, below, none if known is None else known))
            passing = partial(self._pass_given, labels, ok, children=children[-1])
            marks.append(
                ok & np.all(threads.shared_map(passing, [None] if known is None else [None, known]), axis=0)
            )
            below = _overlaid(below, labels, marks[-1])
        for place in reversed(range(0 if known is None else len(family))):
            marks[place] &= self._pass_given(family[place], marks[place], above, children[place])
            above = _overlaid(above, family[place], marks[place])
        return marks

    def _children(self, labels: np.ndarray, *references: np.ndarray) -> np.ndarray:
        """The real groups in each community that is mostly made of several. Other vertices get NO_GROUP."""
        sizes, child, held = np.bincount(labels), np.full(len(labels), NO_GROUP), np.zeros(len(labels))
        for groups in references:
            own = _sizes(groups)
            larger = (own > held) & (own < self.rule.tree.same * sizes[labels])
            child, held = np.where(larger, child.max() + 1 + groups, child), np.where(larger, own, held)
        cells = meet(labels, child + 1)
        is_child = (child >= 0) & (2 * np.bincount(cells)[cells] > held)  # and no stray part of another's
        counts = np.bincount(labels, is_child / np.bincount(cells)[cells])
        is_union = (counts > 1.5) & (2 * np.bincount(labels, is_child) > sizes)
        return np.where(is_child & is_union[labels], cells, NO_GROUP)

    def _pass_given(
        self, labels: np.ndarray, asked: np.ndarray, parents: np.ndarray | None, children: np.ndarray
    ) -> np.ndarray:
        """True for a community that has no such parent or, where there are no `parents`, no children."""
        cells, own = labels, np.arange(len(asked))
        concerned = np.bincount(labels, children >= 0) > 0
        if parents is not None:
            parent, fit = nesting(labels, parents + 1)
            larger = np.bincount(labels) < self.rule.tree.same * np.bincount(parents + 1)[parent]
            concerned, parents = (parent > 0) & (fit > 0.5) & larger, parents + 1
            cells = meet(labels, parents)
            own = nesting(labels, cells).parent if (concerned & asked).any() else own
        if not (concerned & asked).any():
            return np.ones(len(asked), bool)
        blocks = meet(cells, np.where(children < 0, children.max() + 1 + np.arange(len(labels)), children))
        return ~concerned | (evidence_of(self.links, cells, parents, blocks)[own] > self.least)


def _sizes(groups: np.ndarray) -> np.ndarray:
    """Of each vertex's group; 0 in none."""
    return np.bincount(groups + 1)[groups + 1] * (groups >= 0)


def _overlaid(groups: np.ndarray, labels: np.ndarray, marks: np.ndarray) -> np.ndarray:
    return np.where(marks[labels], groups.max() + 1 + labels.astype(np.int64), groups)
