"""Graphs with known groups: real networks, LFR graphs, and others on which no rule was shaped."""

import csv
import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import igraph as ig
import numpy as np

from igraph_apm import read_graph

DATA = Path(os.environ.get("APM_DATA", Path(__file__).resolve().parents[3] / "shared" / "data"))

# The edges, and the labels' attribute or their file and column.
LABELLED = {
    "karate": (None, None),
    "dolphins": ("dolphins.gml", ("dolphins_groups.csv", 2)),
    "football": ("football.gml", "value"),
    "polbooks": ("polbooks.gml", "value"),
    "polblogs": ("polblogs.gml", "value"),
    "email": ("email-Eu-core.txt", ("email-Eu-core-department-labels.txt", 1)),
    "school": ("school_edges.csv", ("school_labels.csv", 1)),
    "lastfm": ("lastfm_asia_edges.csv", ("lastfm_asia_labels.csv", 1)),
    "pbmc": ("pbmc68k_reduced_knn.csv", ("pbmc68k_reduced_labels.csv", 2)),
    "facebook pages": ("facebook_pages_edges.csv", ("facebook_pages_labels.csv", 1)),
}
FAMILIES = {
    "biology and brain": ("brain_functional", "mouse_connectome", "yeast_collins"),
    "citation": ("acm_papers", "citeseerx_m10", "pubmed"),
    "contact": ("addhealth_10", "highschool_contacts", "workplace"),
    "online social": ("fb_caltech", "fb_johns_hopkins", "twitter_politics_uk"),
    "web": ("french_blogs", "wiki"),
    "trade, travel and software": ("java_classes", "us_airports", "walmart_copurchase"),
}
KARATE_INSTRUCTOR = {0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 16, 17, 19, 21}  # Zachary 1977, table 1


class Case(NamedTuple):
    graph: ig.Graph
    weights: str | None
    labels: np.ndarray  # -1 where unknown

    def ami(self, found) -> float:
        from sklearn.metrics import adjusted_mutual_info_score

        known = self.labels >= 0
        membership = np.asarray(getattr(found, "membership", found))
        return adjusted_mutual_info_score(self.labels[known], membership[known])


@cache
def wide_graphs() -> dict[str, Case]:
    """Labelled networks from many fields, with their weights."""
    cases = {}
    for path in sorted((DATA / "labelled" / "graph").glob("*.npz")):
        with np.load(path) as arrays:
            graph = ig.Graph(n=len(arrays["labels"]), edges=arrays["edges"].tolist())
            if "weights" in arrays:
                graph.es["weight"] = arrays["weights"].astype(float).tolist()
            cases[path.stem] = Case(graph, "weight" if "weights" in arrays else None, arrays["labels"])
    return cases


@cache
def classic_graphs() -> dict[str, Case]:
    return {name: unweighted(*labelled(name)) for name in LABELLED}


def unweighted(graph: ig.Graph, labels) -> Case:
    return Case(graph, None, np.asarray(labels).astype(int))


@cache
def point_graphs() -> dict[str, Case]:
    """The plain 15-neighbour graphs of labelled points."""
    cases = {}
    for path in sorted((DATA / "labelled" / "points").glob("*.npz")):
        with np.load(path) as arrays:
            cases[path.stem] = Case(_plain_neighbours(arrays["x"].astype(float), 15), None, arrays["labels"])
    return cases


def _plain_neighbours(points: np.ndarray, k: int) -> ig.Graph:
    from sklearn.neighbors import kneighbors_graph

    edges = np.column_stack(kneighbors_graph(points, k).nonzero())
    return ig.Graph(n=len(points), edges=edges.tolist()).simplify()


def _largest_component(graph: ig.Graph, labels) -> tuple[ig.Graph, np.ndarray]:
    graph = ig.Graph(n=graph.vcount(), edges=graph.get_edgelist()).simplify()
    members = max(graph.connected_components(), key=len)
    return graph.induced_subgraph(members), np.unique(labels, return_inverse=True)[1][members]


def labelled(name: str) -> tuple[ig.Graph, np.ndarray]:
    """The largest component, simple, undirected and unweighted, and its known groups."""
    edges, labels = LABELLED[name]
    if edges is None:
        return ig.Graph.Famous("Zachary"), np.array([vertex in KARATE_INSTRUCTOR for vertex in range(34)])
    graph = read_graph(DATA / edges, weights=False)
    if isinstance(labels, str):
        return _largest_component(graph, graph.vs[labels])
    with open(DATA / labels[0], newline="") as file:
        rows = csv.reader(file, delimiter="," if labels[0].endswith(".csv") else " ")
        label_of = {row[labels[1] - 1 if name == "dolphins" else 0]: row[labels[1]] for row in rows}
    return _largest_component(graph, [label_of[vertex] for vertex in graph.vs["name"]])


def lfr(
    n: int, sizes: tuple[int, int], mu: float, seed: int, exponents=(2, 1)
) -> tuple[ig.Graph, np.ndarray]:
    """NetworKit's LFR graph with mean degree 15 and maximum 50."""
    import networkit as nk

    nk.setNumberOfThreads(1)
    for attempt in range(100):
        nk.setSeed(100 * seed + attempt, False)
        generator = nk.generators.LFRGenerator(n)
        generator.generatePowerlawDegreeSequence(15, 50, -exponents[0])
        generator.generatePowerlawCommunitySizeSequence(*sizes, -exponents[1])
        generator.setMu(mu)
        try:
            edges = list(generator.generate().iterEdges())
        except RuntimeError:  # the degrees drawn do not fit the sizes drawn
            continue
        return ig.Graph(n=n, edges=edges), np.array(generator.getPartition().getVector())
    raise ValueError(f"no LFR graph has communities of {sizes} at mu {mu}")


def neighbour_graph(name: str, k: int) -> tuple[ig.Graph, np.ndarray]:
    """The k nearest neighbours in one of scikit-learn's data sets: digits, wine, iris or breast_cancer."""
    from sklearn import datasets, preprocessing

    points, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
    points = points if name == "digits" else preprocessing.scale(points)
    return _plain_neighbours(points, k), labels


def blocks_with_hubs(
    n: int, groups: int, degree: float, mu: float, seed: int, evenness: float = 3
) -> tuple[ig.Graph, np.ndarray]:
    """A degree-corrected block model with Pareto degrees. Low `evenness` gives very unequal groups."""
    rng = np.random.default_rng(seed)
    labels = rng.choice(groups, n, p=rng.dirichlet(np.full(groups, evenness)))
    fitness = np.minimum(rng.pareto(1.7, n) + 1, n**0.5)
    tails, heads = rng.choice(n, (2, int(n * degree / 2)), p=fitness / fitness.sum())
    inside = rng.random(len(tails)) > mu
    for group in np.unique(labels):
        members, chosen = np.flatnonzero(labels == group), inside & (labels[tails] == group)
        heads[chosen] = rng.choice(members, chosen.sum(), p=fitness[members] / fitness[members].sum())
    return _largest_component(ig.Graph(n=n, edges=np.column_stack([tails, heads]).tolist()), labels)


def with_heavy_tails(graph: ig.Graph, labels: np.ndarray, inside: float, seed: int) -> Case:
    """Log-normal weights, which are `inside` times as large within the groups."""
    ends = np.array(graph.get_edgelist())
    factor = np.where(labels[ends[:, 0]] == labels[ends[:, 1]], inside, 1.0)
    graph.es["weight"] = (factor * np.random.default_rng(seed).lognormal(0, 1.5, len(ends))).tolist()
    return Case(graph, "weight", labels)


def kernel_matrix(name: str) -> Case:
    """The complete graph of Gaussian similarities in one of scikit-learn's data sets."""
    from scipy.spatial.distance import pdist
    from sklearn import datasets, preprocessing

    points, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
    squares = pdist(preprocessing.scale(points), "sqeuclidean")
    graph = ig.Graph.Full(len(labels))
    graph.es["weight"] = np.exp(-squares / np.median(squares)).tolist()
    return Case(graph, "weight", labels)
