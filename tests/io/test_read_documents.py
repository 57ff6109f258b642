"""JSON, workbooks and tables of measurements."""

import datetime
import io
import json
import re
import sys
import zipfile

import networkx
import numpy as np
import openpyxl
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from test_read_kinds import ATTENDANCE, EVENTS, WOMEN, biadjacency, follow
from test_read_tables import EDGES, edges, read, short  # noqa: F401

from igraph_apm.io.measurements import read_measurements

# ruff: noqa: F811

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROWS = [["source", "target", "weight"], ["Zoë", "007", 1.5], ["007", "NA", 2], ["NA", "Ann Lee", -0.25]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("kind", [networkx.Graph, networkx.DiGraph, networkx.MultiGraph])
@pytest.mark.parametrize("nodes", [["007", "Zoë", "NA", "alone"], [2, 0, 1, 3]])
@pytest.mark.parametrize(
    "write",
    [
        lambda graph: networkx.node_link_data(graph, edges="links"),
        lambda graph: networkx.node_link_data(graph, edges="edges"),
        networkx.cytoscape_data,
    ],
)
def test_json_that_networkx_writes(read, kind, nodes, write):
    original = kind()
    original.add_nodes_from(nodes, club="x")
    a, b, c, _ = nodes
    original.add_weighted_edges_from([(a, b, 1.5), (b, a, 1.5), (c, a, -2)])
    graph = read(json.dumps(write(original)))
    assert (graph.vs["name"], graph.vs["club"]) == (list(map(str, nodes)), ["x"] * 4)
    assert (graph.is_directed(), graph.ecount()) == (original.is_directed(), original.number_of_edges())
    assert sum(graph.es["weight"]) == original.size("weight")
    assert {graph.vs[v]["name"] for v in graph.neighbors(0)} == {str(b), str(c)}


@pytest.mark.parametrize(
    "document",
    [
        {"nodes": [{"name": "b"}, {"name": "a"}], "links": [{"source": 1, "target": 0, "value": 2}]},
        {"nodes": [{"id": "b"}, {"id": "a"}], "links": [{"source": 1, "target": 0, "value": 2}]},
        {"nodes": [{"name": "b"}, {"name": "a"}], "links": [{"source": "a", "target": "b", "value": "2"}]},
        {
            "nodes": [{"id": 5, "label": "a"}, {"id": 1, "label": "b"}],
            "edges": [{"from": 5, "to": 1, "w": 2}],
        },
        {"nodes": [{"group": 1, "who": "b"}, {"group": 1, "who": "a"}], "links": [[1, 0, 2]]},
        {"nodes": [{"id": 1, "name": "b"}, {"id": 2, "name": "a"}], "links": [["a", "b", 2]]},
        {"nodes": ["a", "b"], "links": [{"source": {"id": "a"}, "target": {"id": "b"}, "weight": 2}]},
        {"graph": {"nodes": {"a": {}, "b": {}}, "edges": [["a", "b", {"weight": 2}]]}},
        [{"Source": "a", "Target": "b", "Weight": 2}, {"Source": "b", "Target": "a", "Weight": 2}],
        [
            {"data": {"id": "group"}},
            {"data": {"id": "a", "parent": "group"}},
            {"data": {"id": "b"}},
            {"data": {"id": "e", "source": "a", "target": "b", "weight": 2}},
        ],
    ],
)
def test_other_json(read, document):
    graph = read(json.dumps(document))
    assert (short(graph), graph.vcount()) == ("a-b:2", 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"nodes": [],\n"links": [}', "line 2: broken JSON"),
        ('{"nodes": ["a"], "links": [["a", "b"]]}', "item 1: the vertex 'b' is not declared"),
        ('{"nodes": [{"name": "a"}], "links": [[0, 1]]}', "not declared"),
        ('{"links": [{"source": 1}]}', 'needs a "source" and a "target"'),
        ('{"links": [[1, 2, NaN]]}', "not a number"),
        ('{"links": [[1, 2]], "links": [[2, 3]]}', "two values"),
        ("[[0, 1, 1], [1, 0, 0], [1, 0, 0]]", "matrix"),
        ("[" * 100_000, "nested"),
    ],
    ids=range(8),
)
def test_bad_json(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    "sheets",
    [
        {"a": ROWS},
        {"a": ROWS[1:]},
        {"a": [["Calls in May"], [], *([None, None, *row] for row in ROWS)]},
        {"a": [[], [], *([None, *row] for row in ROWS[1:])]},
        {"a": [[",".join(map(str, row))] for row in ROWS]},
        {"notes": [["Read me"]], "nodes": [["id", "label"], [1, "x"]], "ties": ROWS, "empty": []},
    ],
)
def test_workbooks(read, sheets):
    assert edges(read(workbook(**sheets), "net.xlsx")) == EDGES


def test_cells_of_a_workbook_keep_their_meaning(read):
    rows = [["from", "to", "weight", "date"], [1.0, 'a\t"b"', 1.234, datetime.date(2020, 1, 2)]]
    graph = read(workbook(a=rows))
    assert (edges(graph), graph.es["date"]) == ([("1", 'a\t"b"', 1.234)], ["2020-01-02"])
    mixed = workbook(a=[*rows, [2, 3, "0,5"]])
    with pytest.raises(ValueError, match="line 3: '0,5'"):
        read(mixed)
    assert read(mixed, decimal=",").es["weight"] == [1.234, 0.5]
    matrix = [[None, *EVENTS], *([name, *row] for name, row in zip(WOMEN, ATTENDANCE.tolist(), strict=True))]
    assert biadjacency(read(workbook(a=matrix))) == ATTENDANCE.tolist()


def test_sheets_limits_and_damage(read, monkeypatch):
    two = workbook(May=ROWS, June=[ROWS[0], ["a", "b", 3]])
    assert edges(follow(read, two)) == EDGES
    assert short(read(two, sheet="june")) == short(read(two, sheet=1)) == "a-b:3"
    for content, options, message in [
        (two, {"sheet": "July"}, "has 'May', 'June'"),
        (two, {"max_bytes": len(two)}, "larger than the limit"),
        (
            workbook(a=[{1: "a", 2 + r: "b"} for r in range(400)]),
            {"max_bytes": 200_000},
            "larger than the limit",
        ),
        (two[:-40], {}, "damaged"),
        (workbook(a=[*ROWS, ["a", "b"]]), {}, "line 5: a number is missing"),
        (workbook(a=[*ROWS, ["a", "b", "#DIV/0!"]]), {}, "line 5: '#DIV/0!'"),
        (workbook(a=[["from", "to"], [1, 2], ["#N/A", 3]]), {}, "line 3: '#N/A'"),
        ("a b\n", {"sheet": 0}, "does not apply"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(content, **options)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ModuleNotFoundError, match=r"igraph-apm\[excel\]"):
        read(two)


def with_formula(saved):
    """A workbook whose last cell, C5, is this XML."""
    archive, file = zipfile.ZipFile(io.BytesIO(workbook(a=[*ROWS, ["a", "b", "=1+2"]]))), io.BytesIO()
    with zipfile.ZipFile(file, "w") as out:
        for name in archive.namelist():
            out.writestr(name, re.sub(rb'<c r="C5">.*?</c>', saved.encode(), archive.read(name)))
    return file.getvalue()


def test_formulas(read):
    assert ("a", "b", 3) in edges(read(with_formula('<c r="C5"><f>1+2</f><v>3</v></c>')))
    assert read(with_formula('<c r="C5" t="str"><f>""</f><v></v></c>'), weights=False).ecount() == 4
    for value in ["", "<v/>", "<v>0</v>"]:
        with pytest.raises(ValueError, match="line 5: sheet 'a' has a formula without a saved value"):
            read(with_formula(f'<c r="C5"><f>1+2</f>{value}</c>'), weights=False)


def test_far_flung_cells_are_read_or_quickly_refused(read):
    rows = [{"A": "from", "B": "to", "XFD": "weight"}, *[{"A": "a", "B": "b", "XFD": 2}] * 3]
    assert read(workbook(a=rows)).es["weight"] == [2] * 3
    with pytest.raises(ValueError, match="larger than the limit"):
        read(workbook(a=rows * 100), max_bytes=500_000)


def test_old_workbooks(read):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("a")
    for r, row in enumerate(ROWS, 2):
        for c, value in enumerate(row, 1):
            sheet.write(r, c, value)
    file = io.BytesIO()
    book.save(file)
    assert edges(read(file.getvalue(), "net.xls")) == EDGES


@pytest.fixture
def measure(tmp_path):
    def measure(content, **options):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_measurements(tmp_path / "table", **options)

    return measure


@pytest.mark.parametrize(
    ("content", "rows", "columns"),
    [
        ("1.5,2\n,4\n", None, None),
        ("1.5 2\nNA 4\n", None, None),
        ("x,y\n1.5,2\nnan,4\n", None, ["x", "y"]),
        ("a,1.5,2\nb,,4\n", ["a", "b"], None),
        ("Sizes\n\nname;x;y\na;1,5;2\nb;n/a;4\n", ["a", "b"], ["x", "y"]),
        ("x\ty\na\t1.5\t2\nb\tNA\t4\n".encode("utf-16"), ["a", "b"], ["x", "y"]),
        (",0,1\n0,1.5,2\n1,,4\n", ["0", "1"], ["0", "1"]),
        ("id,x,y\n7,1.5,2\n9,,4\n", ["7", "9"], ["x", "y"]),
        ("gene,1990,1991\na,1.5,2\nb,,4\n", ["a", "b"], ["1990", "1991"]),
        (workbook(a=[["Sizes"], [None, "x", "y"], [None, 1.5, 2], [None, None, 4]]), None, ["x", "y"]),
    ],
    ids=range(10),
)
def test_measurements(measure, content, rows, columns):
    found = measure(content)
    np.testing.assert_array_equal(found.values, [[1.5, 2], [np.nan, 4]])
    assert (found.row_names, found.column_names) == (rows, columns)


@given(arrays(float, (5, 3), elements=st.floats(-1e9, 1e9) | st.just(np.nan)), st.sampled_from(",;\t"))
def test_measurements_that_pandas_writes(measure, values, separator):
    values[0] = 0.5
    frame = pandas.DataFrame(values, list("abcde"), ["p", "q", "r"])
    found = measure(frame.to_csv(sep=separator, decimal="," if separator == ";" else "."))
    np.testing.assert_array_equal(found.values, values)


def test_words_among_measurements(measure):
    with pytest.warns(UserWarning, match="left out: 'species'"):
        assert measure("x,y,species\n1,2,a\n3,4,a\n").values.tolist() == [[1, 2], [3, 4]]
    for text, message in [
        ("x,y\n1,2\n3,4\nabout 5,6\n", "line 4: 'about 5'"),
        ("x,y\n1,2\n3,4\n5,6,7\n", "line 4: 3 cells"),
        ("site,1,2,3\na,5,1,7\nb,2,2,9\n", "header=True or header=False"),
        ("x,y\n", "no numbers"),
    ]:
        with pytest.raises(ValueError, match=message):
            measure(text)
