import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csc_array, csr_array

import igraph_apm as apm
from igraph_apm.graph.symmetric import symmetric_rows


@given(
    st.integers(0, 10**6),
    st.sampled_from([csr_array, csc_array]),
    st.sampled_from([bool, int, np.float32, float]),
    st.sampled_from(["", "arc", "weight", "loop", "negative", "swap"]),
)
def test_sorted_rows_give_the_graph_that_any_other_form_does(seed, form, kind, flaw):
    rng = np.random.default_rng(seed)
    dense = np.triu(rng.integers(1, 2 + seed % 3, (9, 9)) * (rng.random((9, 9)) < 0.4), 1)
    dense[0, 1], dense[0, 2] = 1 + seed % 3, 1
    dense = dense + dense.T
    changes = {"arc": (1, 0, 0), "weight": (1, 0, 7), "loop": (3, 3, 1), "negative": ([0, 1], [1, 0], -1)}
    if flaw in changes:
        dense[changes[flaw][:2]] = changes[flaw][2]
    dense[0, 1:3] = dense[0, 1:3][:: -1 if flaw == "swap" else 1].copy()
    matrix, dense = form(dense.astype(kind)), dense.astype(kind) * 1.0
    is_plain = (dense == dense.T).all() and dense.min() >= 0 and not dense.trace()
    assert (symmetric_rows(matrix) is not None) == is_plain
    quick, general = apm.prepare(matrix), apm.prepare(matrix.tocoo())
    assert quick.fingerprint == general.fingerprint and (quick.summed is None) == (general.summed is None)
    for own, other in zip(quick.edges()[2:5], general.edges()[2:5], strict=True):
        assert np.array_equal(own, other) and np.asarray(own).dtype == np.asarray(other).dtype
    assert not np.shares_memory(quick.indices, matrix.indices) and matrix.data.flags.writeable


def test_what_is_no_number_is_still_refused():
    with pytest.raises(ValueError, match="finite"):
        apm.prepare(csr_array([[0, np.inf], [np.inf, 0]]))
