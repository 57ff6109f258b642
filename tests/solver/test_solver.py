import pickle
import random
import subprocess
import sys
import tempfile

import generators
import igraph as ig
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import GAMMAS, Case, all_partitions, cases, close
from scipy import sparse

import igraph_apm as apm
from igraph_apm._runtime.jit import read_only
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem, inner_weights
from igraph_apm.solver.solve import solve
from igraph_apm.solver.state import BEYOND_CACHE


def random_case(rng, n=7):
    edges = rng.integers(n, size=(rng.integers(3, 4 * n), 2)).tolist()
    weights = [None, rng.exponential(size=len(edges)).tolist(), rng.normal(0.5, size=len(edges)).tolist()]
    missing = {tuple(sorted(rng.integers(n, size=2).tolist())): rng.choice([0, 0.4, 3]) for _ in range(3)}
    return Case(
        ig.Graph(n, edges, rng.random() < 0.5),
        weights[rng.integers(3)],
        missing if rng.random() < 0.3 else None,
    )


def best_single_move(graph, weights, labels, gamma):
    """The most that moving one vertex of a simple graph with positive weights would lower the energy."""
    n, ends = graph.vcount(), np.array(graph.get_edgelist())
    adjacency = sparse.coo_array((np.asarray(weights) + gamma, tuple(ends.T)), shape=(n, n))
    member = sparse.csr_array((np.ones(n), (np.arange(n), labels)))
    links, sizes = ((adjacency + adjacency.T) @ member).tocoo(), np.bincount(labels)
    own = links.col == labels[links.row]
    stay = np.bincount(links.row[own], links.data[own], n) - gamma * (sizes[labels] - 1)
    return max((links.data - gamma * sizes[links.col] - stay[links.row])[~own].max(initial=0), -stay.min())


def is_connected_inside(graph, labels):
    ends = np.array(graph.get_edgelist(), int).reshape(-1, 2)
    inside = ig.Graph(graph.vcount(), ends[labels[ends[:, 0]] == labels[ends[:, 1]]].tolist())
    return len(inside.connected_components()) == labels.max() + 1


@pytest.mark.parametrize("n_communities", [None, 3])
def test_ten_trials_reach_the_enumerated_optimum(n_communities):
    rng, hits, partitions = np.random.default_rng(0), 0, all_partitions(7)
    if n_communities:
        partitions = partitions[partitions.max(axis=1) + 1 == n_communities]
    for seed in range(400):
        case, gamma = random_case(rng), rng.choice([0.05, 0.3, 1, 2.5])
        found = case.solve(gamma, trials=10, seed=seed, n_communities=n_communities, n_jobs=1)
        assert found.energy == close(-case.quality(found.membership, gamma) / 2)
        hits += found.energy == close(case.energies(partitions, gamma).min())
    assert hits >= (380 if n_communities else 396)


@given(cases(sized=False), GAMMAS, st.booleans())
def test_no_single_move_helps_and_communities_are_connected(case, gamma, zero_moves):
    found = case.solve(gamma, trials=1, seed=0, zero_moves=zero_moves)
    labels, n = np.array(found.membership), case.graph.vcount()
    moved = [np.where(np.arange(n) == vertex, label, labels) for vertex in range(n) for label in range(n + 1)]
    assert case.energies(moved, gamma).min() >= found.energy - 1e-9
    assert is_connected_inside(case.graph, labels)


@pytest.mark.parametrize("gamma", [1e-4, 0.02, 0.4, 9])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_guarantees_hold_where_the_solver_hurries(gamma, weighted):
    random.seed(1)
    graph = ig.Graph.Static_Power_Law(40_000, 260_000, 2.6)
    weights = (
        np.random.default_rng(0).exponential(size=graph.ecount()) if weighted else np.ones(graph.ecount())
    )
    labels = np.array(graph.community_apm(weights, gamma, trials=1, seed=0).membership)
    assert best_single_move(graph, weights, labels, gamma) < 1e-8
    assert is_connected_inside(graph, labels)


@pytest.mark.parametrize("gamma", [0.01, 2])
def test_the_guarantees_hold_with_more_communities_than_the_cache_holds(gamma):
    random.seed(1)
    graph = ig.Graph.Static_Power_Law(2 * BEYOND_CACHE, 3 * BEYOND_CACHE, 2.4)
    graph.add_edges([(0, other) for other in range(1, 3000) if not graph.are_adjacent(0, other)])
    weights = np.random.default_rng(0).exponential(size=graph.ecount())
    labels = np.array(graph.community_apm(weights, gamma, trials=1, seed=0).membership)
    assert labels.max() > BEYOND_CACHE or gamma < 1
    assert best_single_move(graph, weights, labels, gamma) < 1e-8
    assert is_connected_inside(graph, labels)


def test_every_graph_of_the_atlas_ends_at_tie_values():
    for index in range(1, 1253):
        graph = ig.Graph.Atlas(index)
        prepared = apm.prepare(graph)
        for gamma in (0, 1 / 3, 0.5, 1, 2):
            found = apm.community_apm(
                prepared, gamma=gamma, trials=2, seed=index, n_jobs=1, zero_moves=index % 2
            )
            assert found.energy == close(-Case(graph).quality(found.membership, gamma) / 2)
            assert is_connected_inside(graph, np.array(found.membership))


def test_isolated_vertices_do_not_stop_the_merging_early():
    planted = generators.large_hierarchy(8000)
    found = apm.community_apm(apm.prepare(planted.edges, n=2_000_000), gamma=0.02, trials=1, seed=0)
    assert apm.compare(found.membership[:8000], planted.coarse).nmi > 0.999


def test_one_seed_gives_one_result_on_any_threads_and_in_a_new_process():
    code = "import igraph, igraph_apm; graph = igraph.Graph.Lattice([15, 15])\n"
    code += "print(graph.community_apm(gamma=0.2, seed=5).membership)"
    elsewhere = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout
    graph = ig.Graph.Lattice([15, 15])
    for n_jobs in (1, 4):
        assert str(graph.community_apm(gamma=0.2, seed=5, n_jobs=n_jobs).membership) == elsewhere.strip()
    assert str(graph.community_apm(gamma=0.2, seed=6).membership) != elsewhere.strip()


def test_without_a_seed_one_is_drawn_from_pythons_random_and_recorded():
    graph = ig.Graph.Lattice([9, 9])
    random.seed(3)
    first = graph.community_apm(gamma=0.2)
    random.seed(3)
    assert graph.community_apm(gamma=0.2).membership == first.membership
    assert graph.community_apm(gamma=0.2, seed=first.seed).membership == first.membership


@pytest.mark.parametrize("gamma", [0.1, None])
def test_the_result_is_a_clustering_of_that_graph_and_pickles(karate, gamma):
    karate.es["strength"] = 2.0 + np.arange(78) % 2
    found = karate.community_apm("strength", gamma, seed=1)
    assert isinstance(found, ig.VertexClustering) and found.graph is karate
    assert found.modularity == close(karate.modularity(found.membership, "strength"))
    assert found.energy == close(apm.energy(karate, found, found.gamma, "strength"))
    assert (found.scan is None) == (gamma is not None)
    copy = pickle.loads(pickle.dumps(found))
    assert (copy.membership, copy.energy, repr(copy.scan)) == (
        found.membership,
        found.energy,
        repr(found.scan),
    )


@pytest.mark.parametrize(
    ("gamma", "sizes"), [(0.02, [12, 4]), (0.2, [7, 5, 4]), (0.7, [6, 4, 3, 2, 1]), (3, [5, 4, 3, 2, 2])]
)
def test_the_tribes_have_the_papers_four_structures(data, gamma, sizes):
    graph = apm.read_graph(data / "tribes_signed.csv")
    for seed in range(5):
        assert sorted(graph.community_apm("weight", gamma, seed=seed).sizes(), reverse=True) == sizes


def test_row_offsets_may_pass_two_to_the_31(karate):
    small, offset = apm.prepare(karate), 2**31 + 5
    with tempfile.TemporaryFile() as file:  # sparse, so it takes no room
        indices = np.memmap(file, np.uint32, "w+", shape=offset + len(small.indices))
        indices[offset:] = small.indices
        problem = Problem(read_only(small.indptr + offset), read_only(indices), UNIT_WEIGHTS, 0.06 / 1.06)
        labels = solve(problem, 0, range(10)).labels
        inside = inner_weights(problem.indptr, problem.indices, UNIT_WEIGHTS, labels).sum() / 2
    assert labels.tolist() == karate.community_apm(gamma=0.06, seed=0).membership and inside == 68
