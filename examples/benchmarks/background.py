"""A few groups in a large background, and graphs that only look as if they had groups.

python examples/benchmarks/background.py [planted] [families] [alarms] [grouped] [million] [picture]

The seeds begin at 1,000; lower ones helped to shape the method.
"""

import random
import sys
import warnings
from itertools import product

import datasets
import igraph as ig
import numpy as np
from harness import answer_help, header, measure, row

import igraph_apm as apm

FIRST_SEED = 1000
COLUMNS = "graphs", "F1 of the significant communities", "background left out", "has a background"


def planted_graph(n, sizes, seed, links=10.0, degree=8.0, hubs=False, directed=False):
    """A random graph in which each member of a group has `links` further links inside it. -1 is no group."""
    rng = np.random.default_rng(seed)
    fitness = np.minimum(rng.pareto(1.7, n) + 1, n**0.5) if hubs else np.ones(n)
    edges, truth = [rng.choice(n, (int(n * degree / 2), 2), p=fitness / fitness.sum())], np.full(n, -1)
    for group, members in enumerate(np.split(rng.permutation(n), np.cumsum(sizes))[:-1]):
        pairs = members[np.column_stack(np.triu_indices(len(members), 1))]
        edges.append(rng.permuted(pairs[rng.random(len(pairs)) < links / (len(members) - 1)], axis=1))
        truth[members] = group
    return ig.Graph(n, np.vstack(edges).tolist(), directed).simplify(), truth


def scores(scan: apm.Scan, truth: np.ndarray) -> list[float]:
    """The mean F1 of the best matches from both sides, and the other columns."""
    if scan.best is None or not scan.best.significant.any():
        return [0.0, 1.0, 0.0]
    labels, significant = np.array(scan.best.clustering.membership), scan.best.significant
    shared = np.zeros((len(significant), truth.max() + 2))
    np.add.at(shared, (labels, truth), 1)
    f1 = (2 * shared / np.add.outer(shared.sum(axis=1), shared.sum(axis=0)).clip(min=1))[significant, :-1]
    left_out = 1 - significant[labels[truth < 0]].mean()
    return [(f1.max(axis=0).mean() + f1.max(axis=1).mean()) / 2, left_out, scan.best.background is not None]


def drawn(seed: int, n: int, **options):
    """One to twenty groups of 15 to 200, which hold at most half of the vertices."""
    rng = np.random.default_rng([seed, n])
    sizes = np.exp(rng.uniform(np.log(15), np.log(200), round(20 ** rng.random()))).round().astype(int)
    return planted_graph(
        n, sizes[np.cumsum(sizes) <= n / 2], seed, rng.uniform(8, 12), rng.uniform(6, 10), **options
    )


def with_noisy_weights(graph: ig.Graph, truth: np.ndarray, seed: int):
    graph.es["weight"] = np.random.default_rng(seed).lognormal(0, 1.5, graph.ecount())
    return graph, truth


KINDS = {
    "even degrees": drawn,
    "with hubs": lambda seed, n: drawn(seed, n, hubs=True),
    "directed": lambda seed, n: drawn(seed, n, directed=True, hubs=seed % 2 == 0),
    # The next hundred seeds helped to shape the search among weights.
    "weights that are noise": lambda seed, n: with_noisy_weights(
        *drawn(seed + 100, n, hubs=seed % 2 == 0), seed
    ),
}


def scanned(graph: ig.Graph, seed: int) -> apm.Scan:
    options = {"layers": "layer"} if "layer" in graph.es.attributes() else {}
    options |= {"types": "type"} if "type" in graph.vs.attributes() else {}
    return apm.multiresolution(graph, weights="weight" if graph.is_weighted() else None, seed=seed, **options)


def planted() -> None:
    header("groups in 2,000 to 100,000 vertices", *COLUMNS)
    table = []
    for kind, draw in KINDS.items():
        runs = []
        for seed, n in enumerate([2000] * 6 + [5000] * 4 + [20_000] * 2 + [100_000], FIRST_SEED + len(table)):
            graph, truth = draw(seed, n)
            runs.append(scores(scanned(graph, seed), truth))
        row(kind, str(len(runs)), *np.mean(runs, axis=0))
        table += runs
    row("all", str(len(table)), *np.mean(table, axis=0))


def in_background(background: ig.Graph, seed: int, sizes=(20, 30, 50, 80), links=10.0):
    groups, truth = planted_graph(background.vcount(), sizes, seed, links, degree=0)
    return (background + groups.get_edgelist()).simplify(), truth


def two_mode(seed: int):
    graph, truth = planted_graph(3000, (40, 60, 100), seed, 20, 16)
    graph.vs["type"] = (np.arange(3000) % 3 == 0).tolist()
    graph.delete_edges([edge.index for edge in graph.es if (edge.source % 3 == 0) == (edge.target % 3 == 0)])
    return graph, truth


def layered(seed: int):
    graph, truth = planted_graph(3000, (20, 30, 50, 80), seed)
    graph.es["layer"] = np.random.default_rng(seed).integers(3, size=graph.ecount()).tolist()
    return graph, truth


def without_extra_degree(seed: int):
    """Members give up a link outside for each that they gain inside."""
    graph, truth = planted_graph(3000, (20, 30, 50, 80), seed, links=10, degree=14)
    ends, rng = truth[graph.get_edgelist()], np.random.default_rng(seed)
    leaving = (ends[:, 0] != ends[:, 1]) & (rng.random(len(ends)) < 10 / 14)
    graph.delete_edges(np.flatnonzero(leaving).tolist())
    return graph, truth


def holme_kim(n: int, m: int, p: float, seed: int) -> ig.Graph:
    import networkx as nx

    return ig.Graph(n, list(nx.powerlaw_cluster_graph(n, m, p, seed=seed).edges))


FAMILIES = {
    "cliques of 12 to 20": lambda seed: planted_graph(3000, (12, 15, 20), seed, links=99),
    "a background of mean degree 3": lambda seed: planted_graph(3000, (20, 30, 50, 80), seed, degree=3),
    "a background of mean degree 25": lambda seed: planted_graph(2000, (30, 50, 80), seed, 20, degree=25),
    "preferential attachment": lambda seed: in_background(ig.Graph.Barabasi(3000, 4), seed),
    "Holme-Kim, p = 0.2": lambda seed: in_background(holme_kim(3000, 4, 0.2, seed), seed),
    "members with no extra degree": without_extra_degree,
    "groups that hold 80% of the vertices": lambda seed: planted_graph(2000, [80] * 20, seed),
    "two-mode": two_mode,
    "three layers": layered,
}


def families(repeats: int = 4) -> None:
    header("other families, of 2,000 or 3,000 vertices", *COLUMNS)
    for family, draw in FAMILIES.items():
        runs = []
        for seed in range(FIRST_SEED, FIRST_SEED + repeats):
            random.seed(seed)
            graph, truth = draw(seed)
            runs.append(scores(scanned(graph, seed), truth))
        row(family, str(repeats), *np.mean(runs, axis=0))


def largest_component(seed: int) -> ig.Graph:
    n, degree = (300, 1000, 3000)[seed % 3], (1.5, 1.75, 2, 2.5)[seed % 4]
    return ig.Graph.Erdos_Renyi(n, m=int(n * degree / 2)).connected_components().giant()


LOOKALIKES = {
    "largest component, mean degree 1.5 to 2.5": largest_component,
    "random tree, 50 to 2,000 vertices": lambda seed: ig.Graph.Tree_Game((50, 200, 500, 2000)[seed % 4]),
    "Holme-Kim, p of 0.1 to 0.35": lambda seed: holme_kim(
        (500, 1000, 2000)[seed % 3], (2, 3, 4, 5)[seed % 4], (0.1, 0.2, 0.25, 0.3, 0.35)[seed % 5], seed
    ),
}


def alarms(repeats: int = 60) -> None:
    header(f"graphs with a level, of {repeats}", "`multiresolution`", "`community_apm`")
    for kind, draw in LOOKALIKES.items():
        found = []
        for seed in range(FIRST_SEED, FIRST_SEED + repeats):
            random.seed(seed)
            graph = draw(seed)
            found.append(
                [bool(scanned(graph, seed).levels), bool(graph.community_apm(seed=seed).scan.levels)]
            )
        row(kind, *map(str, np.sum(found, axis=0)))


def grouped() -> None:
    """Where every vertex has a group."""
    seeds = range(FIRST_SEED, FIRST_SEED + 3)
    blocks = product((2, 5, 30), (0.2, 0.45), (0.5, 3), seeds[:2])
    sets = {
        "labelled networks": [
            case.graph for case in (datasets.wide_graphs() | datasets.classic_graphs()).values()
        ],
        "LFR, mu 0.3 to 0.7": [
            datasets.lfr(1000, (10, 50), mu, s)[0] for mu in (0.3, 0.5, 0.6, 0.7) for s in seeds
        ],
        "blocks with hubs": [
            datasets.blocks_with_hubs(2000, k, 10, mu, s, even)[0] for k, mu, even, s in blocks
        ],
    }
    header("graphs", "number", "with a level", "with a background", "vertices in significant communities")
    for name, graphs in sets.items():
        levels = list(filter(None, (scanned(graph, FIRST_SEED).best for graph in graphs)))
        held = np.mean([level.significant[level.clustering.membership].mean() for level in levels])
        pooled = sum(level.background is not None for level in levels)
        row(name, str(len(graphs)), str(len(levels)), str(pooled), held)


def million() -> None:
    graph, truth = planted_graph(1_000_000, [30] * 4, FIRST_SEED)
    run = measure(scanned, graph, FIRST_SEED)
    header("four groups of 30", *COLUMNS[1:], "seconds", "GB")
    row("1,000,000 vertices", *scores(run.result, truth), f"{run.seconds:.0f}", f"{run.gigabytes:.1f}")


def picture(path: str = "background_benchmark.png") -> None:
    """One group in 2,000 vertices of mean degree 8, twice for each size and density."""
    import matplotlib.pyplot as plt

    sizes, densities = (10, 15, 25, 40, 70, 120, 200), (0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8)
    found = np.zeros((len(densities), len(sizes)))
    for (i, density), (j, size), seed in product(enumerate(densities), enumerate(sizes), (0, 1)):
        graph, truth = planted_graph(2000, [size], FIRST_SEED + seed, density * (size - 1))
        found[i, j] += scores(scanned(graph, seed), truth)[0] / 2
    figure, ax = plt.subplots(figsize=(5.5, 4), layout="constrained")
    figure.colorbar(ax.imshow(found, origin="lower", cmap="Blues", vmin=0, vmax=1), label="F1")
    for (i, j), value in np.ndenumerate(found):
        ax.text(
            j, i, f"{value:.2f}", ha="center", va="center", color="white" if value > 0.6 else "black", size=8
        )
    ax.set(xticks=range(len(sizes)), xticklabels=sizes, xlabel="members of the group")
    ax.set(yticks=range(len(densities)), yticklabels=densities, ylabel="its density, beyond the background's")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    answer_help(__doc__)
    warnings.simplefilter("ignore", apm.NoStructureWarning)
    tables = {table.__name__: table for table in (planted, families, alarms, grouped, million, picture)}
    for table in sys.argv[1:] or tables:
        tables[table]()
