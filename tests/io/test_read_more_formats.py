"""METIS, muxViz, multinet, arrays, the dialects of JSON, and what may stand on a diagonal."""

import gzip
import io
import json
import pickle

import networkx
import numpy as np
import pandas
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from test_read_guesses import KARATE, table
from test_read_kinds import COUNTS, biadjacency, follow
from test_read_tables import read, short  # noqa: F401

from igraph_apm.graph.sources import read_edges
from igraph_apm.io.measurements import read_measurements

# ruff: noqa: F811

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MATRIX = np.array([[0, 0.5, 0.1], [0.5, 0, 0.3], [0.1, 0.3, 0]])


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


@given(
    st.integers(0, 99), st.sampled_from(["", "1", "10", "011", "111 2"]), st.sampled_from(["a.graph", "a"])
)
def test_metis(read, seed, flags, name):
    original = networkx.gnm_random_graph(9, 7, seed)
    size, load, weighted = map(int, flags[:3].zfill(3))
    lines = ["% a remark", f"9 7 {flags}"]
    for u in original:
        neighbours = [f"{v + 1} {u + v + 1}" if weighted else f"{v + 1}" for v in original[u]]
        lines += [" ".join(["5"] * (size + load + (len(flags) > 3)) + neighbours)] + ["% more"] * (u == 3)
    graph = read("\n".join(lines) + "\n", name)
    assert (graph.vcount(), sorted(graph.get_edgelist())) == (9, sorted(original.edges))
    assert graph.is_weighted() == weighted
    assert not weighted or graph.es["weight"] == [u + v + 1 for u, v in graph.get_edgelist()]


def test_a_list_of_edges_is_not_metis_whatever_its_name(read):
    assert read(table(KARATE.get_edgelist()).replace(",", " "), "net.graph").ecount() == 78
    assert short(follow(read, "2 5\n5 7\n7 2\n", "net.graph")) == "2-5 2-7 5-7"


@pytest.mark.parametrize("header", ["", "node.from layer.from node.to layer.to weight\n"])
def test_muxviz_keeps_a_pair_in_each_layer(read, header):
    graph = read(header + "a x b x 1\nb x a x 1\nb y a y 2\nb y c y 3\n")
    assert (short(graph), graph.es["layer"]) == ("a-b:1 a-b:2 b-c:3", ["x", "y", "y"])


def test_muxviz_without_weights(read):
    assert short(read("1 1 2 1\n2 1 3 1\n3 2 1 2\n")) == "1-2 1-3 2-3"


def test_multinet(read):
    graph = read(
        "-- a remark\n#TYPE multiplex\n#LAYERS\nwork,DIRECTED\nlunch,UNDIRECTED,LOOPS\n"
        "#ACTOR ATTRIBUTES\nage,NUMERIC\n#NODE ATTRIBUTES\nwork,desk,STRING\n"
        "#EDGE ATTRIBUTES\nweight,NUMERIC\nwork,topic,STRING\n#ACTORS\nalone,30\n#VERTICES\na,work,007\n"
        "#EDGES\na,b,work,tax,2\nb,c,lunch,3\nc,b,lunch,3\n"
    )
    assert (short(graph), graph.es["topic"]) == ("a>b:2 b>c:3 c>b:3", ["tax", None, None])
    assert (graph.vs["age"], graph.vs[1]["work:desk"]) == ([30, None, None, None], "007")
    with pytest.warns(UserWarning, match="line 5: 1 links from one layer to another"):
        assert short(read("#TYPE\nmultilayer\n#EDGES\na,x,b,x\na,x,a,y\n")) == "a-b"
    assert read("a,b,x\n", "bare.mpx").es["layer"] == ["x"]


@pytest.mark.parametrize(
    "name", ["data", "directed", "attributes", "metadata", "elements", "group", "parent", "from", "nodes"]
)
@pytest.mark.parametrize("value", [True, "edges", {"id": "x", "source": "y", "weight": 9}])
def test_no_attribute_changes_how_networkx_json_is_read(read, name, value):
    original = networkx.Graph([("a", "b"), ("b", "c")])
    for attributes in (*original.nodes.values(), *original.edges.values()):
        attributes[name] = value
    graph = read(json.dumps(networkx.node_link_data(original, edges="edges")))
    assert (short(graph), graph.vs[name], graph.es[name]) == ("a-b b-c", [value] * 3, [value] * 2)


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (
            {
                "elements": [
                    {"_id": "e1", "attributes": {"label": "a"}},
                    {"_id": "e2", "attributes": {"label": "b"}},
                ],
                "connections": [
                    {"from": "e2", "to": "e1", "direction": "directed", "attributes": {"weight": 2}}
                ],
            },
            "b>a:2",
        ),
        (
            {
                "options": {"type": "mixed"},
                "nodes": [{"key": "a"}, {"key": "b"}],
                "edges": [{"source": "a", "target": "b", "undirected": True, "attributes": {"weight": 2}}],
            },
            "a-b:2",
        ),
        ({"items": [{"id": 1, "label": "a"}, {"id": 2}], "links": [[1, 2]]}, "2-a"),
        ({"graphs": [{"edges": [{"source": "b", "target": "a", "directed": True}]}]}, "b>a"),
        ({"links": [{"source": "b", "target": "a", "directed": True}]}, "a-b"),
        ({"links": [{"source": "b", "target": "a", "properties": {"weight": 2}}]}, "a-b:2"),
        ({"nodes": [{"data": {"id": 1}}], "edges": [{"data": {"source": 1, "target": 1}}]}, "1-1"),
        ([{"links": [["[" * 60 + '\\"', "b"]]}], "[" * 60 + '\\"-b'),
    ],
)
def test_dialects_of_json(read, document, expected):
    assert short(read(json.dumps(document))) == expected


@pytest.mark.parametrize("mark", ["inf", "-Inf", "NaN", "NA", "", "-", "x", "#DIV/0!", "1e999"])
def test_anything_on_a_diagonal(read, mark):
    rows = [[mark if u == v else MATRIX[u, v] for v in range(3)] for u in range(3)]
    labelled = table([["", *"abc"], *([name, *row] for name, row in zip("abc", rows, strict=True))])
    assert short(read(labelled)) == "a-b:0.5 a-c:0.1 b-c:0.3"
    frame = pandas.read_csv(io.StringIO(labelled), index_col=0)
    assert read_edges(frame).weights.tolist() == [0.5, 0.1, 0.3]
    if mark in ("inf", "NaN", "", "-"):
        assert short(follow(read, table(rows))) == "0-1:0.5 0-2:0.1 1-2:0.3"
        assert short(follow(read, table(["abc", *rows]))) == "a-b:0.5 a-c:0.1 b-c:0.3"
        friends = np.array(KARATE.get_adjacency().data, object)
        np.fill_diagonal(friends, mark)
        assert read(table(friends)).isomorphic(KARATE)


@pytest.mark.parametrize("value", [np.inf, np.nan])
def test_anything_on_the_diagonal_of_an_array(read, value):
    matrix = np.where(np.eye(3), value, MATRIX)
    before, nothing = matrix.copy(), np.where(np.eye(3), None, MATRIX)
    for source in (
        matrix,
        sparse.csr_array(matrix),
        pandas.DataFrame(matrix),
        np.ma.masked_invalid(matrix),
        nothing,
    ):
        edges = read_edges(source)
        assert (edges.directed, edges.weights.tolist()) == (False, [0.5, 0.1, 0.3])
    np.testing.assert_array_equal(matrix, before)
    pajek = "*Vertices 3\n*Matrix\n" + table(matrix).replace(",", " ")
    for content in (saved(scipy.io.mmwrite, matrix), pajek):
        assert short(read(content)) == "1-2:0.5 1-3:0.1 2-3:0.3"


def test_arrays(read, tmp_path):
    stored = [saved(sparse.save_npz, form(MATRIX)) for form in (sparse.csr_array, sparse.coo_matrix)]
    for content in (*stored, saved(np.savez_compressed, MATRIX), saved(np.save, MATRIX)):
        assert short(read(content)) == "0-1:0.5 0-2:0.1 1-2:0.3"
    np.testing.assert_array_equal(read_measurements(tmp_path / "net.csv").values, MATRIX)
    assert biadjacency(read(saved(np.save, COUNTS))) == COUNTS.tolist()
    ends = np.array(KARATE.get_edgelist())
    assert read(saved(np.save, ends)).get_edgelist() == KARATE.get_edgelist()
    for array in (ends.T, ends * 1.0, np.c_[ends, np.full(78, 0.5)]):
        assert follow(read, saved(np.save, array)).get_edgelist() == KARATE.get_edgelist()


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (pickle.dumps(Trap()), "net", "not text.*pickle"),
        (pickle.dumps(Trap(), 0), "net.pkl", "line 1"),
        (saved(np.save, np.array([[Trap()]])), "net", "allow_pickle"),
        (saved(np.savez, a=MATRIX, b=MATRIX), "net", r"numpy.load\(path\)\['a'\]"),
        (saved(np.save, MATRIX)[:-3], "net", "cut short"),
        (saved(np.save, np.array([[0, 2**40]])), "net", "over the limit"),
        (
            saved(np.savez, format="csr", shape=[2, 2], data=[1], indices=[9], indptr=[0, 1, 1]),
            "net",
            "damaged",
        ),
        (saved(scipy.io.savemat, {"A": MATRIX}), "net", "not text.*MATLAB"),
        (saved(pandas.DataFrame({"a": [1]}).to_parquet), "net", "not text.*Parquet"),
        (b"\x89HDF\r\n\x1a\n\0", "net", "not text.*HDF5"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "net", "not text.* R "),
        ("3 2\n2\n1 3\n1\n", "net.graph", "line 4: vertex 3 lists 1, but 1 does not"),
        ("3 5\n2\n1 3\n2\n", "net.graph", "5 edges are declared"),
        ("3 2\n2\n1 4\n2\n", "net.graph", "line 3: '4' is not a vertex"),
        ("99999999999 1\n2\n1\n", "net.metis", "over the limit"),
        ("#EDGES\na,b,x,2\n", "net.mpx", "line 2: '2' belongs to no attribute"),
        ('{"links": [], "a": ' + "[" * 50 + "]" * 50 + "}", "net", "limit of 50"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusals(read, content, name, message):
    with pytest.raises(ValueError, match=message):
        read(content, name)


@pytest.mark.parametrize(
    ("text", "name", "edges"),
    [
        ("#a,#b\n#b,#c\n", "net", 2),
        ("from,to\n##ing,b\nb,c\n", "net", 2),
        ("source target\n#a #b\n", "net", 1),
        (",#a,#b,c\n#a,0,1,1\n#b,1,0,0\nc,1,0,0\n", "net", 2),
        (",p,q,r,s,t\na,1,0,0,0,1\n#b,0,1,0,0,0\nc,0,0,1,1,0\nd,0,0,1,0,0\n", "net", 6),
        ("a pp b\n#c pp a\n", "net.sif", 2),
    ],
)
def test_names_that_begin_like_comments(read, text, name, edges):
    with pytest.raises(ValueError, match='comment=""'):
        read(text, name)
    assert read(text, name, comment="", header=False if text[0] == "#" else None).ecount() == edges


def test_two_mode_in_python(read):
    graph = read("source,target\n1,1\n1,2\n2,2\n", two_mode=True)
    assert biadjacency(graph) == [[1, 1], [0, 1]]
