"""Planted groups in two-mode, multilayer and temporal graphs."""

from typing import NamedTuple

import igraph as ig
import numpy as np


class Stacked(NamedTuple):
    edges: np.ndarray
    layer: np.ndarray  # or the time, of each edge
    labels: np.ndarray  # of each vertex; over time, a row for each time

    def graph(self) -> ig.Graph:
        return ig.Graph(self.labels.shape[-1], self.edges.tolist(), edge_attrs={"layer": self.layer.tolist()})


def planted_edges(rng: np.random.Generator, labels: np.ndarray, inside: float, outside: float) -> np.ndarray:
    pairs = np.column_stack(np.triu_indices(len(labels), 1))
    chances = np.where(labels[pairs[:, 0]] == labels[pairs[:, 1]], inside, outside)
    return pairs[rng.random(len(pairs)) < chances]


def _stacked(parts: list[np.ndarray], labels: np.ndarray) -> Stacked:
    return Stacked(np.vstack(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts]), labels)


def planted_layers(seed: int, chances: list[tuple[float, float]], n: int = 400, groups: int = 8) -> Stacked:
    """A layer for each pair of link probabilities, inside and outside the groups."""
    rng, labels = np.random.default_rng(seed), np.arange(n) % groups
    return _stacked([planted_edges(rng, labels, *pair) for pair in chances], labels)


def planted_two_mode(
    seed: int, shape: tuple[int, int], groups: int, chances: tuple[float, float], spread: float = 0.0
) -> Stacked:
    """The first `shape[0]` vertices are one side. `spread` is that of the degrees' logarithms."""
    rng, labels = np.random.default_rng(seed), np.arange(sum(shape)) % groups
    activity = rng.lognormal(-(spread**2) / 2, spread, sum(shape))
    matrix = np.where(labels[:, None] == labels, *chances) * np.outer(activity, activity)
    pairs = np.argwhere(rng.random(shape) < matrix[: shape[0], shape[0] :])
    return _stacked([pairs + np.array([0, shape[0]])], labels)


def drifting(
    seed: int, redrawn: float, n: int = 400, groups: int = 8, times: int = 12, chances=(0.08, 0.009)
) -> Stacked:
    """At each step, the share `redrawn` of the vertices draw a new group."""
    rng, labels = np.random.default_rng(seed), [np.arange(n) % groups]
    for _ in range(times - 1):
        labels.append(np.where(rng.random(n) < redrawn, rng.integers(groups, size=n), labels[-1]))
    return _stacked([planted_edges(rng, row, *chances) for row in labels], np.array(labels))


def large(seed: int, n: int, n_edges: int, n_layers: int, two_mode: bool = False) -> Stacked:
    """Groups of 200 that hold 70% of the edges. The two sides, if any, are the even and odd vertices."""
    rng, parts = np.random.default_rng(seed), []
    for _ in range(n_layers):
        tails = rng.integers(n, size=n_edges // n_layers)
        near = tails // 200 * 200 + rng.integers(200, size=len(tails))
        heads = np.where(rng.random(len(tails)) < 0.7, near, rng.integers(n, size=len(tails)))
        ends = np.column_stack([tails & ~1, heads | 1] if two_mode else [tails, heads])
        parts.append(np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1), axis=0))
    return _stacked(parts, np.arange(n) // 200)
