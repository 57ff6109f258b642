"""Exported files, read back by NetworkX, igraph and pandas."""

import xml.etree.ElementTree as ET
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import igraph_apm as apm
from igraph_apm.interfaces.cli import main

NAMES = ["<b>&amp;</b>", "=1+1", "$x^{2$", 'a "b"\n\tc', "]]>", "Zoë 字", *(f"v{n}" for n in range(6, 35))]
GEXF = "{http://www.gexf.net/1.2draft}"


@pytest.fixture(scope="module")
def club():
    graph = ig.Graph.Famous("Zachary") + 1
    graph.vs["name"], graph.vs["note"] = NAMES, NAMES[::-1]
    graph.vs["age"], graph.vs["paid"] = [None, *np.linspace(20, 60, 34).tolist()], [True, False]
    graph.vs["community"], graph.es["kind"] = ["north", "south"], ["<work>", "home"]
    graph.es["weight"] = [1 + edge % 3 / 4 for edge in range(78)]
    return graph, apm.multiresolution(graph, weights="weight", seed=1)


@pytest.mark.parametrize("ending", ["gexf", "graphml"])
def test_networkx_reads_everything_back(club, tmp_path, ending):
    (graph, scan), path = club, tmp_path / f"club.{ending}"
    scan.export(path)
    back = getattr(nx, f"read_{ending}")(path)
    assert list(back) == NAMES and not back.is_directed() and back.number_of_edges() == 78
    nodes = pd.DataFrame.from_dict(dict(back.nodes(data=True)), "index").loc[NAMES]
    assert nodes.label.tolist() == NAMES and nodes.community.tolist() == scan.best.clustering.membership
    for rank, level in enumerate(scan.levels, 1):
        assert nodes[f"level_{rank}"].dtype == int
        assert nodes[f"level_{rank}"].tolist() == level.clustering.membership
        assert nodes[f"confidence_{rank}"].tolist() == pytest.approx(level.confidence, abs=6e-4)
    assert nodes.age[1:].tolist() == graph.vs["age"][1:] and "age" not in back.nodes[NAMES[0]]
    for ours, theirs in [("note", "note"), ("paid", "paid"), ("community", "original_community")]:
        assert nodes[theirs].tolist() == graph.vs[ours]
    for edge in graph.es:
        assert edge.attributes().items() <= back.edges[NAMES[edge.source], NAMES[edge.target]].items()


@pytest.mark.filterwarnings("ignore:Could not add vertex ids")
def test_igraph_and_our_reader_read_it_back(club, tmp_path):
    graph, scan = club
    for ending in ("graphml", "gexf"):
        scan.export(tmp_path / f"club.{ending}")
    for back in [
        ig.Graph.Read_GraphML(str(tmp_path / "club.graphml")),
        *map(apm.read_graph, tmp_path.iterdir()),
    ]:
        assert back.get_edgelist() == graph.get_edgelist() and back.es["weight"] == graph.es["weight"]
        assert back.vs["name"] == NAMES and back.vs["note"] == graph.vs["note"]
        assert back.vs["community"] == scan.best.clustering.membership


def test_gexf_has_the_elements_that_its_schema_asks_for(club, tmp_path):
    _, scan = club
    scan.export(tmp_path / "club.gexf")
    root = ET.parse(tmp_path / "club.gexf").getroot()
    tags = [element.tag.removeprefix(GEXF) for element in (root, *root, *root[1])]
    assert tags == ["gexf", "meta", "graph", "attributes", "attributes", "nodes", "edges"]
    assert root.get("version") == "1.2" and root[1].get("defaultedgetype") == "undirected"
    types = {one.get("id"): one.get("type") for one in root.iter(f"{GEXF}attribute")}
    assert set(types.values()) == {"integer", "double", "boolean", "string"}
    assert {one.get("for") for one in root.iter(f"{GEXF}attvalue")} <= set(types)
    assert len({edge.get("id") for edge in root.iter(f"{GEXF}edge")}) == 78

    looks = [node["viz"] for node in nx.read_gexf(tmp_path / "club.gexf").nodes.values()]
    labels, places = np.array(scan.best.clustering.membership), [look["position"] for look in looks]
    colours = [tuple(look["color"].values()) for look in looks]
    assert len(set(colours)) == len(set(zip(colours, labels, strict=True))) == scan.best.n_communities
    points = np.array([complex(place["x"], place["y"]) for place in places])
    distances, same = np.abs(points[:, None] - points), labels[:, None] == labels
    assert distances[same].mean() < 0.6 * distances[~same].mean() and looks[33]["size"] > looks[11]["size"]


@pytest.mark.parametrize("kind", ["directed", "layers", "networkx", "matrix", "noise", "edgeless", "grown"])
@pytest.mark.parametrize("ending", ["gexf", "graphml"])
def test_every_kind_of_scan_is_written_whole(kind, ending, karate, tmp_path):
    source, options, edges = karate, {}, 78
    if kind == "directed":
        source.add_edges([(0, 0), (0, 1)])
        source.to_directed("arbitrary")
        edges = 80
    elif kind == "layers":
        source = karate.get_edge_dataframe().assign(kind=["work", "home"] * 39)
        options = {"layers": "kind"}
    elif kind in ("networkx", "matrix"):
        source = nx.karate_club_graph() if kind == "networkx" else karate.get_adjacency_sparse()
    elif kind != "grown":
        source, edges = (ig.Graph.Star(34), 33) if kind == "noise" else (ig.Graph(34), 0)
    scan = apm.multiresolution(source, seed=1, **options)
    if kind == "grown":
        karate.add_vertices(2)
    scan.export(tmp_path / f"out.{ending}")
    back = getattr(nx, f"read_{ending}")(tmp_path / f"out.{ending}")
    assert (len(back), back.number_of_edges(), back.is_directed()) == (34, edges, kind == "directed")
    found = list(nx.get_node_attributes(back, "community").values())
    assert found == (scan.best.clustering.membership if scan.levels else [])


def test_what_cannot_be_written_says_why_and_loses_nothing(club, tmp_path):
    _, scan = club
    with pytest.raises(ValueError, match=r"must end in \.csv.*\.gexf or \.graphml"):
        scan.export(tmp_path / "club.gml")
    scan.save(tmp_path / "scan.npz")
    (tmp_path / "old.gexf").write_text("kept")
    with pytest.raises(ValueError, match=r"load\(path, graph\)"):
        apm.load(tmp_path / "scan.npz").export(tmp_path / "old.gexf")
    assert (tmp_path / "old.gexf").read_text() == "kept"
    apm.load(tmp_path / "scan.npz").export(tmp_path / "club.csv")
    assert pd.read_csv(tmp_path / "club.csv").name.tolist() == [NAMES[0], "'=1+1", *NAMES[2:]]


@pytest.fixture
def gephi(karate, tmp_path, monkeypatch):
    """Gephi's two tables, and the flags that read them."""
    monkeypatch.chdir(tmp_path)
    sides = [["=left", "right"][side == "Officer"] for _, side in nx.karate_club_graph().nodes("club")]
    nodes = pd.DataFrame({"Id": [f"{7 * n:03}" for n in range(35)], "Label": NAMES, "side": [*sides, None]})
    nodes.to_csv("nodes.csv", index=False)
    ends = nodes.Id.to_numpy()[np.array(karate.get_edgelist())]
    pd.DataFrame(ends, columns=["Source", "Target"]).assign(Type="Undirected").to_csv(
        "edges.csv", index=False
    )
    return nodes, ["edges.csv", "--nodes", "nodes.csv"]


def test_from_gephis_tables_and_back_on_the_command_line(gephi):
    nodes, files = gephi
    outputs = ["--describe", "who.csv", "--draw", "who.svg", "--out", "who.gexf", "--save", "scan.npz"]
    assert main(["scan", *files, "--seed", "1", *outputs]) == 0
    who = pd.read_csv("who.csv", index_col="community")
    assert who.side[:2].tolist() == ["'=left", "right"] and who["size"].tolist() == [17, 17, 1]
    assert who.central[0].startswith("<b>&amp;</b> | =1+1") and "<svg" in Path("who.svg").read_text()
    assert dict(nx.read_gexf("who.gexf").nodes("label")) == dict(zip(nodes.Id, NAMES, strict=True))

    cut = ["--communities", "4", "--out", "four.csv", "--describe", "who.csv"]
    assert main(["show", "scan.npz", "--graph", *files, *cut]) == 0
    joined = nodes.merge(pd.read_csv("four.csv", dtype={"Id": str}), on="Id")
    expected = apm.load("scan.npz", apm.read_graph("edges.csv", nodes="nodes.csv")).cut(4)
    assert joined.community.tolist() == expected.membership
    assert pd.read_csv("who.csv")["size"].tolist() == expected.sizes()

    assert main(["detect", *files, "--gamma", "0.1", "--out", "one.graphml"]) == 0
    assert set(dict(nx.read_graphml("one.graphml").nodes("community"))) == set(nodes.Id)


def test_show_says_what_it_needs(gephi, capsys):
    assert main(["scan", *gephi[1], "--seed", "1", "--save", "scan.npz"]) == 0
    for flags in (["--communities", "7"], ["--out", "a.gexf"], ["--graph", "edges.csv"]):
        capsys.readouterr()
        assert (
            main(["show", "scan.npz", *flags]) == 1 and "--graph" in capsys.readouterr().err.splitlines()[-1]
        )
    with pytest.raises(SystemExit):
        main(["show", "scan.npz", "--describe", "who.csv"])
    assert "--describe needs --graph" in capsys.readouterr().err


def test_show_builds_the_graph_of_points_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("x.csv", np.random.default_rng(0).normal(size=(90, 3)) + np.arange(90)[:, None] // 30 * 9)
    assert main(["scan", "x.csv", "--points", "--save", "scan.npz"]) == 0
    assert main(["show", "scan.npz", "--graph", "x.csv", "--communities", "2", "--describe", "two.csv"]) == 0
    assert sorted(pd.read_csv("two.csv")["size"]) == [30, 60]


def test_edges_keep_their_ids_and_labels_and_out_may_be_repeated(gephi, capsys):
    edges = pd.read_csv("edges.csv", dtype=str).assign(Id=range(500, 578), Label="<met>", timeset=None)
    edges.to_csv("edges.csv", index=False)
    assert main(["scan", *gephi[1], "--seed", "1", "--out", "a.gexf", "--out", "a.csv"]) == 0
    back = nx.read_gexf("a.gexf")
    for edge in edges.itertuples():
        assert {"id": str(edge.Id), "label": "<met>"}.items() <= back.edges[edge.Source, edge.Target].items()
    assert "timeset" not in Path("a.gexf").read_text() and len(pd.read_csv("a.csv")) == 35
    assert main(["scan", *gephi[1], "--describe", "side"]) == 1 and "end in .csv" in capsys.readouterr().err


def test_an_id_that_a_spreadsheet_would_run_is_joined_again(karate, tmp_path):
    karate.vs["name"] = names = ["@ann", "=1+1", "'@bo", "-7", *(f"@user{i}" for i in range(30))]
    scan = apm.multiresolution(karate, seed=1)
    scan.export(tmp_path / "club.csv")
    assert pd.read_csv(tmp_path / "club.csv").name[:4].tolist() == ["'@ann", "'=1+1", "''@bo", "-7"]
    rows = [[names[end].replace("'", "''") for end in pair] for pair in karate.get_edgelist()]
    pd.DataFrame(rows, columns=["source", "target"]).to_csv(tmp_path / "edges.csv", index=False)
    again = apm.read_graph(tmp_path / "edges.csv", nodes=tmp_path / "club.csv")
    assert again.vs["name"] == names and again.vs["community"] == scan.best.clustering.membership


@pytest.mark.parametrize("ending", ["gexf", "graphml"])
def test_a_file_is_the_same_in_batches_of_any_size(club, tmp_path, monkeypatch, ending):
    club[1].export(whole := tmp_path / f"whole.{ending}")
    monkeypatch.setattr("igraph_apm.io.write_xml.ROWS_PER_WRITE", 7)
    club[1].export(batched := tmp_path / f"batched.{ending}")
    assert batched.read_bytes() == whole.read_bytes()
