"""Tables that are no plain list of edges, repeated rows, and where each message's advice leads."""

import ast
import itertools
import re
import warnings
from collections import Counter

import igraph
import networkx
import numpy as np
import pandas
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from test_read_guesses import KARATE, table
from test_read_tables import read, short  # noqa: F401

from igraph_apm.io.options import Options
from igraph_apm.io.read import read_described

# ruff: noqa: F811

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DAVIS = networkx.davis_southern_women_graph()
WOMEN, EVENTS = DAVIS.graph["top"], DAVIS.graph["bottom"]
ATTENDANCE = networkx.bipartite.biadjacency_matrix(DAVIS, WOMEN, EVENTS).toarray()
COUNTS = ATTENDANCE * np.random.default_rng(0).integers(1, 9, ATTENDANCE.shape)
LAYERED = "1 1 2 1\n1 2 3 1\n1 6 7 1\n2 3 4 1\n2 4 5 1\n2 7 8 1\n"
LAYERED_EDGES = "1-2:1 2-3:1 3-4:1 4-5:1 6-7:1 7-8:1"


def biadjacency(graph):
    first = graph.vs["type"].count(False)
    assert graph.vs["type"] == [False] * first + [True] * (graph.vcount() - first)
    assert len(set(graph.vs["name"])) == graph.vcount() and not graph.is_directed()
    full = graph.get_adjacency(attribute="weight" if graph.is_weighted() else None)
    return np.array(full.data)[:first, first:].tolist()


def advice(message):
    """The options of the first reading that a message offers."""
    first = re.split(r",? or ", message.partition("; ")[2])[0]
    found = re.findall(r"""(\w+)=("[^"]*"|'[^']*'|\w+)""", first)
    return {name: ast.literal_eval(value) for name, value in found}


def follow(read, text, name="net.csv"):
    """Do as each message says, until there is none."""
    options = {}
    for asked in range(4):
        try:
            graph = read(text, name, **options)
        except (ValueError, UserWarning) as message:
            assert advice(str(message)), message
            options |= advice(str(message))
        else:
            assert asked
            return graph
    pytest.fail(f"the advice goes round in circles: {options}")


@pytest.mark.parametrize("values", [ATTENDANCE, COUNTS])
@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame.to_csv(),
        lambda frame: frame.to_csv(index_label="woman", sep=";"),
        lambda frame: frame.to_csv(index_label="id", sep="\t"),
        lambda frame: frame.to_csv(index_label=False),
        lambda frame: frame.reset_index(drop=True).to_csv(),
        lambda frame: frame.reset_index(drop=True).to_csv(index_label="who"),
        lambda frame: frame.set_axis(list("qwertyuiopasdf"), axis=1).to_csv(index_label="who"),
        lambda frame: frame.set_axis(range(1990, 2004), axis=1).to_csv(),
        lambda frame: frame.replace(0, "").to_csv(),
        lambda frame: "Who came\n\n" + "".join(f",,{row}\n" for row in frame.to_csv().splitlines()),
    ],
)
def test_two_mode_tables(read, write, values):
    assert biadjacency(read(write(pandas.DataFrame(values, WOMEN, EVENTS)))) == values.tolist()


def test_two_mode_tables_of_other_shapes(read):
    frame = pandas.DataFrame(ATTENDANCE, WOMEN, EVENTS)
    assert read(frame.to_csv()).vs["name"] == WOMEN + EVENTS
    marked = frame.replace({0: "", 1: "x"}).to_csv(), frame.astype(bool).to_csv()
    for text in (table(ATTENDANCE), frame.to_csv(header=False), frame.to_csv(index=False), *marked):
        assert biadjacency(read(text)) == ATTENDANCE.tolist()
    assert biadjacency(read(table(COUNTS), format="two-mode")) == COUNTS.tolist()
    with pytest.warns(UserWarning, match="'Total' was left out"):
        assert biadjacency(read(frame.assign(Total=frame.sum(axis=1)).to_csv())) == ATTENDANCE.tolist()
    with pytest.warns(UserWarning, match="line 20: 'Source: a survey' was left out"):
        assert biadjacency(read(frame.to_csv() + "Source: a survey\n")) == ATTENDANCE.tolist()
    described = frame.rename_axis("who").assign(town="N")
    town_first = described.reset_index().set_index("town").to_csv()
    for graph in read(described.to_csv()), follow(read, town_first):
        assert (biadjacency(graph), graph.vs[0]["town"]) == (ATTENDANCE.tolist(), "N")
        assert graph.vs["name"] == WOMEN + EVENTS
    square = frame[:14].to_csv()
    with pytest.raises(ValueError, match=r'format="adjacency".*format="two-mode"'):
        read(square)
    assert biadjacency(read(square, format="two-mode")) == ATTENDANCE[:14].tolist()


@pytest.mark.parametrize("storage", [np.array, scipy.sparse.coo_array])
def test_rectangular_matrix_market(read, tmp_path, storage):
    scipy.io.mmwrite(tmp_path / "a.mtx", storage(COUNTS))
    assert biadjacency(read((tmp_path / "a.mtx").read_bytes())) == COUNTS.tolist()


def test_konect(read):
    graph = read("% bip positive\n% 3 2 2\n1 1 4\n1 2 5\n2 1 5\n")
    assert biadjacency(graph) == [[4, 5], [5, 0]]
    assert graph.vs["name"] == ["left 1", "left 2", "right 1", "right 2"]
    assert short(read("% sym positive\n1 2 5 1200000000\n2 1 5 1200000500\n2 3 1 0\n")) == "1-2:5 1-2:5 2-3:1"
    assert short(read("% sym unweighted\n1 2\n2 1\n")) == "1-2 1-2"
    assert short(read("% asym positive\n1 2 5 7\n2 3\n")) == "1>2:5 2>3:1"


@pytest.mark.parametrize("answers", [(0, 1), ("FALSE", "TRUE"), ("no", "yes")])
@pytest.mark.parametrize("pairs", [itertools.combinations, itertools.permutations])
def test_a_row_for_every_pair(read, pairs, answers):
    rows = [(u, v, answers[KARATE.are_adjacent(u, v)]) for u, v in pairs(range(34), 2)]
    text = table([("ego", "alter", "knows"), *rows])
    with pytest.warns(UserWarning, match='every pair.*format="edges"'):
        graph = read(text)
    assert (sorted(graph.get_edgelist()), graph.is_directed()) == (sorted(KARATE.get_edgelist()), False)
    assert read(text, format="edges", weights=False).ecount() == 34 * 33 // 2


def test_every_pair_with_direction_two_sides_or_two_relations(read):
    warnings.filterwarnings("ignore", "every pair")
    rows = [(u, v, int(v == u + 1), int(u + v == 3)) for u, v in itertools.product(range(4), repeat=2)]
    assert short(read(table([("from", "to", "asks"), *(row[:3] for row in rows)]))) == "0>1 1>2 2>3"
    assert short(follow(read, table([("from", "to", "asks", "likes"), *rows]))) == "0>1:1 1>2:1 2>3:1"
    assert (
        short(read(table([("from", "to", "count"), *((u, v, u * bit) for u, v, bit, _ in rows)])))
        == "1>2:1 2>3:2"
    )
    came = pandas.DataFrame(ATTENDANCE, WOMEN, EVENTS).stack().rename_axis(["from", "to"]).rename("came")
    assert read(came.to_csv()).ecount() == DAVIS.number_of_edges()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,to,kind\na,b,work\nb,a,home\n", "a-b a-b"),
        ("from,to,kind\na,b,work\nb,a,home\nb,a,work\n", "a-b a-b"),
        ("from,to,weight,year\na,b,2,1990\nb,a,2,1991\n", "a-b:2 a-b:2"),
        ("id,from,to\n7,a,b\n9,b,a\n", "a-b"),
        ("from,to,from_city,to_city\na,b,Rome,Oslo\nb,a,Oslo,Rome\n", "a-b"),
        ("orig_airport,dest_airport,weight\nA,B,5\nB,C,2\n", "A-B:5 B-C:2"),
        ("n_weeks,DEST,ORIG\nx,A,B\n", "A-B"),
        ("home,away,round_id\na,b,1\nb,c,1\nc,d,2\nd,a,2\n", "a-b a-d b-c c-d"),
        ("# source target weight\n1 2\n2 3 0.8\n", "1-2:1 2-3:0.8"),
        ("#source target [weight]\n1 2\n1 3\n2 3 4\n", "1-2:1 1-3:1 2-3:4"),
        ("source target weight\n1 2\n1 3\n1 4\n2 3 4\n", "1-2:1 1-3:1 1-4:1 2-3:4"),
        ("a b\nb c 0.5\nc d 2\n", "a-b:1 b-c:0.5 c-d:2"),
        ("a b 0.5\nb c\nc d\n", "a-b:0.5 b-c:1 c-d:1"),
        ("a,b\nb,c,0.5\nc,d\n", "a-b:1 b-c:0.5 c-d:1"),
    ],
)
def test_rows_and_columns(read, text, expected):
    assert short(read(text)) == expected


@given(st.lists(st.tuples(*[st.sampled_from("abc")] * 2, st.sampled_from("pq")), min_size=1))
def test_merging_loses_no_value_of_a_column(read, rows):
    graph = read(table([("from", "to", "kind"), *rows]))
    found = Counter((*sorted(graph.vs[edge.tuple]["name"]), edge["kind"]) for edge in graph.es)
    listed = Counter(rows)
    assert found == {(*sorted((u, v)), k): max(listed[u, v, k], listed[v, u, k]) for u, v, k in rows}


def test_sif_counts_a_repeat_once_and_each_relation(read):
    graph = read("a pp b\na pp b\na pd b\nb pp c\nc pd b\nb pp a\n", "net.sif")
    assert (short(graph), graph.es["interaction"]) == ("a-b a-b b-c b-c", ["pp", "pd", "pp", "pd"])


def test_what_is_passed_over_gets_a_word(read):
    with pytest.warns(UserWarning, match='weights="passengers"') as caught:
        graph = read("from,to,passengers\nAsh,Elm,50\nElm,Ash,3\nElm,Oak,7\n")
    assert graph.es["passengers"] == [50, 3, 7]
    assert caught[0].filename.endswith("test_read_tables.py")
    with pytest.warns(UserWarning, match="'ash' and 'Ash' look alike"):
        assert read("from,to\nAsh,Elm\nElm,Oak\nash,Oak\n").vcount() == 4
    with pytest.warns(UserWarning, match="'100000' and '1e.05' look alike"):
        read("1 1e+05\n100000 2\n")
    with pytest.warns(UserWarning, match="'NA' is not like the other names"):
        read("1 2\n2 3\n3 4\n4 NA\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LAYERED, LAYERED_EDGES),
        (
            "1 1 2 3 1\n2 1 3 3 1\n3 1 1 3 2\n3 2 4 3 1\n4 2 1 3 1\n4 2 2 3 1\n5 2 2 3 1\n",
            "1-2:1 1-3:2 1-4:1 2-3:1 2-4:1 2-5:1 3-4:1",
        ),
        ("work a b\nwork b c\nhome c a\n", "a-b a-c b-c"),
        ("a knows b\nb likes c\nc knows a\n", "a-b a-c b-c"),
        ('"Key"," (from)"," (to)"," (weight)"\nk1,a,b,50\nk2,b,a,3\nk3,b,c,7\n', "a>b:50 b>a:3 b>c:7"),
        ("from,to,passengers\na,b,50\nb,a,3\n", "a>b:50 b>a:3"),
        ("from;to;calls\na;b;0,5\nb;c;1,5\n", "a-b:0.5 b-c:1.5"),
        ("1 2 1400000000\n2 3 1400000001\n", "1-2 2-3"),
        ("1 2 5 7\n2 3 6 7\n", "1-2:5 2-3:6"),
        ("1 2 3\n2 3\n", "1-2:3 2-3:1"),
        ("league,home,away\nx,a,b\nx,b,c\ny,c,a\n", "a-b a-c b-c"),
        ("user,film,rating\n1,1,5\n2,1,3\n", "film 1-user 1:5 film 1-user 2:3"),
        ("layerID,nodeID,nodeID,weight\n1,1,2,1\n2,2,3,4\n", "1-2:1 2-3:4"),
        ("site,oak,elm,ash\nA,5,2,1\nB,3,8,2\n", "A-ash:1 A-elm:2 A-oak:5 B-ash:2 B-elm:8 B-oak:3"),
        ("0 0 0 3 0 0\n2 0 0 0 0 0\n", "column 0-row 1:2 column 3-row 0:3"),
        ("0 1 0\n1 0 0\n0 0 1\n0 0 0\n0 0 0\n", "column 0-row 1 column 1-row 0 column 2-row 2"),
        ("3 3 2\n1 2\n2 3\n", "1-2 2-3"),
        ("3 3 2\n1 2 0.5\n2 3 4\n", "1-2:0.5 2-3:4"),
        (",A,B,C\nAnn,0,1,0\nBo,1,0,2\nCy,0,2,0\n", "Ann-Bo:1 Bo-Cy:2"),
        (",Ann,Bob,Cy\nAnn,0,1,0\nBo,1,0,2\nCy,0,2,0\n", "Ann-Bo:1 Bo-Cy:2"),
        (",Ann,Bo,Cy,Di\nAnn,0,1,0,1\nBo,0,0,1,0\n", "Ann>Bo Ann>Di Bo>Cy"),
    ],
)
def test_the_first_advice_gives_the_right_graph(read, text, expected):
    assert short(follow(read, text)) == expected


@pytest.mark.parametrize("weight", [(), (1,), (0.5,)])
def test_layers_in_the_first_column_are_not_ends(read, weight):
    rows = sorted((1 + i % 3, u + 1, v + 1, *weight) for i, (u, v) in enumerate(KARATE.get_edgelist()))
    graph = follow(read, table(rows))
    assert graph.isomorphic(KARATE) and graph.is_weighted() == bool(weight)
    assert graph.es["column_0"] == [row[0] for row in rows]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_huge_numbers_bring_no_warning_from_numpy(read):
    assert read("1e308 1e308 2\n1e308 1e308 1\n").ecount() == read("1e999 6 7\n1e999 7 9\n").ecount() == 2


def test_a_broken_matrix_market_banner(read):
    assert short(follow(read, "3 3 2\n1 2\n2 3\n", "net.mtx")) == "1-2 2-3"


@pytest.mark.parametrize(
    ("text", "column", "expected", "values"),
    [
        (LAYERED, 0, LAYERED_EDGES, [1, 1, 1, 2, 2, 2]),
        ("1 2 7\n2 1 8\n", "2", "1-2 1-2", [7, 8]),
        ("Wave,boss,clerk\nx,a,b\ny,b,a\n", "wave", "a-b a-b", ["x", "y"]),
        ("from,to,value\na,b,1\nb,a,2\n", "value", "a-b a-b", [1, 2]),
        ("from,to,id\na,b,1\nb,a,2\n", "id", "a-b a-b", [1, 2]),
        ("from,to,weight,day\na,b,1,5\nb,a,2,6\n", "day", "a-b:1 a-b:2", [5, 6]),
        ('{"links": [{"source": 1, "target": 2, "value": 9}]}', "value", "1-2", [9]),
    ],
)
def test_a_column_of_layers_or_times_is_nothing_else(tmp_path, text, column, expected, values):
    (tmp_path / "net").write_text(text)
    graph, _ = read_described(str(tmp_path / "net"), Options(grouping=(column,)))
    assert (short(graph), graph.es[str(column)]) == (expected, values)


@pytest.mark.parametrize("text", ["from,to\na,b\n", "1 2\n", "[[1, 2]]"])
def test_an_unknown_column_of_layers(tmp_path, text):
    (tmp_path / "net").write_text(text)
    with pytest.raises(ValueError, match="'absent' is not a column"):
        read_described(str(tmp_path / "net"), Options(grouping=("absent",)))


def test_pajek_projects(read):
    kinds = "*partition kinds\n*vertices 3\n1\n1\n2\n"
    pond = '*network pond\n*vertices 3\n1 "alga"\n2 "snail"\n3 "carp"\n*arcs\n1 2 5\n2 3 1\n'
    graph = read(kinds + pond + "*Cluster few\n1\n3\n*Vector mass\n*Vertices 3\n0.5\n2\n9\n")
    assert short(graph) == "alga>snail:5 snail>carp:1"
    assert (graph.vs["kinds"], graph.vs["mass"]) == ([1, 1, 2], [0.5, 2, 9])
    both = pond + "*Network lake\n*Vertices 2\n*Edges\n1 2\n"
    assert short(follow(read, both)) == "1-2"
    with warnings.catch_warnings(action="ignore"):
        assert read(both).vcount() == 3


def test_infomap(read):
    names = '1 "a"\n2 "b"\n3 "c"\n'
    assert short(read(f"*Vertices\n{names}*Edges\n1 2\n2 3\n")) == "a-b b-c"
    assert biadjacency(read(f"*Vertices 3\n{names}*Bipartite 3\n1 3 1\n2 3 4\n")) == [[1], [4]]
    assert short(read('*Nodes 2\n0 "a"\n7 "b"\n*Links 2\n0 7 2\n7 0 2\n')) == "a-b:2"
    assert short(read("# remark\n*Arcs\n0 2 2\n1 2\n")) == "0>2:2 1>2:1"
    graph = read(f"*Vertices 3\n{names}*Intra\n1 1 2 1\n1 2 1 1\n2 2 1 1\n")
    assert (short(graph), graph.es["layer"]) == ("a-b:1 a-b:1", [1, 2])
    with pytest.warns(UserWarning, match="1 links from one layer to another"):
        assert short(read(f"*Vertices 3\n{names}*Multilayer\n1 1 1 2 3\n1 1 2 3 1\n")) == "a-b:3"


def test_pajek_entities(read, tmp_path):
    names = ['Ann "Al" Lee', "R&D"]
    igraph.Graph([(0, 1)], vertex_attrs={"name": names}).write_pajek(str(tmp_path / "a.net"))
    assert read((tmp_path / "a.net").read_bytes()).vs["name"] == names
    assert read('*Vertices 1\n1 "&#34;Al&#34;"\n').vs["name"] == ['"Al"']


@pytest.mark.parametrize(
    "nodes",
    [
        '<node id="g"/><node id="a" pid="g"/><node id="b" pid="g"/>',
        '<node id="g"><nodes><node id="a"/><node id="b"/></nodes></node>',
    ],
)
def test_gexf_parents_are_groups(read, nodes):
    edges = '<edges><edge source="a" target="b"/></edges>'
    graph = read(f'<gexf><graph><nodes>{nodes}<node id="alone"/></nodes>{edges}</graph></gexf>')
    assert (graph.vs["name"], graph.vs["pid"], short(graph)) == (["a", "b", "alone"], ["g", "g", None], "a-b")
