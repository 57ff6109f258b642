import copy
import doctest
import gc
import math
import pickle
from itertools import combinations, pairwise, product

import igraph as ig
import leidenalg as la
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import GAMMAS, Case, cases, close, labelings, labelled, lists

import igraph_apm.interfaces.leidenalg
from igraph_apm.graph.prepared import prepare
from igraph_apm.interfaces.leidenalg import APMVertexPartition, Pairs

COPIERS = [copy.copy, copy.deepcopy, lambda partition: pickle.loads(pickle.dumps(partition))]


def assert_exact(partition, case, vertex_of=None):
    """Check Python's sums and the C++ object. `vertex_of` maps the case's vertices to an aggregate's."""
    membership, gamma = np.array(partition.membership), partition.resolution_parameter
    vertex_of = np.arange(partition.n) if vertex_of is None else vertex_of
    labels = membership[vertex_of]
    expected = case.quality(labels, gamma)
    assert partition.quality() == close(expected)
    assert partition.energy == close(-expected / 2)
    assert partition.quality(2.3) == close(case.quality(labels, 2.3))
    assert partition.bisect_value() == close(case.quality(labels, 0) - case.quality(labels, 1))
    in_cpm = partition.total_weight_in_all_comms() - gamma * partition.total_possible_edges_in_all_comms()
    assert 2 * in_cpm == close(expected)
    assert len(partition) == membership.max() + 1
    for v, target in product({0, partition.n - 1}, {membership[partition.n // 2], partition.n - 1}):
        moved = membership.copy()
        moved[v] = target
        assert partition.diff_move(v, target) == close(case.quality(moved[vertex_of], gamma) - expected)


def optimiser():
    result = la.Optimiser()
    result.set_rng_seed(1)
    return result


@pytest.mark.parametrize(
    ("graph", "weights", "gamma", "energy"),
    [
        (ig.Graph.Full(3), None, 1, -3),
        (ig.Graph([(0, 1), (1, 2)]), None, 1, -1),
        (ig.Graph([(0, 1), (0, 1)]), None, 1, -2),
        (ig.Graph([(0, 1)]), [0], 1, 1),
        (ig.Graph([(0, 1)], directed=True), None, 0.25, -0.375),
        (ig.Graph.Full(3), [1, -1, -1], 0.5, 1),
    ],
)
def test_known_energies(graph, weights, gamma, energy):
    assert APMVertexPartition(graph, [0] * graph.vcount(), weights, None, gamma).energy == energy


@given(labelled(), GAMMAS, GAMMAS, st.data())
def test_constructor_and_setters(drawn, gamma, other, data):
    case, labels = drawn
    partition = case.partition(labels, gamma)
    assert partition.graph is case.graph
    assert_exact(partition, case)
    partition.resolution_parameter = other
    assert (partition.resolution_parameter, partition.membership) == (other, labels)
    assert_exact(partition, case)
    labels = data.draw(labelings(partition.n))
    partition.set_membership(labels)
    assert partition.membership == labels
    assert_exact(partition, case)
    partition.renumber_communities()
    assert_exact(partition, case)


@given(labelled(), GAMMAS, st.booleans(), st.data())
def test_moves(drawn, gamma, aggregated, data):
    case, labels = drawn
    partition, vertex_of = case.partition(labels, gamma), None
    if aggregated:
        partition, vertex_of = partition.aggregate_partition(), labels
    index = st.integers(0, partition.n - 1)
    for v, target, watched, goal in data.draw(lists(st.tuples(index, index, index, index), 4)):
        before, predicted = partition.quality(), partition.diff_move(v, target)
        partition.diff_move(watched, goal)  # fills leidenalg's cache, which the move makes stale
        partition.move_node(v, target)
        assert partition.diff_move(watched, goal) == close(copy.copy(partition).diff_move(watched, goal))
        assert partition.membership[v] == target
        assert partition.quality() - before == close(predicted)
        assert_exact(partition, case, vertex_of)


@given(cases(), GAMMAS)
def test_find_partition_ends_where_no_move_helps(case, gamma):
    partition = la.find_partition(
        case.graph, APMVertexPartition, resolution_parameter=gamma, n_iterations=10, seed=1, **case.options
    )
    assert_exact(partition, case)
    assert max(partition.diff_move(v, c) for v, c in product(range(partition.n), repeat=2)) < 1e-9


@given(labelled(), GAMMAS, st.data())
def test_optimiser_with_fixed_vertices(drawn, gamma, data):
    case, labels = drawn
    partition = case.partition(labels, gamma)
    fixed = data.draw(lists(st.booleans(), partition.n))
    before = partition.quality()
    gain = optimiser().optimise_partition(partition, is_membership_fixed=fixed)
    assert partition.quality() - before == close(gain)
    assert np.array_equal(np.array(partition.membership)[fixed], np.array(labels)[fixed])
    assert_exact(partition, case)


@given(cases(extras=False), GAMMAS, st.integers(1, 3))
def test_optimiser_with_a_size_limit(case, gamma, limit):
    partition, limited = case.partition(gamma=gamma), optimiser()
    limited.max_comm_size = limit
    limited.community_constraint_enforcement = 1000  # from leidenalg 0.12, the limit is a penalty
    limited.optimise_partition(partition)
    assert max(partition.sizes()) <= limit
    assert_exact(partition, case)


@given(cases(), GAMMAS, st.sampled_from(["move_nodes", "merge_nodes"]), st.booleans())
def test_optimiser_phases(case, gamma, phase, constrained):
    partition = case.partition(gamma=gamma)
    before = partition.quality()
    within = [case.partition([v % 2 for v in range(partition.n)])] if constrained else []
    gain = getattr(optimiser(), phase + "_constrained" * constrained)(partition, *within)
    assert partition.quality() - before == close(gain)
    assert_exact(partition, case)


@given(labelled(), GAMMAS, GAMMAS, st.data())
def test_aggregates_are_exact_at_every_gamma(drawn, gamma, other, data):
    case, labels = drawn
    partition = case.partition(labels, gamma)
    first = partition.aggregate_partition()
    assert type(first) is APMVertexPartition
    assert first.quality() == close(partition.quality())
    assert sum(first.graph.vs["node_size"]) == sum(case.sizes or [1] * partition.n)
    first.set_membership(data.draw(labelings(first.n)))
    assert_exact(first, case, labels)

    second, vertex_of = first.aggregate_partition(), np.array(first.membership)[labels]
    second.resolution_parameter = other
    before = second.quality()
    assert optimiser().optimise_partition(second) == close(second.quality() - before)
    assert_exact(second, case, vertex_of)
    assert_exact(APMVertexPartition.FromPartition(second, resolution_parameter=0.4), case, vertex_of)
    partition.from_coarse_partition(second, vertex_of)
    first.from_coarse_partition(second)
    assert partition.quality(other) == close(second.quality())
    assert first.quality(other) == close(second.quality())
    assert_exact(partition, case)


@given(labelled(), GAMMAS, st.data())
def test_aggregate_of_a_refinement(drawn, gamma, data):
    case, labels = drawn
    coarse = case.partition(np.array(data.draw(labelings(len(labels))))[labels], gamma)
    aggregate = case.partition(labels, gamma).aggregate_partition(coarse)
    assert aggregate.quality() == close(coarse.quality())
    assert_exact(aggregate, case, labels)


@given(labelled(), GAMMAS)
def test_from_partition(drawn, gamma):
    case, labels = drawn
    source = la.ModularityVertexPartition(case.graph, labels)
    partition = APMVertexPartition.FromPartition(source, resolution_parameter=gamma, **case.options)
    assert partition.graph is case.graph
    assert partition.membership == la.CPMVertexPartition.FromPartition(partition).membership == labels
    assert_exact(partition, case)
    assert_exact(APMVertexPartition.FromPartition(partition), Case(case.graph))


@given(labelled(), GAMMAS, st.sampled_from(COPIERS), st.booleans())
def test_copies_are_independent(drawn, gamma, copier, aggregated):
    case, labels = drawn
    original, vertex_of = case.partition(labels, gamma), None
    if aggregated:
        original, vertex_of = original.aggregate_partition(), labels
    original.note = "kept"
    twin, before = copier(original), original.membership
    assert type(twin) is APMVertexPartition
    assert (twin.membership, twin.resolution_parameter, twin.note) == (before, gamma, "kept")
    twin.move_node(0, twin.n - 1)
    twin.resolution_parameter = 0.6
    optimiser().optimise_partition(twin)
    assert original.membership == before
    assert_exact(twin, case, vertex_of)
    assert_exact(original, case, vertex_of)


def with_weight_attribute(case):
    case.graph.es["weight"] = case.weights or [1] * case.graph.ecount()
    return case.graph


@given(lists(cases(n=6, extras=False), 2), GAMMAS)
def test_multiplex(layers, gamma):
    labels, gain = la.find_partition_multiplex(
        [with_weight_attribute(layer) for layer in layers],
        APMVertexPartition,
        layer_weights=[1, 0.5],
        weights="weight",
        resolution_parameter=gamma,
        seed=1,
    )
    assert gain == close(layers[0].quality(labels, gamma) + 0.5 * layers[1].quality(labels, gamma))


@given(st.lists(cases(extras=False), min_size=2, max_size=3), GAMMAS, st.booleans())
def test_temporal(drawn, gamma, directed):
    slices = [
        case._replace(graph=ig.Graph(case.graph.vcount(), case.graph.get_edgelist(), directed))
        for case in drawn
    ]
    for case in slices:
        case.graph.vs["id"] = range(case.graph.vcount())
    labels, gain = la.find_partition_temporal(
        [with_weight_attribute(case) for case in slices],
        APMVertexPartition,
        interslice_weight=0.4,
        resolution_parameter=gamma,
        seed=1,
    )
    kept = sum(a == b for now, then in pairwise(labels) for a, b in zip(now, then, strict=False))
    within = sum(case.quality(own, gamma) for case, own in zip(slices, labels, strict=True))
    assert gain == close(within + 0.4 * kept * (1 if directed else 2))


@given(cases())
def test_resolution_profile(case):
    profile = optimiser().resolution_profile(
        case.graph, APMVertexPartition, (0.01, 10), min_diff_resolution=0.3, **case.options
    )
    for partition in profile:
        assert_exact(partition, case)
        gamma = partition.resolution_parameter
        assert partition.quality() == close(max(case.quality(other.membership, gamma) for other in profile))
    assert all(a.bisect_value() >= b.bisect_value() - 1e-9 for a, b in pairwise(profile))


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_profile_defaults_locate_each_step_at_any_scale(scale):
    # Two 4-cliques and one bridge: merging gains 1 and has 15 unlinked pairs.
    graph = ig.Graph([*combinations(range(4), 2), *combinations(range(4, 8), 2), (3, 4)])
    whole, split = optimiser().resolution_profile(
        graph, APMVertexPartition, (0.01 * scale, scale), weights=[scale] * graph.ecount()
    )
    assert (whole.bisect_value(), split.bisect_value(), split.sizes()) == (30, 0, [4, 4])
    assert split.resolution_parameter == pytest.approx(scale / 15, rel=2e-3)


@pytest.mark.parametrize(("scale", "gamma"), [(1000.1, 0.2), (1e12, 1 / 3), (1e-12, 0.1)])
def test_round_off_makes_no_gain_out_of_a_cycle_of_moves(scale, gamma):
    # Such gains keep leidenalg's optimiser going for ever on a lattice.
    graph, rng = ig.Graph.Lattice([6, 6]), np.random.default_rng(1)
    start = [v // 3 for v in range(36)]
    partition = APMVertexPartition(graph, start, [scale] * graph.ecount(), None, gamma * scale)
    gains = []
    for v, target in [*rng.integers(0, [36, 12], (50, 2)), *enumerate(start)]:
        gains.append(partition.diff_move(v, target))
        partition.move_node(v, target)
    assert math.fsum(gains) == 0


def test_small_weights_survive_beside_large_ones():
    graph = ig.Graph([(0, 1), (2, 3)])
    partition = la.find_partition(
        graph, APMVertexPartition, weights=[1e12, 1e-12], resolution_parameter=1e-12, seed=1
    )
    assert partition.sizes() == [2, 2]


def test_repeated_qualities_do_not_revisit_the_edges(monkeypatch):
    calls, sums = [], Pairs.sums
    monkeypatch.setattr(Pairs, "sums", lambda *args: calls.append(1) or sums(*args))
    partition = APMVertexPartition(ig.Graph.Famous("Zachary"))
    for gamma in range(5):
        assert partition.quality(gamma) == partition.bisect_value() == partition.energy == 0
    assert len(calls) == 1


def test_outlives_its_inputs():
    case = Case(ig.Graph.Famous("Zachary"), sizes=[1, 2] * 17)
    graph, sizes, labels = case.graph.copy(), np.array(case.sizes, dtype=float), [v // 2 for v in range(34)]
    partition = APMVertexPartition(graph, labels, node_sizes=sizes)
    aggregate = APMVertexPartition(graph, labels, node_sizes=sizes).aggregate_partition()
    graph.delete_vertices(range(30))
    aggregate.graph.delete_edges()
    sizes[:] = 9
    for survivor, vertex_of in ((partition, None), (aggregate, labels)):
        survivor.resolution_parameter = 0.05
        gc.collect()
        _litter = [ig.Graph.Full(12) for _ in range(100)]
        optimiser().optimise_partition(survivor)
        assert_exact(survivor, case, vertex_of)


def test_is_a_clustering_of_the_users_graph():
    from matplotlib.figure import Figure

    graph = ig.Graph.Formula("a-b-c-a, d-e-f-d, c-d")
    partition = APMVertexPartition(graph)
    assert partition.modularity < 0
    optimiser().optimise_partition(partition)
    assert partition.modularity == graph.modularity([0, 0, 0, 1, 1, 1])
    assert "a, b, c" in str(partition)
    partition.move_node(5, 3)
    assert partition.modularity == graph.modularity(partition.membership)
    assert list(partition)[2:] == [[], [5]]
    axes = Figure().subplots()
    ig.plot(partition, target=axes)
    assert axes.artists
    assert (graph.vs.attributes(), graph.es.attributes()) == (["name"], [])


def test_weight_family_is_in_cpm_weights():
    partition = APMVertexPartition(ig.Graph.Full(3), [0, 0, 1], [3, 2, -1], resolution_parameter=0.5)
    assert partition.total_weight_in_comm(0) == partition.total_weight_in_all_comms() == 3.5
    assert partition.weight_to_comm(2, 0) == partition.weight_from_comm(2, 0) == 2.5 - 0.5
    assert partition.total_weight_to_comm(0) == partition.total_weight_from_comm(0) == 2 * 3.5 + 2
    assert partition.weight_to_comm(0, 2) == partition.total_weight_in_comm(2) == 0
    assert partition.total_weight_to_comm(2) == 0


@pytest.mark.parametrize("n", [0, 1, 3])
@pytest.mark.parametrize("directed", [False, True])
def test_graphs_without_edges(n, directed):
    partition = la.find_partition(ig.Graph(n, directed=directed), APMVertexPartition, seed=1)
    partition.resolution_parameter = 2
    partition.from_coarse_partition(partition.aggregate_partition(partition))
    partition.renumber_communities()
    for each in (partition, partition.aggregate_partition(), *(copier(partition) for copier in COPIERS)):
        assert (len(each), each.quality(), each.energy, each.bisect_value()) == (n, 0, 0, 0)
        assert f"{n} elements" in str(each)


def test_attributes_and_free_labels():
    graph = ig.Graph.Ring(3)
    graph.vs["side"], graph.vs["size"], graph.es["w"] = ["x", "x", "y"], [2, 1, 1], [5, 1, 1]
    assert APMVertexPartition(graph, "side", "w", "size", np.float32(0.5)).energy == -5 + 0.5 * 2
    assert APMVertexPartition(graph, np.array([7, 99, 7])).membership == [0, 1, 0]
    assert APMVertexPartition(graph, iter([2, 0, 2])).membership == [2, 0, 2]


def test_other_sources():
    named = nx.Graph([("a", (1, 2), {"w": 3}), ((1, 2), 7, {"w": -1})])
    matrix = nx.to_scipy_sparse_array(named, weight="w")
    for source, weights in ((named, "w"), (matrix, None), (prepare(matrix), None)):
        partition = APMVertexPartition(source, [0, 0, 0], weights)
        assert partition.energy == -3 + 2 + 1
        assert APMVertexPartition.FromPartition(partition, weights="weight").quality(
            0.5
        ) == partition.quality(0.5)
    assert APMVertexPartition(named).graph.vs["name"] == list(named)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *product(["weights"], [[1, float("nan"), 1], [1, None, 1], [1], "absent"]),
        *product(["node_sizes"], [[1, -1, 1], [1, 0.5, 1], [1, float("nan"), 1], [1], "absent", 3]),
        *product(["initial_membership"], [[0], [0, None, 0], [[0], [0], [0]], "absent"]),
        *product(["resolution_parameter"], [-1, float("nan"), float("inf"), "1", None]),
        *product(["missing_weights"], [{(0, 9): 1}, {(0, 1): -1}]),
        ("graph", None),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        APMVertexPartition(**{"graph": ig.Graph.Ring(3), name: value})


@pytest.mark.parametrize(
    ("method", "args"),
    [
        *product(
            ["diff_move", "move_node", "weight_to_comm", "weight_from_comm"],
            [(3, 0), (-1, 0), (0, 3), (0, -1), (0.5, 0), (0, 2**70)],
        ),
        *product(["total_weight_in_comm", "total_weight_to_comm", "total_weight_from_comm"], [(3,), (-1,)]),
        *product(["set_membership", "aggregate_partition", "from_coarse_partition"], [([0],), (5,)]),
        ("from_coarse_partition", ([0, 0], [0, 1, 2])),
        ("from_coarse_partition", ([0, 0], [0])),
        ("quality", (float("nan"),)),
        ("FromPartition", ([0, 0, 0],)),
        ("__setattr__", ("resolution_parameter", -1)),
    ],
)
def test_bad_calls_change_nothing(method, args):
    case = Case(ig.Graph.Ring(3))
    partition = case.partition([0, 0, 1])
    with pytest.raises((ValueError, TypeError)):
        getattr(partition, method)(*args)
    assert (partition.membership, partition.resolution_parameter) == ([0, 0, 1], 1)
    assert_exact(partition, case)


def test_an_aggregate_refuses_new_weights():
    aggregate = APMVertexPartition(ig.Graph.Ring(3)).aggregate_partition()
    with pytest.raises(TypeError, match="weights"):
        APMVertexPartition.FromPartition(aggregate, weights="weight")


def test_adds_only_energy_and_communities_to_leidenalgs_names():
    graph = ig.Graph.Ring(3)
    added = set(dir(APMVertexPartition(graph))) - set(dir(la.CPMVertexPartition(graph)))
    assert {name for name in added if not name.startswith("_")} == {"energy", "communities"}


def test_docstring():
    result = doctest.testmod(igraph_apm.interfaces.leidenalg)
    assert result.attempted and not result.failed
