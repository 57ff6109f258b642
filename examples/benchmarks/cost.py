"""What a default scan of a real network costs, in runs of igraph's default Leiden. One thread, CPU time.

python examples/benchmarks/cost.py [cost] [small] [threads] [growth] [scouting] [walking]
"""

import random
import sys
import time
import warnings
from functools import partial

import datasets
import numpy as np
from harness import answer_help, header, measure, row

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


def small() -> None:
    header("graph", "edges", "`multiresolution`, ms")
    for name, (graph, weights, _) in {**datasets.classic_graphs(), **datasets.wide_graphs()}.items():
        if graph.ecount() < 5000:
            runs = [
                seconds(apm.multiresolution, graph, weights=weights, seed=seed, n_jobs=1) for seed in SEEDS
            ]
            row(name, f"{graph.ecount():,}", f"{1000 * np.median(runs):.0f}")


def threads() -> None:
    header("graph", "edges", "one thread, s", "two threads, s", "ratio", "cores at work")
    ratios = []
    for name, (graph, weights, _) in graphs().items():
        if graph.ecount() >= 100_000:
            scan, runs = partial(apm.multiresolution, graph, weights=weights, seed=0), []
            for _ in range(7):
                alone, start = measure(scan, n_jobs=1), time.process_time()
                shared = measure(scan, n_jobs=2)
                runs.append([alone.seconds, shared.seconds, (time.process_time() - start) / shared.seconds])
                assert str(alone.result) == str(shared.result)
            one, two, busy = np.median(runs, axis=0)
            ratios.append([one / two, busy])
            row(name, f"{graph.ecount():,}", *(f"{cell:.2f}" for cell in (one, two, *ratios[-1])))
    row("geometric mean", "", "", "", *(f"{cell:.2f}" for cell in np.exp(np.log(ratios).mean(axis=0))))


def growth() -> None:
    header("vertices", "edges", "seconds", "GB")
    pair = [datasets.blocks_with_hubs(n, n // 200, 10, 0.3, 0)[0] for n in (20_000, 200_000)]
    scan = partial(measure, apm.multiresolution, n_jobs=1, progress=False)
    rounds = [[scan(graph, seed=seed)[1:] for graph in pair] for seed in range(5)]
    for graph, cells in zip(pair, np.median(rounds, axis=0), strict=True):
        row(f"{graph.vcount():,}", f"{graph.ecount():,}", *cells)


def scouting() -> None:
    """Does spending replicas only at the levels cost accuracy?"""
    _accuracy_with({}, {"replicas": 8})


def walking() -> None:
    """Does walking cost accuracy?"""
    _accuracy_with({}, {"warm_start": False})


def _accuracy_with(*settings: dict) -> None:
    header("mean AMI", "first level", "best partition on offer")
    cases = [case for case in graphs().values() if case.labels.max() > 0]
    for options in settings:
        scores = []
        for seed in SEEDS:
            for case in cases:
                scan = apm.multiresolution(case.graph, weights=case.weights, seed=seed, **options)
                # Far finer partitions are never the best, and their AMI takes long to work out.
                steps = np.flatnonzero(
                    scan.n_communities <= max(4 * case.labels.max(), 150, 2 * scan.best.n_communities)
                )
                offered = [case.ami(scan.clustering(step)) for step in steps.tolist()]
                scores.append([case.ami(scan.best.clustering), max(offered)])
        row(
            ", ".join(f"`{name}={value}`" for name, value in options.items()) or "default",
            *np.mean(scores, axis=0),
        )


if __name__ == "__main__":
    answer_help(__doc__)
    warnings.simplefilter("ignore", apm.NoStructureWarning)
    warm_up = next(iter(graphs().values())).graph
    apm.community_apm(warm_up, np.arange(1, warm_up.ecount() + 1))
    apm.multiresolution(warm_up)
    apm.multiresolution(
        datasets.blocks_with_hubs(20_000, 100, 40, 0.3, 0)[0]
    )  # large enough for the parallel solver
    tables = {table.__name__: table for table in (cost, small, threads, growth, scouting, walking)}
    for table in sys.argv[1:] or tables:
        tables[table]()
