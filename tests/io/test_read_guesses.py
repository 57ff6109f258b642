"""Tables that invite a wrong guess, and the ordinary ones that resemble them."""

import random

import igraph
import networkx
import numpy as np
import pytest
from test_read_tables import read, short  # noqa: F401

# ruff: noqa: F811

KARATE = igraph.Graph.Famous("Zachary")
TRIANGLE = "10-20 10-30 20-30"
R_TABLE = '"from" "to"\n"1" 10 20\n"2" 20 30\n"3" 30 10\n'
R_MATRIX = '"","V1","V2","V3"\n"1",0,1,1\n"2",1,0,0\n"3",1,0,0\n'
PERIODS = "\nAnn,Bo,1,5\nBo,Cy,6,8\n"
ENDS = {"source": 1, "target": 2}


def table(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((R_TABLE.replace(" ", mark), TRIANGLE) for mark in " \t,"),
        (R_TABLE.replace('"', ""), TRIANGLE),
        ('"V1" "V2"\n"1" 10 20\n"2" 20 30\n"3" 30 10\n', TRIANGLE),
        ('"from" "to" "weight"\n"1" "a" "b" 2\n"2" "b" "c" 3\n', "a-b:2 b-c:3"),
        (R_MATRIX, "1-2 1-3"),
        (R_MATRIX.replace("V", "X"), "1-2 1-3"),
        (R_MATRIX[3:].replace(",", " "), "1-2 1-3"),
        (",X10,X20,X30\n10,0,1,1\n20,1,0,1\n30,1,1,0\n", TRIANGLE),
        ('"","V1","V2"\n"1",10,20\n"2",30,20\n', "10-20 20-30"),
        ("person1,person2,start,end" + PERIODS, "Ann-Bo Bo-Cy"),
        ("person1,person2,from,to" + PERIODS, "Ann-Bo Bo-Cy"),
        ("caller,callee,start,end" + PERIODS, "Ann-Bo Bo-Cy"),
        ("start_station_id,end_station_id,start_lat,end_lat" + PERIODS, "Ann-Bo Bo-Cy"),
        ("id,date,from,to" + PERIODS, "1-5 6-8"),
        ("level_0,level_1,0\nAnn,Bo,3\nBo,Cy,1\n", "Ann-Bo Bo-Cy"),
        ("0,1\nAnn,Bo\nBo,Cy\n", "Ann-Bo Bo-Cy"),
        ("0,1,2\nAnn,Bo,3\nBo,Cy,1\n", "Ann-Bo:3 Bo-Cy:1"),
        (",0,1\n0,10,20\n1,20,30\n2,30,10\n", TRIANGLE),
        (",0,1,2\n0,a,b,5\n1,b,c,6\n", "a-b:5 b-c:6"),
        ("MDM2\tEGFR\nTP53\tMDM2\n\nBRCA1\tBRCA2\nEGFR\tKRAS\n", "BRCA1-BRCA2 EGFR-KRAS EGFR-MDM2 MDM2-TP53"),
        ("Ann Lee\tBo Wu\t{}\nBo Wu\tCy\t{'weight': 2}\n", "Ann Lee-Bo Wu:1 Bo Wu-Cy:2"),
        ("Ann Lee,Bo Wu,{'weight': 2, 'k': 1}\n", "Ann Lee-Bo Wu:2"),
        # Ordinary files.
        ("0 1\n1 2\n2 3\n", "0-1 1-2 2-3"),
        ("0 1 2\n1 2 3\n2 3 1\n", "0-1:2 1-2:3 2-3:1"),
        ("1 0 1\n2 0 2\n3 1 2\n4 1 3\n", "0-1:1 0-2:2 1-3:2 1-4:3"),
        ("100 1 5\n100 2 3\n101 3 4\n102 1 2\n", "1-100:5 1-102:2 100-2:3 101-3:4"),
        ("Ann,Bo,0\nBo,Cy,1\n", "Ann-Bo:0 Bo-Cy:1"),
        ("a,b,weight\n0,1,2\n2,0,2\n1,2,0\n", "0-1:2 0-2:2 1-2:0"),
        ("# edges\n1 2\n# more\n2 3\n", "1-2 2-3"),
        ("Wave 1\n\nsource target\n1 2\n", "1-2"),
        ('"boss" "clerk"\n"1" "Ann" "Bo"\n"2" "Bo" "Cy"\n', "Ann-Bo Bo-Cy"),
    ],
)
def test_what_is_clear_needs_no_option(read, text, expected):
    assert short(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("source,target\na,b,1\nb,c,2\n", {"skip": 1}, "a-b:1 b-c:2"),
        ('"from" "to"\n"4" 10 20\n"7" 20 30\n"9" 30 10\n', ENDS, TRIANGLE),
        ("V1,V2,V3\n0,1,1\n1,0,0\n1,0,0\n", {"format": "adjacency"}, "V1-V2 V1-V3"),
        (",a,b,c\n1,0,1,1\n2,1,0,0\n3,1,0,0\n", {"format": "adjacency"}, "a-b a-c"),
        ("employee,manager,valid_from,valid_to" + PERIODS, {"source": 0, "target": 1}, "Ann-Bo Bo-Cy"),
        ("employee,manager,from,to" + PERIODS, {"source": 0, "target": 1}, "Ann-Bo Bo-Cy"),
        ("user,friend,0\nAnn,Bo,3\nBo,Cy,1\n", {"header": True}, "Ann-Bo Bo-Cy"),
        ("CDK1,CDK2\nMDM2,EGFR\n", {"header": False}, "CDK1-CDK2 EGFR-MDM2"),
        ("a,b\n\nfrom,to\nb,c\n", {"header": False}, "a-b b-c from-to"),
        ("0,1\n0,a\n1,b\n", {"header": True}, "0-a 1-b"),
        ("0,Ann,Bo\n1,Bo,Cy\n", ENDS, "Ann-Bo Bo-Cy"),
        ("0,10,20,0.5\n1,20,30,2\n", ENDS, "10-20:0.5 20-30:2"),
        ("20 58 67\n40 60 70\n40 67 74\n60 58 70\n", ENDS, "58-67 58-70 60-70 67-74"),
        ("20 1 2\n40 2 3\n60 1 3\n", ENDS, "1-2 1-3 2-3"),
        ("1400000000 1 2\n", ENDS, "1-2"),
    ],
)
def test_the_advice_gives_the_right_graph(read, text, options, expected):
    with pytest.raises(ValueError, match=r"line \d") as error:
        read(text)
    assert all(f"{name}={value!r}".replace("'", '"') in str(error.value) for name, value in options.items())
    assert short(read(text, **options)) == expected


@pytest.mark.parametrize("start", [0, 1])
def test_a_row_counter_is_not_the_source(read, start):
    text = table((i, *edge) for i, edge in enumerate(KARATE.get_edgelist(), start))
    with pytest.raises(ValueError, match="source=1 and target=2"):
        read(text)
    for graph in (read(text, **ENDS), read(",0,1\n" + text)):
        assert graph.isomorphic(KARATE) and not graph.is_weighted()


@pytest.mark.parametrize("n", [6, 12, 40, 300])
@pytest.mark.parametrize("top", [5, 10, 100])
def test_sorted_lists_with_whole_weights_need_no_option(read, n, top):
    rng = random.Random(0)
    for pairs in 5 * (
        [(i, i + 1) for i in range(n)],
        [(i, rng.randrange(i)) for i in range(1, n)],
        [((i - 1) // 2, i) for i in range(1, n)],
        sorted(networkx.gnm_random_graph(n, 2 * n, seed=1).edges),
        [(i, 1000 + j) for i in range(n) for j in rng.sample(range(n), 3)],
    ):
        graph = read(table((*pair, rng.randint(1, top)) for pair in pairs))
        assert graph.ecount() == len(pairs) and graph.is_weighted()


def test_matrices_without_row_labels(read):
    rows = KARATE.get_adjacency().data
    for head in ([], [[f"n{i}" for i in range(34)]], [range(34)]):
        for options in ({}, {"format": "adjacency"}):
            assert read(table([*head, *rows]), **options).isomorphic(KARATE)
    original = networkx.les_miserables_graph()
    graph = read(table([original, *networkx.to_numpy_array(original)]), format="adjacency", header=True)
    assert (graph.vs["name"], graph.ecount()) == (list(original), 254)
    places = np.array([0, 3, 7, 15, 40, 90])
    assert read(table(abs(places - places[:, None])), format="adjacency").ecount() == 15


@pytest.mark.parametrize("text", ["# a\nb 1\nc 2\n# b\nc 3\n", "# 0\n1 4\n# 2\n3 5\n", "# a\nb 0.5\n"])
def test_lgl_is_known_by_its_contents(read, text):
    with pytest.raises(ValueError, match="LGL"):
        read(text)


@pytest.mark.parametrize("score", ["0.5", "900"])
def test_a_score_in_a_sif_row(read, score):
    text = f"A\tpp\tB\t{score}\n"
    with pytest.raises(ValueError, match=r'line 1.*format="edges", target=2 and weights=3.*format="sif"'):
        read(text, "net.sif")
    assert short(read(text, "net.sif", format="edges", target=2, weights=3)) == f"A-B:{score}"
    assert read(text, "net.sif", format="sif").vcount() == read("1 pp 2 3\n", "net.sif").vcount() == 3


def test_unquoted_pajek_names_stay_whole(read):
    graph = read("*Vertices 5\n1 Ann Lee\n2 Bo van Wu 0.1 0.2 box\n3 Room 101\n4 Cy ic Red\n5 Di box\n")
    assert graph.vs["name"] == ["Ann Lee", "Bo van Wu", "Room 101", "Cy", "Di"]
    assert (graph.vs[1]["y"], graph.vs[3]["ic"], graph.vs[4]["shape"]) == (0.2, "Red", "box")


def test_a_semicolon_within_quotes_separates_nothing_and_a_list_gets_a_word(read):
    with pytest.warns(UserWarning, match="'Ann;Bo' was read as one vertex.*two-mode-edges"):
        graph = read('p1,"Ann;Bo"\np2,"Bo;Cy"\n', header=False)
    assert graph.vs["name"] == ["p1", "Ann;Bo", "p2", "Bo;Cy"]
