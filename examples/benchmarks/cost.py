"""What a default scan of a real network costs, in runs of igraph's default Leiden. One thread, CPU time.

python examples/benchmarks/cost.py [cost] [walking]
"""

import random
import sys
import time
import warnings

import datasets
import numpy as np
from harness import header, row

import igraph_apm as apm

LEAST_EDGES = 10_000
SEEDS = range(3)


def graphs():
    sets = {**datasets.wide_graphs(), **datasets.point_graphs()}
    return {name: case for name, case in sets.items() if case.graph.ecount() >= LEAST_EDGES}


def seconds(function, *arguments, **options) -> float:
    start = time.process_time()
    function(*arguments, **options)
    return time.process_time() - start


def cost() -> None:
    header("graph", "edges", "Leiden, ms", "`multiresolution`", "`community_apm`")
    ratios = []
    for name, (graph, weights, _) in graphs().items():
        runs = []
        for seed in SEEDS:  # they take turns, so that all meet the same load on the machine
            random.seed(seed)
            leiden = np.mean([seconds(graph.community_leiden, "modularity", weights) for _ in range(3)])
            scan = seconds(apm.multiresolution, graph, weights=weights, seed=seed, n_jobs=1)
            runs.append([leiden, scan, seconds(apm.community_apm, graph, weights, seed=seed, n_jobs=1)])
        leiden, *ours = np.median(runs, axis=0)
        ratios.append(np.array(ours) / leiden)
        row(name, f"{graph.ecount():,}", f"{1000 * leiden:.1f}", *(f"{ratio:.0f}" for ratio in ratios[-1]))
    row("geometric mean", "", "", *(f"{ratio:.1f}" for ratio in np.exp(np.log(ratios).mean(axis=0))))


def walking() -> None:
    """Does walking cost accuracy?"""
    header("mean AMI", "first level", "best partition on offer")
    cases = [case for case in graphs().values() if case.labels.max() > 0]
    for warm_start in (True, False):
        scores = []
        for seed in SEEDS:
            for case in cases:
                scan = apm.multiresolution(case.graph, weights=case.weights, seed=seed, warm_start=warm_start)
                offered = [case.ami(scan.clustering(step)) for step in range(len(scan.resolutions))]
                scores.append([case.ami(scan.best.clustering) if scan.best else 0.0, max(offered)])
        row(f"`warm_start={warm_start}`", *np.mean(scores, axis=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore", apm.NoStructureWarning)
    warm_up = next(iter(graphs().values())).graph
    apm.community_apm(warm_up, np.arange(1, warm_up.ecount() + 1))
    apm.multiresolution(warm_up)
    for table in sys.argv[1:] or ("cost", "walking"):
        {"cost": cost, "walking": walking}[table]()
