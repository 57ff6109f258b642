"""`assess` tests groups that the caller names."""

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import igraph_apm as apm

CLUB = nx.relabel_nodes(nx.karate_club_graph(), lambda node: 40 - node)
SIDES = dict(CLUB.nodes(data="club"))
SETS = {side: {node for node in CLUB if SIDES[node] == side} for side in ("Mr. Hi", "Officer")}


def test_every_form_of_the_groups_gives_the_same_table():
    table = apm.assess(CLUB, "club")
    assert table["significant"].to_dict() == {"Mr. Hi": True, "Officer": True}
    for groups in (SIDES, pd.Series(SIDES).sort_index(), list(SIDES.values()), SETS):
        assert apm.assess(CLUB, groups).equals(table)
    assert apm.assess(CLUB, list(SETS.values())).to_numpy().tolist() == table.to_numpy().tolist()
    for side, members in SETS.items():
        inside = 1 - nx.cut_size(CLUB, members, weight="weight") / nx.volume(CLUB, members, "weight")
        for source in (CLUB, nx.to_pandas_edgelist(CLUB), nx.to_pandas_adjacency(CLUB), CLUB.to_directed()):
            row = apm.assess(source, SETS).loc[side]
            assert (row["size"], row["inside"], row["significant"]) == (17, pytest.approx(inside), True)


def test_the_expectation_is_that_of_igraphs_rewiring(karate):
    members, shares = [0, 1, 2, 3, 32, 33, 8, 13], []
    for _ in range(200):
        karate.rewire(200)
        shares.append(2 * karate.subgraph(members).ecount() / sum(karate.degree(members)))
    assert apm.assess(karate, [members])["expected"][0] == pytest.approx(np.mean(shares), abs=0.03)


def test_the_number_of_groups_is_allowed_for():
    rng, graph = np.random.default_rng(0), nx.barabasi_albert_graph(400, 4, seed=1)
    sets = [rng.permutation(400)[:size] for size in rng.integers(5, 200, 500)]
    graph.add_edges_from((u, u + step) for u in range(380, 397) for step in (1, 2, 3))
    table = apm.assess(graph, [*sets, range(380, 400)])
    assert np.flatnonzero(table["significant"]).tolist() == [500]


def test_heavy_edges_make_a_group_and_strong_vertices_do_not():
    rng, graph = np.random.default_rng(0), ig.Graph.Full(40)
    ends, noise = np.array(graph.get_edgelist()), rng.lognormal(0, 0.5, 780)
    weights = noise * (1 + 2 * (ends < 10).all(axis=1)) * 5.0 ** (ends >= 30).sum(axis=1)
    assert apm.assess(graph, [range(10), range(30, 40)], weights=weights)["significant"].tolist() == [
        True,
        False,
    ]


def test_untidy_groups_and_two_modes(karate):
    table = apm.assess(karate + 2, [[], [0], [34, 35], range(36), [4, 4, 5, 6, 10, 16]])
    assert table["size"].tolist() == [0, 1, 2, 36, 5] and table["significant"].tolist() == [False] * 4 + [
        True
    ]
    assert apm.assess(karate, [None] * 30 + ["last"] * 4)["size"].to_dict() == {"last": 4}
    assert not apm.assess(ig.Graph(3), [0, 0, 1])["significant"].any() and apm.assess(karate, []).empty
    blocks = np.random.default_rng(0).random((40, 20)) < 0.1 + 0.5 * np.kron(np.eye(2), np.ones((20, 10)))
    sets = [[*range(20), *range(40, 50)], range(40), [*range(0, 60, 2)]]
    assert apm.assess(blocks, sets)["significant"].tolist() == [True, False, False]


def test_members_that_the_graph_lacks_are_named():
    with pytest.warns(UserWarning, match="lacks 1 of the members, such as 'nobody'"):
        assert apm.assess(CLUB, [[*SETS["Officer"], "nobody"]])["size"][0] == 17
    with pytest.raises(ValueError, match="lacks 2 of the members"):
        apm.assess(CLUB, [[0, 1]])
    with pytest.raises(ValueError, match="names or indices"):
        apm.assess(ig.Graph.from_networkx(CLUB, vertex_attr_hashable="name"), [[8, 9]])
