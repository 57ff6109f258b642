"""An attribute or column called weight counts, unless the caller passes None."""

from itertools import combinations

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import igraph_apm as apm
from igraph_apm.interfaces.cli import main

GROUPS = (np.arange(30) // 10).tolist()
HEAVY = pd.DataFrame(
    [(f"v{u}", f"v{v}", 9 if u // 10 == v // 10 else 1) for u, v in combinations(range(30), 2)],
    columns=["source", "target", "weight"],
)
SOURCES = {
    "pandas": HEAVY,
    "Gephi's headings": HEAVY.rename(columns=str.title),
    "polars": pl.from_pandas(HEAVY),
    "networkx": nx.from_pandas_edgelist(HEAVY, edge_attr=True),
    "igraph": ig.Graph.TupleList(HEAVY.itertuples(index=False), weights=True),
}
CALLS = {
    "multiresolution": lambda graph, **options: apm.multiresolution(graph, seed=1, **options).cut(),
    "community_apm": lambda graph, **options: apm.community_apm(graph, seed=1, **options),
    "community_modularity": lambda graph, **options: apm.community_modularity(graph, seed=1, **options),
    "prepare": lambda graph, **options: apm.community_modularity(apm.prepare(graph, **options), seed=1),
}


@pytest.mark.filterwarnings("ignore::igraph_apm.NoStructureWarning")
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("source", SOURCES)
def test_three_heavy_groups_are_found_unless_the_weights_are_declined(source, call):
    assert CALLS[call](SOURCES[source]).membership == GROUPS
    assert len(CALLS[call](SOURCES[source], weights=None)) == 1


@pytest.mark.parametrize("source", SOURCES)
def test_the_other_calls_use_them_too(source):
    graph = SOURCES[source]
    assert (apm.energy(graph, GROUPS, 1), apm.energy(graph, GROUPS, 1, None)) == (-9 * 135, -135)
    assert apm.over_time([graph, graph], seed=1).memberships.tolist() == [GROUPS] * 2
    assert apm.over_time(graph, [0] * 435, seed=1).memberships.tolist() == [GROUPS]
    assert apm.coupled_replicas(graph, gamma=1, temperature=0, seed=1)[0].energy == -9 * 135 - 300
    assert apm.compare_detectors(graph, ["rb"], seed=1).n_communities.tolist() == [3]
    assert apm.APMVertexPartition(graph, GROUPS).energy == -135  # as leidenalg has it


def test_python_and_the_command_line_agree_on_a_file(tmp_path):
    HEAVY.to_csv(tmp_path / "heavy.csv", index=False)
    assert main(["scan", str(tmp_path / "heavy.csv"), "--seed", "1", "--out", str(tmp_path / "out.csv")]) == 0
    level = apm.read_graph(tmp_path / "heavy.csv").community_multiresolution(seed=1).best
    assert level.clustering.membership == pd.read_csv(tmp_path / "out.csv").community.tolist() == GROUPS


def test_a_scan_that_declined_them_does_so_when_loaded_and_updated(karate, tmp_path):
    expected = apm.multiresolution(karate, seed=1)
    karate.es["weight"] = np.random.default_rng(0).lognormal(0, 3, 78)
    apm.multiresolution(karate, weights=None, seed=1).save(tmp_path / "scan.npz")
    loaded = apm.load(tmp_path / "scan.npz", karate)
    assert loaded.best.describe().equals(expected.best.describe())
    assert loaded.best.update(karate).membership == expected.best.clustering.membership


@pytest.mark.parametrize("odd", [None, "strong", float("nan")])
def test_weights_that_are_no_numbers_are_refused_with_a_way_out(karate, odd):
    karate.es["weight"] = [odd] + [1] * 77
    with pytest.raises((TypeError, ValueError), match=r"edge 0 .*; weights=None does without them"):
        apm.prepare(karate)
    assert apm.prepare(karate, None).n == 34
