"""An export loses nothing of the graph, and no file that the graph came from."""

import datetime
import xml.etree.ElementTree as ET
from collections import Counter
from decimal import Decimal

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import igraph_apm as apm
from igraph_apm.interfaces.cli import main

# Values of each kind, and what a reader then has.
VALUES = {
    "count": (st.integers(-(2**62), 2**62), int),
    "score": (st.floats(allow_nan=False), float),
    "note": (st.text("a<&\"' =é字", min_size=1).map("[{}]".format), str),
    "paid": (st.booleans(), bool),
    "since": (st.dates(datetime.date(1900, 1, 1)), str),
    "tags": (st.lists(st.sampled_from(["x", "y"]), min_size=1, max_size=2), str),
    "price": (st.decimals(0, 999, places=2), float),
}
FRAMES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "Arrow": pa.Table.from_pylist}


def quick_scan(source, **options):
    return apm.multiresolution(source, "rb", resolutions=[1], replicas=2, seed=1, n_jobs=1, **options)


@st.composite
def networks(draw):
    def rows(count):
        names = draw(st.lists(st.sampled_from(list(VALUES)), unique=True, max_size=3))
        return [{name: draw(VALUES[name][0]) for name in names} for _ in range(count)]

    n, graph = draw(st.integers(3, 7)), draw(st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]))()
    graph.add_nodes_from(zip(map("v{}".format, range(n)), rows(n), strict=True))
    pairs = [("v0", "v1"), *draw(st.lists(st.tuples(*[st.sampled_from(list(graph))] * 2), max_size=9))]
    weights = draw(st.sampled_from([None, st.integers(1, 9), st.floats(1e-9, 1e9)]))
    for pair, row in zip(pairs, rows(len(pairs)), strict=True):
        graph.add_edge(*pair, **row, **({} if weights is None else {"weight": draw(weights)}))
    return graph


def as_read(row):
    return {name: VALUES[name][1](value) if name in VALUES else value for name, value in row.items()}


@settings(max_examples=80)
@given(networks(), st.sampled_from(["networkx", "igraph", *FRAMES]), st.sampled_from(["gexf", "graphml"]))
def test_reading_an_export_back_gives_every_vertex_edge_and_attribute(tmp_path_factory, graph, kind, ending):
    source, nodes = graph, dict(graph.nodes(data=True))
    if kind == "igraph":
        source = ig.Graph.from_networkx(graph, vertex_attr_hashable="name")
    elif kind in FRAMES:
        source = FRAMES[kind]([{"source": u, "target": v, **row} for u, v, row in graph.edges(data=True)])
        nodes = {node: {} for node in graph if graph.degree(node)}
    quick_scan(source).export(path := tmp_path_factory.mktemp("export") / f"graph.{ending}")
    # Left to itself, the reader would take a score or a count for the weight.
    back = apm.read_graph(path, weights=None if nx.is_weighted(graph) else False)
    assert sorted(back.vs["name"]) == sorted(nodes)
    assert back.is_directed() == (graph.is_directed() and kind not in FRAMES)
    for vertex in back.vs:
        assert as_read(nodes[vertex["name"]]).items() <= vertex.attributes().items()
    names, ends = list(next(iter(graph.edges(data=True)))[2]), tuple if back.is_directed() else frozenset
    expected = Counter((ends((u, v)), *map(as_read(row).get, names)) for u, v, row in graph.edges(data=True))
    found = Counter((ends(back.vs[edge.tuple]["name"]), *(edge[name] for name in names)) for edge in back.es)
    assert found == expected


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, apm.prepare])
def test_a_matrix_keeps_its_entries(form, tmp_path):
    matrix = np.random.default_rng(0).integers(0, 3, (8, 8)) * (1 - np.eye(8))
    quick_scan(form(matrix)).export(tmp_path / "matrix.graphml")
    assert (
        apm.read_graph(tmp_path / "matrix.graphml").get_adjacency(attribute="weight").data == matrix.tolist()
    )


@pytest.mark.parametrize("form", [nx.Graph, ig.Graph.from_networkx, nx.to_pandas_edgelist])
def test_weights_given_as_a_list_stand_beside_the_attribute(form, tmp_path):
    club, used = nx.karate_club_graph(), np.linspace(1, 2, 78).tolist()
    quick_scan(form(club), weights=used).export(tmp_path / "club.gexf")
    back = apm.read_graph(tmp_path / "club.gexf")
    assert back.es["weight"] == used
    assert back.es["original_weight"] == [weight for *_, weight in club.edges(data="weight")]


def test_what_gephi_and_cytoscape_need(karate, tmp_path):
    graph = karate.copy()
    graph.add_edges(karate.get_edgelist())
    graph.es["relation"], graph.es["weight"] = ["work"] * 78 + ["home"] * 78, [Decimal("1.5")]
    graph.vs["Community"], graph.vs["Age"], graph.vs["age"] = ["north"], [float("inf")], [-float("inf")]
    scan = apm.multiresolution(graph, layers="relation", seed=1)
    for ending in ("gexf", "graphml"):
        scan.export(tmp_path / f"club.{ending}")
        text = (tmp_path / f"club.{ending}").read_text()
        assert "-Infinity" in text and "INF" not in text
        assert set(apm.read_graph(tmp_path / f"club.{ending}").vs["original_age"]) == {-np.inf}
        assert apm.read_graph(tmp_path / f"club.{ending}").es["weight"] == [1.5] * 156
    edges = ET.parse(tmp_path / "club.gexf").iterfind(".//{*}edge")
    assert [edge.get("kind") for edge in edges] == graph.es["relation"]
    keys = [
        (key.get("for"), key.get("attr.name"))
        for key in ET.parse(tmp_path / "club.graphml").iterfind("{*}key")
    ]
    assert len({(owner, name.lower()) for owner, name in keys}) == len(keys)
    assert {("node", "original_Community"), ("node", "Age"), ("node", "original_age")} <= set(keys)


@pytest.mark.parametrize("write", ["export", "save", "report"])
def test_no_file_that_the_graph_was_read_from_is_replaced(karate, tmp_path, write):
    edges, nodes = tmp_path / "edges.csv", tmp_path / "nodes.csv"
    karate.get_edge_dataframe().to_csv(edges, index=False)
    pd.DataFrame({"Id": range(34), "age": 30}).to_csv(nodes, index=False)
    (tmp_path / "link.csv").symlink_to(edges)
    before = edges.read_bytes(), nodes.read_bytes()
    scan = quick_scan(apm.read_graph(edges, nodes=nodes).connected_components().giant())
    for path in (edges, nodes, tmp_path / "link.csv"):
        with pytest.raises(ValueError, match="would be lost"):
            getattr(scan, write)(path)
    assert (edges.read_bytes(), nodes.read_bytes()) == before


def test_an_export_that_was_only_looked_at_may_be_written_again(karate, tmp_path):
    scan, path = quick_scan(karate), tmp_path / "club.gexf"
    scan.export(path)
    back = apm.read_graph(path)
    scan.export(path)
    with pytest.raises(ValueError, match="would be lost"):
        quick_scan(back).export(path)


def test_the_command_line_gives_the_report_only_the_attributes_named(karate, tmp_path, capsys):
    karate.vs["team"], karate.vs["illness"] = ["a", "b"], ["x", "y", "z"]
    karate.write_graphml(str(tmp_path / "club.graphml"))
    command = ["scan", str(tmp_path / "club.graphml"), "--seed", "1", "--report", str(tmp_path / "club.html")]
    assert main([*command, "--attributes", "team"]) == 0
    assert "leaves out the attributes 'illness'; name those that its readers may see in --attributes" in (
        capsys.readouterr().err
    )
    assert main([*command, "--attributes", "team,ilness"]) == 1 and "'ilness'" in capsys.readouterr().err


def test_an_unused_count_keeps_its_digits(tmp_path):
    quick_scan(nx.Graph([("a", "b", {"count": 2**53 + 1})])).export(tmp_path / "graph.gexf")
    assert apm.read_graph(tmp_path / "graph.gexf", weights=False).es["count"] == [2**53 + 1]
