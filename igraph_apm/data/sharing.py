"""What neighbours share of their features, and whether that is more than shuffled features have."""

import math
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm.data.features import Features, are_raw_counts
from igraph_apm.data.rule import FeatureRule

SAMPLED_ROWS = 10_000  # from which a column's range is taken


class Sharing(NamedTuple):
    shared: np.ndarray  # a row for each vertex; without any beyond chance, the likeliest direction
    p_value: float


def _scaled(numbers: np.ndarray, widest: float) -> np.ndarray:
    """Centred columns whose spreads are within a factor `widest` of 1. One wild value flattens none."""
    low, high = np.quantile(numbers[:: 1 + len(numbers) // SAMPLED_ROWS], [0.01, 0.99], axis=0)
    reach = np.where(high > low, 3 * (high - low), np.inf)
    x = numbers.clip(low - reach, high + reach, dtype=np.float32)
    x -= x.mean(axis=0, dtype=np.float64)
    x /= (largest := np.abs(x).max(axis=0).clip(1e-30))
    spreads = np.sqrt(np.einsum("ij,ij->j", x, x) / len(x))
    usual = np.median((spreads * largest)[spreads > 0]) if spreads.any() else 1
    x *= (spreads * largest / usual).clip(1 / widest, widest) / spreads.clip(1e-6)
    return x


def _weighted_words(counts: Any) -> Any:
    """TF-IDF, in rows of length 1. A word that one vertex has alone is shared by none."""
    from scipy.sparse import csr_array  # slow to import

    users = np.bincount(counts.indices, minlength=counts.shape[1])
    rarity = (1 + np.log(counts.shape[0] / (1 + users))).astype(np.float32) * (users > 1)
    values = np.arcsinh(counts.data) * rarity.take(counts.indices)
    lengths = np.sqrt(csr_array((values**2, counts.indices, counts.indptr), counts.shape).sum(axis=1))
    values /= lengths.clip(1e-30).repeat(np.diff(counts.indptr))
    return csr_array((values, counts.indices, counts.indptr), counts.shape)


def _whitened(x: np.ndarray) -> np.ndarray:
    """Centred columns of variance 1 and no correlation, that span the same space."""
    x = x / (np.abs(x).max(initial=0) or 1)  # so that round-off has a known size
    x -= x.mean(axis=0, dtype=np.float64)
    blocks = (x[start : start + SAMPLED_ROWS].astype(np.float64) for start in range(0, len(x), SAMPLED_ROWS))
    variances, axes = np.linalg.eigh(sum(block.T @ block for block in blocks) / len(x))
    kept = variances > max(1e-9 * variances.max(initial=0), 1e-12)
    return x @ (axes[:, kept] / np.sqrt(variances[kept])).astype(np.float32)


def _leading(x: Any, width: int, rule: FeatureRule) -> np.ndarray:
    """About the leading principal components, by subspace iteration. It makes no sparse matrix dense."""
    if x.shape[1] <= 1.25 * width:
        return x if isinstance(x, np.ndarray) else x.toarray()
    found = x @ np.random.default_rng(0).standard_normal((x.shape[1], width), np.float32)
    for _ in range(rule.iterations):
        threads.raise_if_stopped()
        found = x @ (x.T @ (_whitened(found) / x.shape[0]))
    return found


def _without_depth(counts: Any, width: int, rule: FeatureRule) -> np.ndarray:
    """As in correspondence analysis, cells of one composition differ only along the root of their total."""
    roots, genes = np.sqrt(counts.sum(axis=1), dtype=np.float32), counts.sum(axis=0)
    scaled = (
        counts.multiply(1 / roots.clip(1)[:, None]).multiply(1 / np.sqrt(genes + genes.mean() / 4)).tocsr()
    )
    found = _leading(scaled.astype(np.float32), width, rule)
    return found - np.outer(roots, roots @ found / (roots @ roots))


def components_of(features: Features, of_cells: bool, rule: FeatureRule) -> np.ndarray:
    numbers, counts, n = features.numbers, features.counts, len(features.numbers)
    if n < 2:
        return np.empty((n, 0), np.float32)
    width = int(np.clip(n // rule.vertices_per_component, 1, rule.components))
    # Among many columns in one unit, as in an embedding, the wider ones say more.
    blocks = [_leading(_scaled(numbers, rule.widest), width, rule)] if numbers.size else []
    if of_cells and are_raw_counts(counts.data, counts.shape[1]):
        blocks.append(_without_depth(counts, width, rule))
    elif counts.shape[1]:
        is_narrow = counts.shape[1] <= width
        blocks.append(
            _scaled(counts.toarray(), 1) if is_narrow else _leading(_weighted_words(counts), width, rule)
        )
    return _whitened(np.hstack([np.empty((n, 0), np.float32), *map(_whitened, blocks)]))


def without_offsets(x: np.ndarray, samples: np.ndarray) -> np.ndarray:
    sums = np.column_stack(
        [np.bincount(samples, column) for column in x.T] or [np.empty((samples.max() + 1, 0))]
    )
    return x - (sums / np.bincount(samples).clip(1)[:, None]).astype(np.float32)[samples]


def shuffle_within(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    order, places = rng.permutation(len(samples)), np.empty(len(samples), np.int64)
    places[np.argsort(samples, kind="stable")] = order[np.argsort(samples[order], kind="stable")]
    return places


def at_two_steps(links: Any) -> Any:
    """The pairs that share a neighbour but are none. Molecules spill from a cell into those that touch it."""
    pairs = (links @ links > 0).astype(np.float32)
    pairs.setdiag(0)
    pairs = pairs - pairs.multiply(links > 0)
    pairs.eliminate_zeros()
    return pairs


def filled_in(shared: np.ndarray, lacking: np.ndarray, links: Any) -> np.ndarray:
    """A vertex without features takes the mean of its neighbours', or all such would look alike."""
    shared, is_known = shared.copy(), ~lacking
    front = np.flatnonzero(lacking & (links @ is_known > 0))
    while len(front):
        known = (rows := links[front]).multiply(is_known).tocsr()
        shared[front], is_known[front] = known @ shared / known.sum(axis=1)[:, None], True
        front = np.unique(rows.indices[~is_known[rows.indices]])
    return shared


def sharing_of(x: np.ndarray, links: Any, samples: np.ndarray, key: int, rule: FeatureRule) -> Sharing:
    """The directions of `x` whose correlation along the edges beats the highest after shuffling the rows.

    Samples may differ as a whole, so each is centred and shuffled by itself.
    """
    from scipy.special import stdtr  # slow to import

    if not x.size or not links.nnz:
        return Sharing(np.zeros((len(x), 1), np.float32), 1.0)
    centred = without_offsets(x, samples)
    variances, axes = np.linalg.eigh((centred.T @ centred).astype(np.float64) / len(x))
    whitening = (axes[:, variances > 1e-4] / np.sqrt(variances[variances > 1e-4])).astype(np.float32)
    if not whitening.size:
        return Sharing(np.zeros((len(x), 1), np.float32), 1.0)
    white, roots = centred @ whitening, np.sqrt(links.sum(axis=1), dtype=np.float32).clip(1e-15)[:, None]

    def moran(rows: np.ndarray) -> np.ndarray:
        threads.raise_if_stopped()
        rows = rows / roots
        return (rows.T @ (links @ rows)).astype(np.float64) / len(rows)

    (values, directions), rng, tops = np.linalg.eigh(moran(white)), np.random.default_rng(key), []
    while True:
        # Shuffles would miss that the noisiest vertices may lie together, which random signs keep.
        nulls = (
            white[shuffle_within(samples, rng)],
            white * rng.choice(np.array([-1, 1], np.float32), (len(x), 1)),
        )
        tops.append(max(np.linalg.eigvalsh(moran(null))[-1] for null in nulls))
        count, p_value = len(tops), 1 / (len(tops) + 1)
        if tops[-1] >= values[-1] - 1e-6:
            p_value *= 2
            break
        if count >= rule.least_shuffles:
            # The tail is longer than a t distribution's, so only a lead beyond all doubt ends the test early.
            lead = (
                (values[-1] - np.mean(tops))
                / max(float(np.std(tops, ddof=1)), 1e-9)
                / math.sqrt(1 + 1 / count)
            )
            if (estimate := float(stdtr(count - 1, -lead))) < rule.beyond_doubt:
                p_value = estimate
        if p_value <= rule.false_alarms:
            break
    kept = values >= min(np.mean(tops), values[-1])
    weights = (directions[:, kept] * np.sqrt(values[kept].clip(1e-6))).astype(np.float32)
    return Sharing(x @ (whitening @ weights[:, ::-1]), min(p_value, 1.0))
