import pickle

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_cut import KINDS, scanned

import igraph_apm as apm
from igraph_apm.interfaces.cli import main


def assert_sound(scan, max_size):
    """Checks the table against the memberships, and returns it with each community's members."""
    hierarchy = scan.hierarchy(max_size)
    rows, table = hierarchy.memberships, hierarchy.to_dataframe()
    assert list(table) == ["parent", "depth", "size", "significant"] and len(table) == len(np.unique(rows))
    members = {number: np.flatnonzero(rows[depth] == number) for number, depth in table["depth"].items()}
    for number, (parent, depth, size, _) in table.iterrows():
        assert len(members[number]) == size and number not in rows[:depth]
        assert set(rows[depth - 1, members[number]]) == {parent} if depth else parent == -1
    for labels in rows:
        assert all(np.array_equal(np.flatnonzero(labels == one), members[one]) for one in np.unique(labels))
    assert np.bincount(rows[-1]).max() <= max_size and len(np.unique(rows, axis=0)) == len(rows)
    if scan.best is None:
        assert hierarchy.level_depth is None and not table["significant"].any()
    else:
        assert rows[hierarchy.level_depth].tolist() == scan.best.clustering.membership
        assert table["significant"][: scan.best.n_communities].tolist() == scan.best.significant.tolist()
    return table, members


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("max_size", [1, 2, 5, 1000])
def test_every_vertex_is_at_every_depth_and_the_depths_nest(name, max_size):
    assert_sound(scanned(name), max_size)


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), max_size=st.integers(2, 20))
def test_parts_are_connected_but_for_the_leaves_of_a_hub(seed, max_size):
    network = nx.disjoint_union_all(
        [
            nx.random_partition_graph([25] * 6, 0.25, 0.01, seed),
            nx.barabasi_albert_graph(150, 1 + seed % 2, seed),
        ]
    )
    network.add_edges_from((0, leaf) for leaf in range(300, 340))
    table, members = assert_sound(apm.multiresolution(network, seed=seed), max_size)
    for number, parent in table["parent"][table["parent"] >= 0].items():
        own = network.subgraph(members[number].tolist())
        if not nx.is_connected(own) and nx.is_connected(network.subgraph(members[parent].tolist())):
            assert set.intersection(*(set(network[vertex]) for vertex in own))


def test_the_leaves_of_a_star_are_grouped():
    sizes = np.bincount(apm.multiresolution(ig.Graph.Star(101), seed=1).hierarchy(10).memberships[-1])
    assert sorted(sizes[sizes > 0]) == [9] * 9 + [10] * 2


def test_planted_groups_are_significant_and_their_pieces_are_not(hierarchy):
    planted, _, scan = hierarchy
    table, members = assert_sound(scan, 4)
    known = {
        frozenset(np.flatnonzero(labels == one))
        for labels in (planted.fine, planted.coarse)
        for one in labels
    }
    passed = {frozenset(members[number]) for number in table.index[table["significant"]]}
    assert (
        known <= set(map(frozenset, members.values())) and {one for one in known if len(one) > 10} == passed
    )


def test_a_loaded_or_pickled_scan_gives_the_same(karate, tmp_path):
    scan = apm.multiresolution(karate, seed=1)
    scan.save(tmp_path / "scan")
    again = pickle.loads(pickle.dumps(apm.load(tmp_path / "scan", karate).hierarchy(5)))
    assert again.to_dataframe().equals(scan.hierarchy(5).to_dataframe()) and "level 1" in repr(again)
    with pytest.raises(ValueError, match="needs the edges"):
        apm.load(tmp_path / "scan").hierarchy()
    with pytest.raises(ValueError, match="max_size must be at least 1"):
        scan.hierarchy(0)
    assert len(apm.multiresolution(ig.Graph(0), seed=1).hierarchy().to_dataframe()) == 0


def test_the_command_line_writes_the_table_and_each_depth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(nx.les_miserables_graph()).to_csv("novel.csv", index=False)
    assert (
        main(
            [
                "scan",
                "novel.csv",
                "--seed",
                "1",
                "--hierarchy",
                "tree.csv",
                "--max-size",
                "6",
                "--out",
                "out.csv",
            ]
        )
        == 0
    )
    hierarchy = apm.multiresolution(apm.read_graph("novel.csv"), seed=1).hierarchy(6)
    table, vertices = pd.read_csv("tree.csv", index_col=0), pd.read_csv("out.csv", index_col=0)
    assert table.drop(columns="members").equals(hierarchy.to_dataframe().astype(int))
    assert np.array_equal(vertices.filter(like="depth_").T, hierarchy.memberships)
    leaves = vertices.filter(like="depth_").iloc[:, -1]
    listed = table["members"].dropna().str.split(" | ", regex=False).explode()
    assert {name: leaf for leaf, name in listed.items()} == leaves.to_dict()
