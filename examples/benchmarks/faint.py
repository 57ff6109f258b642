"""Groups near the limit of detection, beside the Bethe Hessian; and how good the probabilities are.

python examples/benchmarks/faint.py [planted] [families] [rewired] [clear] [confidence]

`planted` also draws faint_benchmark.png. The seeds begin at 1,000; lower ones helped to shape the method.
"""

import random
import sys
import warnings
from itertools import count, product

import datasets
import generators
import igraph as ig
import numpy as np
from harness import answer_help, header, row
from scipy.sparse.linalg import eigsh
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import roc_auc_score

import igraph_apm as apm

SIGNALS = (1.5, 2, 3)
COLUMNS = (
    *("a level", "Bethe Hessian has one", "AMI: first level", "`community_apm`", "Bethe Hessian", "Leiden"),
    *("right number", "further levels", "calibration error"),
)


def bethe_hessian(graph: ig.Graph, most: int = 16) -> np.ndarray:
    """Saade, Krzakala and Zdeborová's method, in its symmetric normalised form."""
    adjacency, degrees = graph.get_adjacency_sparse().astype(float), np.array(graph.degree(), float)
    branching = degrees @ degrees / degrees.sum() - 1
    scale = (degrees + branching - 1) ** -0.5
    matrix = branching**0.5 * adjacency.multiply(scale[:, None]).multiply(scale).tocsr()
    values, vectors = eigsh(matrix, most, which="LA", tol=1e-4, v0=np.ones(len(scale)))
    rows = vectors[:, values > 1]
    if rows.shape[1] < 2:
        return np.zeros(len(rows), int)
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)
    return KMeans(rows.shape[1], n_init=4, random_state=0).fit_predict(rows)


def placed_right(truth: np.ndarray, level: apm.Level) -> tuple[np.ndarray, np.ndarray]:
    """For the vertices of known label: whether each has its community's main label, and its confidence."""
    known = truth >= 0
    truth, labels = truth[known], np.array(level.clustering.membership)[known]
    table = np.zeros((labels.max() + 1, truth.max() + 1), int)
    np.add.at(table, (labels, truth), 1)
    return table.argmax(axis=1)[labels] == truth, level.confidence[known]


def calibration_error(right: np.ndarray, confidence: np.ndarray) -> float:
    """The mean gap between confidence and accuracy, over ten bins."""
    bins = np.minimum((10 * confidence).astype(int), 9)
    return np.abs(np.bincount(bins, confidence - right)).sum() / len(right)


def trial(graph: ig.Graph, truth: np.ndarray, seed: int, **options) -> list[float]:
    """A value for each of COLUMNS, on the largest component."""
    members = max(graph.connected_components(), key=len)
    graph, truth = graph.induced_subgraph(members), truth[members]
    scan, spectral = (
        apm.multiresolution(graph, seed=seed, **options),
        bethe_hessian(graph, max(16, len(set(truth)) + 4)),
    )
    random.seed(seed)
    found = [
        scan.best.clustering.membership if scan.best else np.zeros(len(truth), int),
        graph.community_apm(seed=seed, **options).membership,
        spectral,
        graph.community_leiden("modularity", options.get("weights")).membership,
    ]
    return [
        bool(scan.levels),
        spectral.any(),
        *(ami(truth, labels) for labels in found),
        max(found[0]) + 1 == len(set(truth)),
        len(scan.levels) > 1,
        calibration_error(*placed_right(truth, scan.best)) if scan.best else np.nan,
    ]


def summarise(name: str, trials) -> None:
    means = np.nanmean(np.reshape(trials, (-1, len(COLUMNS))), axis=0)
    shares = [f"{share:.0%}" for share in means[[0, 1, 6, 7]]]
    row(name, *shares[:2], *means[2:6], *shares[2:], means[8])


def planted_trial(seed: int, n: int, groups: int, degree: float, snr: float, **shape) -> list[float]:
    planted = generators.faint_groups(n, groups, degree, snr, seed, **shape)
    return trial(planted.graph(), planted.fine, seed)


def planted() -> None:
    header("2,000 vertices", *COLUMNS)
    seeds, table = count(1000), {}
    for hubs, snr in product((False, True), SIGNALS):
        shapes = product((2, 4, 8), (4, 10, 30))
        table[hubs, snr] = [planted_trial(next(seeds), 2000, *shape, snr, hubs=hubs) for shape in shapes]
        summarise(f"{'with hubs' if hubs else 'equal degrees'}, snr {snr}", table[hubs, snr])
    summarise("all", list(table.values()))
    _plot({snr: np.mean(table[False, snr] + table[True, snr], axis=0) for snr in SIGNALS})


def _plot(means: dict[float, np.ndarray]) -> None:
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(5.5, 3.4), layout="constrained")
    for column, name in ((2, "first level"), (4, "Bethe Hessian"), (5, "Leiden")):
        ax.plot(list(means), [values[column] for values in means.values()], "o-", label=name)
    ax.axvline(1, color="grey", linestyle=":")
    ax.text(1.02, 0.97, "limit of detection", color="grey", rotation=90, va="top")
    ax.set(xlabel="signal-to-noise ratio", ylabel="AMI with the planted groups", xlim=(0.9, 3.1), ylim=(0, 1))
    ax.legend(frameon=False, loc="lower right")
    figure.savefig("faint_benchmark.png", dpi=110)


def weighted_trial(seed: int, groups: int, snr: float, inside: float) -> list[float]:
    planted = generators.faint_groups(2000, groups, 10, snr, seed)
    case = datasets.with_heavy_tails(planted.graph(), planted.fine, inside, seed)
    return trial(case.graph, case.labels, seed, weights="weight")


def two_mode_trial(seed: int, groups: int, snr: float) -> list[float]:
    """The edges of a denser planted graph that join an odd vertex to an even one."""
    planted = generators.faint_groups(2000, groups, 20, 2 * snr, seed)
    graph = planted._replace(edges=planted.edges[planted.edges.sum(axis=1) % 2 == 1]).graph()
    graph.vs["type"] = np.arange(2000) % 2 == 1
    return trial(graph, planted.fine, seed, types="type")


def families() -> None:
    header("2, 3 and 6 groups; snr 1.5, 2 and 3", *COLUMNS)
    seeds = count(2000)
    kinds = {
        "sizes that differ fourfold": lambda seed, k, snr: planted_trial(seed, 2000, k, 10, snr, skew=4),
        "500 vertices": lambda seed, k, snr: planted_trial(seed, 500, k, 12, snr),
        "10,000 vertices": lambda seed, k, snr: planted_trial(seed, 10_000, k, 6, snr),
        "weights that are noise": lambda seed, k, snr: weighted_trial(seed, k, snr, 1),
        "weights twice as heavy inside": lambda seed, k, snr: weighted_trial(seed, k, snr, 2),
        "two-mode": two_mode_trial,
    }
    for name, run in kinds.items():
        summarise(name, [run(next(seeds), *shape) for shape in product((2, 3, 6), SIGNALS)])
    many = [planted_trial(next(seeds), 10_000, k, 9, snr) for k, snr in product((12, 20, 40), SIGNALS)]
    summarise("10,000 vertices, but 12, 20 and 40 groups", many)


def partly_rewired(graph: ig.Graph, share: float, seed: int) -> ig.Graph:
    """That share of the edges trade ends at random. The few that would repeat a pair are dropped."""
    rng, edges = np.random.default_rng(seed), np.array(graph.get_edgelist())
    chosen = rng.random(len(edges)) < share
    edges[chosen] = rng.permutation(edges[chosen].ravel()).reshape(-1, 2)
    return ig.Graph(graph.vcount(), edges.tolist()).simplify()


def rewired() -> None:
    header("5 graphs", *COLUMNS)
    graph, sides = datasets.labelled("polblogs")
    trials = [trial(partly_rewired(graph, 0.7, seed), sides, seed) for seed in range(1000, 1005)]
    summarise("polblogs, 70% rewired", trials)


def clear() -> None:
    header("2 to 4 groups, degrees 8 to 24", *COLUMNS)
    seeds = count(3000)
    shapes = product((2, 3, 4), ((8, 5), (12, 6), (16, 8), (24, 10)), (False, True), range(2))
    trials = [planted_trial(next(seeds), 200, k, *signal, hubs=hubs) for k, signal, hubs, _ in shapes]
    summarise("200 vertices, clear groups", trials)


def confidence() -> None:
    header("first level's confidence", "sets", "mean AUC", "mean calibration error")
    points = {path.stem: np.load(path) for path in sorted((datasets.DATA / "labelled/points").glob("*.npz"))}
    many_groups = [
        datasets.blocks_with_hubs(3000, k, c, mu, 1000) for k, c, mu in ((30, 4, 0.2), (40, 10, 0.5))
    ]
    many_groups += [datasets.lfr(1000, (10, 50), mu, 1000) for mu in (0.5, 0.6, 0.7)]
    kinds = {
        "labelled graphs": datasets.wide_graphs().values(),
        "labelled points": [
            datasets.Case(apm.neighbor_graph(arrays["x"]), "weight", arrays["labels"])
            for name, arrays in points.items()
            if not name.startswith("null")
        ],
        "LFR and block models of 30 groups or more": [datasets.unweighted(*pair) for pair in many_groups],
    }
    for name, cases in kinds.items():
        levels = [apm.multiresolution(case.graph, weights=case.weights, seed=1000).best for case in cases]
        pairs = [placed_right(case.labels, level) for case, level in zip(cases, levels, strict=True) if level]
        areas = [roc_auc_score(*pair) for pair in pairs if not pair[0].all()]
        row(name, str(len(pairs)), np.mean(areas), np.mean([calibration_error(*pair) for pair in pairs]))


if __name__ == "__main__":
    answer_help(__doc__)
    warnings.simplefilter("ignore", apm.NoStructureWarning)
    tables = {table.__name__: table for table in (planted, families, rewired, clear, confidence)}
    for table in sys.argv[1:] or tables:
        tables[table]()
