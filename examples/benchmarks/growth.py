"""Every feature, through each interface, at a usual size and at ten times that. Compiling is not counted.

python examples/benchmarks/growth.py [word ...]

The networks have groups of 200 and a mean degree of 12. Words choose the rows that contain them.
"""

import contextlib
import io
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import anndata
import igraph as ig
import leidenalg
import networkx as nx
import numpy as np
import pandas as pd
import scanpy as sc
from harness import answer_help, header, measure, row
from planted_kinds import large

import igraph_apm as apm
from igraph_apm.interfaces.cli import main as command_line

USUAL = 4000


def command(*words) -> None:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert command_line(list(map(str, words))) == 0


def on_networks(n: int, folder: Path) -> dict[str, Callable]:
    edges, layer, groups = large(0, n, 6 * n, 3)
    graph, other = ig.Graph(n, edges), ig.Graph(n, large(1, n, 6 * n, 1).edges)
    frame, file = pd.DataFrame(edges, columns=["source", "target"]), folder / "edges.csv"
    frame.to_csv(file, index=False)
    rng, network = np.random.default_rng(0), nx.Graph(edges.tolist())
    weights, scan = rng.lognormal(0, 0.5, len(edges)), partial(apm.multiresolution, seed=1, progress=False)
    x = rng.normal(size=(n, 20)) + rng.normal(size=(groups.max() + 1, 20))[groups]
    sides = large(0, n, 6 * n, 1, True).edges
    return {
        "scan: igraph": partial(scan, graph),
        "scan: sparse matrix": partial(scan, graph.get_adjacency_sparse()),
        "scan: NetworkX": partial(scan, network),
        "scan: data frame": partial(scan, frame),
        "scan: command line": partial(command, "scan", file, "--seed", 1, "--out", folder / "out.csv"),
        "scan: weights": partial(scan, graph, weights=weights),
        "scan: signs": partial(scan, graph, weights=np.where(rng.random(len(edges)) < 0.1, -1, 1)),
        "scan: arcs": partial(scan, ig.Graph(n, edges, directed=True)),
        "scan: two modes": partial(scan, sides, types=np.arange(sides.max() + 1) % 2),
        "scan: layers": partial(scan, graph, layers=layer),
        "scan: features": partial(scan, graph, features=x),
        "`community_apm`": partial(graph.community_apm, seed=1),
        "`community_modularity`": partial(apm.community_modularity, graph, seed=1),
        "NetworkX's backend": partial(nx.community.louvain_communities, network, seed=1, backend="apm"),
        "leidenalg's partition": partial(
            leidenalg.find_partition, graph, apm.APMVertexPartition, resolution_parameter=0.01
        ),
        "`read_graph`": partial(apm.read_graph, file),
        "`over_time`": partial(apm.over_time, graph, layer, seed=1),
        "`compare_networks`": partial(apm.compare_networks, [graph, other], seed=1),
        "`assess`": partial(apm.assess, graph, groups),
        "`local_communities`": partial(apm.local_communities, graph, [0, 1, 2]),
        **on_a_scan(scan(graph), graph, other, folder),
    }


def on_a_scan(scan: apm.Scan, graph: ig.Graph, other: ig.Graph, folder: Path) -> dict[str, Callable]:
    scan.save(saved := folder / "scan.npz")
    level, count = scan.best, scan.best.n_communities
    return {
        "`save`": partial(scan.save, folder / "again.npz"),
        "`load`": partial(apm.load, saved, graph),
        "`cut`": partial(scan.cut, count // 2),
        "`hierarchy`": partial(scan.hierarchy, 10),
        "`cover`": level.cover,
        "`describe`": level.describe,
        "`compare`": partial(apm.compare, level, scan.cut(count // 2)),
        "`update`": partial(level.update, graph + other.get_edgelist()[::20]),
        "`plot`": level.plot,
        "`export`": partial(scan.export, folder / "scan.gexf"),
        "`report`": partial(scan.report, folder / "scan.html"),
        "a scan and its `tree`": lambda: apm.multiresolution(graph, seed=1, progress=False).tree(),
    }


def on_tables(n: int) -> dict[str, Callable]:
    rng, scan = np.random.default_rng(0), partial(apm.multiresolution, seed=1, progress=False)
    x, new = np.split(rng.normal(size=(2 * n, 30)) + rng.normal(size=(10, 30))[np.arange(2 * n) % 10], 2)
    xy = rng.random((n, 2))
    genes = rng.normal(size=(n, 30)) + rng.normal(size=(5, 30))[(5 * xy[:, 0]).astype(int)]
    series = rng.normal(size=(200, n // 10)) + rng.normal(size=(200, 10))[:, np.arange(n // 10) % 10]
    cells, points = anndata.AnnData(x.astype(np.float32)), apm.neighbor_graph(x)
    sc.pp.neighbors(cells, use_rep="X", transformer="sklearn")
    return {
        "`neighbor_graph`": partial(apm.neighbor_graph, x),
        "scan: points": partial(scan, points),
        "scan: series": lambda: scan(apm.correlation_graph(series)),
        "scan: tissue": lambda: scan(apm.spatial_graph(xy), features=genes),
        "scan: scanpy": partial(apm.tl.community_apm, cells),
        "scan: scikit-learn": partial(apm.MultiresolutionClustering(random_state=1, n_jobs=-1).fit, x),
        "`predict`": partial(scan(points).best.predict, new),
    }


def seconds(n: int, repeats: int, words: list[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        return {
            name: min(measure(job).seconds for _ in range(repeats))
            for name, job in (on_networks(n, Path(folder)) | on_tables(n)).items()
            if not words or any(word in name for word in words)
        }


def main(words: list[str]) -> None:
    usual, tenfold = seconds(USUAL, 3, words), seconds(10 * USUAL, 2, words)
    header("seconds", f"{USUAL:,} vertices", f"{10 * USUAL:,}", "ratio")
    for name, own in usual.items():
        row(name, own, tenfold[name], f"{tenfold[name] / own:.1f}")


if __name__ == "__main__":
    answer_help(__doc__)
    warnings.simplefilter("ignore")
    main(sys.argv[1:])
