"""The hierarchy, local communities and comparisons of networks, beside their peers, and what cuts cost.

python examples/benchmarks/questions.py [hierarchy] [local] [nulls] [power] [cost]

The peers are graspologic-native and NetworKit.
"""

import argparse
import random
import time
import warnings
from collections import defaultdict
from functools import cache

import datasets
import igraph as ig
import numpy as np
from harness import header, row
from tree_cut_cover import found_f1, groups_of, planted_overlaps, real_covers

import igraph_apm as apm


def timed(work, *arguments, **options):
    start = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - start


def weighted_edges(graph: ig.Graph, weights: str | None):
    return zip(graph.get_edgelist(), graph.es[weights] if weights else [1.0] * graph.ecount(), strict=True)


def hierarchical_leiden(case: datasets.Case, max_size: int) -> list[list[int]]:
    import graspologic_native

    edges = [(str(u), str(v), float(w)) for (u, v), w in weighted_edges(case.graph, case.weights)]
    found = defaultdict(list)  # it divides a community that is as large as its limit
    for entry in graspologic_native.hierarchical_leiden(edges, max_cluster_size=max_size + 1, seed=1):
        found[entry.cluster].append(int(entry.node))
    return list(found.values())


def hierarchy() -> None:
    header(
        "labelled graphs", "largest size", "F1: graspologic", "hierarchy", "wins", "cost in scans", "worst"
    )
    apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1).hierarchy(3)
    for name, cases in (("wide", datasets.wide_graphs()), ("classic", datasets.classic_graphs())):
        scans = [timed(apm.multiresolution, one.graph, weights=one.weights, seed=1) for one in cases.values()]
        for size in (10, 50):
            table = []
            for case, (scan, unit) in zip(cases.values(), scans, strict=True):
                found, seconds = timed(scan.hierarchy, size)
                ours = [group for labels in found.memberships for group in groups_of(labels)]
                known, n = groups_of(case.labels), len(case.labels)
                table.append(
                    [
                        *(found_f1(known, one, n) for one in (hierarchical_leiden(case, size), ours)),
                        seconds / unit,
                    ]
                )
            theirs, own, costs = np.array(table).T
            wins = f"{np.sum(own > theirs)} of {len(own)}"
            row(name, str(size), theirs.mean(), own.mean(), wins, f"{costs.mean():.2f}", f"{costs.max():.2f}")


def from_three_members(graph: ig.Graph, weights: str | None, known, queries: int) -> np.ndarray:
    """The mean F1 of LFM, of the first answer and of the best of three."""
    import networkit as nk

    theirs, rng, degrees = (
        nk.Graph(graph.vcount(), weighted=bool(weights)),
        np.random.default_rng(1),
        np.array(graph.degree()),
    )
    for ends, weight in weighted_edges(graph, weights):
        theirs.addEdge(*ends, weight)
    lfm, prepared, labelled = (
        nk.scd.LFMLocal(theirs),
        apm.prepare(graph, weights),
        set(np.concatenate(known).tolist()),
    )
    known, table = [group for group in known if np.count_nonzero(degrees[group]) >= 5], []
    for place in np.resize(rng.permutation(len(known)), queries):
        group, seeds = (
            set(known[place].tolist()),
            rng.choice(known[place][degrees[known[place]] > 0], 3, False).tolist(),
        )
        offers = [
            lfm.expandOneCommunity(seeds),
            *(one.members for one in apm.local_communities(prepared, seeds)),
            seeds,
        ]
        scores = [
            2 * len(group.intersection(one)) / (len(group) + len(labelled.intersection(one)))
            for one in offers
        ]
        table.append([scores[0], scores[1], max(scores[1:-1][:3] or scores[-1:])])
    return np.mean(table, axis=0)


def local() -> None:
    header("F1 from three members", "LFM", "first answer", "best of three")
    table = {
        name: from_three_members(graph, weights, known, 300) for name, graph, weights, known in real_covers()
    }
    for name, figures in (*table.items(), ("mean of the covers", np.mean(list(table.values()), axis=0))):
        row(name, *figures)
    cases = [case for case in datasets.wide_graphs().values() if case.graph.ecount() < 60_000]
    wide = [from_three_members(case.graph, case.weights, groups_of(case.labels), 40) for case in cases]
    row(f"mean of {len(wide)} labelled graphs", *np.mean(wide, axis=0))


def drawn(
    rng, groups, degree: float, mixing: float = 0.25, activity=None, weights: str | None = None
) -> np.ndarray:
    """The matrix of a planted partition. Weights are counts of contacts, or lognormal and heavier inside."""
    activity, same = np.ones(len(groups)) if activity is None else activity, groups[:, None] == groups
    rates = np.where(same, (1 - mixing) / same.mean(), mixing / max(1 - same.mean(), 1e-9)) * np.outer(
        activity, activity
    )
    rates *= degree / rates.sum(axis=1).mean()
    matrix = rng.poisson(rates) if weights == "counts" else rng.random(rates.shape) < rates
    matrix = np.triu(matrix * (rng.lognormal(same * 0.5, 1.2) if weights == "lognormal" else 1.0), 1)
    return matrix + matrix.T


def hubs(rng, n: int = 400) -> np.ndarray:
    return (1 + rng.pareto(2, n)).clip(max=12)


def halves(rng, matrix: np.ndarray, share: float = 0.5) -> list[np.ndarray]:
    """Each contact goes to one of two."""
    first = rng.binomial(np.triu(matrix, 1).astype(int), share)
    return [(first + first.T) * 1.0, matrix - first - first.T]


def thinned(rng, matrix: np.ndarray, share: float) -> np.ndarray:
    kept = np.triu(rng.random(matrix.shape) < share, 1)
    return matrix * (kept | kept.T)


@cache
def school_day() -> np.ndarray:
    with np.load(datasets.DATA / "labelled" / "layers" / "highschool_days.npz") as arrays:
        matrix, first = np.zeros((len(arrays["labels"]),) * 2), arrays["layer"] == arrays["layer"].min()
        matrix[tuple(arrays["edges"][first].T)] = arrays["weights"][first]
    return matrix + matrix.T


def lacking(matrix: np.ndarray, absent: np.ndarray) -> np.ndarray:
    return matrix * np.outer(~absent, ~absent)


GROUPS = np.arange(400) % 8
UNCHANGED = {
    "degree 12": lambda rng: [drawn(rng, GROUPS, 12) for _ in range(2)],
    "faint, degree 8": lambda rng: [drawn(rng, GROUPS, 8, 0.45) for _ in range(2)],
    "no groups": lambda rng: [drawn(rng, GROUPS, 10, 7 / 8) for _ in range(2)],
    "degrees 6 and 24": lambda rng: [drawn(rng, GROUPS, degree, 0.35) for degree in (6, 24)],
    "dense and faint, degrees 50 and 150": lambda rng: [
        drawn(rng, GROUPS, degree, 0.75) for degree in (50, 150)
    ],
    "one less plain than the other": lambda rng: [drawn(rng, GROUPS, 14, mixing) for mixing in (0.2, 0.5)],
    "the same hubs": lambda rng: [
        drawn(rng, GROUPS, degree, 0.35, own) for own in [hubs(rng)] for degree in (8, 16)
    ],
    "other hubs in each": lambda rng: [drawn(rng, GROUPS, 12, 0.35, hubs(rng)) for _ in range(2)],
    "lognormal weights in two units": lambda rng: [
        unit * drawn(rng, GROUPS, degree, 0.35, None, "lognormal") for unit, degree in ((1, 8), (1000, 16))
    ],
    "contacts split one to three": lambda rng: halves(
        rng, drawn(rng, GROUPS, 120, 0.6, hubs(rng), "counts"), 0.25
    ),
    "counts, with other hubs in each": lambda rng: [
        drawn(rng, GROUPS, 100, 0.35, hubs(rng), "counts") for _ in range(2)
    ],
    "most ties recur": lambda rng: [
        thinned(rng, own, share) for own in [drawn(rng, GROUPS, 14, 0.4)] for share in (0.9, 0.7)
    ],
    "one group is absent from one": lambda rng: [
        drawn(rng, GROUPS, 12, 0.35),
        lacking(drawn(rng, GROUPS, 12, 0.35), GROUPS == 0),
    ],
    "six networks of degrees 5 to 15": lambda rng: [
        drawn(rng, GROUPS, degree, 0.35) for degree in range(5, 16, 2)
    ],
    "random halves of a real day's contacts": lambda rng: halves(rng, school_day()),
}


def nulls(trials: int = 100, kinds=tuple(UNCHANGED)) -> None:
    header("unchanged groups", f"rejected at 5%, of {trials}", "with a vertex that moved")
    for name in kinds:
        found = [
            apm.compare_networks(UNCHANGED[name](np.random.default_rng(seed)), seed=seed, n_jobs=1)
            for seed in range(trials)
        ]
        row(
            name,
            f"{np.mean([one.p_value <= 0.05 for one in found]):.1%}",
            f"{np.mean([bool(one.moved) for one in found]):.1%}",
        )


def power(trials: int = 40) -> None:
    header(
        "a twentieth of 400 vertices moves", "rejected at 5%", "of the movers, named", "of those named, wrong"
    )
    for name, (degrees, options) in {
        "degree 12": ((12, 12), {}),
        "degree 20": ((20, 20), {}),
        "degrees 10 and 20": ((10, 20), {}),
        "degree 16, with hubs": ((16, 16), {"activity": hubs(np.random.default_rng(0))}),
        "degree 16, lognormal weights": ((16, 16), {"weights": "lognormal"}),
        "in one of six networks of degree 12": ((12,) * 6, {}),
    }.items():
        table = []
        for seed in range(trials):
            rng, later = np.random.default_rng(seed), GROUPS.copy()
            movers = rng.choice(400, 20, replace=False)
            later[movers] = (GROUPS[movers] + rng.integers(1, 8, 20)) % 8
            networks = [
                drawn(rng, GROUPS if place else later, degree, **options)
                for place, degree in enumerate(degrees)
            ]
            found = apm.compare_networks(networks, seed=seed)
            right = np.isin(found.moved, movers)
            table.append([found.p_value <= 0.05, right.sum() / 20, (~right).sum() / max(len(right), 1)])
        row(name, *(f"{share:.0%}" for share in np.mean(table, axis=0)))


def cost() -> None:
    """The least of two runs, with compilation apart."""

    def least(work, *arguments, **options) -> float:
        return min(timed(work, *arguments, **options)[1] for _ in range(2))

    def requests(n: int) -> dict[str, dict[str, int]]:
        return {
            "cut, a community for each 40": {"n_communities": n // 40},
            "cut, sizes 10 to 50": {"min_size": 10, "max_size": 50},
            "cut, sizes 20 to 25": {"min_size": 20, "max_size": 25},
            "cut, that number and sizes 30 to 50": {"n_communities": n // 40, "min_size": 30, "max_size": 50},
            "cut, 8 of about one size": {"n_communities": 8, "min_size": n // 10, "max_size": n // 7},
        }

    header("seconds", "8,000 vertices", "80,000", "ratio")
    random.seed(1)
    for shape, draw in {
        "groups": lambda n: planted_overlaps(n, 200, 0.1, 2, 0.3, False, 1)[0],
        "hubs": lambda n: ig.Graph.Barabasi(n, 3),
    }.items():
        times = defaultdict(list)
        for n in (8000, 80_000):
            scan = apm.multiresolution(graph := draw(n), seed=1, progress=False)
            times["scan"].append(timed(apm.multiresolution, graph, seed=1, progress=False)[1])
            times["hierarchy"].append(least(scan.hierarchy))
            for name, request in requests(n).items():
                with warnings.catch_warnings(action="ignore", category=apm.NoStructureWarning):
                    times[name].append(least(scan.cut, **request))
        for name, (small, large) in times.items():
            row(f"{shape}: {name}", f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}")

    rng, n = np.random.default_rng(1), 1_000_000
    tails = rng.integers(n, size=10 * n)
    heads = np.where(
        rng.random(10 * n) < 0.7,
        tails // 100 * 100 + rng.integers(100, size=10 * n),
        rng.integers(n, size=10 * n),
    )
    graph = apm.prepare(rng.permutation(n)[np.unique(np.sort([tails, heads], axis=0), axis=1).T])
    apm.local_communities(ig.Graph.Famous("Zachary"), 0)
    queries = [timed(apm.local_communities, graph, seed)[1] for seed in range(50)]
    solve = least(apm.community_modularity, graph, seed=1)
    header(
        "a million vertices in groups of 100",
        "one solve, s",
        "first query, s",
        "a later one, s",
        "its share of a solve",
    )
    later = np.mean(queries[1:])
    row(
        f"{len(graph.indices) // 2:,} edges",
        f"{solve:.2f}",
        f"{queries[0]:.2f}",
        f"{later:.4f}",
        f"{later / solve:.2%}",
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (hierarchy, local, nulls, power, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    for part in parser.parse_args().parts or parts:
        parts[part]()
