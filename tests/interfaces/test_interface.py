"""The public functions explain themselves, to a reader and to an editor."""

import ast
import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import igraph_apm as apm

PUBLIC = {name: getattr(apm, name) for name in apm.__all__}
PUBLIC |= {f"tl.{name}": getattr(apm.tl, name) for name in apm.tl.__all__}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
METHODS = {
    f"{name}.{member}": function
    for name, kind in PUBLIC.items()
    if inspect.isclass(kind)
    for member, value in vars(kind).items()
    if member[0] != "_" or member == "__call__" or (member == "__init__" and kind is apm.APMVertexPartition)
    for function in (getattr(value, slot, value) for slot in ("__func__", "fget", "func"))
    if inspect.isfunction(function)
}
CALLABLES = FUNCTIONS | METHODS


def sections(documented):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described_parameters(documented):
    entries = re.findall(r"^\S[^:\n]*", sections(documented).get("Parameters", ""), re.MULTILINE)
    return {name.strip() for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", [*FUNCTIONS, "APMVertexPartition"])
def test_the_docstring_has_every_parameter_the_result_and_an_example(name):
    documented = PUBLIC[name]
    assert described_parameters(documented) == set(inspect.signature(documented).parameters)
    assert ">>>" in sections(documented).get("Examples", "")
    assert inspect.isclass(documented) or sections(documented).get("Returns", "").strip()


@pytest.mark.parametrize("name", CALLABLES)
def test_no_parameter_or_result_is_of_any_type(name):
    """Read from the source, as annotations may name classes that are not imported at run time."""
    definition = ast.parse(textwrap.dedent(inspect.getsource(CALLABLES[name]))).body[0]
    annotations = {
        node.arg: node.annotation for node in ast.walk(definition.args) if isinstance(node, ast.arg)
    }
    annotations["return"] = definition.returns
    vague = [
        parameter
        for parameter, annotation in annotations.items()
        if parameter not in ("self", "cls")
        and (annotation is None or re.search(r"\bAny\b", ast.unparse(annotation)))
    ]
    assert vague == []


PROGRAM = """
from typing import assert_type

import igraph as ig

import igraph_apm as apm

graph = ig.Graph.Famous("Zachary")
clustering = apm.community_apm(graph)
assert_type(clustering.energy, float | None)
scan = apm.multiresolution(graph)
assert scan.best is not None
assert_type(scan.best.clustering.membership, list[int])
assert_type(apm.compare(clustering, scan.best.clustering).nmi, float)
assert_type(apm.compare_energies([0], [1], 1).vi, float)
assert_type(apm.coupled_replicas(graph, gamma=1, temperature=1)[0].membership, list[int])
assert_type(apm.APMVertexPartition(graph).energy, float)
assert_type(apm.over_time(graph, "year").coupling, float)


def by_remainder(n: int, k: int, seed: int) -> list[int]:
    return [item % k for item in range(n)]


apm.compare_detectors(9, [(by_remainder, range(2, 5))])
"""


def test_a_type_checker_knows_the_results():
    # From the package's folder, mypy shares its cache with the check of the package itself.
    command = [sys.executable, "-m", "mypy", "-c", PROGRAM]
    done = subprocess.run(command, cwd=Path(apm.__file__).parent.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
