"""Two-mode, multilayer and temporal graphs: accuracy, false levels and speed, beside Leiden and leidenalg.

python examples/benchmarks/kinds.py [--quick] [two-mode] [layers] [noise] [time] [speed]
"""

import argparse
import random
from time import perf_counter

import igraph as ig
import leidenalg as la
import numpy as np
from datasets import DATA
from harness import header, row
from planted_kinds import drifting, large, planted_layers, planted_two_mode
from sklearn.metrics import adjusted_mutual_info_score

import igraph_apm as apm

COUPLINGS = (0.1, 0.3, 1, 3)


def ami(known: np.ndarray, found) -> float:
    """Over the vertices that have a label."""
    return adjusted_mutual_info_score(known[known >= 0], np.asarray(found)[known >= 0])


def real(folder: str):
    """Each graph's name, the graph with its attributes, and its known groups."""
    for path in sorted((DATA / "labelled" / folder).glob("*.npz")):
        data = np.load(path)
        graph = ig.Graph(len(data["labels"]), data["edges"].tolist())
        graph.es["weight"] = data["weights"].tolist() if "weights" in data else 1.0
        if "types" in data:
            graph.vs["type"] = data["types"].tolist()
        if "layer" in data:
            graph.es["layer"] = data["layer"].tolist()
        yield path.stem, graph, data["labels"]


def apart(graph: ig.Graph) -> list[ig.Graph]:
    """A graph for each layer or time, on all the vertices."""
    layer = np.array(graph.es["layer"])
    parts = [
        graph.subgraph_edges(np.flatnonzero(layer == value).tolist(), delete_vertices=False)
        for value in np.unique(layer)
    ]
    for part in parts:
        part.vs["id"] = range(graph.vcount())
    return parts


def first_level(graph: ig.Graph, seed: int, **kind) -> list[int]:
    scan = apm.multiresolution(graph, weights="weight", seed=seed, n_jobs=1, progress=False, **kind)
    return scan.best.clustering.membership if scan.levels else [0] * graph.vcount()


def leiden(graph: ig.Graph, seed: int) -> list[int]:
    """On a multilayer graph, the parallel edges of the layers add up."""
    random.seed(seed)
    weights = "weight" if "weight" in graph.es.attributes() else None
    return graph.community_leiden("modularity", weights=weights).membership


def multiplex(graph: ig.Graph, seed: int) -> list[int]:
    return la.find_partition_multiplex(
        apart(graph), la.ModularityVertexPartition, weights="weight", seed=seed
    )[0]


def temporal(parts: list[ig.Graph], coupling: float, seed: int) -> list[list[int]]:
    model = la.RBConfigurationVertexPartition
    return la.find_partition_temporal(parts, model, interslice_weight=coupling, seed=seed)[0]


def real_table(folder: str, methods: dict, seeds: range) -> None:
    header(f"AMI on {folder}", *methods)
    scores = []
    for name, graph, known in real(folder):
        scores.append(
            [np.mean([ami(known, find(graph, seed)) for seed in seeds]) for find in methods.values()]
        )
        row(name, *scores[-1])
    if scores:
        row("mean", *np.mean(scores, axis=0))


def two_mode(quick: bool) -> None:
    methods = {"first level": lambda graph, seed: first_level(graph, seed, types="type"), "Leiden": leiden}
    seeds = range(1 if quick else 5)
    real_table("bipartite", methods, seeds)
    header("AMI on planted two-mode groups", *methods)
    for shape, groups, chances, spread in [
        ((200, 200), 4, (0.1, 0.015), 0),
        ((600, 60), 3, (0.2, 0.03), 0),
        ((300, 900), 6, (0.08, 0.008), 1),
        ((600, 600), 40, (0.4, 0.004), 0.5),
    ]:
        scores = []
        for seed in seeds:
            planted = planted_two_mode(100 + seed, shape, groups, chances, spread)
            graph = planted.graph()
            graph.es["weight"] = 1.0
            graph.vs["type"] = (np.arange(sum(shape)) >= shape[0]).tolist()
            known = np.where(np.array(graph.degree()) > 0, planted.labels, -1)
            scores.append([ami(known, find(graph, seed)) for find in methods.values()])
        hubs = ", hubs" if spread else ""
        row(f"{shape[0]} by {shape[1]}, {groups} groups{hubs}", *np.mean(scores, axis=0))


def layers(quick: bool) -> None:
    seeds = range(1 if quick else 5)
    methods = {
        "first level": lambda graph, seed: first_level(graph, seed, layers="layer"),
        "Leiden, summed": leiden,
        "leidenalg, multiplex": multiplex,
    }
    real_table("layers", methods, seeds)
    header("AMI on two planted layers and three of noise", *methods)
    for name, chance, weight in [
        ("alike", 0.018, 1),
        ("dense", 0.06, 1),
        ("sparse", 0.004, 1),
        ("heavy", 0.018, 10),
    ]:
        scores = []
        for seed in seeds:
            planted = planted_layers(100 + seed, [(0.08, 0.009)] * 2 + [(chance, chance)] * 3)
            graph = planted.graph()
            graph.es["weight"] = np.where(planted.layer < 2, 1.0, weight).tolist()
            scores.append([ami(planted.labels, find(graph, seed)) for find in methods.values()])
        row(f"{name} noise: link probability {chance}, weight {weight}", *np.mean(scores, axis=0))


def random_two_mode(rng: np.random.Generator, shape: tuple[int, int], degree: float, spread: float):
    """`degree` is the first side's mean, and `spread` the standard deviation of the degrees' logarithms."""
    chances = np.outer(*(rng.lognormal(0, spread, count) for count in shape))
    rows, columns = np.nonzero(rng.random(shape) < chances * degree * shape[0] / chances.sum())
    graph = ig.Graph(sum(shape), np.column_stack([rows, columns + shape[0]]).tolist())
    return graph, {"types": np.arange(sum(shape)) >= shape[0]}


def random_layers(rng: np.random.Generator, n: int, degrees: list[float], present: float):
    """Each layer is among its own random share `present` of the vertices."""
    edges, layer = [], []
    for index, degree in enumerate(degrees):
        vertices = rng.choice(n, int(present * n), replace=False)
        linked = np.triu(rng.random((len(vertices), len(vertices))) < degree / len(vertices), 1)
        edges += vertices[np.argwhere(linked)].tolist()
        layer += [index] * int(linked.sum())
    return ig.Graph(n, edges), {"layers": layer}


def recurring_ties(rng, n: int, degree: float, layers: int):
    edges = np.argwhere(np.triu(rng.random((n, n)) < degree / n, 1))
    layer, chosen = np.nonzero(rng.random((layers, len(edges))) < 0.5)
    return edges[chosen], {"layers": layer}


def noise(quick: bool) -> None:
    repeats = 2 if quick else 40
    kinds = {
        "two-mode, 30 by 20, degree 4": (random_two_mode, (30, 20), 4, 0),
        "two-mode, 300 by 100, degree 5": (random_two_mode, (300, 100), 5, 0),
        "two-mode, 200 by 600, degree 20, hubs": (random_two_mode, (200, 600), 20, 1),
        "2 layers, 60 vertices, degree 4": (random_layers, 60, [4, 4], 1),
        "3 layers, 300 vertices, degrees 2, 6 and 20": (random_layers, 300, [2, 6, 20], 1),
        "8 layers, each on a third of 400 vertices, degree 5": (random_layers, 400, [5] * 8, 1 / 3),
        "6 layers, each with half the ties of one graph of degree 8": (recurring_ties, 300, 8, 6),
    }
    header("random graphs", f"without a level, of {repeats}")
    total = 0
    for name, (generate, *arguments) in kinds.items():
        cleared = 0
        for seed in range(repeats):
            graph, kind = generate(np.random.default_rng(seed), *arguments)
            cleared += not apm.multiresolution(graph, seed=seed, n_jobs=1, progress=False, **kind).levels
        row(name, str(cleared))
        total += cleared
    row("all", f"{total / repeats / len(kinds):.1%}")


def time(quick: bool) -> None:
    peers = [f"leidenalg at {coupling}" for coupling in COUPLINGS]
    header("AMI per time; redrawn at each step", "over_time", *peers, "Leiden, time by time")
    for redrawn in (0.01, 0.05, 0.2, 1.0):
        scores = []
        for seed in range(1 if quick else 3):
            planted = drifting(100 + seed, redrawn, times=3 if quick else 12)
            graph = planted.graph()
            parts = apart(graph)
            found = [apm.over_time(graph, "layer", seed=seed, n_jobs=1, progress=False).memberships]
            found += [temporal(parts, coupling, seed) for coupling in COUPLINGS]
            found.append([leiden(part, seed) for part in parts])
            scores.append([np.mean(list(map(ami, planted.labels, table))) for table in found])
        row(f"{redrawn:.0%}", *np.mean(scores, axis=0))


def bipartite_cpm(graph: ig.Graph, density: float) -> list[int]:
    parts = la.CPMVertexPartition.Bipartite(graph, density, types="type")
    la.Optimiser().optimise_partition_multiplex(parts, layer_weights=[1, -1, -1])
    return parts[0].membership


def timed(find) -> tuple[float, list[int]]:
    start = perf_counter()
    found = find()
    return perf_counter() - start, found


def races(n_edges: int):
    """Each kind's name, its known groups, our solve and leidenalg's. Both start from igraph graphs."""
    options = {"seed": 0, "n_jobs": 1}
    planted = large(0, n_edges // 10, n_edges, 1, two_mode=True)
    graph = planted.graph()
    graph.vs["type"] = (np.arange(graph.vcount()) % 2).tolist()
    yield (
        "two-mode",
        planted.labels,
        lambda: apm.community_apm(graph, gamma=0.02 / 0.98, types="type", trials=1, **options).membership,
        lambda: bipartite_cpm(graph, 0.02),
    )
    planted = large(0, n_edges // 20, n_edges, 4)
    graph = planted.graph()
    parts = apart(graph)
    yield (
        "4 layers",
        planted.labels,
        lambda: apm.community_apm(graph, gamma=0.01 / 0.99, layers="layer", trials=1, **options).membership,
        lambda: la.find_partition_multiplex(parts, la.CPMVertexPartition, resolution_parameter=0.01, seed=0)[
            0
        ],
    )
    planted = large(0, n_edges // 50, n_edges, 10)
    graph = planted.graph()
    parts = apart(graph)
    yield (
        "10 times",
        planted.labels,
        lambda: apm.over_time(graph, "layer", resolution=1, coupling=1, **options).memberships[0],
        lambda: temporal(parts, 1, 0)[0],
    )


def speed(quick: bool) -> None:
    n_edges = 20_000 if quick else 1_000_000
    for _, _, ours, _ in races(n_edges):
        ours()  # compiles, at full size since a large graph has kernels of its own
    header(f"one solve, {n_edges:,} edges", "seconds", "leidenalg's", "times as fast", "AMI", "leidenalg's")
    for name, known, ours, theirs in races(n_edges):
        (seconds, found), (their_seconds, their_found) = timed(ours), timed(theirs)
        row(
            name,
            seconds,
            their_seconds,
            f"{their_seconds / seconds:.0f}",
            ami(known, found),
            ami(known, their_found),
        )


if __name__ == "__main__":
    tables = {"two-mode": two_mode, "layers": layers, "noise": noise, "time": time, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    given = parser.parse_args()
    for table in given.tables:
        if table not in tables:
            parser.error(f"there is no table {table!r}")
        tables[table](given.quick)
