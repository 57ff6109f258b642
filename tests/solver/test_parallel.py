"""The parallel solver. Most problems here are small, and are handed to it by `parallel_above=0`."""

import multiprocessing
import random
import threading
import time
from concurrent.futures import CancelledError

import generators
import igraph as ig
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import igraph_apm as apm
from igraph_apm._runtime import parallel_for, threads
from igraph_apm._runtime.jit import read_only
from igraph_apm.graph import csr
from igraph_apm.models.rewiring import Rewiring
from igraph_apm.solver import problem as problems
from igraph_apm.solver import walk
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.parallel import state
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem
from igraph_apm.solver.solve import solve

SHAPES = {
    "hubs": lambda n: ig.Graph.Static_Power_Law(n, 4 * n, 2.2),
    "dense": lambda n: ig.Graph.Erdos_Renyi(n // 4, m=6 * n),
    "mesh": lambda n: ig.Graph.Lattice([n // 100, 100], circular=False),
    "dust": lambda n: ig.Graph.Erdos_Renyi(n, m=n // 2),
    "stars": lambda n: ig.Graph.Tree(n, 150),
}


def problem_of(graph, weights, sizes, resolution, seed=0):
    rng, n = np.random.default_rng(seed), graph.vcount()
    ends = np.array(graph.get_edgelist(), int).reshape(-1, 2)
    values = {
        "unit": np.ones,
        "uneven": lambda m: rng.lognormal(0, 2, m),
        "signed": lambda m: rng.normal(0.7, 1, m),
    }
    upper = sparse.coo_array((values[weights](len(ends)), tuple(ends.T)), shape=(n, n))
    matrix = (upper + upper.T).tocsr()
    size = None
    if sizes:
        size = abs(matrix).sum(axis=1)[:, None] * (rng.random((n, 2)) if sizes == 2 else 1.0)
        resolution *= 20 / max(size.sum(), 1)
    rows = read_only(matrix.indptr, np.int64), read_only(matrix.indices, np.uint32)
    return Problem(
        *rows,
        UNIT_WEIGHTS if weights == "unit" else read_only(matrix.data),
        resolution,
        size,
        parallel_above=-1,
    )


def untidy(shape, n=20_000):
    random.seed(1)
    return SHAPES[shape](n)


def on_threads(count, function):
    return threads.map_on_threads(lambda _: function(), [0], count)[0]


def assert_guarantees(problem, labels):
    n, weights = problem.n, problem.weights if len(problem.weights) else np.ones(len(problem.indices))
    size = np.ones((n, 1)) if problem.size is None else problem.size

    def penalty(one, other):
        return problem.resolution * (one * other[:, ::-1]).mean(axis=1)

    matrix = sparse.csr_array((weights, problem.indices, problem.indptr), shape=(n, n))
    member = sparse.csr_array((np.ones(n), (np.arange(n), labels)))
    links, totals = (matrix @ member).tocoo(), member.T @ size
    own = links.col == labels[links.row]
    stay = np.bincount(links.row[own], links.data[own], n) - penalty(size, totals[labels] - size)
    gains = links.data - penalty(size[links.row], totals[links.col]) - stay[links.row]
    assert max(gains[~own].max(initial=0), -stay.min()) < 1e-7
    pairs = matrix.tocoo()
    held = (labels[pairs.row] == labels[pairs.col]) & (pairs.data > penalty(size[pairs.row], size[pairs.col]))
    inside = sparse.coo_array((np.ones(held.sum()), (pairs.row[held], pairs.col[held])), shape=(n, n))
    assert connected_components(inside)[0] == labels.max() + 1


@given(
    st.integers(1, 60),
    st.floats(0, 1),
    st.sampled_from(["unit", "uneven", "signed"]),
    st.sampled_from([0, 1, 2]),
    st.sampled_from([0, 0.01, 0.1, 0.5, 1, 3]),
    st.booleans(),
    st.integers(0, 1000),
)
def test_small_problems_end_with_both_guarantees(n, density, weights, sizes, resolution, started, seed):
    random.seed(seed)
    problem = problem_of(ig.Graph.Erdos_Renyi(n, density**2), weights, sizes, resolution, seed)
    start = np.random.default_rng(seed).integers(min(n, 3), size=n) if started else None
    found = solve(problem, seed, range(2), Constraints(initial=start))
    assert_guarantees(problem, found.labels)
    assert found.quality == pytest.approx(problem.quality(found.labels), abs=1e-7)
    assert not started or found.quality >= problem.quality(start) - 1e-7


@pytest.mark.parametrize("resolution", [1e-7, 1e-5, 1e-3])
@pytest.mark.parametrize("width", [1, 3])
def test_borders_that_creep_along_a_chain_come_to_rest(width, resolution):
    n = 20_000
    chain = ig.Graph([(v, v + step) for step in range(1, width + 1) for v in range(n - step)])
    problem = problem_of(chain, "unit", 0, resolution)
    found = on_threads(2, lambda: solve(problem, 0, range(1))).labels
    assert_guarantees(problem, found)
    assert np.array_equal(found, solve(problem, 0, range(1)).labels)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("weights", "sizes", "resolution"),
    [("unit", 1, 0.05), ("unit", 0, 0.3), ("uneven", 2, 1), ("signed", 0, 0.01)],
)
def test_any_number_of_threads_gives_one_result_that_is_as_good_as_the_serial_one(
    shape, weights, sizes, resolution
):
    problem = problem_of(untidy(shape), weights, sizes, resolution)
    alone, *others = (on_threads(count, lambda: solve(problem, 5, range(1))) for count in (1, 2, 3, 8))
    assert all(np.array_equal(alone.labels, other.labels) for other in others)
    assert_guarantees(problem, alone.labels)
    assert alone.quality == pytest.approx(problem.quality(alone.labels))
    serial = solve(problem._replace(parallel_above=2**40), 5, range(1))
    assert alone.quality > 0.98 * serial.quality


def test_a_walk_finds_both_levels_whatever_the_threads():
    planted = generators.large_hierarchy(8000)
    problem = problem_of(planted.graph(), "unit", 0, 1.0)

    def walked():
        trail = []
        for density in (0.8, 0.6, 0.5, 0.25, 0.1, 0.05):
            trail.append(walk.step(problem._replace(resolution=density), 1, trail))
        return trail

    trail = on_threads(3, walked)
    assert np.array_equal(trail, walked())
    assert apm.compare(trail[2], planted.fine).nmi > 0.99
    assert apm.compare(trail[-1], planted.coarse).nmi > 0.99


def test_a_level_that_outgrows_its_room_is_the_same(monkeypatch):
    problem = problem_of(untidy("hubs"), "uneven", 1, 0.05)
    roomy = solve(problem, 1, range(1)).labels
    monkeypatch.setattr(state, "FIRST_ROOM", 100)
    assert np.array_equal(on_threads(3, lambda: solve(problem, 1, range(1))).labels, roomy)


def test_idle_threads_take_part_and_give_way_to_new_tasks(monkeypatch):
    problem, by_thread, finished = problem_of(untidy("hubs"), "unit", 1, 0.05), {}, threading.Event()

    def watched_buffers(n):
        buffers = by_thread[threading.get_ident()] = state.new_buffers(n)
        buffers.order[:] = 0
        return buffers

    def all_have_worked():
        return len(by_thread) == 2 and all(buffers.order.any() for buffers in list(by_thread.values()))

    monkeypatch.setattr(problems, "new_buffers", watched_buffers)
    with threads.pool(2) as submit:
        endless = submit(solve, problem, 1, range(10**9))
        deadline = time.monotonic() + 300
        while not all_have_worked() and time.monotonic() < deadline:
            time.sleep(0.01)
        assert all_have_worked()
        submit(finished.set)
        assert finished.wait(60)
        assert not endless.done()
    assert isinstance(endless.exception(), CancelledError)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("igraph-apm")]


def test_a_loop_is_closed_when_its_leader_fails():
    with pytest.raises(KeyError), parallel_for.thread_team(lambda: None) as team:
        raise KeyError
    assert team.loop[parallel_for.CLOSED]


def solved_in_parallel(_=None):
    problem = problem_of(untidy("mesh"), "unit", 1, 0.05)
    return on_threads(2, lambda: solve(problem, 1, range(1))).labels


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_solves_on_threads_of_its_own():
    here = solved_in_parallel()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(solved_in_parallel).get(120), here)


def test_a_plain_level_of_a_large_graph_needs_no_null_graph(monkeypatch):
    planted, keys = generators.ring_of_cliques(300, 10), []
    monkeypatch.setattr(Rewiring, "draw", lambda *arguments: keys.append(arguments[2]))
    best = apm.multiresolution(planted.graph(), seed=1, resolutions=[0.5]).best
    assert not keys and best.p_value < 1e-100 and apm.compare(best, planted.fine).vi == 0


def test_a_scan_of_a_large_graph_is_the_same_with_spare_threads():
    planted = generators.large_hierarchy(6000)
    graph = apm.prepare(planted.edges)
    assert len(graph.indices) > Problem._field_defaults["parallel_above"]
    one, many = (apm.multiresolution(graph, seed=1, n_jobs=count) for count in (1, 7))
    assert str(one) == str(many)
    assert np.array_equal(one.scores, many.scores)
    assert one.best.clustering.membership == many.best.clustering.membership
    assert max(apm.compare(level.clustering, planted.coarse).nmi for level in one.levels) > 0.999


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_threads_prepare_the_rows_that_scipy_gives(monkeypatch, n_jobs):
    monkeypatch.setattr(csr, "EDGES_PER_PIECE", 1000)
    monkeypatch.setattr(csr, "ENTRIES_PER_SORT", 200)
    ends = np.random.default_rng(0).permutation(untidy("hubs").get_edgelist())
    graph = apm.prepare(np.vstack([ends, [[7, 7]]]), n=20_005, n_jobs=n_jobs)
    upper = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(20_005, 20_005))
    expected = (upper + upper.T).tocsr().sorted_indices()
    assert graph.summed is None and graph.plain_loops.tolist() == [7]
    assert np.array_equal(graph.indptr, expected.indptr) and np.array_equal(graph.indices, expected.indices)
    assert apm.prepare(np.vstack([ends, ends[:1, ::-1]]), n_jobs=n_jobs).attraction.max() == 2
    ends[[50_000, 70_000], 1] = 30_000
    with pytest.raises(ValueError, match="edge 50000 "):
        apm.prepare(ends, n=20_005, n_jobs=n_jobs)
