import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import igraph_apm as apm

PACKAGE = Path(apm.__file__).parent
LAYERS = "_runtime io graph data solver models inference viz results scan interfaces tl __init__ __main__"


def python(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.strip()


def test_importing_compiles_nothing_and_loads_no_extra():
    # igraph loads matplotlib by itself where it can, so hide the extras altogether.
    code = """
import sys
sys.modules.update(dict.fromkeys(["matplotlib", "pandas", "distributed", "networkx", "sklearn"]))
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    import igraph, igraph_apm
print(len(compilations.buffer))
try:
    igraph.Graph.Famous("Zachary").community_multiresolution().plot()
except ImportError as error:
    print(error)
"""
    compilations, message = python(code).splitlines()
    assert compilations == "0" and "igraph-apm[plot]" in message


def test_kernels_work_where_no_cache_can_be_written():
    code = """
import numba.core.caching as caching
def refuse(self):
    raise PermissionError
caching._CacheLocator.ensure_cache_path = refuse
import igraph_apm
print(igraph_apm.compare([0, 1], [1, 0]).nmi)
"""
    assert python(code) == "1.0"


def test_a_module_imports_only_from_the_layers_above_it():
    depth = {name: index for index, name in enumerate(LAYERS.split())}
    for path in PACKAGE.rglob("*.py"):
        own = depth[path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("igraph_apm."):
                assert depth[node.module.split(".")[1]] <= own, f"{path} imports {node.module}"


def imports_of(path):
    """Those for annotations too."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("igraph_apm"):
            yield from (node.module, *(f"{node.module}.{name.name}" for name in node.names))


def test_no_module_is_in_an_import_circle_and_inference_runs_no_detector():
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {name: set(imports_of(path)) & paths.keys() for name, path in paths.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(paths)
    inference = [used for name, used in graph.items() if ".inference." in name]
    assert "igraph_apm.models.native" in paths and len(inference) > 10
    assert not any("igraph_apm.models.native" in used for used in inference)
    assert not any("map_on_threads" in path.read_text() for path in (PACKAGE / "inference").glob("*.py"))
