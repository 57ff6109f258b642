"""Whether results agree with the eye and with each other: other seeds, central members, cuts and clouds.

python examples/benchmarks/believable.py [seeds] [cuts] [clouds]

The seeds begin at 1,000; lower ones helped to shape the method.
"""

import random
import sys
from itertools import combinations, permutations, product

import datasets
import igraph as ig
import numpy as np
import populations
from harness import answer_help, header, row
from sklearn.metrics import adjusted_rand_score
from tree_cut_cover import leiden_with_count

import igraph_apm as apm

SEEDS = range(1000, 1004)


def doubted(case: datasets.Case, level: apm.Level) -> list[float]:
    """The shares under 0.5: of each community's heaviest member, and of those with no edge out of theirs."""
    labels, ends = np.array(level.clustering.membership), np.array(case.graph.get_edgelist())
    weights = np.array(case.graph.es[case.weights]) if case.weights else np.ones(len(ends))
    is_inside = labels[ends[:, 0]] == labels[ends[:, 1]]
    inside = np.bincount(ends[is_inside].ravel(), weights[is_inside].repeat(2), len(labels))
    leaders = [members[inside[members].argmax()] for members in level.clustering if len(members) >= 5]
    interior = np.setdiff1d(np.arange(len(labels)), ends[~is_inside])
    return [np.sum(level.confidence[chosen] < 0.5) / max(len(chosen), 1) for chosen in (leaders, interior)]


def seeds() -> None:
    table, doubts = [], []
    for case in datasets.wide_graphs().values():
        levels = [apm.multiresolution(case.graph, weights=case.weights, seed=seed).best for seed in SEEDS]
        random.seed(SEEDS[0])
        leiden = [case.graph.community_leiden("modularity", case.weights) for _ in SEEDS]
        alike = [
            np.mean([adjusted_rand_score(a.membership, b.membership) for a, b in combinations(found, 2)])
            for found in ([level.clustering for level in levels], leiden)
        ]
        held = [a.count_range[0] <= b.n_communities <= a.count_range[1] for a, b in permutations(levels, 2)]
        counts, widths = (
            [a.n_communities for a in levels],
            [a.count_range[1] / a.count_range[0] for a in levels],
        )
        table.append([*alike, max(counts) >= 1.5 * min(counts), np.mean(held), np.median(widths)])
        doubts.append(np.mean([doubted(case, level) for level in levels], axis=0))
    means = np.mean(table, axis=0)
    columns = "counts differ by half", "`count_range` holds another seed's count", "its median width"
    header("four seeds", "ARI: first levels", "Leiden", *columns)
    shares = (f"{share:.0%}" for share in means[2:4])
    row(f"{len(table)} labelled graphs", *means[:2], *shares, f"{np.median(table, axis=0)[4]:.1f}")
    header("confidence under 0.5", "leading members", "vertices with no edge out of their community")
    for name, shares in (("mean of the graphs", np.mean(doubts, 0)), ("worst graph", np.max(doubts, 0))):
        row(name, *(f"{share:.1%}" for share in shares))


def with_small_components(seed: int, ratio: int) -> datasets.Case:
    """Groups, and `ratio` times as many paths of two to four vertices, which are one more class."""
    rng = np.random.default_rng(seed)
    graph, labels = datasets.blocks_with_hubs(400, groups := int(rng.integers(3, 9)), 12, 0.2, seed)
    for size in rng.integers(2, 5, ratio * groups).tolist():
        graph += ig.Graph.Ring(size, circular=False)
    return datasets.unweighted(graph, np.append(labels, np.full(graph.vcount() - len(labels), groups)))


def beside_a_stretched_one(seed: int) -> datasets.Case:
    rng = np.random.default_rng(seed)
    size = int(rng.integers(15, 50))
    x = rng.normal(size=(1500 + size, 10))
    x[:1500, 0] *= rng.uniform(2, 5)
    x[1500:, 1] += rng.uniform(7, 10)
    return datasets.Case(apm.neighbor_graph(x), "weight", (np.arange(len(x)) >= 1500).astype(int))


def among_large_types(seed: int) -> datasets.Case:
    x, labels = populations.with_rare_type(np.random.default_rng(seed), 1500, 20, 15)
    return datasets.Case(apm.neighbor_graph(x), "weight", labels)


def with_specks(seed: int, distance: float, rare: tuple[int, ...] = (), n: int = 6000) -> datasets.Case:
    """Three to six types of very uneven sizes, and several specks far out, which belong to no class.

    Of the `rare` groups, which lie as far out, only the first is a class.
    """
    rng = np.random.default_rng(seed)
    types, dimensions = int(rng.integers(3, 7)), int(rng.integers(8, 16))
    shares = np.geomspace(1, rng.uniform(0.04, 0.2), types)
    sizes = [*(n * shares / shares.sum()).astype(int), *rare, *rng.integers(4, 20, rng.integers(3, 8))]
    centres = rng.normal(size=(len(sizes), dimensions))
    centres *= rng.uniform(10, 30, (len(sizes), 1)) / np.linalg.norm(centres, axis=1, keepdims=True)
    centres[:types] = distance / np.sqrt(2) * np.eye(types, dimensions)
    labels = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    widths = rng.uniform(0.6, 1.3, centres.shape) * np.where(np.arange(len(sizes)) < types, 1, 0.5)[:, None]
    x = centres[labels] + rng.normal(size=(len(labels), dimensions)) * widths[labels]
    return datasets.Case(apm.neighbor_graph(x), "weight", np.where(labels < types + bool(rare), labels, -1))


PLANTED_CUTS = {
    "a rare population beside a stretched one": beside_a_stretched_one,
    "a rare type among four large ones": among_large_types,
    "uneven types that touch, with specks": lambda seed: with_specks(seed, 4.5),
    "uneven types with gaps, and specks": lambda seed: with_specks(seed, 7),
    "uneven types far apart, with specks": lambda seed: with_specks(seed, 14),
    "the same, and the larger of two rare groups": lambda seed: with_specks(seed, 9, (45, 14)),
    "as many small components as groups": lambda seed: with_small_components(seed, 1),
    "ten times as many": lambda seed: with_small_components(seed, 10),
}


def cuts() -> None:
    header("planted, means of four", "AMI: bisected Leiden", "cut")
    for name, draw in PLANTED_CUTS.items():
        runs = []
        for seed in SEEDS:
            random.seed(seed)
            case = draw(seed)
            count, scan = (
                case.labels.max() + 1,
                apm.multiresolution(case.graph, weights=case.weights, seed=seed),
            )
            groups = count - (case.weights is None)  # the small components are no group, but the background
            runs.append([case.ami(leiden_with_count(case, count)), case.ami(scan.cut(groups))])
        row(name, *np.mean(runs, axis=0))


def clouds_apart(seed: int, count: int, size: int, dimensions: int) -> np.ndarray:
    """Gaussians of unequal sizes on a grid, 30 standard deviations apart."""
    rng, centres = np.random.default_rng(seed), np.zeros((count, dimensions))
    centres[:, :2] = 30 * np.column_stack(divmod(np.arange(count), 3))
    centres = centres.repeat(rng.integers(size // 2, 2 * size, count), axis=0)
    return centres + rng.normal(size=centres.shape)


def clouds() -> None:
    header("2 to 8 clouds of 40 to 1,000 points", "scans", "exactly their number, as a sharp level")
    for dimensions in (2, 3, 10, 50):
        right = []
        for seed, (count, size) in enumerate(product((2, 3, 5, 8), (80, 200, 500)), SEEDS[0]):
            scan = apm.multiresolution(
                apm.neighbor_graph(clouds_apart(seed, count, size, dimensions)), seed=seed
            )
            right.append(
                bool(scan.best and scan.best.count_range == (count, count) and "gradual" not in str(scan))
            )
        row(f"{dimensions} dimensions", str(len(right)), str(sum(right)))


if __name__ == "__main__":
    answer_help(__doc__)
    tables = {table.__name__: table for table in (seeds, cuts, clouds)}
    for table in sys.argv[1:] or tables:
        tables[table]()
