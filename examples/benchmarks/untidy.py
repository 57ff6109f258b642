"""Whether what lies beside a network changes its communities.

python examples/benchmarks/untidy.py [beside] [joined] [seeds]
"""

import random
import sys
import warnings

import datasets
import igraph as ig
import numpy as np
from harness import answer_help, header, row

import igraph_apm as apm


def ten_groups() -> datasets.Case:
    graph = ig.Graph.SBM(np.where(np.eye(10), 12 / 49, 1 / 450).tolist(), [50] * 10)
    return datasets.unweighted(graph, np.arange(500) // 50)


def beside(case: datasets.Case, other: ig.Graph, links=()) -> datasets.Case:
    """`links` is a number of random edges between the two, or a list of them. New edges weigh the median."""
    n, m = case.graph.vcount(), case.graph.ecount()
    if isinstance(links, int):
        links = {(random.randrange(n), n + random.randrange(other.vcount())) for _ in range(links)}
    graph = ig.Graph(n, case.graph.get_edgelist()) + ig.Graph(other.vcount(), other.get_edgelist())
    graph.add_edges(sorted(links))
    if case.weights:
        weights = case.graph.es[case.weights]
        graph.es[case.weights] = weights + [float(np.median(weights))] * (graph.ecount() - m)
    return datasets.Case(graph, case.weights, np.append(case.labels, np.full(other.vcount(), -1)))


def with_leaves(case: datasets.Case, count: int) -> datasets.Case:
    """Half of them hang from the largest hub, and the others from any vertex."""
    n, hub = case.graph.vcount(), int(np.argmax(case.graph.degree()))
    links = [(hub if leaf % 2 else random.randrange(n), n + leaf) for leaf in range(count)]
    return beside(case, ig.Graph(count), links)


def small_components(count: int) -> ig.Graph:
    shapes = (ig.Graph.Tree_Game, ig.Graph.Full, ig.Graph.Ring, lambda n: ig.Graph.Erdos_Renyi(n, 0.5))
    return ig.disjoint_union([random.choice(shapes)(random.randint(3, 12)) for _ in range(count)])


def added(case: datasets.Case) -> dict[str, datasets.Case]:
    """Each addition is larger than the graph, in vertices or in edges."""
    n, m = case.graph.vcount(), case.graph.ecount()
    return {
        "nothing": case,
        "a star": beside(case, ig.Graph.Star(3 * n)),
        "a clique": beside(case, ig.Graph.Full(int(2 * m**0.5))),
        "noise": beside(case, ig.Graph.Erdos_Renyi(2 * n, m=8 * n)),
        "small components": beside(case, small_components(max(n // 4, 100))),
        "leaves": with_leaves(case, 3 * n),
        "a larger network": beside(case, datasets.blocks_with_hubs(3 * n + 1000, 20, 12, 0.2, 0)[0]),
    }


def joined_cases() -> dict[str, datasets.Case]:
    random.seed(1000)
    cases, others = (
        {},
        {
            "a clique of 200, by 1 edge": (ig.Graph.Full(200), 1),
            "a clique of 200, by 300": (ig.Graph.Full(200), 300),
            "two cliques of 150, by 6": (ig.Graph.Full(150) * 2, 6),
            "noise of 2,500, by 10": (ig.Graph.Erdos_Renyi(2500, m=12_000), 10),
            "noise of 2,500, by 100": (ig.Graph.Erdos_Renyi(2500, m=12_000), 100),
            "noise of 2,500, by 500": (ig.Graph.Erdos_Renyi(2500, m=12_000), 500),
        },
    )
    known = {"ten groups": ten_groups()} | {name: datasets.classic_graphs()[name] for name in JOINED}
    for name, case in known.items():
        cases[name, "nothing"] = case
        cases |= {(name, what): beside(case, *other) for what, other in others.items()}
    return cases


JOINED = "football", "email", "dolphins"


def first_ami(case: datasets.Case, seed: int = 1000) -> float:
    level = apm.multiresolution(case.graph, weights=case.weights, seed=seed).best
    return case.ami(level.clustering) if level else 0.0


def labelled() -> dict[str, datasets.Case]:
    return datasets.wide_graphs() | datasets.classic_graphs()


def beside_table() -> None:
    random.seed(1000)
    found = [{what: first_ami(one) for what, one in added(case).items()} for case in labelled().values()]
    header(f"added to each of {len(found)} labelled graphs", "mean AMI", "worst change")
    for what in found[0]:
        row(what, np.mean([one[what] for one in found]), min(one[what] - one["nothing"] for one in found))


def joined_table() -> None:
    found = {key: first_ami(case) for key, case in joined_cases().items()}
    names, additions = (list(dict.fromkeys(keys)) for keys in zip(*found, strict=True))
    header("AMI, when joined to", *names)
    for what in additions:
        row(what, *(f"{found[name, what]:.2f}" for name in names))


def seeds_table() -> None:
    header("ten seeds", "with a background for all", "for only some")
    counts = [
        sum(
            apm.multiresolution(case.graph, weights=case.weights, seed=seed).best.background is not None
            for seed in range(1000, 1010)
        )
        for case in labelled().values()
    ]
    row(f"{len(counts)} labelled graphs", str(counts.count(10)), str(sum(0 < count < 10 for count in counts)))


if __name__ == "__main__":
    answer_help(__doc__)
    warnings.simplefilter("ignore", apm.NoStructureWarning)
    tables = {"beside": beside_table, "joined": joined_table, "seeds": seeds_table}
    for table in sys.argv[1:] or tables:
        tables[table]()
