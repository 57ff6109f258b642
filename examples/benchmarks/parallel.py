"""One solve of modularity on one thread and on two, beside NetworKit's PLM; and on more cores.

python examples/benchmarks/parallel.py [prepared] [matrices] [cores]

`matrices` starts from SciPy's, and needs the peer: pip install sc-cluster-libreville
"""

import sys
from functools import partial

import datasets
import generators
import igraph as ig
import numpy as np
from harness import answer_help, header, measure, row

import igraph_apm as apm
from igraph_apm.interfaces.community import solve_once
from igraph_apm.models.rb import RB

SEEDS = range(9)
THREADS = (1, 2, 4, 8, 16)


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


def compared(graph: ig.Graph) -> tuple[list[float], float]:
    """The median seconds of each contender, and our modularity less igraph's."""
    import networkit as nk

    nk.setNumberOfThreads(2)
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
    return seconds.tolist(), lead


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
    for name, ((one, two, call, plm), lead) in results.items():
        cells[name] = one, two, one / two, call, plm, plm / two
        row(name, *(f"{cell:.2f}" for cell in cells[name]), f"{lead:+.2%}")
    row("geometric mean", *(f"{cell:.2f}" for cell in np.exp(np.log([*cells.values()]).mean(axis=0))), "")


def cores() -> None:
    """For a machine that has that many."""
    header("gain over one thread", "one, s", *map(str, THREADS[1:]))
    apm.multiresolution(datasets.blocks_with_hubs(40_000, 200, 19.5, 0.3, 0)[0], seed=0)
    for name in ("hierarchy", "hubs", "mesh"):
        graph = apm.prepare(GRAPHS[name]())
        jobs = {f"{name}: a solve": (5, partial(solve_once, RB(graph), 1.0, 0))}
        if name == "hubs":
            jobs[f"{name}: a scan"] = (1, partial(first_level, graph))
        for what, (repeats, job) in jobs.items():
            runs = [[measure(job, n_jobs) for _ in range(repeats)] for n_jobs in THREADS]
            assert all(np.array_equal(own[0].result, runs[0][0].result) for own in runs)
            one, *others = (np.median([run.seconds for run in own]) for own in runs)
            row(what, f"{one:.2f}", *(f"{one / seconds:.1f}" for seconds in others))


def first_level(graph, n_jobs: int) -> list[int]:
    return apm.multiresolution(graph, seed=0, n_jobs=n_jobs, progress=False).best.clustering.membership


if __name__ == "__main__":
    answer_help(__doc__)
    ig.set_random_number_generator(None)  # igraph's own generator is faster than Python's
    parts = {part.__name__: part for part in (prepared, matrices, cores)}
    for name in sys.argv[1:] or ["prepared"]:
        parts[name]()
