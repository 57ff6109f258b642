"""Small calls that between them use every kernel, so that those can be compiled ahead."""

import importlib.util
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import igraph as ig
import numpy as np

import igraph_apm as apm
from igraph_apm.graph.csr import sparse_matrix
from igraph_apm.graph.labels import canonical, confusion
from igraph_apm.graph.parts import Parts
from igraph_apm.graph.triangles import triangles_of
from igraph_apm.inference.agreement import pair_measures
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.probabilities import from_links
from igraph_apm.models.expected import Expectation
from igraph_apm.models.rb import RB
from igraph_apm.models.rewiring import REWIRING
from igraph_apm.models.rule import RULE
from igraph_apm.solver.solve import compile_here


def _planted(n: int, groups: int, inside: float, between: float) -> np.ndarray:
    own = np.arange(n) % groups
    chances = np.where(own[:, None] == own, inside, between)
    return np.argwhere(np.triu(np.random.default_rng(n).random((n, n)) < chances, 1))


def _tests() -> None:
    """What a first scan needs beside the solver, in the order in which it does."""
    graph, labels = apm.prepare(_planted(40, 2, 0.6, 0.1)), canonical(np.arange(40) % 2)
    Parts(graph)
    (model := RB(graph)).energy(labels, 1.0)
    pair_measures([labels, labels], [(0, 1)])
    Marker(graph, [labels], RULE)
    confusion(labels, labels)
    triangles_of(graph)
    REWIRING.draw(graph, 0)
    from_links(graph, cast(Expectation, model.attracting), labels, [labels], RULE)
    assert not graph.is_bipartite


def _use(scan: apm.Scan) -> None:
    """All that is worked out from a scan."""
    level = scan.levels[0]
    level.cover(), scan.tree(), scan.hierarchy(4), scan.local(0), scan.assembled(), scan.consensus(0)
    scan.cut(level.n_communities + 1, min_size=3), scan.cut(min_size=6, max_size=8)
    with tempfile.TemporaryDirectory() as folder:
        scan.report(Path(folder, "scan.html"))
        scan.export(Path(folder, "scan.gexf"))
        scan.save(Path(folder, "scan.npz"))
        apm.load(Path(folder, "scan.npz")).tree()
    if importlib.util.find_spec("pandas"):
        level.describe()


def _networks() -> None:
    edges = _planted(120, 4, 0.4, 0.03)
    weights = np.random.default_rng(0).lognormal(size=len(edges))
    for graph in (ig.Graph.Famous("Zachary") + 1, apm.prepare(edges), apm.prepare(edges, weights)):
        _use(scan := apm.multiresolution(graph, seed=1, n_jobs=1))
        scan.levels[0].update(graph), apm.local_communities(graph, 0), apm.community_modularity(graph, seed=1)
        apm.community_apm(graph, seed=1), apm.community_apm(graph, gamma=0.1, n_communities=3, seed=1)
    apm.prepare(sparse_matrix(2, np.arange(2), np.arange(2)[::-1], np.ones(2)))
    apm.compare_networks([edges, _planted(120, 3, 0.4, 0.03)], seed=1)
    apm.coupled_replicas(apm.prepare(edges), gamma=0.1, temperature=1, seed=1)
    faint, dense = _planted(600, 2, 0.016, 0.005), _planted(40, 1, 0.8, 0)
    triangles = np.random.default_rng(0).integers(300, size=(250, 3))[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    among_noise = np.vstack([_planted(600, 1, 0.015, 0), _planted(20, 1, 0.9, 0)])
    for source in (faint, triangles, among_noise, apm.prepare(dense, (-1.0) ** np.arange(len(dense)))):
        apm.multiresolution(source, seed=1, n_jobs=1)


def _large() -> None:
    compile_here(True)
    ends = (
        np.random.default_rng(0).integers(50, size=(400_000, 2)) + 50 * (np.arange(400_000) % 1000)[:, None]
    )
    apm.community_modularity(apm.prepare(ends), seed=1, n_jobs=2)


def _kinds() -> None:
    edges = _planted(120, 3, 0.4, 0.03)
    layers = np.arange(len(edges)) % 2
    _use(apm.multiresolution(edges, layers=layers, seed=1, n_jobs=1))
    apm.multiresolution(edges[edges.sum(axis=1) % 2 == 1], types=np.arange(120) % 2, seed=1, n_jobs=1)
    apm.community_apm(edges, layers=layers, seed=1)
    apm.over_time(edges, layers, seed=1)


def _data() -> None:
    rng = np.random.default_rng(0)
    x = rng.normal(size=(150, 12)) + 6 * np.eye(3, 12).repeat(50, axis=0)
    _use(scan := apm.multiresolution(apm.neighbor_graph(x), seed=1, n_jobs=1))
    scan.levels[0].predict(x)
    series = rng.normal(size=(100, 30)) + rng.normal(size=(100, 3)).repeat(10, axis=1)
    for graph in (apm.correlation_graph(series), apm.neighbor_graph(x > 1, metric="jaccard")):
        apm.multiresolution(graph, seed=1, n_jobs=1)
    apm.multiresolution(apm.spatial_graph(x[:, :2]), features=x, seed=1, n_jobs=1).cut(4)


# The slowest come first.
REHEARSALS: dict[str, Callable[[], Any]] = {
    "large": _large,
    "networks": _networks,
    "kinds": _kinds,
    "data": _data,
}


def run(name: str) -> None:
    """One of the `REHEARSALS`, "all" of them, or the "tests" of a first scan."""
    with warnings.catch_warnings(action="ignore"):
        for rehearsal in REHEARSALS.values() if name == "all" else [REHEARSALS.get(name, _tests)]:
            rehearsal()
