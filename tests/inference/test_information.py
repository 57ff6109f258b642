import math

import igraph as ig
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import close, labelings
from sklearn import metrics

import igraph_apm as apm
from igraph_apm.graph.labels import components, nesting
from igraph_apm.inference.agreement import pair_measures
from igraph_apm.inference.consensus import consensus, overlap

PAIRS = st.integers(1, 30).flatmap(lambda n: st.tuples(labelings(n), labelings(n)))


@given(PAIRS)
def test_the_measures_equal_scikit_learns_and_igraphs(pair):
    found = apm.compare(*pair)
    assert found.nmi == close(metrics.normalized_mutual_info_score(*pair))
    assert found.mutual_information == close(metrics.mutual_info_score(*pair) / math.log(2))
    assert found.vi == close(ig.compare_communities(*pair, method="vi") / math.log(2))
    assert pair_measures(list(map(np.array, pair)), [(0, 1)]).ari[0] == close(
        metrics.adjusted_rand_score(*pair)
    )


def test_equal_partitions_agree_exactly_even_with_a_million_groups():
    labels = np.random.default_rng(0).integers(10**6, size=2 * 10**6)
    assert apm.compare(labels, -labels)[:2] == (1, 0)


@given(st.integers(1, 40).flatmap(lambda n: st.lists(labelings(n), min_size=3, max_size=3)))
def test_many_pairs_at_once_give_what_each_gives_alone(drawn):
    rows = [
        np.array(labels) % limit for labels in drawn for limit in (2, 40)
    ]  # whole tables, and sparse ones
    pairs = [(a, b) for a in range(6) for b in range(6)]
    alone = [pair_measures([rows[a], rows[b]], [(0, 1)]) for a, b in pairs]
    assert np.array_equal(pair_measures(rows, pairs), np.hstack(alone))


@given(st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29)), max_size=40))
def test_components_are_igraphs(edges):
    expected = ig.Graph(30, edges).connected_components().membership
    assert components(30, *np.array(edges, int).reshape(-1, 2).T).tolist() == expected


@pytest.mark.parametrize("heads", [[3], [-1], []])
def test_components_refuse_what_is_no_edge(heads):
    with pytest.raises(ValueError, match="not pairs of 3 vertices"):
        components(3, np.array([0]), np.array(heads, int))


def test_lengths_must_match():
    with pytest.raises(ValueError, match="b has length 1"):
        apm.compare([0, 1], [0])


@given(PAIRS)
def test_a_majority_of_equal_labelings_is_the_consensus(pair):
    common, odd = pair
    assert apm.compare(consensus(np.array([odd, common, common, odd, common])), common).vi == 0


def test_the_consensus_undoes_errors_that_every_labeling_has_some_of():
    rng, truth = np.random.default_rng(0), np.arange(3000) // 30
    replicas = np.where(rng.random((9, 3000)) < 0.15, rng.integers(100, size=(9, 3000)), truth)
    for index, labels in enumerate(replicas):
        labels[labels == index] = index + 50  # a merge
        labels[(labels == index + 20) & (np.arange(3000) % 2 == 0)] = 100  # a split
    assert apm.compare(replicas[0], truth).nmi < 0.9
    assert apm.compare(consensus(replicas), truth).nmi > 0.999


def test_nesting_and_overlap_by_hand():
    fine, coarse = np.array([0, 0, 0, 1, 1]), np.array([1, 1, 0, 0, 0])
    np.testing.assert_allclose(nesting(fine, coarse), [[1, 0], [2 / 3, 1]])
    np.testing.assert_allclose(overlap(fine, coarse), [2 / 3, 2 / 3, 1 / 5, 2 / 3, 2 / 3])


def test_thermodynamic_entropies_of_two_states():
    # At T = 1 a gap of ln 2 * ln 3 gives the weights 3/4 and 1/4; pooled with (0, 0), they are 3:1:3:3.
    found = apm.compare_energies([0, math.log(2) * math.log(3)], [0, 0], temperature=1)
    first, joint = 2 - 0.75 * math.log2(3), math.log2(10) - 0.9 * math.log2(3)
    mutual = first + 1 - joint
    assert found == close((first, 1, joint, mutual, 2 * mutual / (first + 1), joint - mutual))


def test_thermodynamic_entropies_are_stable_at_the_limits():
    energies = np.array([0, 1, 1, 5.0])
    assert apm.compare_energies(energies - 1e9, energies - 1e9, 2) == close(
        apm.compare_energies(energies, energies, 2)
    )
    assert apm.compare_energies(energies, energies, 1e-320)[:3] == (0, 0, 1)
    assert apm.compare_energies(energies, energies, 1e30)[:3] == close((2, 2, 3))
    for arguments in (([], [0], 1), ([0], [np.nan], 1), ([0], [0], 0)):
        with pytest.raises(ValueError, match=r"^(a|b|temperature) "):
            apm.compare_energies(*arguments)


def test_a_list_of_communities_is_not_taken_for_labels():
    groups = [frozenset({0, 1}), frozenset({2, 3})]
    with pytest.raises(TypeError, match="list of communities"):
        apm.compare(groups, groups)
    assert apm.compare([groups[0], groups[0], groups[1], groups[1]], [0, 0, 1, 1]).nmi == 1
