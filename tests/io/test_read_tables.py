"""Edge tables and matrices, as people save them."""

import bz2
import csv
import gzip
import io
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from igraph_apm import read_graph
from igraph_apm.io.tables import cells

CLEAN = "source,target,weight\nZoë,007,1.5\n007,NA,2\nNA,Ann Lee,-0.25\n"
EDGES = [("007", "NA", 2.0), ("007", "Zoë", 1.5), ("Ann Lee", "NA", -0.25)]


@pytest.fixture
def read(tmp_path):
    def read(content, name="net.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(tmp_path / name, **options)

    return read


def edges(graph):
    names, order = graph.vs["name"], tuple if graph.is_directed() else sorted
    weights = [(w,) for w in graph.es["weight"]] if graph.is_weighted() else [()] * graph.ecount()
    pairs = zip(graph.get_edgelist(), weights, strict=True)
    return sorted((*order(names[end] for end in ends), *weight) for ends, weight in pairs)


def short(graph):
    link = ">" if graph.is_directed() else "-"
    return " ".join(f"{u}{link}{v}" + "".join(f":{x:g}" for x in w) for u, v, *w in edges(graph))


RESAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no-break spaces": CLEAN.replace(" ", "\xa0").replace(",", "\xa0,"),
    "unended": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace("Ann Lee", '"Ann Lee"').replace(",", "  "),
    "padded": CLEAN.replace(",", " , "),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "excel hint": "sep=:\n" + CLEAN.replace(",", ":"),
    "empty cells after": CLEAN.replace("\n", ",,\n"),
    "semicolons after": CLEAN.replace("\n", ";;\n"),
    "capitals": CLEAN.replace("source,target,weight", "SOURCE,Target,WEIGHT"),
    "title": "Calls from May to June,,\n\n" + CLEAN,
    "comments": "# made today\n" + CLEAN.replace("\n007", "\n% a remark\n\n,,\n007"),
    "commented header": "#" + CLEAN,
    "no header": CLEAN.partition("\n")[2],
    "joined": CLEAN.replace("\nNA", "\n\ufeffsource,target,weight\nNA"),
    "both ways": CLEAN + "007,Zoë,1.5\n",
    "reordered": ",Weight,To,note,From\n0,1.5,007,x,Zoë\n1,2,NA,,007\n2,-.25,Ann Lee,y,NA\n",
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_table_gives_the_same_graph(read, form):
    graph = read(RESAVED[form])
    assert (edges(graph), graph.vcount(), graph.is_directed()) == (EDGES, 4, False)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1 900\n900 1\n5\t1\n5 5", {}, "1-5 1-900 5-5"),
        ("1 2\n2\t3\n3\t4\n", {}, "1-2 2-3 3-4"),
        ("a b 1\nb a 1\nb a 1\n", {}, "a-b:1 a-b:1"),
        ("a b\nc d\n", {}, "a-b c-d"),
        ("a b\na b\nb a\n", {}, "a-b a-b"),
        ("a b\nb a\n", {"directed": True}, "a>b b>a"),
        ("1 2 0,5\n2 3 1,5\n", {}, "1-2:0.5 2-3:1.5"),
        ("1;2;1.200,5\n2;3;1,500\n", {}, "1-2:1200.5 2-3:1.5"),
        ("1 2 # remark\n#3 4\n", {}, "1-2"),
        ("1,2,5,1400000000\n2,3,-1,1300000000\n", {}, "1-2:5 2-3:-1"),
        ("boss,clerk\n1,2\n", {}, "1-2"),
        ("My network\nid_1 id_2\n1 2\n", {}, "1-2"),
        ("Calls from May to June\n1 2\n2 3\n", {}, "1-2 2-3"),
        ("# from 2020 to 2021\n1 2 5 1400000000\n", {}, "1-2:5"),
        ("gene1,gene2\nATM,MYC\n", {}, "ATM-MYC"),
        ("gene1,gene2\ngene3,gene4\n", {}, "gene1-gene2 gene3-gene4"),
        ("p1 p2 fusion combined_score\na b 0 900\n", {}, "a-b:900"),
        ("from,to,distance\na,b,3\n", {}, "a-b"),
        ("from,to,distance\na,b,3\n", {"weights": "Distance"}, "a-b:3"),
        ("from,to,weight\na,b,?\n", {"weights": False}, "a-b"),
        ("% asym posweighted\n1 2 3\n", {}, "1>2:3"),
        ("# Directed graph\n1 2\n2 3\n", {}, "1>2 2>3"),
        ("# Directed graph\n1 2\n2 1\n", {}, "1-2"),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", {}, "a>b b>c c>b"),
        ("Source,Target,Type\na,b,Directed\nb,a,Directed\n", {"directed": False}, "a-b"),
        ("a b {'weight': 2, 'kind': 'x'}\nb c {}\n", {}, "a-b:2 b-c:1"),
        ("source,target,weight\n", {}, ""),
        (",a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\n", {}, "a-b:2 b-c:1"),
        ("x;c;b;a\na;0;1;0\nb;1;0;0\nc;0;0;0\n", {}, "a>b b>c"),
        ("a b c\na 0 1 0\nb 1 0 0\nc 0 0 0\n", {}, "a-b"),
        (",a,b,c\na,-,,\nb,1,-,\nc,0,3,-\n", {}, "a-b:1 b-c:3"),
        ("Title\n,A.1,B.1\nA 1,0,1\nB 1,1,0\n", {}, "A 1-B 1"),
        ("a,b\n0,1\n0,0\n", {"format": "adjacency"}, "a>b"),
    ],
)
def test_rules(read, text, options, expected):
    assert short(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "line", "option", "value", "expected"),
    [
        ("a,b,1\nb,a,2\n", 2, "directed", True, "a>b:1 b>a:2"),
        ("a,b,1\nb,a,2\n", 2, "directed", False, "a-b:1 a-b:2"),
        ("boss,clerk\nAnn,Bo\n", 1, "header", True, "Ann-Bo"),
        ("a\tb\t1,500\n", 1, "decimal", ".", "a-b:1500"),
        ("a;b;1.500\n", 1, "decimal", ",", "a-b:1500"),
        ("1 2 1400000000\n", 1, "weights", False, "1-2"),
        ("1 2 3 4\n", 1, "weights", 2, "1-2:3"),
        ("1 2 3\n2 3\n", 2, "weights", False, "1-2 2-3"),
        ("from,to,weight\na,b,1\nb,c,\n", 3, "weights", False, "a-b b-c"),
        ("1 -> 2\n2 -> 3\n", 1, "target", 2, "1-2 2-3"),
        ("a knows b\n", 1, "target", 2, "a-b"),
        ("x,#y\n#y,z\n", 2, "comment", "", "#y-x #y-z"),
        ("a b\t1\nb c\t2\n", 1, "delimiter", " ", "a-b:1 b-c:2"),
        ("Friends\nAnn,Bo\nBo,Cy\n", 1, "skip", 1, "Ann-Bo Bo-Cy"),
        ("Survey 2024\n1 2\n", 1, "skip", 1, "1-2"),
        ("Friends,all\nfrom,to\nAnn,Bo\n", 2, "skip", 1, "Ann-Bo"),
        ("2 6\n" + "0 1\n" * 6, 1, "skip", 1, " ".join(["0-1"] * 6)),
        ("0 1 1\n1 0 0\n1 0 0\n", 1, "format", "adjacency", "0-1 0-2"),
        ("from,to\nОля,Юля\n".encode("cp1251"), 2, "encoding", "cp1251", "Оля-Юля"),  # noqa: RUF001
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, text, line, option, value, expected):
    with pytest.raises(ValueError, match=rf"^net.csv: line {line}\b.*\b{option}=") as error:
        read(text)
    assert "\n" not in str(error.value)
    assert short(read(text, **{option: value})) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("from,to,weight\na,b,0,5\n", {}, "line 2: 4 cells"),
        ("a b\nb c\nNew York c\n", {}, "line 3: 3 cells"),
        ('from,to\n"a\nb",c\n"d,e\n', {}, "line 4: a quote"),
        ('from,to\na,"', {}, "line 2: a quote"),
        ('from,to\n"a"b",c', {}, "line 2: a quote"),
        ("from,to\na,b\nTotal\n", {}, "line 3: an edge needs two ends"),
        ("a,b,1\nb,c,1e999\n", {}, "line 2: '1e999' is not a finite"),
        ("a,b,1\nb,c,1_0\n", {}, "line 2: '1_0'"),
        ("a;b;1,5\nb;c;2.5\n", {}, "line 2: '2.5' does not fit"),
        ("year,buyer,seller\n1990,a,b\n", {}, "source=1 and target=2"),
        ("user,film,score_a,score_b\na,b,1,2\n", {}, "source=0"),
        ("source,weight\na,1\n", {}, "source=0"),
        ("1400000000 1 2\n", {}, "source=1"),
        ("(1, 2)\n(2, 3)\n", {}, "brackets"),
        (",x,y,z\na,0,1,0\nb,1,0,0\n", {"format": "adjacency"}, "same labels"),
        (CLEAN, {"weights": "size"}, 'weights="size" is not a column'),
        (CLEAN, {"weights": 1}, "is an end"),
        (CLEAN, {"delimiter": "ab"}, "delimiter must be"),
        (CLEAN, {"format": "xls"}, "format must be"),
        (CLEAN, {"encoding": "none"}, "unknown"),
        ("a b\n", {"weights": True}, "no weights"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "damaged"),
        (b"PK\x03\x04....", {}, "workbook"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_other_columns_are_kept(read):
    graph = read("from,to,weight,calls,zip,note\na,b,2,3,007,x\n", weights="calls")
    expected = {"original_weight": 2, "weight": 3.0, "zip": "007", "note": "x"}
    assert graph.es[0].attributes() == expected
    assert graph["weight_source"] == "column 'calls'"
    assert read(CLEAN, weights=False).attributes() == []


def test_no_code_page_is_guessed(read):
    polish = "from,to\nAnn,Bo\nBo,Łukasz\n".encode("cp1250")
    with pytest.raises(ValueError, match=r"line 3: the text is not UTF-8.*encoding="):
        read(polish)
    assert read(polish, encoding="cp1250").vs["name"] == ["Ann", "Bo", "Łukasz"]


def test_ids_that_became_floats_are_whole_again_and_other_look_alikes_are_announced(read):
    assert short(read("1,2.0\n2,3.0\n")) == "1-2 2-3"
    with pytest.warns(UserWarning, match="look alike"):
        assert read("1,2.0\n2,3.5\n").vcount() == 4


def test_limits(read, tmp_path):
    with pytest.raises(ValueError, match=r"limit of (\d\d|1\d\d),\d{3},\d{3} bytes.*max_bytes="):
        read(gzip.compress(b"1 2\n" * 2**18) * 1000)
    with pytest.raises(ValueError, match="limit of 10 bytes"):
        read(CLEAN, max_bytes=10)
    with pytest.raises(FileNotFoundError):
        read_graph(tmp_path / "absent.csv")


NAMES = st.text('ab07 ,;\t"#%é中\n', min_size=1, max_size=12)
ROWS = st.lists(st.tuples(NAMES, NAMES, st.floats(allow_nan=False, allow_infinity=False)), min_size=1)


@pytest.mark.filterwarnings("ignore:.*look alike")
@pytest.mark.parametrize("block", [cells._BLOCK, 20])
@given(rows=ROWS, delimiter=st.sampled_from(",;\t "), encoding=st.sampled_from(["utf-8", "utf-16"]))
def test_round_trip(read, monkeypatch, block, rows, delimiter, encoding):
    monkeypatch.setattr(cells, "_BLOCK", block)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([("Source", "Target", "Weight"), *rows])
    graph = read(text.getvalue().encode(encoding), directed=True, comment="")
    assert edges(graph) == sorted(rows)


def test_blocks_change_nothing(read, monkeypatch):
    text = "".join(f"{i} long-name-{i * 7 % 5000}\n" for i in range(9000))
    expected = read(text)
    monkeypatch.setattr(cells, "_BLOCK", 1000)
    graph = read(text)
    assert (graph.vs["name"], graph.get_edgelist()) == (expected.vs["name"], expected.get_edgelist())
