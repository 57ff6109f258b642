"""Time and memory as graphs grow, up to the paper's Appendix C. Edge files go to TMPDIR, and are deleted.

python examples/benchmarks/scale.py [growth] [shapes] [billion]
"""

import sys
import tempfile
from pathlib import Path

import generators
import numpy as np
from harness import answer_help, header, measure, row

import igraph_apm as apm


def solve(graph, gamma: float = 1.0, n_jobs: int = 1):
    return apm.community_apm(graph, gamma=gamma, trials=1, seed=0, n_jobs=n_jobs)


def flat_system(n: int) -> tuple[int, float]:
    """Returns the edges, and the seconds on one thread."""
    with tempfile.TemporaryDirectory() as folder:
        edges, planted = generators.write_flat_system(Path(folder) / "edges", n)

        def both(n_jobs: int):
            prepared = measure(apm.prepare, edges, n=n, n_jobs=n_jobs)
            found = measure(solve, prepared.result, n_jobs=n_jobs)
            return prepared.seconds, found.seconds, np.array(found.result.membership, np.int32)

        two, one = measure(both, 2), measure(both, 1)
    assert np.array_equal(one.result[2], two.result[2])
    vi, seconds = apm.compare(planted, one.result[2]).vi, [*one.result[:2], *two.result[:2]]
    times = (f"{value:.1f}" for value in seconds)
    ratio = f"{sum(seconds[:2]) / sum(seconds[2:]):.2f}"
    row(f"{n:,}", f"{len(edges):,}", *times, ratio, f"{two.gigabytes:.2f}", f"{vi:.1e}")
    return len(edges), sum(seconds[:2])


def flat_header() -> None:
    times = "prepare, s", "solve, s", "on two threads: prepare", "solve", "ratio"
    header("vertices", "edges", *times, "peak GB", "VI to the planted groups")


def growth() -> None:
    flat_header()
    edges, seconds = np.log([flat_system(n) for n in (40_000, 400_000, 4_000_000)]).T
    print(f"\ntime grows as edges to the power {np.polyfit(edges, seconds, 1)[0]:.2f}")


def billion() -> None:
    flat_header()
    flat_system(40_000_000)


def shapes() -> None:
    """Seconds at the slowest of several gammas."""
    sizes = (100_000, 1_000_000)
    header("vertices", *(f"{n:,}" for n in sizes))
    edges_of = {
        "star": lambda n: np.column_stack([np.zeros(n - 1, int), np.arange(1, n)]),
        "path": lambda n: np.column_stack([np.arange(n - 1), np.arange(1, n)]),
        "99% isolated": lambda n: np.random.default_rng(0).integers(n // 100, size=(n // 20, 2)),
    }
    for name, edges in edges_of.items():
        graphs = [apm.prepare(edges(n), n=n) for n in sizes]
        row(
            name,
            *(
                f"{max(measure(solve, graph, gamma).seconds for gamma in (0, 1e-9, 1e-5, 1e-2, 1)):.2f}"
                for graph in graphs
            ),
        )


if __name__ == "__main__":
    answer_help(__doc__)
    for warm_up in (np.array([[0, 1]]), generators.large_hierarchy(8000).edges):
        solve(warm_up, n_jobs=2)
    for name in sys.argv[1:] or ("growth", "shapes"):
        {"growth": growth, "shapes": shapes, "billion": billion}[name]()
