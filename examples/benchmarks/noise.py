"""How often the default calls report a level on graphs that have none.

python examples/benchmarks/noise.py [graphs of each kind]
"""

import random
import sys
import warnings

import datasets
import generators
import igraph as ig
from harness import answer_help, header, row

import igraph_apm as apm


def rewired(name: str) -> ig.Graph:
    graph = datasets.labelled(name)[0]
    graph.rewire(30 * graph.ecount())
    return graph


def weighted(graph: ig.Graph, draw) -> ig.Graph:
    graph.es["weight"] = [draw() for _ in graph.es]
    return graph


def heavy_tailed() -> float:
    return random.lognormvariate(0, 1.5)


def cliques(n: int, counts: dict[int, int]) -> ig.Graph:
    return generators.random_cliques(n, counts, random.getrandbits(32)).graph()


def with_hubs() -> ig.Graph:
    spokes = [(hub, other) for hub in range(5) for other in random.sample(range(1000), 200)]
    return (ig.Graph.Erdos_Renyi(1000, m=3000) + spokes).simplify()


def grown_by_triangles() -> ig.Graph:
    """Holme and Kim's model. Its triangles share edges, and are known to gather into communities."""
    import networkx as nx

    return ig.Graph.from_networkx(nx.powerlaw_cluster_graph(1000, 3, 0.5, seed=random.getrandbits(32)))


SMALL_KINDS = {
    "Erdős-Rényi, 30 vertices, degree 4": lambda: ig.Graph.Erdos_Renyi(30, m=60),
    "Erdős-Rényi, 60 vertices, degree 6": lambda: ig.Graph.Erdos_Renyi(60, m=180),
    "Erdős-Rényi, 500 vertices, degree 1.5": lambda: ig.Graph.Erdos_Renyi(500, m=375),
    "3-regular, 200 vertices": lambda: ig.Graph.K_Regular(200, 3),
    "karate, rewired": lambda: rewired("karate"),
}
GENERATED_KINDS = {
    **SMALL_KINDS,
    "Erdős-Rényi, 256 vertices, density 0.182": lambda: ig.Graph.Erdos_Renyi(256, 0.182),
    "Erdős-Rényi, 100 vertices, density 0.5": lambda: ig.Graph.Erdos_Renyi(100, 0.5),
    "Erdős-Rényi, 1,000 vertices, degree 4": lambda: ig.Graph.Erdos_Renyi(1000, m=2000),
    "Erdős-Rényi, 5,000 vertices, degree 2.5": lambda: ig.Graph.Erdos_Renyi(5000, m=6250),
    "8-regular, 500 vertices": lambda: ig.Graph.K_Regular(500, 8),
    "power law 2.5, 1,000 vertices": lambda: ig.Graph.Static_Power_Law(1000, 3000, 2.5),
    "400 vertices, heavy-tailed weights": lambda: weighted(ig.Graph.Erdos_Renyi(400, m=2000), heavy_tailed),
    "complete, uniform weights": lambda: weighted(ig.Graph.Full(60), random.random),
    "complete, heavy-tailed weights": lambda: weighted(ig.Graph.Full(60), heavy_tailed),
}
CLUSTERED_KINDS = {
    "1,000 random triangles on 1,000 vertices": lambda: cliques(1000, {3: 1000}),
    "2,500 random triangles on 1,000 vertices": lambda: cliques(1000, {3: 2500}),
    "400 triangles and 2,000 edges on 1,000 vertices": lambda: cliques(1000, {3: 400, 2: 2000}),
    "60 triangles and 500 edges on 200 vertices": lambda: cliques(200, {3: 60, 2: 500}),
    "700 cliques of 4 on 1,000 vertices": lambda: cliques(1000, {4: 700}),
    "30 cliques of 5 and 3,000 edges on 1,000 vertices": lambda: cliques(1000, {5: 30, 2: 3000}),
    "5 cliques of 8 and 6,000 edges on 2,000 vertices": lambda: cliques(2000, {8: 5, 2: 6000}),
    "preferential attachment, 1,000 vertices": lambda: ig.Graph.Barabasi(1000, 3),
    "power law 2.1, 2,000 vertices": lambda: ig.Graph.Static_Power_Law(2000, 6000, 2.1),
    "Erdős-Rényi with 5 hubs of 200 links, 1,000 vertices": with_hubs,
}
KINDS = {
    **GENERATED_KINDS,
    "dolphins, rewired": lambda: rewired("dolphins"),
    "football, rewired": lambda: rewired("football"),
    "email, rewired": lambda: rewired("email"),
}


def alarms(generate, seed: int) -> tuple[bool, bool]:
    """Whether `multiresolution`, and `community_apm`, find a level."""
    random.seed(seed)
    graph = generate()
    weights = "weight" if graph.is_weighted() else None
    with warnings.catch_warnings(action="ignore", category=apm.NoStructureWarning):
        single = graph.community_apm(weights, seed=seed)
    return bool(apm.multiresolution(graph, weights=weights, seed=seed).levels), bool(single.scan.levels)


def main(repeats: int) -> None:
    seeds = range(1000, 1000 + repeats)  # lower ones helped to shape the test
    header(f"graphs with a level, of {repeats}", "`multiresolution`", "`community_apm`")

    def counted(kind, generate):
        counts = [sum(column) for column in zip(*(alarms(generate, seed) for seed in seeds), strict=True)]
        row(kind, *map(str, counts))
        return counts

    counts = [counted(*pair) for pair in (KINDS | CLUSTERED_KINDS).items()]
    totals = (str(sum(column)) for column in zip(*counts, strict=True))
    row(f"all {len(counts)} kinds, of {len(counts) * repeats:,}", *totals)
    counted("grown by closing triangles", grown_by_triangles)


if __name__ == "__main__":
    answer_help(__doc__)
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
