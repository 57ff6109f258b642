"""How well the answer with no arguments matches known groups, beside default Leiden and Infomap.

python examples/benchmarks/accuracy.py wide | classic | unseen | lfr | lfr-grid
"""

import random
import sys
import warnings
from itertools import product

import datasets
import numpy as np
from datasets import blocks_with_hubs, neighbour_graph, unweighted, with_heavy_tails
from harness import answer_help, header, row
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import normalized_mutual_info_score as nmi

import igraph_apm as apm

SEEDS = range(5)
LFR = [
    *((1000, (10, 50), mu) for mu in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.65)),
    (1000, (20, 100), 0.5),
    (5000, (10, 50), 0.6),
    (5000, (10, 50), 0.7),
    (5000, (20, 100), 0.65),
]


def unseen_graphs() -> dict[str, datasets.Case]:
    """None of these was looked at while the rule was shaped."""
    return {
        "digits, 5 neighbours": unweighted(*neighbour_graph("digits", 5)),
        "wine, 20 neighbours": unweighted(*neighbour_graph("wine", 20)),
        "iris, 5 neighbours": unweighted(*neighbour_graph("iris", 5)),
        "breast cancer, 20 neighbours": unweighted(*neighbour_graph("breast_cancer", 20)),
        "wine, kernel matrix": datasets.kernel_matrix("wine"),
        "breast cancer, kernel matrix": datasets.kernel_matrix("breast_cancer"),
        "5 blocks, degree 3": unweighted(*blocks_with_hubs(5000, 5, 3, 0.1, 21)),
        "30 blocks, degree 3": unweighted(*blocks_with_hubs(6000, 30, 3, 0.15, 22)),
        "12 blocks, degree 30": unweighted(*blocks_with_hubs(1500, 12, 30, 0.65, 23)),
        "300 blocks, degree 12": unweighted(*blocks_with_hubs(9000, 300, 12, 0.4, 24)),
        "15 very unequal blocks": unweighted(*blocks_with_hubs(3000, 15, 10, 0.3, 25, evenness=0.4)),
        "80 very unequal blocks": unweighted(*blocks_with_hubs(5000, 80, 10, 0.3, 26, evenness=0.4)),
        "8 blocks, heavy-tailed noise": with_heavy_tails(*blocks_with_hubs(2000, 8, 12, 0.3, 27), 1, 1),
        "25 blocks, heavy-tailed weights": with_heavy_tails(*blocks_with_hubs(2000, 25, 14, 0.55, 28), 3, 2),
    }


def peers(graph, seed, weights=None):
    random.seed(seed)
    leiden = graph.community_leiden("modularity", weights)
    return leiden.membership, graph.community_infomap(weights).membership


def labelled(cases: dict[str, datasets.Case]) -> None:
    header("AMI", "detector", "first level", "best of three", "`community_apm`", "Leiden", "Infomap")
    table = []
    for name, case in cases.items():
        runs = []
        for seed in SEEDS:
            scan = apm.multiresolution(case.graph, weights=case.weights, seed=seed)
            found = [case.ami(level.clustering) for level in scan.levels[:3]] or [0.0]
            others = [
                case.graph.community_apm(case.weights, seed=seed),
                *peers(case.graph, seed, case.weights),
            ]
            runs.append([found[0], max(found), *map(case.ami, others)])
        table.append(np.mean(runs, axis=0))
        row(name, scan.detector, *table[-1])
    row("mean", "", *np.mean(table, axis=0))
    leads = np.array(table) - np.array(table)[:, [3]]
    errors = leads.std(axis=0, ddof=1) / np.sqrt(len(leads))
    cells = [f"{lead:+.3f} ± {error:.3f}" for lead, error in zip(leads.mean(axis=0), errors, strict=True)]
    row("above Leiden, ± standard error", "", *cells[:3], "", cells[4])


def lfr_scores(n, sizes, mu, exponents=(2, 1), seeds=SEEDS, with_peers=True) -> np.ndarray:
    runs = []
    for seed in seeds:
        graph, truth = datasets.lfr(n, sizes, mu, seed + 10, exponents)
        found = [graph.community_apm(seed=seed).membership, *(peers(graph, seed) if with_peers else ())]
        runs.append([[nmi(truth, labels), ami(truth, labels)] for labels in found])
    return np.mean(runs, axis=0)


def lfr() -> None:
    header("vertices", "sizes", "mu", "NMI (AMI)", "Leiden", "Infomap")
    for n, sizes, mu in LFR:
        scores = lfr_scores(n, sizes, mu, seeds=range(10 if n == 1000 else 5))
        row(f"{n:,}", f"{sizes[0]}-{sizes[1]}", str(mu), *(f"{a:.3f} ({b:.3f})" for a, b in scores))


def lfr_grid() -> None:
    mixing = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
    header("vertices", "exponents", *(f"mu {mu}" for mu in mixing))
    for n, exponents in product((1000, 5000), product((2, 3), (1, 2))):
        scores = [
            lfr_scores(n, (10, 50), mu, exponents, range(3 if n == 1000 else 1), False)[0] for mu in mixing
        ]
        row(f"{n:,}", "{}, {}".format(*exponents), *(f"{a:.2f} ({b:.2f})" for a, b in scores))


if __name__ == "__main__":
    answer_help(__doc__)
    warnings.simplefilter("ignore", apm.NoStructureWarning)
    tables = {
        "wide": lambda: labelled(datasets.wide_graphs()),
        "classic": lambda: labelled(datasets.classic_graphs()),
        "unseen": lambda: labelled(unseen_graphs()),
        "lfr": lfr,
        "lfr-grid": lfr_grid,
    }
    for table in sys.argv[1:] or tables:
        tables[table]()
