"""Where the paper's further systems help, and where they do not.

python examples/benchmarks/extensions.py
"""

import datasets
import generators
import igraph as ig
import numpy as np
from harness import answer_help, header, row
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs

import igraph_apm as apm

SEEDS = range(5)


def nmi(found, truth) -> float:
    return apm.compare(found, truth).nmi


def first_two(scan, truths) -> list[float]:
    return [max((nmi(level.clustering, truth) for level in scan.levels[:2]), default=0) for truth in truths]


def planted_graph(planted):
    return planted.graph(), planted.fine


def assembled() -> None:
    header("NMI", "first level", "best single resolution", "assembled")
    for name, draw in {
        "40 small cliques beside 3 large, sparse groups": lambda seed: planted_graph(
            generators.dense_and_sparse(seed)
        ),
        "LFR, mu 0.6": lambda seed: datasets.lfr(1000, (10, 50), 0.6, seed),
    }.items():
        runs = []
        for seed in SEEDS:
            graph, truth = draw(seed)
            scan = apm.multiresolution(graph, "apm", seed=seed)
            single = max(nmi(scan.clustering(i), truth) for i in range(len(scan.resolutions)))
            runs.append([nmi(scan.best.clustering, truth), single, nmi(scan.assembled(), truth)])
        row(name, *np.mean(runs, axis=0))


def additive() -> None:
    graph, fine, coarse = ig.Graph.Full(120), np.arange(120) // 10, np.arange(120) // 40
    u, v = np.array(graph.get_edgelist()).T
    weights = 1 + (coarse[u] == coarse[v]) + 1.0 * (fine[u] == fine[v])
    header("NMI of the first two levels", "fine", "coarse")
    for detector in ("apm-additive", "apm", "rb"):
        row(
            detector,
            *first_two(apm.multiresolution(graph, detector, weights=weights, seed=0), (fine, coarse)),
        )


def coupled() -> None:
    graph, truth = datasets.lfr(1000, (10, 50), 0.65, 0)
    header("temperature", "NMI between replicas", "NMI to the planted groups", "mean energy")
    for temperature in (0, 10, 30, 100, 300):
        found = apm.coupled_replicas(graph, gamma=0.035, temperature=temperature, seed=0)
        energy = np.mean([replica.energy for replica in found])
        row(str(temperature), found.nmi, np.mean([nmi(replica, truth) for replica in found]), f"{energy:.0f}")


def nested() -> None:
    header(
        "hierarchical", "hierarchy: NMI, fine", "coarse", "dolphins: worst fit of a community to its parent"
    )
    dolphins = datasets.labelled("dolphins")[0]
    for direction in (None, "agglomerative", "divisive"):
        runs = []
        for seed in SEEDS:
            planted = generators.small_hierarchy(seed)
            scan = apm.multiresolution(planted.graph(), seed=seed, hierarchical=direction)
            levels = sorted(
                apm.multiresolution(dolphins, seed=seed, hierarchical=direction).levels,
                key=lambda level: level.resolution,
            )
            runs.append([*first_two(scan, planted[1:]), levels[-1].nesting(levels[0]).fit.min()])
        row(str(direction), *np.mean(runs, axis=0))


def k_means() -> None:
    header("spread of the blobs", "right number of blobs, of 12 scans")
    for spread in (1, 3, 5):
        right = 0
        for seed in range(12):
            points, _ = make_blobs(300, 5, centers=3 + seed % 6, cluster_std=spread, random_state=seed)

            def cluster(n, k, seed, points=points):
                return KMeans(k, n_init=3, random_state=seed).fit_predict(points)

            right += (
                apm.multiresolution(
                    300, cluster, resolutions=range(1, 13), seed=seed, n_jobs=1
                ).best.resolution
                == 3 + seed % 6
            )
        row(str(spread), str(right))


if __name__ == "__main__":
    answer_help(__doc__)
    for table in (assembled, additive, coupled, nested, k_means):
        table()
