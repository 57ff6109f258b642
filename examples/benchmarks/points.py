"""Neighbour graphs and correlation graphs: accuracy, false alarms, power and cost.

python examples/benchmarks/points.py [accuracy held_out alarms power series scale] [--repeats 20]
"""

import argparse
import itertools
import random

import igraph as ig
import numpy as np
import populations
from datasets import DATA
from harness import header, measure, row
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.neighbors import kneighbors_graph

import igraph_apm as apm

SHAPES = list(itertools.product((200, 1000, 5000), (2, 10, 50)))


def labelled(kind: str):
    for path in sorted((DATA / "labelled" / kind).glob("*.npz")):
        with np.load(path) as file:
            yield path.stem, file["x"], file["labels"]


def ami(truth, membership) -> float:
    known = truth >= 0
    return adjusted_mutual_info_score(truth[known], np.asarray(membership)[known])


def first_level_ami(truth, scan) -> float:
    return ami(truth, scan.best.clustering.membership) if scan.best else 0.0


def leiden_ami(truth, graph: ig.Graph, weights=None) -> float:
    random.seed(0)
    runs = [graph.community_leiden("modularity", weights=weights) for _ in range(5)]
    return float(np.mean([ami(truth, run.membership) for run in runs]))


def scan_points(x, seed: int = 0):
    return apm.multiresolution(apm.neighbor_graph(x, seed=seed), seed=seed, progress=False)


def separated_groups(scan) -> int:
    """The most groups with gaps between them at any level."""
    return max((len(level.separated) for level in scan.levels), default=1)


def accuracy(options) -> None:
    compare_with_leiden(labelled("points"))


def held_out(options) -> None:
    compare_with_leiden(other_sets())


def other_sets():
    """Sets that shaped no rule."""
    import scanpy as sc
    from sklearn import datasets
    from sklearn.preprocessing import scale

    for name in ("iris", "wine", "breast_cancer"):
        x, truth = getattr(datasets, f"load_{name}")(return_X_y=True)
        yield name, scale(x), truth
    cells = sc.datasets.pbmc68k_reduced()
    yield "pbmc68k_reduced", cells.obsm["X_pca"], cells.obs["bulk_labels"].cat.codes.to_numpy()
    for families, dimensions in ((2, 5), (3, 20), (5, 50)):
        rng = np.random.default_rng(families)
        yield f"{families} families of 3 types", *populations.families(rng, 1500, dimensions, families)


def compare_with_leiden(sets) -> None:
    header("points", "Leiden", "first level", "community_apm", "levels", "separated groups")
    results = []
    for name, x, truth in sets:
        scan = scan_points(x)
        counts = str(len(scan.levels)), str(separated_groups(scan))
        if name.startswith("null_"):
            row(name, "", "", "", *counts)
            continue
        plain = ig.Graph(len(x), np.column_stack(kneighbors_graph(x, 15).nonzero()).tolist()).simplify()
        potts = apm.neighbor_graph(x, seed=0).community_apm(seed=0)
        scores = leiden_ami(truth, plain), first_level_ami(truth, scan), ami(truth, potts.membership)
        results.append((*scores, separated_groups(scan) > 1))
        row(name, *scores, *counts)
    *means, gaps = np.mean(results, axis=0)
    row("mean", *means, "", f"a gap in {gaps:.0%}")


def alarms(options) -> None:
    header("one population", "scans", "no level", "no gap")
    for kind in ("gaussian", "stretched", "uniform", "skewed", "heavy_tailed", "curved"):
        outcomes = []
        for seed, shape in zip(range(2 * options.repeats), itertools.cycle(SHAPES)):
            scan = scan_points(getattr(populations, kind)(np.random.default_rng(seed), *shape), seed)
            outcomes.append((not scan.levels, separated_groups(scan) == 1))
        row(kind, str(len(outcomes)), *(f"{share:.0%}" for share in np.mean(outcomes, axis=0)))


def finds(group: np.ndarray, clustering) -> bool:
    """Whether one community and the group share over half of their union."""
    membership = np.array(clustering.membership)
    best = membership == np.bincount(membership[group]).argmax()
    return len(clustering) > 1 and (best & group).sum() > (best | group).sum() / 2


def power(options) -> None:
    header("points", "second group", "dimensions", "distance", "a level", "a level has it", "with a gap")
    cases = ((1000, 0.5, (2, 3, 4, 5, 6)), (3000, 0.01, (4, 6, 8, 10)))
    for (n, share, distances), dimensions in itertools.product(cases, (2, 10, 50)):
        for distance in distances:
            outcomes = []
            for seed in range(max(options.repeats // 4, 1)):
                rng = np.random.default_rng(seed)
                x, group = populations.two_gaussians(rng, n, dimensions, distance, share)
                levels = scan_points(x, seed).levels
                in_level = any(finds(group, level.clustering) for level in levels)
                with_gap = any(finds(group, level.separated) for level in levels)
                outcomes.append((bool(levels), in_level, with_gap))
            shares = (f"{part:.0%}" for part in np.mean(outcomes, axis=0))
            row(f"{n:,}", f"{share:.0%}", str(dimensions), str(distance), *shares)


def series(options) -> None:
    header("series", "Leiden on positive correlations", "first level")
    results = []
    for name, x, truth in labelled("series"):
        positive = np.triu(np.corrcoef(x.T), 1).clip(0)
        plain = ig.Graph.Weighted_Adjacency(positive + positive.T, mode="undirected")
        scan = apm.multiresolution(apm.correlation_graph(x), seed=0, progress=False)
        results.append((leiden_ami(truth, plain, "weight"), first_level_ami(truth, scan)))
        row(name, *results[-1])
    row("mean", *np.mean(results, axis=0))
    header("noise", "common factor", "memory", "no level")
    for shape, factor, memory in itertools.product(((500, 60), (30, 150)), (False, True), (0, 0.8)):
        quiet = 0
        for seed in range(options.repeats):
            table = populations.noise_table(np.random.default_rng(seed), *shape, factor, memory)
            quiet += not apm.multiresolution(apm.correlation_graph(table), seed=seed, progress=False).levels
        size = f"{shape[0]} rows, {shape[1]} columns"
        row(size, "yes" if factor else "no", str(memory), f"{quiet} of {options.repeats}")


def scale(options) -> None:
    import scanpy as sc

    def cells(n: int):
        rng = np.random.default_rng(0)
        truth = rng.choice(20, n, p=rng.dirichlet(np.full(20, 2)))
        x = (rng.normal(size=(n, 50)) + rng.normal(size=(20, 50))[truth]) * np.geomspace(3, 1, 50)
        return x.astype(np.float32), truth

    def with_scanpy(x):
        adata = sc.AnnData(x)
        sc.pp.neighbors(adata)
        sc.tl.leiden(adata, flavor="igraph")
        return adata.obs["leiden"].cat.codes

    def with_apm(x):
        best = apm.multiresolution(apm.neighbor_graph(x, seed=0), seed=0, progress=True).best
        print(f"{len(best.separated)} separated groups")
        return best.clustering.membership

    runs = {}
    x, truth = cells(options.points)
    for name, run in (("scanpy", with_scanpy), ("igraph-apm", with_apm)):
        run(cells(min(options.points, 10_000))[0])  # so that neither is charged for compiling
        runs[name] = measure(run, x)
    header(f"{options.points:,} points", "seconds", "times scanpy's", "GB", "AMI")
    for name, run in runs.items():
        row(name, run.seconds, run.seconds / runs["scanpy"].seconds, run.gigabytes, ami(truth, run.result))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, held_out, alarms, power, series, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--points", type=int, default=100_000)
    arguments = parser.parse_args()
    for chosen in arguments.parts:
        parts[chosen](arguments)
