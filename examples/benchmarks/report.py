"""The size of the HTML report, and the time that it adds to a scan. Files go to TMPDIR, and are deleted.

python examples/benchmarks/report.py [export] [vertices ...]

With `export`, it times `describe`, `plot` and `export` instead.
"""

import re
import sys
import tempfile
from pathlib import Path

import generators
import igraph as ig
import numpy as np
from harness import answer_help, header, measure, row

import igraph_apm as apm

LARGEST_FULL_SCAN = 100_000  # larger graphs get three resolutions and two replicas
ENDINGS = (".csv", ".graphml", ".gexf")
CHANCES = r'"chances \d+":'  # their key in the page's data


def planted_graph(n: int) -> ig.Graph:
    """Groups of 20 in groups of 200. Vertices are shuffled, since labels in order would compress well."""
    rng = np.random.default_rng(0)
    vertices = np.arange(n)
    pieces = generators.nested_pieces(rng, [vertices // 20, vertices // 200], [0.4, 0.015, 2 / n])
    graph = ig.Graph(n=n)
    graph.add_edges(rng.permutation(n)[np.concatenate(list(pieces))])
    return graph


def add_names(graph: ig.Graph, rng: np.random.Generator) -> None:
    graph.vs["name"] = [f"{number:016x}" for number in rng.integers(2**63, size=graph.vcount()).tolist()]


def add_attributes(graph: ig.Graph, rng: np.random.Generator) -> None:
    """As many as a page holds, and random, which compresses worst: ten of 50 labels, and two quantities."""
    for number in range(10):
        graph.vs[f"label {number}"] = rng.integers(50, size=graph.vcount()).tolist()
    for number in range(2):
        graph.vs[f"quantity {number}"] = rng.normal(size=graph.vcount()).tolist()


def report_on(n: int, folder: Path) -> None:
    graph, rng, page = planted_graph(n), np.random.default_rng(1), folder / "report.html"
    options = {} if n <= LARGEST_FULL_SCAN else {"resolutions": [0.2, 0.1, 0.005], "replicas": 2}
    scanned = measure(apm.multiresolution, graph, seed=0, progress=False, **options)
    scanned.result.save(folder / "scan.npz")
    for given, add in (("nothing", None), ("names", add_names), ("names, 12 attributes", add_attributes)):
        if add is not None:
            add(graph, rng)
        scan = apm.load(folder / "scan.npz", graph)
        seconds = measure(scan.report, page, attributes=graph.vs.attributes()).seconds  # with the tree
        text = page.read_text("utf-8")
        partial = re.search(r"hold only ([\d,]+) of", text)
        counts = (f"{count:,}" for count in (n, graph.ecount(), len(scan.resolutions), len(scan.levels)))
        figures = (f"{figure:.2f}" for figure in (scanned.seconds, seconds, page.stat().st_size / 1e6))
        chances = f"{len(re.findall(CHANCES, text))} of {len(scan.levels)}"
        row(*counts, given, *figures, partial[1] if partial else "all", chances)


def export_from(n: int) -> None:
    graph, rng = planted_graph(n), np.random.default_rng(1)
    add_names(graph, rng)
    graph.vs["label"], graph.vs["quantity"] = rng.integers(50, size=n).tolist(), rng.normal(size=n).tolist()
    compiled = apm.multiresolution(planted_graph(4000), seed=0).best
    compiled.describe(), compiled.plot()
    scanned = measure(apm.multiresolution, graph, seed=0, progress=False)
    scan = scanned.result
    header(f"{n:,} vertices, {graph.ecount():,} edges", "seconds", "share of the scan's")
    with tempfile.TemporaryDirectory() as folder:
        runs = {"`describe`": (scan.best.describe, "label", "quantity"), "`plot`": (scan.best.plot,)}
        runs |= {f"`export`, {end}": (scan.export, Path(folder, f"a{end}")) for end in ENDINGS}
        for name, call in runs.items():
            seconds = measure(*call).seconds
            row(name, f"{seconds:.1f}", f"{seconds / scanned.seconds:.2f}")


def main(sizes: list[int]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        apm.multiresolution(planted_graph(400), seed=0).report(Path(folder, "report.html"))  # compiles
        figures = "scan, s", "report, s", "report, MB", "vertices listed", "levels with other chances"
        header("vertices", "edges", "resolutions", "levels", "vertices have", *figures)
        for n in sizes:
            report_on(n, Path(folder))


if __name__ == "__main__":
    answer_help(__doc__)
    sizes = [int(size) for size in sys.argv[1:] if size != "export"]
    if "export" in sys.argv:
        export_from(max(sizes, default=1_000_000))
    else:
        main(sizes or [20_000, 1_000_000])
