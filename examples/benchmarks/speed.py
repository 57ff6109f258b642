"""One solve, and one scan, beside igraph, leidenalg and NetworKit. Compilation is timed apart.

python examples/benchmarks/speed.py [hierarchy] [dblp] [peers] [scan] [client] [start]
"""

import os
import subprocess
import sys
import tempfile
from functools import cache

import datasets
import generators
import igraph as ig
import numpy as np
from harness import answer_help, energy, header, measure, row

import igraph_apm as apm
from igraph_apm.inference.significance import NullTest
from igraph_apm.models.rb import RB


@cache
def large_hierarchy():
    planted = generators.large_hierarchy()
    return planted, planted.graph()


def ours(graph, density: float, seed: int = 0):
    return apm.community_apm(graph, gamma=density / (1 - density), trials=1, seed=seed, n_jobs=1)


def leiden(graph: ig.Graph, density: float):
    return graph.community_leiden("CPM", resolution=density, n_iterations=2)


def median(runs, field: str) -> float:
    return float(np.median([getattr(run, field) for run in runs]))


def against_igraph(name: str, graph: ig.Graph, edges: np.ndarray, densities, repeats: int) -> None:
    """The two take turns, so that both meet the same load on the machine."""
    header(
        f"{name}: density", "igraph, s", "ours, s", "ratio", "energy below igraph's", "igraph, GB", "ours, GB"
    )
    prepared, ratios = apm.prepare(graph), []
    for density in densities:
        theirs, own = [], []
        for repeat in range(repeats):
            theirs.append(measure(leiden, graph, density))
            own += [measure(ours, prepared, density, 3 * repeat + seed) for seed in range(3)]
        energies = [np.mean([energy(edges, run.result, density) for run in runs]) for runs in (theirs, own)]
        seconds = median(theirs, "seconds"), median(own, "seconds")
        ratios.append(seconds[0] / seconds[1])
        memory = (f"{max(run.gigabytes for run in runs):.2f}" for runs in (theirs, own))
        row(
            str(density),
            *(f"{s:.2f}" for s in seconds),
            f"{ratios[-1]:.1f}",
            f"{energies[1] / energies[0] - 1:+.3%}",
            *memory,
        )
    row("geometric mean", "", "", f"{np.exp(np.mean(np.log(ratios))):.1f}", "", "", "")


def hierarchy() -> None:
    planted, graph = large_hierarchy()
    against_igraph("hierarchy", graph, planted.edges, (0.95, 0.5, 0.3, 0.1, 0.003), 1)


def dblp() -> None:
    graph = apm.read_graph(datasets.DATA / "com-dblp.tsv.gz")
    against_igraph("com-dblp", graph, np.array(graph.get_edgelist()), (0.1, 0.001), 5)


def peers() -> None:
    import leidenalg as la
    import networkit as nk

    def versus(task: str, peer: str, theirs, own) -> None:
        row(task, peer, f"{theirs.seconds:.2f}", f"{own.seconds:.2f}", f"{theirs.seconds / own.seconds:.1f}")

    nk.setNumberOfThreads(1)
    planted, graph = large_hierarchy()
    header("task", "peer", "peer, s", "ours, s", "ratio")
    default = measure(graph.community_apm, gamma=1, n_jobs=1)
    versus("`g.community_apm(gamma=1)`, conversion included", "igraph", measure(leiden, graph, 0.5), default)
    own, network = measure(ours, apm.prepare(graph), 0.1), nk.Graph(graph.vcount())
    network.addEdges(tuple(np.ascontiguousarray(planted.edges.T, dtype=np.uint64)))
    for algorithm in (nk.community.PLM, nk.community.ParallelLeiden):
        versus(
            "density 0.1",
            f"NetworKit {algorithm.__name__} (modularity)",
            measure(algorithm(network).run),
            own,
        )
    rb = measure(RB(apm.prepare(graph)).solve, 200.0, 0, 1)
    versus(
        '`"rb"` at resolution 200',
        "igraph",
        measure(graph.community_leiden, "modularity", resolution=200),
        rb,
    )
    small = generators.large_hierarchy(20_000).graph()
    theirs = measure(la.find_partition, small, la.CPMVertexPartition, resolution_parameter=0.1, seed=0)
    versus("20,000 vertices, density 0.1", "leidenalg", theirs, measure(ours, apm.prepare(small), 0.1))


def scan() -> None:
    planted, graph = large_hierarchy()
    unit, test, spent = measure(leiden, graph, 0.1).seconds, NullTest.judge, []

    def timed_test(*arguments, **options):
        run = measure(test, *arguments, **options)
        spent.append(run.seconds)
        return run.result

    NullTest.judge = timed_test
    header("threads", "seconds", "igraph solves", "significance adds", "GB", "NMI of the first two levels")
    for threads in (2, 1):
        run = measure(graph.community_multiresolution, "apm", seed=0, n_jobs=threads)
        found = [level.clustering for level in run.result.levels[:2]]
        nmi = [
            max(apm.compare(truth, labels).nmi for labels in found)
            for truth in (planted.fine, planted.coarse)
        ]
        share = f"{spent[-1] / (run.seconds - spent[-1]):.0%}"
        row(
            str(threads),
            f"{run.seconds:.0f}",
            f"{run.seconds / unit:.1f}",
            share,
            f"{run.gigabytes:.2f}",
            "{:.6f}, {:.6f}".format(*nmi),
        )
        print(run.result, file=sys.stderr)


def client() -> None:
    """A scan that finds all its solutions in a checkpoint does only the work that cannot be spread."""
    header("vertices", "one thread, s", "of which on the client, s", "ratio")
    for planted in (generators.small_hierarchy(), generators.large_hierarchy(20_000)):
        with tempfile.TemporaryDirectory() as folder:
            options = {"seed": 0, "n_jobs": 1, "checkpoint": f"{folder}/work"}
            whole, own = (
                measure(apm.multiresolution, apm.prepare(planted.edges), **options).seconds for _ in range(2)
            )
        row(f"{len(planted.fine):,}", f"{whole:.1f}", f"{own:.2f}", f"{whole / own:.0f}")


def start() -> None:
    header("a new process", "seconds, with its imports")
    karate = "import igraph, igraph_apm; igraph.Graph.Famous('Zachary').community_apm()"
    cases = [
        ("imports igraph", "import igraph", 5),
        ("compiles, and scans karate", karate, 1),
        ("scans karate", karate, 5),
    ]
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
        for task, code, repeats in cases:
            timed = f"import time; start = time.perf_counter(); {code}; print(time.perf_counter() - start)"
            runs = [
                subprocess.check_output([sys.executable, "-c", timed], env=environment)
                for _ in range(repeats)
            ]
            row(task, f"{np.median([float(seconds) for seconds in runs]):.1f}")


if __name__ == "__main__":
    answer_help(__doc__)
    ig.set_random_number_generator(None)  # igraph's own generator is faster than Python's
    ig.Graph.Famous("Zachary").community_apm()
    ours(generators.large_hierarchy(8000).edges, 0.5)
    tables = {table.__name__: table for table in (hierarchy, dblp, peers, scan, client, start)}
    for name in sys.argv[1:] or tables:
        tables[name]()
