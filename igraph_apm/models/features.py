"""Modularity in which alike vertices attract, linked or not. See docs/features.md."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.labels import canonical
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.models.model import Model, Null, Solution
from igraph_apm.models.rule import Rule
from igraph_apm.solver import centres
from igraph_apm.solver.problem import Problem
from igraph_apm.solver.solve import aggregated, solve

BLOCK = 1 << 14  # vertices that are worked on at a time, to bound the memory


def links_of(graph: PreparedGraph) -> Any:
    """The positive edges, without directions, as a CSR array of mean weight 1."""
    from scipy.sparse import csr_array  # slow to import

    weights = np.broadcast_to(graph.attraction, len(graph.indices))
    weights = (weights / (weights.mean() if weights.any() else 1)).astype(np.float32)
    links = csr_array(
        (weights, graph.indices.astype(np.int32), graph.indptr.copy()), shape=(graph.n, graph.n)
    )
    links.eliminate_zeros()
    return links


def sums_by(labels: np.ndarray, rows: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    from scipy.sparse import csc_array

    n, weights = len(labels), np.ones(len(labels), np.float32) if weights is None else weights
    return (csc_array((weights, labels, np.arange(n + 1, dtype=labels.dtype))) @ rows).astype(np.float64)


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.sqrt(np.einsum("ij,ij->i", rows, rows)).clip(1e-12)[:, None]


def _on_sphere(rows: np.ndarray) -> np.ndarray:
    """One more coordinate of the usual size keeps apart what differs only in length."""
    rows = rows - rows.mean(axis=0)
    lifted = _unit(np.column_stack([rows, np.full(len(rows), rows.std(), np.float32)]))
    return _unit(lifted - lifted.mean(axis=0))


class FeaturePotts(Model):
    """Its energy is minus the modularity, less `attraction` times the likeness within the communities."""

    name = "features"
    walks, reads_edges, attracting, repelling, null = True, False, None, None, None

    def __init__(self, graph: PreparedGraph, shared: np.ndarray, rule: Rule, links: Any = None) -> None:
        self.graph, self.shared, self.rule, self.own = graph, shared, rule, rule.features
        self.links, self.pieces = links_of(graph) if links is None else links, rule.features.pieces
        self.strengths = self.links.sum(axis=1).astype(np.float32)
        self._per_link = np.divide(1, self.strengths, where=self.strengths > 0, out=0 * self.strengths)
        self._total = float(self.strengths.sum(dtype=np.float64)) or 1.0
        sizes = np.where(self.strengths > 0, self.strengths, 1)
        self.sizes = sizes / np.float32(sizes.sum(dtype=np.float64))
        self.nearby = hop = self._averaged(shared)
        self.around = hop.copy()  # the sum of the averages over each number of hops
        for _ in range(self.own.hops - 1):
            self.around += (hop := self._averaged(hop))
        self.x = read_only(np.hstack([_on_sphere(shared + self.around), _on_sphere(shared)]), np.float32)
        self.z = np.ascontiguousarray(self.x[:, : shared.shape[1] + 1])

    def _averaged(self, rows: np.ndarray) -> np.ndarray:
        return (self.links @ rows) * self._per_link[:, None]

    def schedule(self) -> Iterator[float]:
        return (float(f"{2 ** (third / 3):.4g}") for third in range(8, -1, -1))

    def on_null(self, key: int, null: Null | None) -> Self:
        """With noise of the same spread, which is drawn before any averaging, since that makes it smooth."""
        noise = np.random.default_rng(key).standard_normal(self.shared.shape, np.float32)
        return type(self)(self.graph, noise * self.shared.std(axis=0), self.rule, self.links)

    @cached_property
    def _edges(self) -> Problem:
        indptr, indices = read_only(self.links.indptr, np.int64), read_only(self.links.indices, np.uint32)
        return Problem(indptr, indices, read_only(self.links.data.astype(np.float64) / self._total), 0.0)

    def _pulls(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each community's summed features, and its size, as shares of the whole."""
        return sums_by(labels, self.z, self.sizes), np.bincount(labels, self.sizes)

    def terms(self, labels: np.ndarray) -> tuple[float, float]:
        """What the partition gains, and what it pays for each unit of resolution."""
        pulls, sizes = self._pulls(labels)
        return 2 * self._edges.quality(labels) + self.own.attraction * np.vdot(pulls, pulls), sizes @ sizes

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        gained, paid = self.terms(labels.astype(np.int32))
        return float(resolution * paid - gained)

    def _between(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for each pair of communities."""
        (pulls, sizes), (indptr, indices, weights, *_) = self._pulls(labels), aggregated(self._edges, labels)
        gained = self.own.attraction * pulls @ pulls.T
        gained[np.arange(len(sizes)).repeat(np.diff(indptr)), indices] += weights
        return gained, np.outer(sizes, sizes)

    def _swept(self, scoring: centres.Scoring, labels: np.ndarray) -> np.ndarray:
        return centres.sweep(self.links, self.strengths, self.x, scoring, labels)

    def _pieces(self, key: int) -> np.ndarray:
        """Many small sets of alike vertices, by k-means on a sample. The solver merges them."""
        sample = self.z[np.random.default_rng(key).permutation(self.n)[: self.own.sampled * self.pieces]]
        means = sample[: min(self.pieces, max(self.n // 3, 1))]
        for _ in range(2):
            means = _unit(sums_by(canonical((sample @ means.T).argmax(axis=1)), sample)).astype(np.float32)
        blocks = (self.z[start : start + BLOCK] for start in range(0, self.n, BLOCK))
        return canonical(np.concatenate([(block @ means.T).argmax(axis=1) for block in blocks]))

    def solve(self, resolution: float, key: int, trials: int) -> Solution:
        return self.step(resolution, key, trials, ())

    def step(self, resolution: float, key: int, trials: int, trail: Sequence[np.ndarray]) -> Solution:
        labels = trail[-1].astype(np.int32) if trail else self._pieces(key)
        gained, paid = self._between(labels)
        count, apart = len(paid), ~np.eye(len(paid), dtype=bool)
        indptr, indices = (
            read_only(np.arange(count + 1) * (count - 1), np.int64),
            read_only(apart.nonzero()[1], np.uint32),
        )
        pairs = Problem(indptr, indices, read_only((gained - resolution * paid)[apart]), 0.0)
        labels = canonical(solve(pairs, key, range(1)).labels[labels])
        pulls, sizes = self._pulls(labels)
        scoring = centres.Scoring(
            self.own.attraction * pulls.T, -resolution * sizes, 0 * sizes, self._per_link
        )
        labels = canonical(self._swept(scoring, labels))
        return Solution(labels, self.energy(labels, resolution))

    @cached_property
    def _scatter(self) -> np.ndarray:
        blocks = (self.x[start : start + BLOCK] for start in range(0, self.n, BLOCK))
        return np.sum([(block.T @ block).astype(np.float64) for block in blocks], axis=0)

    def likelihood(self, labels: np.ndarray) -> centres.Scoring:
        """Of a block model whose groups are also Gaussians of one shape, fitted to this partition."""
        sizes, half = np.bincount(labels), self.z.shape[1]
        means = sums_by(labels, self.x) / sizes[:, None]
        within, slopes = (self._scatter - (means.T * sizes) @ means) / self.n, []
        # The averaged features and a vertex's own tell much the same, so each counts half.
        for part, shrinkage in zip((slice(half), slice(half, None)), self.own.shrinkage, strict=True):
            spread = within[part, part]
            spread = spread + (shrinkage * spread.trace() / half + 1e-4) * np.eye(half)
            slopes.append(np.linalg.solve(spread, means[:, part].T) / 2)
        offsets = np.log(sizes) - np.einsum("ij,ji->i", means, np.vstack(slopes)) / 2
        held = np.bincount(labels, self.strengths) / self._total
        inside, expected = np.clip([2 * self._edges.quality(labels), held @ held], 1e-3, 0.999)
        ratios = max(inside / expected, 1.001), min((1 - inside) / (1 - expected), 0.999)
        lift = np.log(ratios[0] / ratios[1])
        # The many links of a hub go together, and are no more evidence than a few independent ones.
        worth = lift * np.minimum(1, np.sqrt(self._per_link))
        return centres.Scoring(np.vstack(slopes), offsets, (ratios[0] - ratios[1]) / lift * held, worth)

    def refined(self, labels: np.ndarray, keeps_count: bool = False, rounds: int = 0) -> np.ndarray:
        """Each vertex goes where `likelihood` has it. Unless the count is kept, specks are dissolved."""
        labels, least = labels.astype(np.int32), min(self.rule.smallest_group, self.n // 20)
        for _ in range(rounds or self.own.refinements):
            scoring, sizes = self.likelihood(labels), np.bincount(labels)
            if not keeps_count:
                scoring.offsets[sizes < min(least, sizes.max())] = -np.inf
            moved = self._swept(scoring, labels)
            if keeps_count and not np.bincount(moved, minlength=len(sizes)).all():
                break
            labels, changed = canonical(moved), np.count_nonzero(moved != labels)
            if changed <= self.own.settled * self.n:
                break
        return labels

    def chances(self, labels: np.ndarray) -> Iterator[tuple[range, np.ndarray]]:
        """By `likelihood`, for one block of vertices after another."""
        scoring = self.likelihood(labels)
        for start in range(0, self.n, BLOCK):
            vertices = range(start, min(start + BLOCK, self.n))
            found = centres.scores(self.links, self.strengths, self.x, scoring, labels, vertices).astype(
                np.float64
            )
            found = np.exp((found - found.max(axis=1, keepdims=True)) / self.own.temperature)
            yield vertices, found / found.sum(axis=1, keepdims=True)

    def gain(self, labels: np.ndarray) -> float:
        """The nats by which the communities' means shorten the description of the vertices' own features."""
        x, sizes = self.shared - self.shared.mean(axis=0), np.bincount(labels)
        means, total = sums_by(labels.astype(np.int32), x) / sizes[:, None], (x.T @ x).astype(np.float64)
        floor = (1e-3 * total.trace() / len(total) + 1e-12) * np.eye(len(total))
        logs = [np.linalg.slogdet(one + floor)[1] for one in (total, total - (means.T * sizes) @ means)]
        return float(self.n * (logs[0] - logs[1]) - len(total) * np.log(sizes).sum()) / 2

    def information(self) -> float:
        """The nats that a vertex's neighbours tell about its features, if all were Gaussian."""
        own, near = (rows - rows.mean(axis=0) for rows in (self.shared, self.nearby))
        squares = (own * near).sum(axis=0) ** 2 / ((own**2).sum(axis=0) * (near**2).sum(axis=0)).clip(1e-30)
        return float(-np.log1p(-squares.clip(max=0.999)).sum() / 2)

    def contrasts(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each community's least difference from another, as far as the neighbours share it, and which.

        The unit is the variance within the communities.
        """
        sizes, labels = np.bincount(labels), labels.astype(np.int32)
        own, near = (sums_by(labels, rows) / sizes[:, None] for rows in (self.shared, self.nearby))
        large = np.flatnonzero(sizes >= min(self.rule.smallest_group, self.n // 20))
        found, nearest = np.zeros(len(sizes)), np.arange(len(sizes))
        if len(large) > 1:
            within = np.einsum("ij,ij->", self.shared, self.shared, dtype=np.float64) - sizes @ np.square(
                own
            ).sum(axis=1)
            products = own[large] @ near[large].T / max(within / self.n, 1e-6)
            pairs = products.diagonal()[:, None] + products.diagonal() - products - products.T
            # Noise can make one small patch differ more than any large community.
            pairs /= 1 + 2 * self.rule.smallest_group / np.minimum.outer(sizes[large], sizes[large])
            np.fill_diagonal(pairs, np.inf)
            found[large], nearest[large] = pairs.min(axis=1), large[pairs.argmin(axis=1)]
        return found, nearest
