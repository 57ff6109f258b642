"""How often `assess` passes groups that are none, and how many real ones.

python examples/benchmarks/assess.py
"""

import random

import datasets
import igraph as ig
import numpy as np
from harness import answer_help, header, row

import igraph_apm as apm

DRAWS = 300


def weighted(graph: ig.Graph, rng) -> ig.Graph:
    """Some vertices have heavy edges."""
    effects = rng.lognormal(0, 1, graph.vcount())[np.array(graph.get_edgelist())].prod(axis=1)
    graph.es["weight"] = (effects * rng.lognormal(0, 1, graph.ecount())).tolist()
    return graph


RANDOM = {
    "sparse": lambda rng: ig.Graph.Erdos_Renyi(300, m=900),
    "dense": lambda rng: ig.Graph.Erdos_Renyi(100, 0.5),
    "with hubs": lambda rng: ig.Graph.Static_Power_Law(300, 1500, 2.1),
    "directed, with hubs": lambda rng: ig.Graph.Static_Power_Law(300, 2000, 2.2, 2.2),
    "with hubs and weights": lambda rng: weighted(ig.Graph.Static_Power_Law(300, 1500, 2.2), rng),
    "complete, with weights": lambda rng: weighted(ig.Graph.Full(60), rng),
}


def passes(graph: ig.Graph, rng, by_degree: bool) -> bool:
    """One group of 3% to 60% of the vertices, drawn at random or among those of like degree."""
    n = graph.vcount()
    size, order = int(n * rng.choice([0.03, 0.1, 0.3, 0.6])) + 2, rng.permutation(n)
    if by_degree:
        order = np.roll(
            order[np.argsort(np.array(graph.degree())[order], kind="stable")], rng.choice([0, size])
        )
    return bool(apm.assess(graph, [order[:size]])["significant"].iloc[0])


def main() -> None:
    rng = np.random.default_rng(1000)
    random.seed(1000)
    header("a group that is none, in", "passes at 5%")
    for name, draw in RANDOM.items():
        row(
            f"a random graph: {name}",
            f"{np.mean([passes(draw(rng), rng, turn % 2) for turn in range(DRAWS)]):.1%}",
        )
    for name in ("football", "polbooks", "school"):
        graph = datasets.labelled(name)[0]
        row(name, f"{np.mean([passes(graph, rng, False) for _ in range(DRAWS)]):.1%}")
    header("known groups", "number", "significant")
    for name in ("football", "email", "school"):
        table = apm.assess(*datasets.labelled(name))
        row(name, str(len(table)), str(table["significant"].sum()))


if __name__ == "__main__":
    answer_help(__doc__)
    main()
