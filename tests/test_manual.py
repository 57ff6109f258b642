"""The code in the README, the docs, the docstrings and the examples runs."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import igraph_apm as apm
from igraph_apm.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def run(script, folder, *arguments):
    done = subprocess.run([sys.executable, script, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_a_pages_code_runs_and_prints_what_the_page_shows(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    printed = run("page.py", tmp_path)
    for shown in blocks(page, "text"):
        assert shown in printed


def test_the_command_line_pages_commands_run(tmp_path, monkeypatch, karate):
    monkeypatch.chdir(tmp_path)
    karate.write_edgelist("network.txt")
    rng = np.random.default_rng(0)
    np.savetxt("cells.csv", rng.normal(size=(40, 3)), delimiter=",")
    np.savetxt("prices.csv", rng.normal(size=(40, 12)), delimiter=",")
    edges = karate.get_edgelist()
    Path("visits.csv").write_text("source,target\n" + "".join(f"p{u},e{v}\n" for u, v in edges))
    ties = [f"{u},{v},{'ab'[u % 2]},{2020 + v % 2}\n" for u, v in edges]
    Path("ties.csv").write_text("source,target,kind,year\n" + "".join(ties))
    commands = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [shlex.split(line)[1:] for line in commands if line.startswith("igraph-apm ")]
    assert commands and [main(command) for command in commands] == [0] * len(commands)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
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
    [
        ("quickstart", r"\[17, 17\].*No significant level"),
        ("beside_leiden", r"APM: 60\nRB, scanned: 60"),
        ("apm_under_leidenalg", "leaders apart"),
        ("own_detector", r"with lambda.*level.*with spinglass.*\nlevel"),
        ("nearest_neighbours", r"true kinds: (0\.9|1\.0)"),
    ],
)
def test_examples(name, expected, tmp_path):
    assert re.search(expected, run(ROOT / "examples" / f"{name}.py", tmp_path), re.DOTALL)


def test_the_papers_figures(tmp_path):
    assert "0 levels" in run(ROOT / "examples" / "paper_figures.py", tmp_path, "figures", "--quick")
    drawn = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert drawn >= {"hierarchy", "random", "lfr", "accuracy", "susceptibility"}
