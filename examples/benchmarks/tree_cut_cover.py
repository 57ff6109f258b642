"""How well the tree, the cut and the cover find known groups, and what they cost.

python examples/benchmarks/tree_cut_cover.py [real] [held-out] [others] [planted] [cover] [cost] [--seeds N]
"""

import argparse
import dataclasses
import itertools
import random
import time
from functools import cache

import datasets
import generators
import igraph as ig
import numpy as np
from harness import header, row
from scipy.sparse import csr_array

import igraph_apm as apm
from igraph_apm.inference.tree import branches_of
from igraph_apm.models.rule import TREE_RULE
from igraph_apm.results.derive import whole_partitions_of

SEEDS = [1, 2, 3]
FAMILIES = {
    "brain": "brain_functional brain_structural mouse_connectome",
    "protein": "yeast_collins yeast_vonmering",
    "citation": "acm_papers citeseerx_m10 dblp_citation dblp_coauthor pubmed",
    "contact": "addhealth_10 addhealth_50 highschool_contacts highschool_friends wild_mice workplace",
    "online social": "blogcatalog fb_caltech fb_johns_hopkins fb_simmons",
    "politics": "french_blogs french_parliament twitter_ontario twitter_politics_uk",
    "knowledge and software": "freebase_movies java_classes uai2010 wiki wordnet_verbs",
    "trade and travel": "us_airports us_counties walmart_copurchase world_airports",
    "points: blood": "flow_spleen kang_pbmc olsson pbmc3k",
    "points: tissue": "baron_pancreas mouse_bladder segerstolpe_pancreas worm_neurons zeisel_subset",
    "points: cultured cells": "buettner cellbench_5lines cellbench_rnamix pollen",
    "points: images": "digits image_segments landsat leaves100",
}
CHOICES = {"size_power": (0.5, 0.75, 0.9, 1), "persistence_power": (0, 0.5, 1), "same": (0.7, 0.8, 0.9)}


def incidence(groups, n: int) -> csr_array:
    starts = np.cumsum([0, *map(len, groups)])
    return csr_array(
        (np.ones(starts[-1]), np.fromiter(itertools.chain(*groups), int), starts), (len(groups), n)
    )


def f1_table(known, offered, n: int) -> np.ndarray:
    """Known groups by offered ones. Vertices that are in no known group do not count."""
    known, offered = incidence(known, n), incidence(offered, n)
    sizes = offered @ (known.sum(axis=0) > 0)
    return 2 * (known @ offered.T).toarray() / (known.sum(axis=1)[:, None] + sizes)


def groups_of(labels) -> list[np.ndarray]:
    return [np.flatnonzero(labels == label) for label in np.unique(labels[labels >= 0])]


def found_f1(known, offered, n: int) -> float:
    """The mean, over the known groups of five or more, of the F1 of the most similar community."""
    return f1_table(known, offered, n).max(axis=1, initial=0)[[len(group) >= 5 for group in known]].mean()


def two_way_f1(known, offered, n: int) -> float:
    """The mean of the best matches' F1 from both sides, so that surplus communities cost too."""
    table = f1_table(known, offered, n)
    return (table.max(axis=1).mean() + table.max(axis=0)[table.any(axis=0)].mean()) / 2


def planted_overlaps(n: int, size: int, share: float, most: int, mixing: float, split: bool, seed: int):
    """Groups of `size` / 2 to 3 `size` / 2, with `share` of the vertices in two to `most` of them.

    A membership brings 14 links on average. With `split`, a vertex has 20 links in all instead, as in
    the LFR benchmark. A share `mixing` of all edges joins random vertices.
    """
    rng = np.random.default_rng(seed)
    appeal = rng.uniform(0.5, 1.5, n // size)
    counts = np.where(rng.random(n) < share, rng.integers(2, most + 1, n), 1)
    drawn = rng.choice(len(appeal), (n, 8 * most), p=appeal / appeal.sum()).tolist()
    homes = [list(dict.fromkeys(draws))[:count] for draws, count in zip(drawn, counts, strict=True)]
    members = incidence(homes, len(appeal)).tocsc()
    groups = np.split(members.indices, members.indptr[1:-1])
    edges = []
    for group in groups:
        links = 20 / counts[group] if split else np.full(len(group), 14)
        linked = rng.random((len(group),) * 2) < np.outer(links, links) / links.sum()
        edges.append(group[np.argwhere(np.triu(linked, 1))])
    edges.append(rng.integers(n, size=(int(sum(map(len, edges)) * mixing / (1 - mixing)), 2)))
    graph = ig.Graph(n)
    graph.add_edges(np.vstack(edges))
    return graph.simplify(), groups


def lfm(graph: ig.Graph, seed: int, weights=None) -> list[list[int]]:
    import networkit as nk

    nk.setNumberOfThreads(1)
    nk.setSeed(seed, False)
    theirs = nk.Graph(graph.vcount(), weighted=weights is not None)
    for edge in graph.es:
        theirs.addEdge(*edge.tuple, edge[weights] if weights else 1.0)
    cover = nk.community.LFM(theirs, nk.scd.LFMLocal(theirs)).run().getCover()
    return [list(cover.getMembers(group)) for group in cover.getSubsetIds()]


def real_covers():
    for name, arrays in arrays_in("cover"):
        graph, (vertices, groups) = ig.Graph(int(arrays["n"]), arrays["edges"].tolist()), arrays["members"].T
        if "weights" in arrays:
            graph.es["weight"] = arrays["weights"].astype(float).tolist()
        known = [vertices[groups == group] for group in np.unique(groups)]
        yield name, graph, "weight" if graph.is_weighted() else None, known


def arrays_in(folder: str):
    for path in sorted((datasets.DATA / "labelled" / folder).glob("*.npz")):
        if not path.stem.startswith("null"):
            with np.load(path) as arrays:
                yield path.stem, dict(arrays)


@cache
def point_graphs() -> dict[str, datasets.Case]:
    return {
        name: datasets.Case(apm.neighbor_graph(arrays["x"].astype(float)), "weight", arrays["labels"])
        for name, arrays in arrays_in("points")
    }


def leiden(case: datasets.Case, resolution: float) -> np.ndarray:
    return np.array(case.graph.community_leiden("modularity", case.weights, resolution).membership)


def leiden_with_count(case: datasets.Case, count: int) -> np.ndarray:
    """The resolution is bisected. If no solve has that many communities, the closest stands in."""
    low, high, tried = -10.0, 10.0, []
    while len(tried) < 14 and not (tried and tried[-1].max() + 1 == count):
        middle = (low + high) / 2
        tried.append(leiden(case, 2**middle))
        low, high = (middle, high) if tried[-1].max() + 1 < count else (low, middle)
    return min(tried, key=lambda labels: abs(labels.max() + 1 - count))


class Trial:
    """One scan of a labelled graph, beside Leiden's pool."""

    def __init__(self, case: datasets.Case, seed: int, **options) -> None:
        random.seed(seed)
        self.case, self.known, self.n = case, groups_of(case.labels), len(case.labels)
        self.scan = apm.multiresolution(
            case.graph, weights=case.weights, seed=seed, progress=False, **options
        )
        self.pool = [group for resolution in (0.25, 1, 4) for group in groups_of(leiden(case, resolution))]
        self.bisected = leiden_with_count(case, len(self.known))

    def f1(self, offered) -> float:
        return found_f1(self.known, offered[: len(self.pool)], self.n)

    def figures(self) -> list[float]:
        tree, cut = self.scan.tree(), self.scan.cut(len(self.known))
        offered = [tree.members(i) for i in range(len(tree))]
        return [self.f1(self.pool), self.f1(offered), self.case.ami(self.bisected), self.case.ami(cut)]


@cache
def trials(name: str) -> list[Trial]:
    case = datasets.wide_graphs().get(name) or point_graphs()[name]
    return [Trial(case, seed) for seed in SEEDS]


def compare(title: str, named_trials) -> None:
    header(title, "groups", "pool", "F1: pooled Leiden", "tree", "AMI: bisected Leiden", "cut")
    table = []
    for name, repeats in named_trials:
        table.append(np.mean([trial.figures() for trial in repeats], axis=0))
        row(name, str(len(repeats[0].known)), str(len(repeats[0].pool)), *table[-1])
    means = np.mean(table, axis=0)
    row("mean", "", "", *means)
    row("lead", "", "", "", f"{means[1] - means[0]:+.4f}", "", f"{means[3] - means[2]:+.4f}")


def real() -> None:
    compare("graph", ((name, trials(name)) for name in datasets.wide_graphs()))
    compare("points", ((name, trials(name)) for name in point_graphs()))


def held_out() -> None:
    """Each family is scored under the constants that suit the other families best."""
    grid = [dict(zip(CHOICES, values, strict=True)) for values in itertools.product(*CHOICES.values())]
    grid = [TREE_RULE, *(dataclasses.replace(TREE_RULE, **choice) for choice in grid)]

    def leads(trial: Trial) -> np.ndarray:
        seen = whole_partitions_of(trial.scan._record, trial.scan._attached)
        trees = (list(branches_of(seen, rules).members) if trial.scan.levels else [] for rules in grid)
        found = [trial.f1(trial.scan._record.facts.members(members)) for members in trees]
        return np.array(found) - trial.f1(trial.pool)

    names = np.array([(family, name) for family, names in FAMILIES.items() for name in names.split()])
    table = np.array([np.mean([leads(trial) for trial in trials(name)], axis=0) for _, name in names])
    header("family", "sets", "tree's lead, as shipped", "with the family held out")
    unseen = np.zeros(len(names))
    for family in FAMILIES:
        own = names[:, 0] == family
        unseen[own] = table[own, table[~own].mean(axis=0).argmax()]
        row(family, str(own.sum()), f"{table[own, 0].mean():+.3f}", f"{unseen[own].mean():+.3f}")
    points = np.char.startswith(names[:, 0], "points")
    for title, own in (("all graphs", ~points), ("all points", points)):
        row(title, str(own.sum()), f"{table[own, 0].mean():+.3f}", f"{unseen[own].mean():+.3f}")


def others() -> None:
    """Sets on which no constant was chosen. Leiden takes no sides or layers, and gets the plain sum."""

    def of_other_kinds():
        for name, arrays in arrays_in("series"):
            yield name, datasets.Case(apm.correlation_graph(arrays["x"]), "weight", arrays["labels"]), {}
        for name, arrays in (*arrays_in("bipartite"), *arrays_in("layers")):
            graph = ig.Graph(len(arrays["labels"]), arrays["edges"].tolist())
            graph.es["weight"] = arrays.get("weights", np.ones(graph.ecount())).astype(float).tolist()
            options = {"types": arrays.get("types"), "layers": arrays.get("layer")}
            yield name, datasets.Case(graph, "weight", arrays["labels"]), options

    classic = datasets.classic_graphs().items()
    compare("classic graph", ((name, [Trial(case, seed) for seed in SEEDS]) for name, case in classic))
    repeated = (
        (name, [Trial(case, s, **options) for s in SEEDS]) for name, case, options in of_other_kinds()
    )
    compare("series, two-mode or layered", repeated)


def planted() -> None:
    header("detector", "hierarchies", "levels hold all 21 groups", "of these, the tree is exact", "mean F1")
    for detector in ("auto", "apm", "rb"):
        table = []
        for seed in range(100, 120):
            system = generators.small_hierarchy(seed)
            scan = apm.multiresolution(system.graph(), detector, seed=seed)
            known, tree = groups_of(system.fine) + groups_of(system.coarse), scan.tree()
            in_levels = [group for level in scan.levels for group in level.clustering]
            score = two_way_f1(known, [tree.members(i) for i in range(len(tree))], 256)
            table.append((found_f1(known, in_levels, 256) == 1, score))
        found, scores = np.array(table).T
        row(detector, str(len(table)), f"{found.sum():.0f}", f"{found @ (scores == 1):.0f}", scores.mean())
    header("random graph", "graphs", "with a tree")
    random.seed(1)
    for name, draw in {
        "200 vertices, mean degree 20": lambda: ig.Graph.Erdos_Renyi(200, m=2000),
        "1,000 vertices, mean degree 4": lambda: ig.Graph.Erdos_Renyi(1000, m=2000),
        "500 vertices, power-law degrees": lambda: ig.Graph.Static_Power_Law(500, 2000, 2.5),
    }.items():
        row(name, "40", str(sum(len(apm.multiresolution(draw(), seed=s).tree()) > 0 for s in range(40))))


def cover() -> None:
    def scores(graph, known, weights=None, seed=1) -> list[float]:
        level, n = apm.multiresolution(graph, weights=weights, seed=seed).best, graph.vcount()
        offers = list(level.clustering), lfm(graph, seed, weights), list(level.cover())
        return [*(two_way_f1(known, offered, n) for offered in offers), sum(map(len, offers[2])) / n - 1]

    def table(title: str, rows) -> None:
        header(title, "F1: flat level", "LFM", "cover", "further memberships per vertex")
        shown = []
        for name, figures in rows:
            shown.append(figures)
            row(name, *figures)
        row("mean", *np.mean(shown, axis=0))

    def overlapping():
        for split, share, most in itertools.product((False, True), (0.1, 0.2, 0.3), (2, 3)):
            settings = itertools.product((50, 100), (0.1, 0.3))
            graphs = [planted_overlaps(2000, size, share, most, mix, split, 101) for size, mix in settings]
            name = f"{share:.0%} in up to {most}, links {'shared out' if split else 'added'}"
            yield name, np.mean([scores(*drawn) for drawn in graphs], axis=0)

    disjoint = {f"LFR, mixing {mu}": datasets.lfr(2000, (20, 100), mu, 101) for mu in (0.1, 0.3, 0.5)}
    disjoint["blocks with hubs"] = datasets.blocks_with_hubs(2000, 8, 12, 0.3, 101)
    system = generators.four_groups(6, 101)
    disjoint["four groups"] = system.graph(), system.fine
    table("planted overlaps", overlapping())
    table("disjoint groups", ((name, scores(g, groups_of(labels))) for name, (g, labels) in disjoint.items()))
    table(
        "real cover",
        (
            (name, np.mean([scores(g, known, w, s) for s in SEEDS], axis=0))
            for name, g, w, known in real_covers()
        ),
    )


def cost(sizes: list[int]) -> None:
    """On one thread, with compilation apart. The cut is to two thirds of the first level's number."""

    def seconds(graph: ig.Graph) -> np.ndarray:
        start = time.perf_counter()
        scan = apm.multiresolution(graph, seed=1, n_jobs=1, progress=False)
        times = [start, time.perf_counter()]
        for work in (scan.tree, lambda: scan.cut(2 * scan.best.n_communities // 3), scan.best.cover):
            work()
            times.append(time.perf_counter())
        return np.diff(times)

    header("vertices", "edges", "scan, s", "tree, s", "cut, s", "cover, s", "all three over the scan")
    seconds(planted_overlaps(2000, 50, 0.2, 2, 0.3, False, 1)[0])
    for n in sizes:
        graph = planted_overlaps(n, 50, 0.2, 2, 0.3, False, 1)[0]
        times = seconds(graph)
        row(f"{n:,}", f"{graph.ecount():,}", *times, times[1:].sum() / times[0])


if __name__ == "__main__":
    parts = {"real": real, "held-out": held_out, "others": others, "planted": planted, "cover": cover}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"{', '.join(parts)} or cost")
    parser.add_argument("--sizes", nargs="+", type=int, default=[10_000, 1_000_000], help="for the cost")
    parser.add_argument("--seeds", type=int, default=len(SEEDS), help="scans of each real set")
    arguments = parser.parse_args()
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    SEEDS[:] = range(1, arguments.seeds + 1)
    for part in arguments.parts or parts:
        {**parts, "cost": lambda: cost(arguments.sizes)}[part]()
