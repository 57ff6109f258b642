from itertools import combinations

import generators
import igraph as ig
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import GAMMAS, cases, close, labelings, lists

import igraph_apm as apm


@settings(max_examples=400)
@given(cases(sized=False), GAMMAS, st.data())
def test_any_constraints_that_a_partition_meets_are_met(case, gamma, data):
    n = case.graph.vcount()
    witness, fixed = np.array(data.draw(labelings(n))), np.array(data.draw(lists(st.booleans(), n)))
    initial = np.where(fixed, witness, data.draw(labelings(n)))
    count = data.draw(st.sampled_from([None, len(set(witness))]))
    limit = data.draw(st.sampled_from([None, np.bincount(witness).max()]))
    found = case.solve(
        gamma, n_communities=count, max_size=limit, initial_membership=initial, fixed=fixed, seed=0, trials=2
    )
    assert (
        min(found.sizes()) > 0 and len(found) == (count or len(found)) and max(found.sizes()) <= (limit or n)
    )
    assert apm.compare(np.array(found.membership)[fixed], initial[fixed]).vi == 0
    assert found.energy == close(-case.quality(found.membership, gamma) / 2)


@given(cases(sized=False), GAMMAS, st.data())
def test_the_result_is_no_worse_than_its_start(case, gamma, data):
    start = data.draw(labelings(case.graph.vcount()))
    for count in (None, len(set(start))):
        found = case.solve(gamma, initial_membership=start, n_communities=count, trials=1, seed=0)
        assert found.energy <= -case.quality(start, gamma) / 2 + 1e-9


@pytest.mark.parametrize(("z_out", "least"), [(7, 0.965), (7.5, 0.945), (8, 0.85)])
def test_appendix_a(z_out, least):
    placed = []
    for seed in range(100):
        planted = generators.four_groups(z_out, seed)
        found = planted.graph().community_apm(gamma=1, n_communities=4, trials=10, seed=seed)
        placed.append(generators.placed_right(planted.fine, found.membership))
    assert np.mean(placed) >= least


@pytest.mark.parametrize("count", [1, 2, 3, 34])
@pytest.mark.filterwarnings("ignore::igraph_apm.NoStructureWarning")
def test_a_count_without_gamma(karate, count):
    assert len(karate.community_apm(n_communities=count, seed=1)) == count


def test_a_count_without_gamma_finds_the_planted_level(hierarchy):
    planted, graph, _ = hierarchy
    assert apm.compare(graph.community_apm(n_communities=5, seed=1), planted.coarse).nmi > 0.99


def test_a_size_limit_and_fixed_vertices_without_gamma(hierarchy):
    planted, graph, _ = hierarchy
    assert apm.compare(graph.community_apm(max_size=22, seed=1), planted.fine).nmi > 0.97
    fixed = np.arange(256) < 30
    found = graph.community_apm(initial_membership=planted.coarse, fixed=fixed, seed=1)
    assert found.membership[:30] == planted.coarse[:30].tolist()


def test_many_bins_that_are_exactly_full():
    graph = generators.ring_of_cliques(60, 5).graph()
    found = graph.community_apm(gamma=0.001, n_communities=30, max_size=10, seed=1)
    assert found.sizes() == [10] * 30
    assert sum(found.crossing()) < 70


def test_attributes_name_the_start_and_the_fixed():
    graph = ig.Graph.Full(4)
    graph.vs["side"], graph.vs["known"] = ["b", "a", "c", "c"], [True, True, False, False]
    found = graph.community_apm(gamma=1, initial_membership="side", fixed="known", seed=1)
    assert sorted(found.sizes()) == [1, 3] and found.membership[0] != found.membership[1]


def test_a_balanced_bisection_reaches_the_enumerated_optimum():
    rng, hits = np.random.default_rng(0), 0
    halves = [np.isin(np.arange(8), half) for half in combinations(range(8), 4)]
    for seed in range(40):
        graph = ig.Graph(8, np.argwhere(np.triu(rng.random((8, 8)) < 0.4, 1)).tolist())
        found = graph.community_apm(gamma=0.5, n_communities=2, max_size=4, seed=seed)
        assert found.sizes() == [4, 4]
        hits += found.energy == min(apm.energy(graph, half, 0.5) for half in halves)
    assert hits >= 39
