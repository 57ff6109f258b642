"""What a file leaves out means what its format's specification says, in Python and on the command line."""

import json

import pytest
from test_read_tables import short

import igraph_apm as apm
from igraph_apm.interfaces.cli import flags, main, reading


def links(*pairs):
    return [{"source": source, "target": target} for source, target in pairs]


TREES = {"ash": {}, "birch": {}, "cedar": {}}
BOTH_WAYS = links(("ash", "birch"), ("birch", "ash"), ("birch", "cedar"))
WEIGHED = [link | {"attributes": {"weight": w}} for link, w in zip(links("ab", "bc"), (5, 2), strict=True)]
CASES = {
    "default.json": ({"graph": {"nodes": TREES, "edges": BOTH_WAYS}}, "ash>birch birch>ash birch>cedar"),
    "declared.json": (
        {"graph": {"directed": False, "nodes": TREES, "edges": BOTH_WAYS[1:]}},
        "ash-birch birch-cedar",
    ),
    "graphology.json": (
        {"nodes": [{"key": key} for key in "abc"], "edges": WEIGHED + links("ca")},
        "a>b:5 b>c:2 c>a:1",
    ),
    "not_set.mpx": (
        "#TYPE\nmultiplex\n\n#LAYERS\nwork,UNDIRECTED\n\n#EDGE ATTRIBUTES\nwork,weight,double\n\n"
        "#EDGES\nu1,u2,work,2.5\nu2,u3,work,NA\n",
        "u1-u2:2.5 u2-u3:1",
    ),
    "lists.net": ("*Vertices 3\n*Arcslist\n1 -2 3\n2 3\n", "1>2 1>3 2>3"),
    "mixed.gexf": (
        '<gexf version="1.2"><graph defaultedgetype="mixed"><nodes><node id="a"/><node id="b"/><node id="c"/>'
        '</nodes><edges><edge id="0" source="a" target="b" type="directed"/>'
        '<edge id="1" source="b" target="c" type="undirected"/></edges></graph></gexf>',
        "a>b b>c c>b",
    ),
}


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return name

    return write


@pytest.mark.filterwarnings("ignore:.*weigh")
@pytest.mark.parametrize("name", CASES)
def test_a_formats_defaults(write, name):
    content, edges = CASES[name]
    command = ["detect", write(name, content), "--gamma", "0.5", "--jobs", "1"]
    assert short(apm.read_graph(name)) == edges == short(reading.read(flags.parse(command)).graph)
    assert main(command) == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"graphs": [{"nodes": TREES, "edges": BOTH_WAYS}] * 2}, "holds several graphs"),
        ({"graph": {"nodes": TREES, "hyperedges": [{"nodes": list(TREES)}]}}, "hyperedges"),
    ],
)
def test_what_is_not_one_graph(write, capsys, content, cause):
    with pytest.raises(ValueError, match=cause):
        apm.read_graph(write("in.json", content))
    assert main(["scan", "in.json"]) == 1 and cause in capsys.readouterr().err


def test_declared_sides_stand_and_only_the_others_are_inferred(write):
    write("edges.csv", "Source,Target\nAsh,chess\nBirch,chess\nBirch,choir\nElm,choir\nCedar,rowing\n")
    rows = "chess,club Ash,person Birch,person choir,club Cedar,person rowing,club Fir,person"
    write("nodes.csv", "\n".join(["Id,type", *rows.split()]))
    with pytest.warns(UserWarning, match="Elm"):
        graph = apm.read_graph("edges.csv", nodes="nodes.csv", two_mode=True)
        typed = reading.read(flags.parse(["scan", "edges.csv", "--nodes", "nodes.csv", "--two-mode"])).graph
    for found in (graph, typed):
        side = found.vs.find("Ash")["type"]
        assert sorted(found.vs.select(type=side)["name"]) == ["Ash", "Birch", "Cedar", "Elm", "Fir"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("net.csv", "source,target,weight\na,b,2\nb,c,5\n"),
        ("net.txt", "a b 2\nb c 5\n"),
        ("net.net", '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2 2\n2 3 5\n'),
        ("net.csv", ",a,b,c\na,0,2,0\nb,2,0,5\nc,0,5,0\n"),
        (
            "net.gml",
            "graph [ node [ id 0 ] node [ id 1 ] "
            + "edge [ source 0 target 1 weight %d ] " * 2 % (2, 5)
            + "]",
        ),
    ],
)
def test_weights_that_are_not_used_stay_as_an_attribute(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    graph = apm.read_graph(tmp_path / name, weights=False)
    assert not graph.is_weighted() and [graph.es[key] for key in graph.es.attributes()] == [[2, 5]]
