"""One solve of modularity on one thread and on two, beside NetworKit's PLM; and what more cores would give.

python examples/benchmarks/parallel.py [prepared] [matrices]

`matrices` starts from SciPy's, and needs the peer: pip install sc-cluster-libreville
"""

import sys
import threading
import time
from functools import partial
from unittest import mock

import datasets
import generators
import igraph as ig
import networkit as nk
import numpy as np
from harness import answer_help, header, measure, row

import igraph_apm as apm
from igraph_apm._runtime import parallel_for
from igraph_apm.interfaces.community import solve_once
from igraph_apm.models.rb import RB

SEEDS = range(9)
CORES = (16, 64)


def mesh() -> ig.Graph:
    lattice = ig.Graph.Lattice([1200, 1200], circular=False)
    kept = np.random.default_rng(0).random(lattice.ecount()) < 0.65
    return lattice.subgraph_edges(np.flatnonzero(kept).tolist(), delete_vertices=False)


GRAPHS = {
    "com-dblp": lambda: apm.read_graph(datasets.DATA / "com-dblp.tsv.gz"),
    "hierarchy": lambda: generators.large_hierarchy().graph(),
    "hubs": lambda: datasets.blocks_with_hubs(500_000, 2500, 19.5, 0.3, 0)[0],
    "mesh": mesh,
}


def chunks_on_offer(solve) -> np.ndarray:
    """At moments throughout a solve on one thread, how many threads could have been at work."""
    loop, samples, done = parallel_for.new_loop(), [], threading.Event()

    def watch() -> None:
        while not done.is_set():
            chunks, finished = loop[[parallel_for.CHUNKS, parallel_for.FINISHED]]
            samples.append(chunks if finished < chunks else 1)
            time.sleep(2e-4)

    watcher = threading.Thread(target=watch)
    watcher.start()
    with mock.patch.object(parallel_for, "new_loop", lambda: loop):
        solve()
    done.set()
    watcher.join()
    return np.array(samples)


def compared(graph: ig.Graph) -> tuple[list[float], float, np.ndarray]:
    """The median seconds of each contender, our modularity less igraph's, and the chunks on offer."""
    prepared, network = apm.prepare(graph), nk.Graph(graph.vcount())
    network.addEdges(tuple(np.array(graph.get_edgelist(), np.uint64).T.copy()))
    solve = partial(solve_once, RB(prepared), 1.0)
    labels = [solve(0, n_jobs) for n_jobs in (1, 2, 3, 8)]
    assert all(np.array_equal(labels[0], other) for other in labels)
    rounds = [  # they take turns, so that all meet the same load on the machine
        [
            measure(solve, seed, 1),
            measure(solve, seed, 2),
            measure(apm.community_modularity, prepared, seed=seed, n_jobs=2),
            measure(nk.community.PLM(network).run),
        ]
        for seed in SEEDS
    ]
    seconds = np.median([[run.seconds for run in runs] for runs in rounds], axis=0)
    ours = np.mean([runs[2].result.quality for runs in rounds])
    lead = ours / graph.community_leiden("modularity").modularity - 1
    return (
        seconds.tolist(),
        lead,
        np.concatenate([chunks_on_offer(partial(solve, seed, 1)) for seed in SEEDS]),
    )


def neighbours() -> ig.Graph:
    rng = np.random.default_rng(0)
    centres = rng.normal(size=(40, 8))
    return apm.neighbor_graph(rng.normal(size=(200_000, 8)) + 2 * centres[rng.integers(40, size=200_000)])


def matrices() -> None:
    import cluster_libreville as peer

    header("from a sparse matrix", "seconds", "libreville, s", "ratio", "modularity above its")
    ratios = []
    for name, make in (GRAPHS | {"15 neighbours": neighbours}).items():
        graph = make()
        matrix = graph.get_adjacency_sparse("weight" if graph.is_weighted() else None).astype(float)
        rounds = [
            [
                measure(apm.community_modularity, matrix, seed=seed, n_jobs=2),
                measure(peer.leiden, matrix, seed=seed, n_iterations=2, threads=2),
            ]
            for seed in range(5)
        ]
        ours, theirs = np.median([[run.seconds for run in runs] for runs in rounds], axis=0)
        lead = np.mean([a.result.quality / peer.modularity(matrix, b.result) for a, b in rounds]) - 1
        ratios.append(theirs / ours)
        row(name, *(f"{cell:.2f}" for cell in (ours, theirs, ratios[-1])), f"{lead:+.2%}")
    row("geometric mean", "", "", f"{np.exp(np.log(ratios).mean()):.2f}", "")


def prepared() -> None:
    nk.setNumberOfThreads(2)
    results = {name: compared(make()) for name, make in GRAPHS.items()}
    header(
        "graph",
        "one thread, s",
        "two, s",
        "ratio",
        "whole call, s",
        "PLM, s",
        "ratio",
        "modularity above igraph's",
    )
    cells = {}
    for name, ((one, two, call, plm), lead, _) in results.items():
        cells[name] = one, two, one / two, call, plm, plm / two
        row(name, *(f"{cell:.2f}" for cell in cells[name]), f"{lead:+.2%}")
    row("geometric mean", *(f"{cell:.2f}" for cell in np.exp(np.log([*cells.values()]).mean(axis=0))), "")
    header("graph", "serial share", *(f"projected gain on {cores} cores" for cores in CORES))
    for name, (*_, chunks) in results.items():
        gains = (1 / np.mean(np.ceil(chunks / cores) / chunks) for cores in CORES)
        row(name, f"{np.mean(chunks == 1):.1%}", *(f"{gain:.0f}" for gain in gains))


if __name__ == "__main__":
    answer_help(__doc__)
    ig.set_random_number_generator(None)  # igraph's own generator is faster than Python's
    parts = {part.__name__: part for part in (prepared, matrices)}
    for name in sys.argv[1:] or parts:
        parts[name]()
