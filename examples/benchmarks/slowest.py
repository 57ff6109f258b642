"""The slowest jobs that are known, in seconds on all cores. Compiling is not counted.

python examples/benchmarks/slowest.py [network] [layers] [points] [afterwards]

`background.py million` has one more. To compare two releases, run it with each on the PYTHONPATH.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import datasets
import igraph as ig
import numpy as np
import populations
from harness import answer_help, header, measure, row
from tree_cut_cover import planted_overlaps

import igraph_apm as apm


def timed(job: str, function, *arguments, **options):
    run = measure(function, *arguments, **options)
    row(job, f"{run.seconds:.2f}")
    return run.result


def network() -> None:
    graph, weights, _ = datasets.wide_graphs()["wordnet_verbs"]
    graph.community_apm(weights, seed=0)
    timed("`community_apm` on wordnet_verbs", graph.community_apm, weights, seed=1)


def layers() -> None:
    rng = np.random.default_rng(0)
    ends = rng.integers(400, size=(100_000, 2))
    ends[::2, 1] += ends[::2, 0] % 8 - ends[::2, 1] % 8
    graph, layer = ig.Graph(400, ends), rng.integers(50, size=len(ends))
    apm.multiresolution(graph, layers=layer % 2, seed=0)
    timed("a scan of 400 vertices in 50 layers", apm.multiresolution, graph, layers=layer, seed=1)


def points() -> None:
    rng = np.random.default_rng(0)
    old, new = np.split(rng.permutation(populations.planted(rng, 200_000, 30, 10)[0]), 2)
    level = apm.multiresolution(apm.neighbor_graph(old, seed=0), seed=0, progress=False).best
    level.predict(new[:100])
    timed("`predict` for 100,000 points", level.predict, new)


def afterwards(n: int = 1_000_000) -> None:
    small = apm.multiresolution(planted_overlaps(2000, 50, 0.2, 2, 0.3, False, 1)[0], seed=1)
    small.tree(), small.cut(20), small.best.plot()
    scan = apm.multiresolution(planted_overlaps(n, 50, 0.2, 2, 0.3, False, 1)[0], seed=1, progress=False)
    timed(f"the tree of {n:,} vertices", scan.tree)
    timed("a cut of them", scan.cut, 2 * scan.best.n_communities // 3)
    with tempfile.TemporaryDirectory() as folder:
        timed("their GEXF", scan.export, Path(folder, "scan.gexf"))


if __name__ == "__main__":
    answer_help(__doc__)
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (network, layers, points, afterwards)}
    header("job", "seconds")
    for name in sys.argv[1:] or parts:
        parts[name]()
