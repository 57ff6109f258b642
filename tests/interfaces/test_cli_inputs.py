"""The command line on points, correlations, two-mode, layered and temporal files."""

import csv
import re
import shlex
from itertools import combinations, product

import igraph as ig
import numpy as np
import openpyxl
import pytest

import igraph_apm as apm
from igraph_apm.interfaces.cli import main

QUICK = ["--seed", "1", "--jobs", "1"]
# Two groups of five people, each of which goes to its own four events.
VISITS = [(f"p{p}", f"e{e}") for p, e in product(range(10), range(8)) if p // 5 == e // 4] + [("p0", "e7")]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(rows, path="in.csv"):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def read(path="out.csv"):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def column(name):
    return [int(row[name]) for row in read()]


def cliques(*groups):
    return [pair for group in groups for pair in combinations(group, 2)]


def test_a_report_from_scan_and_from_show(karate, tmp_path):
    karate.write_edgelist("in.txt")
    assert main(["scan", "in.txt", *QUICK, "--report", "a.html", "--save", "a.npz"]) == 0
    assert main(["show", "a.npz", "--report", "b.html"]) == 0
    apm.load("a.npz").report("expected.html")
    assert (tmp_path / "b.html").read_bytes() == (tmp_path / "expected.html").read_bytes()
    assert (tmp_path / "a.html").read_text().lower().startswith("<!doctype html>")


def test_points_keep_their_names_and_their_null(capsys):
    points = np.random.default_rng(0).normal(size=(90, 3)) + np.repeat(np.eye(3) * 12, 30, axis=0)
    names = [f"cell {row}" for row in range(90)]
    write([["id", "x", "y", "z"], *([name, *row] for name, row in zip(names, points.tolist(), strict=True))])
    assert main(["scan", "in.csv", "--points", *QUICK, "--out", "out.csv"]) == 0
    expected = apm.multiresolution(apm.neighbor_graph(points), seed=1, n_jobs=1)
    assert [row["name"] for row in read()] == names
    assert column("level_1") == expected.best.clustering.membership
    printed = capsys.readouterr()
    assert "Gaussian" in printed.out and "90 rows and 3 columns" in printed.err


def test_correlations_keep_their_names_and_allow_gaps(capsys):
    rng = np.random.default_rng(0)
    values = (np.repeat(rng.normal(size=(200, 3)), 8, axis=1) + rng.normal(size=(200, 24)) / 2).tolist()
    values[3][5] = ""
    names = [f"item_{index}" for index in range(24)]
    write([names, *values])
    assert main(["scan", "in.csv", "--correlations", *QUICK, "--out", "out.csv"]) == 0
    assert [row["name"] for row in read()] == names
    assert apm.compare(column("level_1"), np.arange(24) // 8).nmi == 1
    assert "common factor" in capsys.readouterr().out


def test_points_without_names_are_numbered_and_a_gap_is_named(capsys):
    write(np.random.default_rng(0).normal(size=(20, 3)).tolist())
    assert main(["detect", "in.csv", "--points", "--gamma", "0.1", "--out", "out.csv"]) == 0
    assert column("name") == list(range(20))
    write([["id", "x", "y"], ["a", 1.5, 2], ["b", 2.5, ""], ["c", 1, 4]])
    assert main(["scan", "in.csv", "--points"]) == 1
    assert "row 'b', column 'y'" in capsys.readouterr().err


def matrix(rows, columns, corner=""):
    return [[corner, *columns], *([row, *(int((row, c) in VISITS) for c in columns)] for row in rows)]


def two_mode_file(kind):
    people, events = [f"p{p}" for p in range(10)], [f"e{e}" for e in range(8)]
    if kind == "gml":
        ig.Graph.TupleList(VISITS).write_gml("in.gml")
        return "in.gml"
    mixed = [pair[:: (-1) ** index] for index, pair in enumerate(VISITS)]
    tables = {
        "edges": [("source", "target"), *VISITS],
        "mixed": [("source", "target"), *mixed],
        "numbered": [("user", "item"), *((person[1:], event[1:]) for person, event in VISITS)],
        "matrix": matrix(people, events),
        "adjacency": [["", *people, *events]]
        + [
            [a, *(int((a, b) in VISITS or (b, a) in VISITS) for b in people + events)]
            for a in people + events
        ],
    }
    return write(tables[kind])


@pytest.mark.parametrize("kind", ["edges", "mixed", "numbered", "matrix", "adjacency", "gml"])
def test_two_mode_files_pay_nothing_for_pairs_on_one_side(kind, capsys):
    assert main(["detect", two_mode_file(kind), "--two-mode", "--gamma", "1", *QUICK]) == 0
    said = capsys.readouterr().err
    assert "2 communities at gamma 1, energy -40," in said and re.search("10 and 8|8 and 10", said)


def test_a_two_mode_matrix_needs_no_flag(capsys):
    detect = ["detect", two_mode_file("matrix"), "--gamma", "1", *QUICK]
    assert main(detect) == 0
    said = capsys.readouterr().err
    assert "the file is two-mode" in said and "energy -40," in said
    assert main([*detect, "--no-two-mode"]) == 0
    assert "energy -40," not in capsys.readouterr().err


def test_a_square_two_mode_matrix(capsys):
    write(matrix([f"p{p}" for p in range(1, 9)], [f"e{e}" for e in range(8)]))
    assert main(["detect", "in.csv", "--two-mode", "--gamma", "1", *QUICK]) == 0
    assert "energy -32," in capsys.readouterr().err


def test_an_attribute_called_type_need_not_mean_sides(karate, capsys):
    karate.vs["type"] = [vertex < 17 for vertex in range(34)]
    karate.write_graphml("in.graphml")
    assert main(["detect", "in.graphml", "--gamma", "1"]) == 0
    assert "two-mode" not in capsys.readouterr().err
    assert main(["detect", "in.graphml", "--gamma", "1", "--two-mode"]) == 1
    assert "needs two sides" in capsys.readouterr().err


def test_the_advice_on_a_bipartite_graph_works(capsys):
    scan = ["scan", two_mode_file("edges"), *QUICK, "--detector", "rb"]
    assert main(scan) == 0
    assert "pass --two-mode." in capsys.readouterr().out
    assert main([*scan, "--two-mode"]) == 0
    assert "--two-mode" not in capsys.readouterr().out


@pytest.mark.parametrize("layer", ["kind", "Kind", "0"])
def test_layers(layer, capsys):
    edges = cliques("abcdef", "ghijkl", "mnopqr")
    write([("kind", "source", "target"), *((kind, *edge) for kind in ("work", "play") for edge in edges)])
    assert main(["scan", "in.csv", "--layer", layer, *QUICK, "--out", "out.csv"]) == 0
    assert re.search("play 0.67.*work 0.67", capsys.readouterr().out)
    assert column("level_1") == [0] * 6 + [1] * 6 + [2] * 6


def test_two_mode_layers(capsys):
    write([("source", "target", "year"), *((*visit, year) for year in (1, 2) for visit in VISITS)])
    assert main(["detect", "in.csv", "--layer", "year", "--two-mode", "--gamma", "1", *QUICK]) == 0
    graph = ig.Graph.TupleList(VISITS * 2)
    sides = [name[0] for name in graph.vs["name"]]
    expected = graph.community_apm(gamma=1, types=sides, layers=np.repeat([1, 2], len(VISITS)), seed=1)
    assert f"2 communities at gamma 1, energy {expected.energy:.6g}," in capsys.readouterr().err


@pytest.mark.parametrize(
    ("early", "late"),
    [
        ("9", "10"),
        ("-2", "-1.5"),
        ("2023-12-31", "2024-01-01"),
        ("2024-01-01 12:00:00+05:00", "2024-01-01 09:00:00+00:00"),
        ("wave 9", "wave 10"),
        ("2020.9", "2020.10"),
    ],
)
def test_times_come_in_their_true_order(early, late, capsys):
    rows = [(*edge, late) for edge in cliques("abcd", "efghij")]
    rows += [(*edge, early) for edge in cliques("abcde", "fghi")]
    write([("source", "target", "when"), *rows])
    assert main(["scan", "in.csv", "--time", "when", *QUICK, "--out", "out.csv"]) == 0
    assert [row["time"] for row in read()] == [early] * 9 + [late] * 10
    group = {(row["name"], row["time"]): row["community"] for row in read()}
    assert group["e", early] == group["a", early] != group["e", late] == group["j", late]
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[-3:] for line in lines[2:]] == [["9", "2", "0"], ["10", "2", "1"]]


def test_times_are_drawn_and_stay_text(tmp_path):
    write([("source", "target", "when"), *((*e, t) for t in ("=1", "=2") for e in cliques("abcd", "efgh"))])
    assert main(["scan", "in.csv", "--time", "when", *QUICK, "--out", "out.csv", "--plot", "out.svg"]) == 0
    assert {row["time"] for row in read()} == {"'=1", "'=2"} and "<svg" in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("times", "message"),
    [(("May", "June"), "--time: .* --order=EARLIEST,NEXT"), (("1", ""), "--time needs a value|line 3")],
)
def test_times_without_an_order(times, message, capsys):
    write([("source", "target", "when"), ("a", "b", times[0]), ("b", "c", times[1])])
    assert main(["scan", "in.csv", "--time", "when"]) == 1
    assert re.search(message, capsys.readouterr().err)


@pytest.mark.parametrize("times", [("1/2/2020", "2/1/2020"), ("dry, hot", "it's wet")])
def test_the_advice_on_the_order_of_times_works(times, capsys):
    write([("source", "target", "when"), ("a", "b", times[0]), ("b", "c", times[1])])
    scan = ["scan", "in.csv", "--time", "when", *QUICK, "--out", "out.csv"]
    assert main(scan) == 1
    assert "as in --order=EARLIEST,NEXT,..." in capsys.readouterr().err
    assert main([*scan, '--order="{}","{}"'.format(*times)]) == 0
    assert [row["time"] for row in read()] == [times[0]] * 2 + [times[1]] * 2
    if "/" in times[0]:
        assert main([*scan, "--order", "DMY"]) == 0 and read()[0]["time"] == times[1]


def test_the_advice_on_sheets_works(capsys):
    book = openpyxl.Workbook()
    for name, group in (("first year", "abcd"), ("second year", "vwxyz")):
        sheet = book.create_sheet(name)
        for row in [("source", "target"), *cliques(group)]:
            sheet.append(row)
    del book["Sheet"]
    book.save("in.xlsx")
    detect = ["detect", "in.xlsx", "--gamma", "1"]
    assert main(detect) == 1
    assert main([*detect, *shlex.split(capsys.readouterr().err.split("as in ")[1])]) == 0
    assert "read 4 vertices" in capsys.readouterr().err
    assert main([*detect, "--sheet", "1"]) == 0
    assert "read 5 vertices" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags",
    [
        "--points --correlations",
        "--points --unweighted",
        "--points --layer=a",
        "--correlations --two-mode",
        "--correlations --undirected",
        "--time=a --layer=b",
        "--time=a --two-mode",
        "--time=a --report=a.html",
        "--time=a --replicas=8",
        "--time=a --communities=2",
        "--two-mode --format=adjacency",
        "--two-mode --detector=apm-additive",
    ],
)
def test_flags_that_exclude_each_other(flags, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["scan", "absent.csv", *flags.split()])
    first, second = (flag.split("=")[0] for flag in flags.split())
    assert f"{first} cannot go with {second}" in capsys.readouterr().err


def test_a_name_that_looks_like_an_option_stays_as_it_is(capsys):
    write([("source", "target", "weight"), ("a", "b", "min_size header=True `skip=2` {}")], "max_size.csv")
    assert main(["scan", "max_size.csv"]) == 1
    said = capsys.readouterr().err
    assert ": max_size.csv: line 2: 'min_size header=True `skip=2` {}' is" in said and "--unweighted" in said
    with pytest.raises(ValueError) as caught:
        apm.read_graph("max_size.csv")
    assert caught.value.options == (("weights", "NAME"), ("weights", False))


def test_points_takes_a_matrix_of_distances(tmp_path, capsys):
    points = np.random.default_rng(0).normal(size=(90, 4)) + np.repeat(9 * np.eye(3, 4), 30, axis=0)
    np.savetxt(tmp_path / "distances.csv", np.linalg.norm(points[:, None] - points, axis=2), delimiter=",")
    assert main(["scan", str(tmp_path / "distances.csv"), "--points", "--seed", "1"]) == 0
    printed = capsys.readouterr()
    assert "as their distances" in printed.err and printed.out.splitlines()[2].split()[:2] == ["1", "3"]


def test_times_before_the_common_era_and_a_largest_size(karate):
    write([("source", "target", "when"), ("a", "b", "100 BC"), ("b", "c", "500 BC")])
    assert main(["scan", "in.csv", "--time", "when", *QUICK, "--out", "out.csv"]) == 0
    assert read()[0]["time"] == "500 BC"
    karate.write_edgelist("in.txt")
    assert main(["detect", "in.txt", "--max-size", "7", *QUICK, "--out", "out.csv"]) == 0
    assert np.bincount(column("community")).max() <= 7
