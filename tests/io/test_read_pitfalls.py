"""Small files that are easy to get wrong, in Python and on the command line."""

import re
import shlex
import warnings
from itertools import product

import pytest
from test_read_kinds import follow
from test_read_tables import read, short  # noqa: F401

import igraph_apm as apm
from igraph_apm.interfaces.cli import flags, main, reading

# ruff: noqa: F811

PAIRS = [(u, v, int(u != v and (u < 4) == (v < 4))) for u, v in product(range(1, 7), repeat=2)]
FILES = {
    "two_pairs_of_ends.csv": "origin,destination,source,target\nx,y,a,b\nx,y,b,c\n",
    "spaced_header.tsv": "pre post type synapses\nash\tbay\tmail\t1\nbay\tcob\tmail\t2\n",
    "repeated_label.gexf": '<gexf><graph><nodes><node id="7" label="Alder"/><node id="8" label="Birch"/>'
    '<node id="9" label="Alder"/></nodes><edges><edge source="7" target="8"/><edge source="8" target="9"/>'
    "</edges></graph></gexf>",
    "key_in_graph.graphml": '<graphml><graph><key id="k" for="node" attr.name="label"/><node id="a">'
    '<data key="k">Ash</data></node><node id="b"><data key="k">Bay</data></node>'
    '<edge source="a" target="b"/></graph></graphml>',
    "all_pairs.csv": "ego,alter,knows\n" + "".join(f"{u},{v},{knows}\n" for u, v, knows in PAIRS),
    "attribute_named_data.json": '{"directed": false, "multigraph": false, "graph": {}, "nodes": [{"data": '
    '{"id": "x1", "k": 1}, "id": 0}, {"data": {"id": "x2", "k": 2}, "id": 1}], '
    '"edges": [{"data": {"source": "survey"}, "weight": 4, "source": 0, "target":'
    " 1}]}",
    "attribute_named_directed.json": '{"directed": false, "multigraph": false, "graph": {}, '
    '"nodes": [{"id": "a"},'
    ' {"id": "b"}, {"id": "c"}], "edges": [{"directed": true, "source": "a", '
    '"target": "b"}, {"directed": false, "source": "b", "target": "c"}]}',
    "bracketed_weight.csv": '"Key"," (from)"," (to)"," (weight)"\nk1,Ash,Elm,50\nk2,Elm,Ash,3\n'
    "k3,Elm,Oak,7\n",
    "cytoscape_group.json": '[{"data": {"id": "a"}, "group": "nodes"}, {"data": {"id": "b"}, "group": '
    '"nodes"}, {"data": {"id": "c", "source": "survey", "target": "adults"}, '
    '"group": "nodes"}, {"data": {"id": "ab", "source": "a", "target": "b"}, '
    '"group": "edges"}, {"data": {"id": "bc", "source": "b", "target": "c"}, '
    '"group": "edges"}]',
    "elements_connections.json": '{"elements": [{"label": "Clinic"}, {"label": "School"}, {"label": '
    '"Library"}], "connections": [{"from": "Clinic", "to": "School"}, {"from": '
    '"School", "to": "Library"}]}',
    "hashtags.csv": "source,target\n#rust,#cargo\n#cargo,#crates\n",
    "infinite_diagonal.csv": ",a,b,c\na,inf,0.5,0.1\nb,0.5,inf,0.3\nc,0.1,0.3,inf\n",
    "infomap_two_mode.net": '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Bipartite 3\n1 3 1\n2 3 1\n',
    "layer_first.edges": "1 1 2 1\n1 2 3 1\n1 6 7 1\n2 3 4 1\n2 4 5 1\n2 7 8 1\n",
    "letter_case.csv": "from,to\nAsh,Elm\nElm,Oak\nash,Oak\n",
    "months.csv": "source,target,month\na,b,11.2019\nb,c,12.2019\na,c,1.2020\na,b,2.2020\n",
    "neighbour_lists.graph": "6 7\n2 3\n1 3\n1 2 4\n3 5 6\n4 6\n4 5\n",
    "no_count.net": '*Vertices\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2\n2 3\n',
    "node_layer_node_layer.edges": "1 1 2 1 1\n2 1 3 1 1\n3 1 1 1 2\n1 2 4 2 1\n4 2 5 2 1\n5 2 1 2 3\n"
    "1 1 1 2 1\n",
    "node_link.json": '{"directed": false, "nodes": [{"id": "Ash"}, {"id": "Elm"}, {"id": "Oak"}], '
    '"links": [{"source": "Ash", "target": "Elm", "weight": 2}, {"source": "Elm",'
    ' "target": "Oak", "weight": 3}]}',
    "orig_dest.csv": "orig_airport,dest_airport,n\nAAA,BBB,5\nBBB,CCC,2\n",
    "out.repeats": "% sym positive\n1 2 5 1200000000\n2 1 5 1200000500\n2 3 1 0\n",
    "partition_first.paj": "*partition kinds\n*vertices 3\n1\n1\n2\n*network pond\n*vertices 3\n"
    '1 "alga"\n2 "snail"\n3 "carp"\n*arcs\n1 2 5\n2 3 1\n',
    "repeats.sif": "a pp b\na pp b\na pd b\nb pp c\nc pd b\n",
    "sections.mpx": "#TYPE\nmultiplex\n\n#LAYERS\nwork,UNDIRECTED\nlunch,UNDIRECTED\n\n"
    "#ACTORS\nu1\nu2\nu3\nu4\n\n#EDGES\nu1,u2,work\nu2,u3,work\nu3,u4,lunch\n",
    "some_weights.txt": "# source target weight\n1 2\n2 3 0.8\n",
    "two_mode_table.csv": ",p1,p2,p3,p4,p5,p6\nclubA,1,1,0,0,0,0\nclubB,0,1,1,1,0,0\n"
    "clubC,0,0,0,1,1,1\nclubD,1,0,0,0,0,1\n",
    "unnamed_weight.csv": "from,to,passengers\nAsh,Elm,50\nElm,Ash,3\nElm,Oak,7\n",
    "vos_viewer.json": '{"network": {"items": [{"id": 1, "label": "graphene", "weights": '
    '{"Occurrences": 9}}, {"id": 2, "label": "anode", "weights": {"Occurrences": '
    '4}}, {"id": 3, "label": "lithium", "weights": {"Occurrences": 7}}, {"id": 4,'
    ' "label": "unlinked", "weights": {"Occurrences": 1}}], "links": '
    '[{"source_id": 1, "target_id": 2, "strength": 3}, {"source_id": 2, '
    '"target_id": 3, "strength": 5}]}}',
}
# The number of vertices and the edges. A third item is what the question or the warning must say.
RIGHT = {
    "two_pairs_of_ends.csv": (3, "a-b b-c"),
    "spaced_header.tsv": (3, "ash-bay bay-cob", "synapses"),
    "repeated_label.gexf": (3, "Alder (7)-Birch Alder (9)-Birch"),
    "key_in_graph.graphml": (2, "Ash-Bay"),
    "vos_viewer.json": (4, "anode-graphene:3 anode-lithium:5"),
    "elements_connections.json": (3, "Clinic-School Library-School"),
    "cytoscape_group.json": (3, "a-b b-c"),
    "attribute_named_data.json": (2, "0-1:4"),
    "attribute_named_directed.json": (3, "a-b b-c"),
    "node_layer_node_layer.edges": (5, "1-2:1 1-3:2 1-4:1 1-5:3 2-3:1 4-5:1", "one layer to another"),
    "sections.mpx": (4, "u1-u2 u2-u3 u3-u4"),
    "neighbour_lists.graph": (6, "1-2 1-3 2-3 3-4 4-5 4-6 5-6"),
    "infinite_diagonal.csv": (3, "a-b:0.5 a-c:0.1 b-c:0.3"),
    "hashtags.csv": (3, "#cargo-#crates #cargo-#rust", "comment"),
    "months.csv": (3, "a-b a-b a-c b-c"),
    "two_mode_table.csv": (
        10,
        "clubA-p1 clubA-p2 clubB-p2 clubB-p3 clubB-p4 clubC-p4 clubC-p5 clubC-p6 clubD-p1 clubD-p6",
    ),
    "all_pairs.csv": (6, "1-2 1-3 2-3 4-5 4-6 5-6", "every pair"),
    "bracketed_weight.csv": (3, "Ash>Elm:50 Elm>Ash:3 Elm>Oak:7", "both ways"),
    "unnamed_weight.csv": (3, "Ash-Elm Ash-Elm Elm-Oak", "passengers"),
    "layer_first.edges": (8, "1-2:1 2-3:1 3-4:1 4-5:1 6-7:1 7-8:1", "look like the ends"),
    "repeats.sif": (3, "a-b a-b b-c b-c"),
    "out.repeats": (3, "1-2:5 1-2:5 2-3:1"),
    "letter_case.csv": (4, "Ash-Elm Elm-Oak Oak-ash", "look alike"),
    "partition_first.paj": (3, "alga>snail:5 snail>carp:1"),
    "no_count.net": (3, "a-b b-c"),
    "infomap_two_mode.net": (3, "a-c:1 b-c:1"),
    "orig_dest.csv": (3, "AAA-BBB BBB-CCC", "could hold weights"),
    "some_weights.txt": (3, "1-2:1 2-3:0.8"),
    "node_link.json": (3, "Ash-Elm:2 Elm-Oak:3"),
}


@pytest.mark.parametrize("name", FILES)
def test_in_python(read, name):
    vertices, edges, *word = RIGHT[name]
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            graph, said = read(FILES[name], name), [str(warning.message) for warning in caught]
        except ValueError as error:
            said = [str(error)]
            graph = read(FILES[name], name, comment="") if "#" in edges else follow(read, FILES[name], name)
    assert (graph.vcount(), short(graph)) == (vertices, edges)
    assert len(said) == len(word) and all(part in text for part, text in zip(word, said, strict=True))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FILES)
def test_on_the_command_line(tmp_path, capsys, name):
    (tmp_path / name).write_text(FILES[name])
    command = ["detect", str(tmp_path / name), "--gamma", "0.5", "--jobs", "1"]
    if main(command):
        choices = re.split(r",? or ", capsys.readouterr().err.partition("; ")[2])
        command += [
            word.rstrip(",") for word in shlex.split(choices[name == "hashtags.csv"]) if word[:2] == "--"
        ]
        assert main(command) == 0
    graph = reading.read(flags.parse(command)).graph
    assert (graph.vcount(), short(graph)) == RIGHT[name][:2]
    assert len(capsys.readouterr().out.splitlines()) == 1 + graph.vcount()


@pytest.mark.filterwarnings("ignore:.*one layer to another")
def test_what_they_hold_beside_their_edges(read):
    def graph(name):
        return read(FILES[name], name)

    assert graph("vos_viewer.json").vs["name"] == ["graphene", "anode", "lithium", "unlinked"]
    assert graph("cytoscape_group.json").vs["source"] == [None, None, "survey"]
    assert graph("attribute_named_data.json").vs["data"] == [{"id": "x1", "k": 1}, {"id": "x2", "k": 2}]
    assert graph("attribute_named_data.json").es["data"] == [{"source": "survey"}]
    assert graph("attribute_named_directed.json").es["directed"] == [True, False]
    assert graph("node_layer_node_layer.edges").es["layer"] == [1, 1, 1, 2, 2, 2]
    assert graph("sections.mpx").es["layer"] == ["work", "work", "lunch"]
    assert graph("two_mode_table.csv").vs["type"] == [False] * 4 + [True] * 6
    assert graph("infomap_two_mode.net").vs["type"] == [False, False, True]


@pytest.mark.parametrize(
    ("nodes", "scores"),
    [
        ("Id;Label;Score\n1;Alder;1,5\n2;Birch;2,25\n3;Cedar;0,75\n", [1.5, 2.25, 0.75]),
        ("Id\tLabel\tScore\n1\tAlder\t1.200,5\n2\tBirch\t\n3\tCedar\t3\n", [1200.5, None, 3]),
        ("Id,Label,Score\n1,Alder,NA\n2,Birch,2.5\n3,Cedar,3\n", [None, 2.5, 3]),
        ("Id,Label,Score\n1.0,Alder,1\n2.0,Birch,2\n3.0,Cedar,3\n", [1, 2, 3]),
    ],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_numbers_in_a_table_of_nodes(read, tmp_path, nodes, scores):
    (tmp_path / "nodes.csv").write_text(nodes)
    graph = read("Source,Target\n1,2\n1,3\n2,3\n", nodes=tmp_path / "nodes.csv")
    assert (short(graph), graph.vs["Score"]) == ("Alder-Birch Alder-Cedar Birch-Cedar", scores)


def test_a_list_of_neighbours_is_named(read):
    for text in ("ash;bay\nbay;cob;dun\ncob;dun;elm;fig\nelm;fig\n", "a,b,c\nb,d,e\nc,d\ne,a,d\n"):
        with pytest.raises(ValueError, match="Gephi's list of neighbours"):
            read(text)


def test_a_header_with_spaces_above_tabs_and_the_advice_on_one(read):
    rows = "\nash\tbay\tmail\t1\nbay\tcob\tmail\t2\n"
    with pytest.raises(ValueError, match=r"skip=1.*header=True"):
        read("giver taker kind weight" + rows)
    graph = read("giver taker kind weight" + rows, header=True, source=0, target=1)
    assert short(graph) == "ash-bay:1 bay-cob:2"


def test_months(read, tmp_path, capsys):
    months = ["11.2019", "12.2019", "1.2020", "2.2020"]
    assert apm.over_time(read(FILES["months.csv"]), "month", seed=1, n_jobs=1).times == months
    assert main(["scan", str(tmp_path / "net.csv"), "--time", "month", "--jobs", "1"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[2:]] == months
