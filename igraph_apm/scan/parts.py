"""Judge a network part by part: each component by itself, and without the trees that hang from it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from igraph_apm._runtime import seeds, threads
from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.labels import firsts, meet
from igraph_apm.graph.parts import Parts
from igraph_apm.graph.prepared import PreparedGraph, among, of_one_sign
from igraph_apm.inference.background import is_background
from igraph_apm.inference.description import LocalGains, description_gain
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.record import Record
from igraph_apm.models.expected import Shares, effective_edges
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.model import Model
from igraph_apm.models.rule import Rule
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem
from igraph_apm.solver.solve import solve

# Scans a graph, with that share of the rule's false alarms. With a share of 0 nothing is tested.
ScanOf = Callable[[PreparedGraph, float], tuple[Model, Record]]


class Part(NamedTuple):
    vertices: np.ndarray
    model: Model
    record: Record
    supports: list[np.ndarray]  # of the communities at each step


class Division:
    """The scans of the components that could be divided, and the verdicts on all the others."""

    def __init__(self, parts: Parts, rule: Rule, seed: int, scan_of: ScanOf) -> None:
        self.parts, self.graph, self.rule = parts, parts.graph, rule
        divisible = parts.divisible(rule.least_cycles)
        is_scanned = (np.arange(len(divisible)) < rule.most_parts) | (
            parts.core_edges[divisible] >= rule.many_edges
        )
        # The labels, and the p-value, of all that is not scanned.
        self.labels, self.p_value = parts.labels, 1.0
        if not is_scanned.all():
            hopeful = self._divide_together(divisible[~is_scanned], seeds.derive(seed, "small parts"))
            is_scanned |= np.isin(divisible, hopeful[: rule.most_parts])
        chosen = divisible[is_scanned]
        shares = (1 / max(len(chosen), 1) + parts.core_edges[chosen] / parts.core_edges[chosen].sum()) / 2
        self.scanned = [
            self._scanned(parts.core_of(one), share, scan_of)
            for one, share in zip(chosen, shares, strict=True)
        ]
        if not self.scanned:  # a scan still has curves and cuts
            everything = parts.in_core if parts.in_core.any() else parts.degrees > 0
            self.scanned = [self._scanned(np.flatnonzero(everything), 0.0, scan_of)]
        self.divided = [part for part in self.scanned if part.record.levels]
        self.lead = (self.divided or self.scanned)[0]

    def _scanned(self, vertices: np.ndarray, share: float, scan_of: ScanOf) -> Part:
        model, record = scan_of(among(self.graph, vertices), share)
        return Part(vertices, model, record, record.supports())

    def _divide_together(self, chosen: np.ndarray, key: int) -> np.ndarray:
        """Many small components share one walk, and each takes the partition that gains most, if enough.

        Returns those that gain something but not enough, best first.
        """
        vertices = self.parts.core_of(chosen)
        graph = of_one_sign(flattened(among(self.graph, vertices)))
        vertices, graph = vertices[graph.strengths > 0], among(graph, np.flatnonzero(graph.strengths > 0))
        pieces = graph.components()
        local = LocalGains(graph, pieces)
        weights = UNIT_WEIGHTS if isinstance(graph.attraction, float) else graph.attraction
        strengths = graph.strengths if len(weights) else np.diff(graph.indptr)
        sizes = (strengths / np.sqrt(np.bincount(pieces, strengths))[pieces])[:, None]
        labels, gains = pieces, np.zeros(pieces.max() + 1)
        needed = math.log(len(chosen) / self.rule.false_alarms)
        highest = int(np.log2(self.parts.core_sizes[chosen].max())) // 2

        def solved(power: int) -> np.ndarray:
            return solve(
                Problem(graph.indptr, graph.indices, weights, 2.0**power, sizes), key, range(1)
            ).labels

        for found in threads.map_on_threads(solved, range(highest, -2, -1), 1):
            own = local.of(found)
            labels, gains = np.where((own > gains)[pieces], found, labels), np.maximum(own, gains)
        within = np.zeros(self.graph.n, np.int64)
        within[vertices] = np.where((gains > needed)[pieces], 1 + meet(pieces, labels), 0)
        self.labels = meet(self.parts.labels, within[self.parts.root])
        self.p_value = len(chosen) * math.exp(-gains.max()) if within.any() else 1.0
        order = np.argsort(-gains, kind="stable")
        return self.parts.labels[vertices[firsts(pieces)]][
            order[(gains[order] > 0) & (gains[order] <= needed)]
        ]

    @cached_property
    def marker(self) -> Marker:
        return Marker(self.graph, [], self.rule, self.parts)

    def marks(self, labels: np.ndarray) -> np.ndarray:
        """For each community of the components that were not divided by a scan, whether it stands out."""
        if np.count_nonzero(self.parts.core_sizes) == len(self.divided):
            return np.zeros(int(labels.max()) + 1, bool)
        return self.marker.stand_out(labels)

    @cached_property
    def majority(self) -> np.ndarray:
        """The vertices of the component, if any, that is most of the graph and has no structure."""
        parts, largest = self.parts, int(self.parts.core_sizes.argmax())
        size, members = parts.core_sizes[largest], read_only(parts.labels == largest)
        is_divided = any(members[part.vertices[0]] for part in self.divided) or np.ptp(self.labels[members])
        is_rest = is_background(size, parts.core_edges[largest], parts.core_sizes.sum(), self.rule)
        # Beside an undivided component of some size, it is just the larger of two groups.
        second = np.sort(np.append(parts.core_sizes, 0))[-2] / max(parts.core_sizes.sum(), 1)
        has_peer = not self.divided and second > 1 - self.rule.most_held
        return members & (is_rest and not is_divided and not has_peer)

    @cached_property
    def components_gain(self) -> float:
        """Of taking the components, by their cores, for the communities."""
        edges, sizes = (values[values > 0] for values in (self.parts.core_edges, self.parts.core_sizes))
        if len(sizes) < 2 or self.majority.any():
            return 0.0
        shares, n = edges / edges.sum(), sizes.sum()
        counted = effective_edges(1 / edges.sum(), 2 / (n * (n - 1)))
        return description_gain(Shares(shares, shares**2), sizes, counted)

    def groups_p_value(self) -> float:
        """Of the strongest component that can make a level by itself."""
        parts = self.parts
        is_group = (parts.core_sizes >= self.rule.smallest_group) & (
            np.bincount(parts.labels, self.majority) == 0
        )
        return float(self.marker.p_values(parts.labels)[is_group].min()) if is_group.any() else 1.0
