import csv
import subprocess
import sys
from collections import Counter

import igraph as ig
import matplotlib.image
import pytest

import igraph_apm as apm
from igraph_apm.interfaces.cli import main

NAMES = ["=1+1", "@x", "-a", "+b", "007", "NA", "-5", 'é,"z"', *(f"v{vertex}" for vertex in range(8, 34))]


@pytest.fixture
def edges(karate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with open("edges.csv", "w", newline="", encoding="utf-8") as file:
        rows = [(NAMES[u], NAMES[v], 1, 1 + u % 2) for u, v in karate.get_edgelist()]
        csv.writer(file).writerows([("source", "target", "weight", "calls"), *rows])
    return "edges.csv"


def table(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_scan_and_show(edges, capsys):
    outputs = ["--out", "a.csv", "--plot", "a.png", "--save", "a.npz", "--checkpoint", "work"]
    assert (
        main(
            [
                "scan",
                edges,
                "--seed",
                "1",
                "--weights",
                "calls",
                "--replicas",
                "4",
                "--detector",
                "rb",
                *outputs,
            ]
        )
        == 0
    )
    printed = capsys.readouterr()
    assert printed.err == (
        "read 34 vertices and 78 edges from columns 'source' and 'target', "
        "undirected, weights from column 'calls'\n"
    )
    scan = apm.multiresolution(
        apm.read_graph(edges, weights="calls"), "rb", weights="weight", seed=1, replicas=4
    )
    assert printed.out == f"{scan}\n"
    rows = table("a.csv")
    for rank, level in enumerate(scan.levels, 1):
        assert [int(row[f"level_{rank}"]) for row in rows] == level.clustering.membership
    assert [row["name"] for row in rows[:8]] == ["'=1+1", "'@x", "'-a", "'+b", *NAMES[4:8]]
    assert matplotlib.image.imread("a.png").shape[1] > 1000
    assert main(["show", "a.npz", "--out", "b.csv"]) == 0
    assert capsys.readouterr().out == printed.out and table("b.csv") == rows


def test_a_cut_and_probabilities_follow_the_levels(edges, capsys):
    flags = ["--seed", "1", "--jobs", "1", "--communities", "5", "--min-size", "4"]
    assert main(["scan", edges, *flags, "--out", "a.csv"]) == 0
    assert "cut into 5 communities" in capsys.readouterr().err
    scan, rows = (
        apm.multiresolution(apm.read_graph(edges), weights="weight", seed=1, n_jobs=1),
        table("a.csv"),
    )
    levels = [f"level_{rank + 1}" for rank in range(len(scan.levels))]
    assert list(rows[0])[: len(levels) + 2] == ["name", *levels, "community"]
    assert [int(row["community"]) for row in rows] == scan.cut(5, min_size=4).membership
    assert any(row["next_1"] for row in rows)
    for row, chances in zip(rows, scan.best.probabilities.toarray(), strict=True):
        assert float(row["confidence_1"]) == round(chances[int(row["level_1"])], 3)
        chances[int(row["level_1"])] = 0
        assert float(row["next_probability_1"] or 0) == round(chances.max(), 3)
        assert row["next_1"] == (str(chances.argmax()) if row["next_probability_1"] else "")
    assert main(["detect", edges, *flags, "--out", "b.csv"]) == 0
    sizes = Counter(row["community"] for row in table("b.csv"))
    assert len(sizes) == 5 and min(sizes.values()) >= 4


def test_a_cut_that_cannot_be_made_does_not_cost_the_scan(edges, capsys):
    assert main(["scan", edges, "--seed", "1", "--jobs", "1", "--communities", "99", "--save", "a.npz"]) == 1
    assert "--communities" in capsys.readouterr().err and apm.load("a.npz").levels


@pytest.mark.parametrize(
    ("command", "own", "also"), [("scan", "level_1", "also_1"), ("detect", "community", "also")]
)
def test_overlap(tmp_path, command, own, also):
    graph = ig.Graph.Full(12) * 3
    graph.add_edges([(0, other) for other in range(12, 20)])
    graph.write_edgelist(str(tmp_path / "net"))
    flags = ["--seed", "1", "--jobs", "1", "--overlap", "--out", str(tmp_path / "a.csv")]
    assert main([command, str(tmp_path / "net"), *flags]) == 0
    rows = {row["name"]: row for row in table(tmp_path / "a.csv")}
    assert {name: row[also] for name, row in rows.items() if row[also]} == {"0": rows["12"][own]}


def test_detect_prints_a_table(edges, capsys):
    assert main(["detect", edges, "--gamma", "0.06", "--seed", "1", "--directed", "--unweighted"]) == 0
    printed = capsys.readouterr()
    expected = apm.read_graph(edges, directed=True).community_apm(gamma=0.06, seed=1).membership
    assert [int(row["community"]) for row in csv.DictReader(printed.out.splitlines())] == expected
    assert "directed, unweighted" in printed.err and "gamma 0.06" in printed.err


def test_the_dolphins_through_a_real_process(data, tmp_path):
    command = ["scan", data / "dolphins.gml", "--seed", "1", "--out", "out.csv", "--plot", "out.png"]
    subprocess.run([sys.executable, "-m", "igraph_apm", *command], cwd=tmp_path, check=True)
    rows = table(tmp_path / "out.csv")
    assert len(rows) == 62 and rows[0]["name"] == "Beak" and (tmp_path / "out.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["scan", "absent.csv"], "absent.csv: No such file"),
        (["scan", "edges.csv", "--out", "absent/a.csv"], "--out: the folder"),
        (["scan", "edges.csv", "--save", "."], "--save: . is a folder"),
        (["scan", "edges.csv", "--out", "a.xlsx"], "must end in .csv"),
        (["detect", "edges.csv", "--out", "a.csv.gz"], "must end in .csv"),
        (["scan", "edges.csv", "--plot", "a.doc"], "picture format"),
        (["scan", "edges.csv", "--report", "a.pdf"], "must end in .html"),
        (["scan", "edges.csv", "--report", "edges.csv"], "the same file"),
        (["scan", "edges.csv", "--sheet", "a"], "--sheet=a does not apply"),
        (["scan", "edges.csv", "--layer", "kind"], "'kind' is not a column"),
        (["scan", "edges.csv", "--out", "./edges.csv"], "the same file"),
        (["scan", "edges.csv", "--out", "a", "--save", "a"], "the same file"),
        (["scan", "edges.csv", "--weights", "size"], "--weights=size is not a column"),
        (["show", "edges.csv"], "not a saved scan"),
    ],
)
def test_errors_are_one_line_before_any_work(edges, capsys, arguments, message):
    assert main(arguments) == 1
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("\n") == 1 and message in printed.err


def test_a_bad_flag_is_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["scan", "edges.csv", "--seed", "x"])
    assert capsys.readouterr().err.count("\n") == 1


def test_an_ambiguous_file_names_the_flags_that_settle_it(tmp_path, capsys):
    (tmp_path / "both.csv").write_text("source,target,weight\na,b,1\nb,a,2\n")
    assert main(["detect", str(tmp_path / "both.csv")]) == 1
    message = capsys.readouterr().err
    assert "--directed" in message and "--undirected" in message
    assert main(["detect", str(tmp_path / "both.csv"), "--directed"]) == 0
    assert "warning: no level" in capsys.readouterr().err
