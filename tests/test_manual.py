"""The code in the README, the docs, the docstrings and the examples runs, and shows what they say it does."""

import doctest
import importlib
import inspect
import pkgutil
import re
import runpy
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import igraph_apm as apm
from igraph_apm.interfaces.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PICTURES = runpy.run_path(str(ROOT / "docs" / "draw_pictures.py"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def targets_in(page):
    return re.findall(r"\]\((?!http)([^)#]+)", page.read_text())


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a script in this process and in an empty folder, and returns what it printed."""

    def run(script, *arguments):
        monkeypatch.setattr(sys, "argv", [str(script), *arguments])
        monkeypatch.syspath_prepend(Path(script).parent)
        exec(compile(Path(script).read_text(), script, "exec"), {"__name__": "__main__", "__file__": script})
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    yield run
    plt.close("all")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_a_pages_code_runs_and_prints_what_the_page_shows(page, run, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    printed = run(tmp_path / "page.py")
    for shown in blocks(page, "text"):
        assert shown in printed


def test_the_command_line_pages_commands_run(tmp_path, monkeypatch, karate):
    monkeypatch.chdir(tmp_path)
    karate.write_edgelist("network.txt")
    exec(blocks(PAGES[0], "python")[0], {})  # writes Gephi's two tables
    rng = np.random.default_rng(0)
    np.savetxt("cells.csv", rng.normal(size=(40, 3)), delimiter=",")
    np.savetxt("prices.csv", rng.normal(size=(40, 12)), delimiter=",")
    edges = karate.get_edgelist()
    Path("visits.csv").write_text("source,target\n" + "".join(f"p{u},e{v}\n" for u, v in edges))
    ties = [f"{u},{v},{'ab'[u % 2]},{2020 + v % 2}\n" for u, v in edges]
    Path("ties.csv").write_text("source,target,kind,year\n" + "".join(ties))
    Path("old.pickle").write_bytes((ROOT / "tests" / "fixtures" / "scan-v1.pickle").read_bytes())
    commands = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [shlex.split(line)[1:] for line in commands if line.startswith("igraph-apm ")]
    assert commands and [main(command) for command in commands] == [0] * len(commands)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in targets_in(page):
        assert (page.parent / target).exists()


def test_the_reference_has_every_public_name():
    documented = re.findall(r"\.\. auto\w+:: igraph_apm\.([\w.]+)", (ROOT / "docs" / "api.md").read_text())
    public = {*apm.__all__, *(f"tl.{name}" for name in apm.tl.__all__)} - {"tl"}
    assert public - set(documented) == set()


def test_the_reference_has_every_member_of_a_scan_and_a_level(hierarchy):
    """The reference shows a class's docstring, and each member that has one of its own."""
    scan = hierarchy[2]
    for result in (scan, scan.best):
        kind = type(result)
        described = set(re.findall(r"\w+", kind.__doc__))
        described |= {name for name, member in inspect.getmembers(kind) if inspect.getdoc(member)}
        public = {name.removesuffix("_std") for name in dir(result) if name[0] != "_"}
        assert public - described == set()


def test_docstrings():
    modules = [
        importlib.import_module(module.name) for module in pkgutil.walk_packages(apm.__path__, "igraph_apm.")
    ]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.failed for result in results) == 0 < sum(result.attempted for result in results)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("quickstart", r"\[17, 17\].*No significant level"), ("nearest_neighbours", r"true kinds: (0\.9|1\.0)")],
)
def test_examples(name, expected, run):
    assert re.search(expected, run(ROOT / "examples" / f"{name}.py"), re.DOTALL)


def same(found, planted):
    return apm.compare(found, planted).nmi > 0.95


# What each example's last paragraph claims, in terms of its variables.
FINDINGS = {
    "apm_under_leidenalg": lambda v: len(v.sparsest) > 5 and np.all(np.greater(v.sparsest, v.promised)),
    "beside_leiden": lambda v: [len(found) == 40 for found in v.found.values()] == [False, True, True],
    "cells": lambda v: (
        1 < v.adata.obs.apm_separated.nunique() < v.adata.obs.apm.nunique()
        and v.adata.obs.apm_separated[v.adata.obs.bulk_labels.str.match("CD[48]")].value_counts(True).max()
        > 0.9
    ),
    "citations": lambda v: v.with_words > 0.75 > v.by_citations + 0.15 and v.scan.best.n_communities == 4,
    "tissue": lambda v: v.agreement > 0.75 and v.scan.best.n_communities == 4 and not v.control.levels,
    "correlations": lambda v: same(v.scan.best.clustering, v.sector) and not v.control.levels,
    "faint_groups": lambda v: (
        "belief propagation" in str(v.scan)
        and v.level.n_communities == 2 < len(v.leiden) / 5
        and v.right.mean() == pytest.approx(v.level.confidence.mean(), abs=0.04)
    ),
    "hierarchy": lambda v: sorted(np.bincount(v.tree.parents + 1))[-4:] == [3, 4, 4, 4] and len(v.tree) == 15,
    "noise": lambda v: [scan.best and scan.best.n_communities for scan in v.scans.values()] == [4, None],
    "over_time": lambda v: [len(set(labels)) for labels in v.timeline.memberships] == [3, 3, 4, 4, 3, 3],
    "overlap": lambda v: sorted(map(sorted, v.cover)) == sorted(map(sorted, v.clubs)),
    "own_detector": lambda v: (
        "gradual range" in str(v.scan)
        and v.scan.best.count_range[0] <= v.built_in.best.n_communities <= v.scan.best.count_range[1]
    ),
    "social_network": lambda v: 0 < len(v.misplaced) <= 2 and set(v.misplaced) <= set(v.doubtful),
    "two_mode": lambda v: same([*v.documents, *v.words], [*v.topic_of_document, *v.topic_of_word]),
}


@pytest.mark.filterwarnings("ignore:.*non-interactive")
@pytest.mark.parametrize("name", PICTURES["EXAMPLES"])
def test_an_example_of_the_gallery_finds_what_it_says(name, tmp_path):
    assert FINDINGS[name](SimpleNamespace(**PICTURES["draw"](name, tmp_path)))


def test_the_other_pictures_can_be_drawn_and_all_are_small(tmp_path):
    for name in PICTURES["DRAWINGS"]:
        PICTURES["draw"](name, tmp_path)
    assert [level.n_communities for level in PICTURES["school"]()[2].levels] == [3, 9]
    sizes = {path.stem: path.stat().st_size for path in (ROOT / "docs" / "pictures").iterdir()}
    drawn = {*PICTURES["EXAMPLES"], *PICTURES["DRAWINGS"], "faint_benchmark", "background_benchmark"}
    assert sizes.keys() == drawn and max(sizes.values()) < 80_000


def test_every_page_that_teaches_has_a_picture_and_every_picture_a_page():
    for_looking_up = {
        "api",
        "architecture",
        "benchmarks",
        "changelog",
        "files",
        "glossary",
        "levels",
        "saving",
    }
    shown = {page.stem: re.findall(r"(\w+)\.png", " ".join(targets_in(page))) for page in PAGES[1:]}
    assert {page for page, names in shown.items() if not names} <= for_looking_up
    assert set().union(*shown.values()) >= {*PICTURES["EXAMPLES"], *PICTURES["DRAWINGS"]}


def test_the_papers_figures(run, tmp_path):
    assert "0 levels" in run(ROOT / "examples" / "paper_figures.py", "figures", "--quick")
    drawn = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert drawn >= {"hierarchy", "random", "lfr", "accuracy", "susceptibility"}
