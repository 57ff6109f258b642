"""Graphs in memory: NetworkX, matrices and data frames, and the values that go with them."""

import io

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import igraph_apm as apm
from igraph_apm.graph.sources import edge_values, read_edges, vertex_values

# Two triangles and a bridge, on integer nodes that are not in their own order.
SHUFFLED = nx.Graph([(5, 0), (0, 3), (3, 5), (3, 1), (1, 4), (4, 2), (2, 1)])
SIDE = {0: "a", 1: "b", 2: "b", 3: "a", 4: "b", 5: "a"}
TRIANGLES = [{0, 3, 5}, {1, 2, 4}]


def dense(edges):
    matrix = np.zeros((edges.n, edges.n))
    np.add.at(matrix, (edges.tails, edges.heads), 1 if edges.weights is None else edges.weights)
    return matrix if edges.directed else matrix + matrix.T - np.diag(matrix.diagonal())


def named_edges(source, weights=None):
    edges = read_edges(source, weights)
    values = [1] * len(edges.tails) if edges.weights is None else edges.weights
    return [
        (edges.names[u], edges.names[v], w) for u, v, w in zip(edges.tails, edges.heads, values, strict=True)
    ]


def test_edge_values_follow_the_edges():
    graph = nx.Graph([(2, 0, {"year": 1990}), (0, 1, {"year": 2000})])
    for source in (graph, ig.Graph.from_networkx(graph), nx.to_pandas_edgelist(graph)):
        assert list(edge_values(source, "year", "time")) == [1990, 2000]
        assert edge_values(source, [3, 4], "time") == [3, 4]
        with pytest.raises(ValueError, match=r"time: .*'month'"):
            edge_values(source, "month", "time")


def test_weights_may_go_by_edge_or_by_row():
    graph, by_edge = nx.Graph([(2, 0), (0, 1)]), {(1, 0): 7, (2, 0): 3}
    for weights in (by_edge, pd.Series(by_edge), pd.Series([3, 7])):
        assert named_edges(graph, weights) == [(2, 0, 3), (0, 1, 7)]
    frame = nx.to_pandas_edgelist(graph)
    assert named_edges(frame, pd.Series({1: 7, 0: 3})) == [(2, 0, 3), (0, 1, 7)]


def test_a_series_goes_by_node_if_its_index_has_the_nodes():
    by_node = pd.Series(SIDE)
    for source in (SHUFFLED, nx.to_pandas_edgelist(SHUFFLED)):
        for series in (by_node, by_node[::-1], by_node.reset_index(drop=True), pd.Series({9: "c", **SIDE})):
            assert apm.energy(source, series, 1) == apm.energy(source, SIDE, 1) == -6
    partition = apm.APMVertexPartition(SHUFFLED, by_node)
    assert partition.energy == -6
    partition.set_membership(by_node)
    assert partition.energy == -6
    named = ig.Graph.Formula("b-a-c")
    for source in (named, apm.prepare(named)):
        assert list(vertex_values(source, pd.Series({"a": 1, "b": 2, "c": 3}), "x", apm.prepare(named))) == [
            2,
            1,
            3,
        ]


def test_a_series_of_other_vertices_is_refused_unless_the_graph_has_no_names():
    in_order = [SIDE[node] for node in SHUFFLED]
    nameless = nx.to_scipy_sparse_array(SHUFFLED)
    for index, cause in ((list("uvwxyz"), "lacks 6 of the 6"), ([0] * 6, "several called 0")):
        assert apm.energy(nameless, pd.Series(in_order, index), 1) == -6
        with pytest.raises(ValueError, match=cause):
            apm.energy(SHUFFLED, pd.Series(in_order, index), 1)
    with pytest.warns(UserWarning, match="lacks 1 of"), pytest.raises(ValueError, match="has none for 0"):
        apm.energy(SHUFFLED, pd.Series(in_order, range(1, 7)), 1)
    numbered = ig.Graph.from_networkx(SHUFFLED, vertex_attr_hashable="name")
    numbered.vs["side"] = in_order
    sides = numbered.get_vertex_dataframe()["side"]
    assert apm.energy(numbered, sides, 1) == apm.energy(numbered, sides[::-1], 1) == -6
    with pytest.raises(ValueError, match="positions or their names"):
        apm.energy(numbered, pd.Series(in_order), 1)


@pytest.mark.parametrize("missing", [pd.NA, pd.NaT, np.datetime64("NaT"), np.float32("nan")])
def test_no_kind_of_missing_value_is_a_label(missing):
    for labels in (["a", missing, "b"], pd.Series(["a", missing, "b"], dtype=object)):
        with pytest.raises(ValueError, match="vertex 1"):
            apm.compare(labels, [0, 1, 2])


def test_a_networkx_edge_without_the_attribute_weighs_one():
    graph = nx.Graph([(0, 1, {"weight": 2.5}), (1, 2)])
    np.testing.assert_array_equal(dense(read_edges(graph, "weight")), nx.to_numpy_array(graph))
    with pytest.raises(ValueError, match="no edge attribute 'wieght'"):
        read_edges(graph, "wieght")
    graph.edges[1, 2]["weight"] = None
    with pytest.raises(ValueError, match=r"\(1, 2\) has None"):
        read_edges(graph, "weight")


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, pd.DataFrame])
def test_rounding_errors_do_not_make_a_matrix_directed(dtype, form):
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(30, 50)), dtype=dtype)
    assert (matrix != matrix.T).any()
    for directed in (None, False):
        edges = read_edges(form(matrix), directed=directed)
        assert not edges.directed
        np.testing.assert_allclose(dense(edges), matrix, atol=1e-6)


def test_a_small_but_real_asymmetry_is_direction():
    assert read_edges(np.array([[0, 1], [1 + 1e-9, 0]])).directed
    assert read_edges(np.array([[0, 1e12, 0], [1e12, 0, 1e-6], [0, 0, 0]])).directed


def test_repeated_entries_mean_what_they_do_in_the_dense_form():
    places = ([0, 0, 1], [1, 1, 0])
    repeated = sparse.coo_array(([True] * 3, places), shape=(2, 2))
    for matrix in (repeated, sparse.csr_array(([True] * 3, [1, 1, 0], [0, 2, 3]), shape=(2, 2))):
        edges = read_edges(matrix)
        assert not edges.directed and edges.weights.tolist() == [1] and matrix.nnz == 3
    assert dense(read_edges(sparse.coo_array(([1, 1, 2], places)))).tolist() == [[0, 2], [2, 0]]


def test_a_stored_zero_is_no_entry():
    matrix = sparse.coo_array(([2.0, 3.0, 0.0], ([0, 1, 2], [1, 2, 0])), shape=(3, 3))
    np.testing.assert_array_equal(dense(read_edges(matrix, directed=False)), (matrix + matrix.T).toarray())


@given(
    arrays(float, st.tuples(st.integers(1, 6), st.integers(1, 6)), elements=st.sampled_from([0, 0.5, -1.5]))
)
def test_every_form_of_a_matrix_gives_its_graph(matrix):
    n_rows, width = matrix.shape
    matrix[0, 0] = 0.5  # whole numbers in two columns could be edges
    expected = matrix
    if n_rows != width:
        expected = np.block([[np.zeros((n_rows, n_rows)), matrix], [matrix.T, np.zeros((width, width))]])
    for source in (matrix, sparse.csc_matrix(matrix), pd.DataFrame(matrix)):
        edges = read_edges(source)
        np.testing.assert_array_equal(dense(edges), expected)
        assert edges.names is None and edges.directed == (expected != expected.T).any()
        types = None if edges.types is None else edges.types.tolist()
        assert types == (None if n_rows == width else [False] * n_rows + [True] * width)


def test_two_columns_of_integers_are_edges_even_in_a_square():
    assert dense(read_edges(np.array([[0, 1], [1, 2]]))).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def test_edges_in_another_shape_do_not_pass_for_a_matrix(karate):
    ends = np.array(karate.get_edgelist())
    for array, advice in (
        (ends.T, r"array\.T"),
        (np.c_[ends, np.ones(78)], "weights="),
        (ends * 1.0, "integers"),
    ):
        with pytest.raises((ValueError, TypeError), match=advice):
            read_edges(array)
        assert read_edges(sparse.csr_array(array)).n == sum(array.shape)


def test_a_square_frame_is_an_adjacency_matrix_with_its_names():
    frame = nx.to_pandas_adjacency(SHUFFLED)
    from_file = pd.read_csv(io.StringIO(frame.to_csv()), index_col=0)
    for source in (frame, frame.sort_index(axis=1), frame.sort_index(), from_file, frame.astype("Int64")):
        assert sorted(apm.community_apm(source, gamma=1, seed=1).communities, key=min) == TRIANGLES
    words = pd.DataFrame([[0, 2], [2, 0]], ["from", "to"], ["from", "to"])
    assert named_edges(words) == [("from", "to", 2)]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"a": ["x", "y"], "b": ["y", "z"], "w": [2, 3]}),
        pd.DataFrame({"w": [2, 3], "Target": ["y", "z"], "Source": ["x", "y"]}, index=["e1", "e2"]),
        pd.DataFrame({"from": ["x", "y"], "to": ["y", "z"], "w": [2, 3]}).astype("category"),
        pd.DataFrame({"a": ["x", "y"], "b": ["y", "z"], "w": [2, 3]}).convert_dtypes(),
    ],
)
def test_a_frame_of_edges(frame):
    assert named_edges(frame, "w") == [("x", "y", 2), ("y", "z", 3)]
    assert named_edges(frame) == [("x", "y", 1), ("y", "z", 1)]
    assert read_edges(frame, directed=True).directed and not read_edges(frame).directed


@pytest.mark.parametrize("headings", [[0, 1], ["a", "b"], [0, 1, 2], ["a", "b", "w"], ["u", "v", "w", "t"]])
def test_a_frame_of_numbered_edges(headings):
    frame = pd.DataFrame([(u, v, 0.5, 7)[: len(headings)] for u, v in SHUFFLED.edges], columns=headings)
    for source in (frame, frame[::-1]):
        found = apm.community_apm(source, gamma=1, seed=1)
        assert found.communities == TRIANGLES and found.membership == [0, 1, 1, 0, 1, 0]


@pytest.mark.filterwarnings("ignore:the network was read as unweighted")
@pytest.mark.parametrize(
    ("headings", "ends"),
    [
        ("id sender receiver", "sender receiver"),
        ("id receiver sender", "sender receiver"),
        ("id node_a node_b", "node_a node_b"),
        ("year buyer seller", "buyer seller"),
        ("n orig_airport dest_airport", "orig_airport dest_airport"),
        ("person1 person2 from to", "person1 person2"),
        ("employee manager from to", "employee manager"),
        ("airline flight from to", "from to"),
        ("n u v", "u v"),
    ],
)
def test_a_frame_has_the_ends_that_its_file_has(tmp_path, headings, ends):
    pairs = [("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di"), ("di", "ed")]
    frame = pd.DataFrame({name: np.arange(5) + 10 * c for c, name in enumerate(headings.split())})
    frame[ends.split()] = pairs
    frame.to_csv(tmp_path / "net.csv", index=False)
    from_file = apm.read_graph(tmp_path / "net.csv", directed=True)
    assert named_edges(frame) == named_edges(from_file) == [(*pair, 1) for pair in pairs]


def test_a_frame_whose_ends_are_in_doubt():
    frame = pd.DataFrame({"league": list("xxy"), "home": list("abc"), "away": list("bca")})
    with pytest.raises(ValueError, match=r"rename\(columns=\{'home': 'source', 'away': 'target'\}"):
        read_edges(frame)
    assert named_edges(frame.set_axis(["a", "b", "note"], axis=1))[0] == ("x", "a", 1)
    with pytest.raises(ValueError, match=r"\{'id': 'source', 'friend': 'target'\}"):
        read_edges(pd.DataFrame({"id": [1, 2], "friend": [2, 3], "since": ["May", "June"]}))
    assert named_edges(pd.DataFrame({"id": [1, 2], "sender": [7, 8], "receiver": [8, 9]}))[0] == (7, 8, 1)


def test_a_table_is_two_mode_with_its_names():
    table = pd.DataFrame([[1, 0, 2], [0, 3, 0]], ["ann", "bob"], ["from", "to", "tea"])
    assert named_edges(table) == [("ann", "from", 1), ("ann", "tea", 2), ("bob", "to", 3)]
    assert read_edges(table[["to", "tea"]]).types.tolist() == [False, False, True, True]
    words = pd.DataFrame(np.eye(5, 30), columns=["from", "to", *range(28)])
    assert read_edges(words).names == (*(("row", row) for row in range(5)), *(("column", w) for w in words))
    numbered = pd.crosstab(pd.Series([1, 2, 2], name="user"), pd.Series([1, 2, 3], name="item"))
    assert named_edges(numbered)[0] == (("row", 1), ("column", 1), 1)


@pytest.mark.parametrize(
    ("source", "weights", "message"),
    [
        (pd.DataFrame({"a": ["x", None], "b": ["y", "z"]}), None, "edge 1 has no vertex in the column 'a'"),
        (pd.DataFrame({"a": ["x"], "b": ["y"]}), "w", r"weights: .* no column 'w'; it has \['a', 'b'\]"),
        (pd.DataFrame({"a": ["x"], "b": ["y"], "w": [np.nan]}), "w", r"\('x', 'y'\) has nan"),
        (pd.DataFrame([[1, np.nan, 2]], ["x"], list("abc")), None, "row 'x', column 'b'; fillna"),
        (pd.DataFrame(np.eye(2), ["a", "b"], ["b", "c"]), None, "only one side has 'a'"),
        (pd.DataFrame([[1, 2, 5, 6], [2, 3, 5, 7]], columns=list("abcd")), None, "could be a list of edges"),
        (pd.DataFrame(), "w", "cannot be given"),
        (np.eye(3), [1, 1, 1], "its values are the weights"),
        (np.ma.masked_equal(np.eye(3), 0), None, "masked"),
        (np.array([["a"] * 3] * 3), None, "real weights"),
        (np.array([[0, np.inf], [1, 0]]), None, r"\(0, 1\) has inf"),
    ],
)
def test_bad_frames_and_matrices(source, weights, message):
    with pytest.raises((ValueError, TypeError), match=message):
        apm.prepare(source, weights)
