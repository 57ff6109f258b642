"""The size of the HTML report, and the time that it adds to a scan. Reports go to TMPDIR, and are deleted.

python examples/benchmarks/report.py [vertices ...]
"""

import sys
import tempfile
from pathlib import Path

import generators
import igraph as ig
import numpy as np
from harness import header, measure, row

import igraph_apm as apm

LARGEST_FULL_SCAN = 100_000  # larger graphs get three resolutions and two replicas


def planted_graph(n: int, named: bool) -> ig.Graph:
    """Groups of 20 in groups of 200. Vertices are shuffled, since labels in order would compress well."""
    rng = np.random.default_rng(0)
    vertices = np.arange(n)
    pieces = generators.nested_pieces(rng, [vertices // 20, vertices // 200], [0.4, 0.015, 2 / n])
    graph = ig.Graph(n=n)
    graph.add_edges(rng.permutation(n)[np.concatenate(list(pieces))])
    if named:
        graph.vs["name"] = [f"{number:016x}" for number in rng.integers(2**63, size=n).tolist()]
    return graph


def report_on(n: int, named: bool, path: Path) -> None:
    graph = planted_graph(n, named)
    options = {} if n <= LARGEST_FULL_SCAN else {"resolutions": [0.2, 0.1, 0.005], "replicas": 2}
    scanned = measure(apm.multiresolution, graph, seed=0, progress=False, **options)
    scan = scanned.result
    reported = measure(scan.report, path)
    counts = (f"{count:,}" for count in (n, graph.ecount(), len(scan.resolutions), len(scan.levels)))
    figures = (scanned.seconds, reported.seconds, path.stat().st_size / 1e6)
    row(*counts, "yes" if named else "no", *(f"{figure:.2f}" for figure in figures))


def main(sizes: list[int]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.html"
        apm.multiresolution(planted_graph(400, False), seed=0).report(path)  # compiles
        header("vertices", "edges", "resolutions", "levels", "names", "scan, s", "report, s", "report, MB")
        for n in sizes:
            for named in (False, True):
                report_on(n, named, path)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [20_000, 1_000_000])
