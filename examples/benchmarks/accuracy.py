"""How well the answer with no arguments matches known groups, beside default Leiden and Infomap.

python examples/benchmarks/accuracy.py real | unseen | lfr | lfr-grid | rules
"""

import random
import sys
import warnings
from functools import partial
from itertools import product

import datasets
import numpy as np
from harness import header, row
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import normalized_mutual_info_score as nmi

import igraph_apm as apm
from igraph_apm.detectors.choose import bind
from igraph_apm.detectors.model import Solution
from igraph_apm.levels.evidence import Evidence

SEEDS = range(5)
REAL = {name: partial(datasets.labelled, name) for name in datasets.LABELLED}
UNSEEN = {
    "digits, 5 neighbours": partial(datasets.neighbour_graph, "digits", 5),
    "digits, 30 neighbours": partial(datasets.neighbour_graph, "digits", 30),
    "wine, 20 neighbours": partial(datasets.neighbour_graph, "wine", 20),
    "iris, 5 neighbours": partial(datasets.neighbour_graph, "iris", 5),
    "breast cancer, 20 neighbours": partial(datasets.neighbour_graph, "breast_cancer", 20),
    "4 blocks, degree 4": partial(datasets.blocks_with_hubs, 3000, 4, 4, 0.15, 11),
    "7 blocks, degree 4": partial(datasets.blocks_with_hubs, 2700, 7, 4, 0.25, 12),
    "20 blocks, degree 20": partial(datasets.blocks_with_hubs, 2000, 20, 20, 0.55, 13),
    "60 blocks, degree 8": partial(datasets.blocks_with_hubs, 6000, 60, 8, 0.3, 14),
    "200 blocks, degree 10": partial(datasets.blocks_with_hubs, 6000, 200, 10, 0.35, 15),
}
LFR = [
    *((1000, (10, 50), mu) for mu in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.65)),
    (1000, (20, 100), 0.5),
    (5000, (10, 50), 0.6),
    (5000, (10, 50), 0.7),
    (5000, (20, 100), 0.65),
]


def peers(graph, seed):
    random.seed(seed)
    return graph.community_leiden("modularity").membership, graph.community_infomap().membership


def labelled(graphs) -> None:
    header("AMI", "detector", "first level", "best of three", "Leiden", "Infomap")
    table = []
    for name, load in graphs.items():
        (graph, truth), runs = load(), []
        for seed in SEEDS:
            scan = apm.multiresolution(graph, seed=seed)
            found = [ami(truth, level.clustering.membership) for level in scan.levels[:3]] or [0.0]
            runs.append([found[0], max(found), *(ami(truth, labels) for labels in peers(graph, seed))])
        table.append(np.mean(runs, axis=0))
        row(name, scan.detector, *table[-1])
    row("mean", "", *np.mean(table, axis=0))


def lfr_scores(n, sizes, mu, exponents=(2, 1), seeds=SEEDS) -> np.ndarray:
    runs = []
    for seed in seeds:
        graph, truth = datasets.lfr(n, sizes, mu, seed + 10, exponents)
        found = [graph.community_apm(seed=seed).membership, *peers(graph, seed)]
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
        scores = [lfr_scores(n, (10, 50), mu, exponents, range(3 if n == 1000 else 1))[0] for mu in mixing]
        row(f"{n:,}", "{}, {}".format(*exponents), *(f"{a:.2f} ({b:.2f})" for a, b in scores))


def rule_choices(graph) -> dict[str, list[int]]:
    """The partition that each rule would put first, among those of one scan."""
    scan = apm.multiresolution(graph, seed=0)
    evidence = Evidence(bind(scan.detector, graph, None, None, False))
    for resolution, labels, energies in zip(
        scan.resolutions, scan._record.labels, scan._record.energies, strict=True
    ):
        evidence.add(resolution, list(map(Solution, labels, energies)))
    steps = evidence.steps()
    bits = np.array([step.explained.bits for step in steps])
    plateau = (scan.scores / np.maximum(bits, 1e-12)) ** 2
    rand = np.array([evidence.rand(step, step).mean() for step in steps])
    onward = np.array(
        [evidence.rand(*pair).mean() for pair in zip(steps, steps[1:] + steps[-1:], strict=True)]
    )
    rules = {
        "highest NMI": scan.nmi,
        "replica ARI x ARI with the next resolution": rand * onward,
        "plateau width": plateau,
        "bits explained": bits,
        "bits explained x replica ARI": bits * rand,
        "bits explained x root of plateau width": scan.scores,
    }
    return {name: steps[np.argmax(values * (scan.scores > 0))].labels for name, values in rules.items()}


def rules() -> None:
    hard_lfr = {case: partial(datasets.lfr, *case, 0) for case in LFR[4:]}
    results = {}
    for column, graphs in enumerate((REAL, UNSEEN, hard_lfr)):
        for graph, truth in (load() for load in graphs.values()):
            for name, labels in rule_choices(graph).items():
                results.setdefault(name, [[], [], []])[column].append(ami(truth, labels))
    header("rule (mean AMI)", "real", "unseen", "LFR, mu 0.5 and up")
    for name, columns in results.items():
        row(name, *map(np.mean, columns))


if __name__ == "__main__":
    warnings.simplefilter("ignore", apm.NoStructureWarning)
    tables = {
        "real": partial(labelled, REAL),
        "unseen": partial(labelled, UNSEEN),
        "lfr": lfr,
        "lfr-grid": lfr_grid,
        "rules": rules,
    }
    for table in sys.argv[1:] or tables:
        tables[table]()
