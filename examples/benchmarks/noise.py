"""How often a scan reports a level on graphs that have none.

python examples/benchmarks/noise.py [graphs of each kind]
"""

import random
import sys

import datasets
import igraph as ig

import igraph_apm as apm


def rewired(name: str) -> ig.Graph:
    graph = datasets.labelled(name)[0]
    graph.rewire(30 * graph.ecount())
    return graph


KINDS = {
    "Erdős-Rényi, 256 vertices, density 0.182": lambda: ig.Graph.Erdos_Renyi(256, 0.182),
    "Erdős-Rényi, 100 vertices, density 0.5": lambda: ig.Graph.Erdos_Renyi(100, 0.5),
    "Erdős-Rényi, 1,000 vertices, degree 4": lambda: ig.Graph.Erdos_Renyi(1000, m=2000),
    "Erdős-Rényi, 500 vertices, degree 1.5": lambda: ig.Graph.Erdos_Renyi(500, m=375),
    "Erdős-Rényi, 30 vertices, degree 4": lambda: ig.Graph.Erdos_Renyi(30, m=60),
    "Erdős-Rényi, 60 vertices, degree 6": lambda: ig.Graph.Erdos_Renyi(60, m=180),
    "3-regular, 200 vertices": lambda: ig.Graph.K_Regular(200, 3),
    "8-regular, 500 vertices": lambda: ig.Graph.K_Regular(500, 8),
    "power law 2.5, 1,000 vertices": lambda: ig.Graph.Static_Power_Law(1000, 3000, 2.5),
    "karate, rewired": lambda: rewired("karate"),
    "dolphins, rewired": lambda: rewired("dolphins"),
    "football, rewired": lambda: rewired("football"),
    "email, rewired": lambda: rewired("email"),
}


def main(repeats: int) -> None:
    print(f"| scans with a level, of {repeats} | apm | auto |\n|---|---|---|")
    for kind, generate in KINDS.items():
        alarms = {"apm": 0, "auto": 0}
        for seed in range(repeats):
            random.seed(seed)
            graph = generate()
            scan = apm.multiresolution(graph, seed=seed)
            alarms["auto"] += bool(scan.levels)
            alarms["apm"] += bool(
                (scan if scan.detector == "apm" else apm.multiresolution(graph, "apm", seed=seed)).levels
            )
        print(f"| {kind} | {alarms['apm']} | {alarms['auto']} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
