"""Redraw the plots of Ronhovde & Nussinov (2009), and print our values for the paper's numbers.

python examples/paper_figures.py FOLDER [--quick]

Needs the `bench` extra. The dolphins and the tribes are drawn if APM_DATA names a folder that holds them.
"""

import argparse
import random
import sys
import warnings
from pathlib import Path

import igraph as ig
import matplotlib.pyplot as plt
import numpy as np

import igraph_apm as apm

sys.path.insert(0, str(Path(__file__).parent / "benchmarks"))
import datasets
import generators


def hierarchy():
    planted = generators.small_hierarchy()
    scan = apm.multiresolution(planted.graph(), "apm", seed=1, warm_start=False)
    nmi = [
        max(apm.compare(level.clustering, truth).nmi for level in scan.levels[:2]) for truth in planted[1:]
    ]
    peaks = [i for i in range(1, len(scan.vi) - 1) if scan.vi[i] > max(scan.vi[i - 1], scan.vi[i + 1], 0.1)]
    print(f"hierarchy: NMI {np.round(nmi, 3)}, VI peaks at gamma {scan.resolutions[peaks].round(3)}")
    return scan.plot()


def random_graph():
    random.seed(1)
    scan = apm.multiresolution(ig.Graph.Erdos_Renyi(256, 0.182), "apm", seed=1, warm_start=False)
    nmi, vi = (values[scan.resolutions > 2].mean() for values in (scan.nmi, scan.vi))
    print(f"random graph: NMI {nmi:.2f}, VI {vi:.1f}, {len(scan.levels)} levels")
    return scan.plot()


def real_network(name: str, weights: str | None):
    scan = apm.multiresolution(
        apm.read_graph(datasets.DATA / name), "apm", weights=weights, seed=1, warm_start=False
    )
    print(f"{name}:", *(sorted(level.clustering.sizes(), reverse=True) for level in scan.levels[:4]))
    return scan.plot()


def curves(x, series: dict, x_label: str, y_label: str):
    figure, ax = plt.subplots(figsize=(5, 3.6), layout="constrained")
    for label, values in series.items():
        ax.plot(x, values, "o-", markersize=4, label=label)
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.legend(frameon=False)
    return figure


def lfr(graphs: int):
    def accuracy(mu: float, exponents: tuple[int, int]) -> float:
        drawn = (datasets.lfr(1000, (10, 50), mu, seed, exponents) for seed in range(graphs))
        return np.mean(
            [apm.compare(graph.community_apm(seed=1, warm_start=False), truth).nmi for graph, truth in drawn]
        )

    mixing = (0.1, 0.3, 0.5, 0.6, 0.65, 0.7) if graphs > 1 else (0.3, 0.6)
    series = {f"exponents {pair}": [accuracy(mu, pair) for mu in mixing] for pair in ((2, 1), (3, 2))}
    return curves(mixing, series, "mixing parameter", "NMI to the planted groups")


def appendices(graphs: int):
    """Appendix A's accuracy, and Appendix B's gain from more than four trials."""
    z_outs, placed = (6, 7, 7.5, 8, 8.5, 9, 10), {}
    for trials in (4, 10, 30):
        runs = np.empty((len(z_outs), graphs))
        for row, seed in np.ndindex(runs.shape):
            planted = generators.four_groups(z_outs[row], seed)
            found = planted.graph().community_apm(gamma=1, n_communities=4, trials=trials, seed=seed)
            runs[row, seed] = 100 * generators.placed_right(planted.fine, found.membership)
        placed[f"{trials} trials"] = runs.mean(axis=1)
    gains = {label: values - placed["4 trials"] for label, values in placed.items() if label != "4 trials"}
    print(
        f"Z_out {z_outs}: placed right {placed['10 trials'].round(1)}",
        f"gain of 30 trials {gains['30 trials'].round(1)}",
    )
    x_label = "edges per vertex that leave its group"
    return curves(z_outs, placed, x_label, "placed right (%)"), curves(
        z_outs, gains, x_label, "gain over 4 trials (%)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Redraw the paper's plots.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--quick", action="store_true", help="average over very few graphs")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", apm.NoStructureWarning)
    figures = {"hierarchy": hierarchy(), "random": random_graph(), "lfr": lfr(1 if arguments.quick else 3)}
    for figure, name, weights in (
        ("dolphins", "dolphins.gml", None),
        ("tribes", "tribes_signed.csv", "weight"),
    ):
        if (datasets.DATA / name).exists():
            figures[figure] = real_network(name, weights)
        else:
            print(f"{name} is not in {datasets.DATA}, so that figure is left out")
    figures["accuracy"], figures["susceptibility"] = appendices(2 if arguments.quick else 100)
    for name, figure in figures.items():
        figure.savefig(arguments.folder / f"{name}.png", dpi=150)


if __name__ == "__main__":
    main()
