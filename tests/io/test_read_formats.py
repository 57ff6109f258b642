"""The graph formats, and real files of every kind."""

import igraph
import networkx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from igraph_apm import read_graph

GRAPHML = '<graphml>{}<graph edgedefault="undirected"><node id="a"/><node id="b"/>{}</graph></graphml>'
GEXF = '<gexf><graph><nodes><node id="1" label="a"/><node id="2" label="b"/></nodes>{}</graph></gexf>'
BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.fixture
def read(tmp_path):
    def read(text, name="net", **options):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return read_graph(tmp_path / name, **options)

    return read


def matrix(graph):
    return graph.get_adjacency(attribute="weight" if graph.is_weighted() else None).data


@pytest.mark.parametrize("kind", [networkx.Graph, networkx.DiGraph])
@pytest.mark.parametrize("writer", ["gml", "graphml", "gexf", "pajek"])
def test_files_that_networkx_writes(tmp_path, writer, kind):
    original = kind()
    original.add_nodes_from(["007", "Zoë & Co", "NA", "alone"])
    original.add_weighted_edges_from([("007", "Zoë & Co", 1.5), ("NA", "007", -2.0)])
    getattr(networkx, f"write_{writer}")(original, tmp_path / "net")
    graph = read_graph(tmp_path / "net")
    assert (graph.vs["name"], graph.is_directed()) == (list(original), original.is_directed())
    assert matrix(graph) == networkx.to_numpy_array(original).tolist()
    assert "weight" in graph["weight_source"]
    assert not read_graph(tmp_path / "net", weights=False).is_weighted()


@pytest.mark.parametrize("writer", ["gml", "graphml", "graphmlz", "pajek", "ncol"])
def test_files_that_igraph_writes(tmp_path, writer):
    original = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={"name": list("xyz")})
    original.es["weight"] = [0.5, 2]
    getattr(original, f"write_{writer}")(str(tmp_path / "net"))
    graph = read_graph(tmp_path / "net")
    assert (graph.vs["name"], matrix(graph)) == (list("xyz"), matrix(original))


@pytest.mark.parametrize("storage", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("mirror", [0, 1, -1])
def test_files_that_scipy_writes(tmp_path, storage, mirror):
    upper = np.array([[0, 1.5, 0], [0, 0, 2], [0, 0, 0]])
    scipy.io.mmwrite(tmp_path / "net.mtx", storage(upper + mirror * upper.T))
    graph = read_graph(tmp_path / "net.mtx")
    assert (matrix(graph), graph.is_directed()) == ((upper + mirror * upper.T).tolist(), mirror != 1)


def test_matrix_market_that_bends_the_rules(read):
    both = "%MatrixMarket matrix coordinate integer symmetric\n% a, b\n\n2 2 2\n1 2 0.5\n2 1 0.5"
    assert matrix(read(both)) == [[0, 0.5], [0.5, 0]]


def test_gml(read):
    text = """Creator "me" graph [ title "t" # a comment
        node [ id 5 label 007 group 2 graphics [ x 1.5 ] ] node [ id 9 label "a&amp;b?&copy=1" ]
        edge [ source 5 target 9 value 3 cost 4 ] edge [ source 9 target 9 cost 1 ] ]"""
    graph = read(text)
    assert (graph.vs["name"], graph.vs["id"], graph["title"]) == (["007", "a&b?&copy=1"], ["5", "9"], "t")
    assert (graph.vs["group"], graph.vs[0]["graphics"]) == ([2, None], {"x": 1.5})
    assert graph.es["weight"] == [3, 1]
    assert graph["weight_source"] == "edge attribute 'value', and 1 where it is absent (1 of 2 edges)"
    assert read(text, weights="cost").es["weight"] == [4, 1]
    assert read('graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] ]').vs["name"] == ["1", "2"]


def test_graphml(read):
    key = '<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>2</default></key>'
    links = '<edge source="a" target="b"/><edge source="b" target="b" directed="true"/>'
    assert matrix(read(GRAPHML.format(key, links))) == [[0, 2], [2, 2]]
    undirected = GRAPHML.format("", '<edge source="a" target="b"/>')
    assert read(undirected, directed=True).get_edgelist() == [(0, 1), (1, 0)]
    declared = '<?xml version="1.0" encoding="windows-1250"?>' + undirected.replace('"a"', '"Łódź"')
    assert read(declared.encode("cp1250")).vs["name"] == ["Łódź", "b"]


def test_gexf(read):
    links = (
        '<edges><edge source="1" target="2" type="directed" weight="3"/><edge source="2" target="2"/></edges>'
    )
    graph = read(GEXF.format(links))
    assert (graph.vs["name"], matrix(graph)) == (["a", "b"], [[0, 3], [0, 1]])


def test_pajek(read):
    assert read("*Vertices 2\n*Arcs\n1 2\n*Edges\n").is_directed()
    assert not read("*Vertices 2\n*Arcs\n*Edges\n1 2\n").is_directed()
    assert matrix(read("*vertices 2\n*arcs\n1 1 3 c Red\n*edges\n1 2\n")) == [[3, 1], [1, 0]]
    assert read("*Vertices 3\n*Arcslist\n1 2 3\n").get_edgelist() == [(0, 1), (0, 2)]
    assert read("*Vertices 2\n*Matrix\n0 1\n1 0\n").get_edgelist() == [(0, 1)]
    assert read("*Vertices 3 1\n*Matrix\n1 2\n").vs["type"] == [False, True, True]
    assert read("*Vertices 2\n*Edges\n1 2\n*Partition club\n*Vertices 2\n4\n5\n").vs["club"] == [4, 5]


def test_sif(read):
    graph = read("a x\tpp\tb\tc\nalone\nb\tpd\tc\n", "net.sif")
    assert graph.vs["name"] == ["a x", "b", "c", "alone"]
    assert (graph.get_edgelist(), graph.es["interaction"]) == ([(0, 1), (0, 2), (1, 2)], ["pp", "pp", "pd"])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("graph [ node [ id 1 ]\nnode [ id 1 ] ]", {}, "line 2: .* twice"),
        ("graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", {}, "line 2: .* not declared"),
        ("graph [ node [ id 1 ]\n", {}, "ends in the middle"),
        ("graph [" + " a [" * 99, {}, "limit of 50"),
        ('graph [ node [ id 1 ] edge [ source 1 target 1 value "x" ] ]', {}, "weights=False"),
        ("graph [ node [ id 1 ] edge [ source 1 target 1 ] ]", {"weights": "x"}, "not an edge attribute"),
        ("graph [ ]", {"delimiter": ","}, "does not apply"),
        ('<!DOCTYPE graphml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', {}, "entity"),
        ("<graphml>\n<graph>", {}, "line 2: broken XML"),
        (GRAPHML.format("", "<hyperedge/>"), {}, "not supported"),
        (GRAPHML.format("<graph/>", ""), {}, "one graph"),
        ("*Vertices 99999999999\n", {}, "limit of 8,388,608.*max_bytes="),
        ("*Vertices 2\n*Edges\n1 3\n", {}, "line 3"),
        ("*Vertices 2\n*Edges\n1 2 0,5\n", {}, "line 3: '0,5'"),
        ("*Vertices 2\n*Edges\n1 2\n*Vertices 2\n", {}, "second network"),
        (BANNER + "99999999999 99999999999 0\n", {}, "limit of 8,388,608"),
        (BANNER + "2 2 99999999999\n1 2 1\n", {}, "room for fewer"),
        (BANNER.replace("general", "symmetric") + "2 3 0\n", {}, "square"),
        (BANNER + "2 2 1\n0 1 1\n", {}, "Line 3: Row index out of bounds"),
        (BANNER + "2 2 1\n1 2 1,5\n", {}, "line 3: an entry is not 3 plain numbers"),
        (BANNER + "2 2 1\n2 1.5\n", {}, "line 3: an entry"),
        (BANNER + "2 2 2\n1 2 1\n", {}, "cut short"),
        (BANNER + "2 2 1\n1 2 nan\n", {}, "row 1, column 2 is not a finite"),
        ("DL n=2\ndata:\n0 1\n1 0\n", {}, "UCINET DL"),
        ("digraph G {\na -> b\n}", {}, "DOT"),
        ('{"nodes": [], "ties": []}', {}, "JSON"),
        ("a b\n", {"format": "sif"}, 'format="edges"'),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("name", "vertices", "pairs", "directed", "weights"),
    [
        ("asoiaf-all-edges.csv", 796, 2823, False, "'weight'"),
        ("galFiltered.sif", 330, 358, False, None),
        ("string_interactions.tsv", 28, 120, False, "'combined_score'"),
        ("out.moreno_train", 64, 243, False, "column 2"),
        ("ca-GrQc.txt", 5242, 14484, False, None),
        ("dolphins.net", 62, 159, False, None),
        ("StudentGov.net", 11, 32, True, None),
        ("quakers-network.graphml", 96, 162, False, "'weight'"),
        ("chesapeake.mtx", 39, 170, False, None),
        ("agraphlets_graph.ncol", 1005, 16064, False, "'w'"),
        ("adjacency_matrix.csv", 50, 521, True, None),
        ("LesMiserables.gexf", 77, 254, False, "97 of 254"),
    ],
)
def test_real_files(data, name, vertices, pairs, directed, weights):
    graph = read_graph(data / "formats" / name)
    found = {frozenset(edge) for edge in graph.get_edgelist() if edge[0] != edge[1]}
    assert (graph.vcount(), len(found), graph.is_directed()) == (vertices, pairs, directed)
    assert weights in graph["weight_source"] if weights else not graph.is_weighted()


def test_a_real_file_of_an_unsupported_format(data):
    with pytest.raises(ValueError, match="UCINET DL"):
        read_graph(data / "formats" / "Freeman_EIES_messages.dl")
