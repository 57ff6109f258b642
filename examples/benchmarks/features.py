"""Scans with features: accuracy, false alarms, a peer on tissues, and cost.

python examples/benchmarks/features.py [accuracy alarms] [constants tissues cost growth] [--seeds 3]

The first two are the default. `tissues` needs the package spatialleiden, and the last two measure time.
"""

import argparse
import random
import sys
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import datasets
import igraph as ig
import numpy as np
from cost import seconds
from harness import header, measure, row
from scipy import sparse

import igraph_apm as apm
from igraph_apm.data.features import read_features
from igraph_apm.graph.subject import read_subject
from igraph_apm.models.detectors import bind
from igraph_apm.models.rule import RULE
from igraph_apm.scan.features import scan_with_features
from igraph_apm.scan.run import scan_subject
from igraph_apm.scan.survey import Options

GUARDS = ("fb_caltech", "texas", "merfish_types")
PAPERS = ("acm", "citeseer", "coauthor_cs", "cora")
VARIED = {
    "hops": (2, 5),
    "attraction": (6, 12),
    "usual_resolution": (1.5, 3),
    "gap": (1.8, 2.5),
    "components": (32, 80),
}


class Set(NamedTuple):
    case: datasets.Case
    x: Any
    xy: np.ndarray | None

    @property
    def count(self) -> int:
        return len(set(self.case.labels.tolist()) - {-1})

    def graph(self) -> ig.Graph:
        return self.case.graph if self.xy is None else apm.spatial_graph(self.xy)

    def ami(self, scan: apm.Scan, first: int = 1) -> float:
        return max((self.case.ami(level.clustering) for level in scan.levels[:first]), default=0.0)


def sets() -> dict[str, Set]:
    found = {}
    for path in sorted((datasets.DATA / "labelled" / "features").glob("*.npz")):
        with np.load(path) as arrays:
            case = datasets.unweighted(
                ig.Graph(len(arrays["labels"]), arrays["edges"].tolist()), arrays["labels"]
            )
            parts = (
                () if "x" in arrays else tuple(arrays[f"x_{part}"] for part in ("data", "indices", "indptr"))
            )
            x = sparse.csr_array(parts, tuple(arrays["x_shape"])) if parts else arrays["x"]
            found[path.stem] = Set(case, x, arrays.get("xy"))
    return dict(sorted(found.items(), key=lambda item: (item[0] in GUARDS, item[1].xy is not None)))


def shuffled(x: Any, seed: int) -> Any:
    return x[np.random.default_rng(seed).permutation(x.shape[0])]


def accuracy(seeds: range) -> None:
    header(
        "AMI", "edges alone", "with shuffled features", "first level", "best of three", "cut to the number"
    )
    table = []
    for name, one in sets().items():
        if name in GUARDS and table:
            row("mean", *np.mean(table, axis=0))
            table = []
        found = []
        for seed in seeds:
            given = (one.case.graph, None), (one.case.graph, shuffled(one.x, seed)), (one.graph(), one.x)
            scans = [apm.multiresolution(graph, features=x, seed=seed) for graph, x in given]
            found.append([*map(one.ami, scans), one.ami(scans[2], 3), one.case.ami(scans[2].cut(one.count))])
        row(name, *np.mean(found, axis=0))
        table += [np.mean(found, axis=0)] * (name not in GUARDS)


def constants(seeds: range) -> None:
    """Each family gets the one change, or none, that does best on the other two."""
    changes = [{}, *({name: value} for name, values in VARIED.items() for value in values)]
    chosen, found = {name: one for name, one in sets().items() if name not in GUARDS}, []
    for change in changes:
        rule, options = (
            replace(RULE, features=replace(RULE.features, **change)),
            Options(seed=seeds[0], automatic=True),
        )
        found.append([])
        for one in chosen.values():
            subject = read_subject(one.graph())
            of_edges = partial(scan_subject, subject, partial(bind, "auto"), rule)
            found[-1].append(
                one.ami(scan_with_features(subject, read_features(subject, one.x), of_edges, rule, options))
            )
    table = np.array(found)
    families = np.array([2 * (one.xy is not None) + (name in PAPERS) for name, one in chosen.items()])
    held_out = np.zeros(len(chosen))
    for family in set(families):
        held_out[families == family] = table[
            table[:, families != family].mean(axis=1).argmax(), families == family
        ]
    header(
        "mean AMI of the first level", "as released", "worst change", "best change", "each family held out"
    )
    row(
        f"{len(changes) - 1} changes",
        table[0].mean(),
        table.mean(axis=1).min(),
        table.mean(axis=1).max(),
        held_out.mean(),
    )


def noise(n: int, kind: int, rng) -> Any:
    if kind == 0:
        return rng.standard_t(rng.choice([2, 30]), (n, rng.choice([1, 5, 30, 200])))
    if kind == 1:
        return sparse.csr_array(rng.random((n, 500)) < 0.5 / np.arange(1, 501))
    return rng.zipf(1.7, (n, 3)).astype(str)


def alarms(seeds: range) -> None:
    header("noise", "scans", "with a level")
    for name, draw in (
        ("random graphs", lambda n, degree: ig.Graph.Erdos_Renyi(n, m=n * degree // 2)),
        ("graphs with hubs", lambda n, degree: ig.Graph.Static_Power_Law(n, n * degree // 2, 2.3)),
    ):
        found = []
        for seed in range(1000, 1000 + 100 * len(seeds)):
            rng = np.random.default_rng(seed)
            random.seed(seed)
            graph = draw(int(rng.choice([60, 300, 1500])), int(rng.choice([3, 8, 20])))
            found.append(
                bool(
                    apm.multiresolution(
                        graph, features=noise(graph.vcount(), seed % 3, rng), seed=seed
                    ).levels
                )
            )
        row(f"{name}, with measurements, words or categories", str(len(found)), str(sum(found)))
    tissues = [(one.graph(), one.x) for one in sets().values() if one.xy is not None]
    found = [
        bool(apm.multiresolution(graph, features=shuffled(x, seed), seed=seed).levels)
        for graph, x in tissues
        for seed in range(1000, 1000 + 20 * len(seeds))
    ]
    row("tissues with shuffled expression", str(len(found)), str(sum(found)))


def tissues(seeds: range) -> None:
    """SpatialLeiden gets scanpy's neighbours and the six nearest in space, whose weight is varied."""
    import anndata
    import scanpy as sc
    import spatialleiden
    from sklearn.neighbors import kneighbors_graph

    header("AMI", "first level", "SpatialLeiden's defaults", "its best weight of space", "its time over ours")
    for name, one in sets().items():
        if one.xy is None or name in GUARDS:
            continue
        adata, found = anndata.AnnData(one.x.astype(np.float32)), []
        sc.pp.neighbors(adata, use_rep="X")
        adata.obsp["spatial_connectivities"] = kneighbors_graph(one.xy, 6)
        for ratio in (1, 0.5, 1.5, 2):
            taken = seconds(spatialleiden.spatialleiden, adata, layer_ratio=ratio, random_state=seeds[0])
            found.append((one.case.ami(adata.obs["spatialleiden"].cat.codes), taken))
        ours = np.mean(
            [one.ami(apm.multiresolution(one.graph(), features=one.x, seed=seed)) for seed in seeds]
        )
        own = seconds(apm.multiresolution, one.graph(), features=one.x, seed=1, n_jobs=1)
        row(name, ours, found[0][0], max(found)[0], f"{found[0][1] / own:.0f}")


def cost(seeds: range) -> None:
    header("sets of 10,000 edges or more", "processor time, in scans of the edges alone")
    for name, one in sets().items():
        if one.case.graph.ecount() >= 10_000:
            given = (one.graph(), one.x), (one.case.graph, None)
            times = [
                [seconds(apm.multiresolution, g, features=x, seed=seed, n_jobs=1) for g, x in given]
                for seed in (0, *seeds)
            ]
            row(name, f"{np.divide(*np.mean(times[1:], axis=0)):.1f}")


def growth(seeds: range) -> None:
    """In a tissue the edges get no scan of their own, so this is what the features add to one."""
    header("a tissue of twenty domains", "vertices", "seconds", "GB", "AMI")
    for kind in ("50 dense features", "10,000 sparse features"):
        for n in (2_000, 100_000, 1_000_000):
            rng = np.random.default_rng(0)
            xy = rng.random((n, 2))
            truth, graph = (xy * [4, 5]).astype(int) @ [5, 1], apm.prepare(apm.spatial_graph(xy))
            if "dense" in kind:
                x = rng.standard_normal((n, 50), np.float32) + 3 * np.eye(20, 50, dtype=np.float32)[truth]
            else:
                typical = 20 * rng.integers(20, size=(n, 6)) + truth[:, None]
                words = np.column_stack([rng.integers(10_000, size=(n, 14)), typical]).ravel()
                x = sparse.csr_array((np.ones(20 * n, np.float32), words, 20 * np.arange(n + 1)), (n, 10_000))
            run = measure(apm.multiresolution, graph, features=x, seed=seeds[0])
            if n > 2_000:  # the first compiles
                ami = apm.compare(run.result.best, truth).ami
                row(kind, f"{n:,}", f"{run.seconds:.1f}", f"{run.gigabytes:.2f}", ami)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["accuracy", "alarms"])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    for part in arguments.parts:
        getattr(sys.modules[__name__], part)(range(11, 11 + arguments.seeds))
