"""A table of nodes beside the edges."""

import pytest
from test_read_documents import workbook
from test_read_tables import read, short  # noqa: F401

import igraph_apm as apm
from igraph_apm.interfaces.cli import main

# ruff: noqa: F811

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EDGES = "Source,Target,Weight\n2,1,5\n2,3,7\n"
NODES = "Id,Label,age\n4,Di,\n1,Ann,30\n2,Bo,41\n3,007,9\n"


@pytest.fixture
def with_nodes(read, tmp_path):
    def with_nodes(nodes, edges=EDGES, **options):
        (tmp_path / "nodes.csv").write_bytes(nodes.encode() if isinstance(nodes, str) else nodes)
        return read(edges, nodes=tmp_path / "nodes.csv", **options)

    return with_nodes


@pytest.mark.parametrize(
    "nodes",
    [
        NODES,
        NODES.replace(",", ";").encode("utf-16"),
        NODES.replace("Id,Label", "NODE ID,LABEL").replace(",", "\t"),
        "The class of 2024\n\n" + NODES,
        ",Label,age,Id\n0,Di,,4\n1,Ann,30,1\n2,Bo,41,2\n3,007,9,3\n",
        workbook(a=[row.split(",") for row in NODES.split()]),
    ],
    ids=range(6),
)
def test_nodes_keep_their_order_their_columns_and_their_labels(with_nodes, nodes):
    graph = with_nodes(nodes)
    assert (graph.vs["name"], graph.vs["id"]) == (["Di", "Ann", "Bo", "007"], list("4123"))
    assert (short(graph), graph.vs["age"]) == ("007-Bo:7 Ann-Bo:5", [None, 30, 41, 9])


@pytest.mark.parametrize(
    ("nodes", "edges", "names"),
    [
        ("Id,Label\n1,Ann\n2,Ann\n3,\n", EDGES, ["Ann (1)", "Ann (2)", "3"]),
        ("3 7\n1 7\n2 8\n9 8\n", EDGES, ["3", "1", "2", "9"]),
        ("Ann Lee\nBo\nCy van Wu\n", "from,to\nAnn Lee,Bo\n", ["Ann Lee", "Bo", "Cy van Wu"]),
        ("name\nCy van Wu\nAnn Lee\nBo\n", "from,to\nAnn Lee,Bo\n", ["Cy van Wu", "Ann Lee", "Bo"]),
        (NODES, "from,to\nAnn,Bo\n", ["Di", "Ann", "Bo", "007"]),
        ("Id\na\n", "from,to\n", ["a"]),
    ],
)
def test_other_tables_of_nodes(with_nodes, nodes, edges, names):
    assert with_nodes(nodes, edges).vs["name"] == names


def test_an_edge_to_an_unknown_node_is_reported_and_kept(with_nodes):
    with pytest.warns(UserWarning, match=r"lacks 1 of the vertices \('8', first on line 4"):
        graph = with_nodes(NODES, EDGES + "8,1,2\n")
    assert short(graph) == "007-Bo:7 8-Ann:2 Ann-Bo:5"


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (NODES + "1,Al,3\n", "line 6: the id '1' is used twice"),
        (NODES + ",Al,3\n", "line 6: a node has no id"),
        (NODES + "5,Lee, Al,3\n", "line 6: 4 cells"),
        ("Id\nx\ny\n", "no column holds the vertices"),
        (EDGES, "those of edges"),
    ],
)
def test_bad_tables_of_nodes(with_nodes, nodes, message):
    with pytest.raises(ValueError, match=f"^nodes.csv: .*{message}"):
        with_nodes(nodes)


def test_a_row_of_totals_is_no_node(with_nodes):
    with pytest.warns(UserWarning, match="'Total' was left out"):
        assert with_nodes(NODES + "Total,,80\n").vcount() == 4


def test_both_tables_in_one_workbook(read, tmp_path):
    people, ties = ([row.split(",") for row in text.split()] for text in (NODES, EDGES))
    graph = read(workbook(people=people, ties=ties), "net.xlsx", nodes=tmp_path / "net.xlsx")
    assert (graph.vcount(), short(graph)) == (4, "007-Bo:7 Ann-Bo:5")


def test_the_table_may_give_the_sides(with_nodes):
    graph = with_nodes("Id,Type\n1,person\n2,event\n3,person\n4,event\n", two_mode=True)
    assert graph.vs["type"] == [False, True, False, True]


def test_on_the_command_line(with_nodes, tmp_path, capsys):
    with_nodes(NODES)
    command = ["detect", str(tmp_path / "net.csv"), "--nodes", str(tmp_path / "nodes.csv"), "--gamma", "1"]
    assert main(command) == 0
    assert [row.split(",")[0] for row in capsys.readouterr().out.split()] == [
        "name",
        "Di",
        "Ann",
        "Bo",
        "007",
    ]
    assert main([*command, "--out", str(tmp_path / "nodes.csv")]) == 1
    assert (tmp_path / "nodes.csv").read_text() == NODES


def test_a_column_that_matches_a_few_vertices_by_chance_is_not_taken_for_the_ids(tmp_path):
    (tmp_path / "edges.csv").write_text("Source,Target\n" + "".join(f"{n},{n + 1}\n" for n in range(20)))
    (tmp_path / "nodes.csv").write_text("Id,badge\n" + "".join(f"p{n},{n + 17}\n" for n in range(20)))
    with pytest.raises(ValueError, match="no column holds the vertices"):
        apm.read_graph(tmp_path / "edges.csv", nodes=tmp_path / "nodes.csv")
