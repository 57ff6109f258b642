"""The kernel on penalties that are sums over layers, against dense matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from igraph_apm._runtime.jit import read_only
from igraph_apm.solver.layers import empty_totals, layer_sizes
from igraph_apm.solver.problem import Problem
from igraph_apm.solver.solve import merge_blocks, solve, split_blocks


def random_problem(seed, n, n_layers, crossed, spread=1):
    """The problem and each pair's gain. With `spread`, most columns are unused, so the totals are hashed."""
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.random((n, n)) * (rng.random((n, n)) < 0.3), 1)
    weights += weights.T
    width = 1 + crossed
    sizes = rng.random((n, n_layers * width)) * (rng.random((n, n_layers * width)) < 0.5)
    resolution = rng.random() / n_layers
    gains = weights - resolution * sizes @ sizes[:, np.arange(n_layers * width) ^ crossed].T
    np.fill_diagonal(gains, 0)
    nodes, columns = np.nonzero(sizes)
    spaced = columns // width * width * spread + columns % width
    size = layer_sizes(n, nodes, spaced, sizes[nodes, columns], n_layers * width * spread, crossed)
    matrix = csr_array(weights)
    arrays = read_only(matrix.indptr, np.int64), read_only(matrix.indices, np.uint32), read_only(matrix.data)
    return Problem(*arrays, resolution, size), gains


def dense_quality(gains, labels):
    return gains[labels[:, None] == labels].sum() / 2


CASES = st.tuples(st.integers(0, 10**6), st.integers(1, 60), st.integers(1, 6), st.booleans())


@given(CASES, st.sampled_from([1, 1000]))
def test_the_quality_is_the_dense_one_and_no_move_improves_it(case, spread):
    problem, gains = random_problem(*case, spread)
    labels, quality = solve(problem, 1, range(2))
    assert quality == pytest.approx(dense_quality(gains, labels), abs=1e-9)
    assert problem.quality(labels) == pytest.approx(quality, abs=1e-9)
    offers = gains @ np.eye(labels.max() + 2)[labels]
    assert (offers.max(axis=1) <= offers[np.arange(len(labels)), labels] + 1e-9).all()


@given(CASES)
def test_hashed_totals_give_the_same_partition_as_a_full_table(case):
    full, hashed = (random_problem(*case, spread)[0] for spread in (1, 1000))
    assert len(empty_totals(hashed.size).keys) > 0
    assert np.array_equal(solve(full, 3, range(1)).labels, solve(hashed, 3, range(1)).labels)


@given(CASES)
def test_held_solutions_nest_and_merging_loses_nothing(case):
    problem, gains = random_problem(*case)
    blocks = np.arange(problem.n, dtype=np.uint8) // 3  # scans store labels in the smallest type
    split = split_blocks(problem, blocks, 0, range(1))
    assert len(set(zip(split, blocks, strict=True))) == split.max() + 1
    merged = merge_blocks(problem, blocks, 0, range(1))
    assert len(set(zip(merged, blocks, strict=True))) == blocks.max() + 1
    assert dense_quality(gains, merged) >= dense_quality(gains, blocks) - 1e-9


def test_memory_follows_the_entries_and_not_the_layers():
    n = 10_000
    size = layer_sizes(n, np.arange(n), np.arange(n) // 2, np.ones(n), n // 2, False)
    assert sum(part.nbytes for part in empty_totals(size)) < 200 * n
