"""A package of two kernels stands in for ours, whose solver takes long to compile."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import igraph_apm

CALLEE = "from igraph_apm._runtime.jit import inline\n@inline\ndef value():\n    return {}\n"
CALLER = """from igraph_apm._runtime.jit import kernel
from igraph_apm.callee import value
@kernel
def answer():
    return value()
"""
CALL = "from igraph_apm.caller import answer; print(answer(), sum(answer.stats.cache_hits.values()))"
DISK_FULL = """
import errno, os
replace = os.replace
def refuse(source, target):
    if str(target).endswith({!r}):
        raise OSError(errno.ENOSPC, "No space left on device")
    replace(source, target)
os.replace = refuse
"""


@pytest.fixture
def call(tmp_path):
    package = tmp_path / "igraph_apm"
    shutil.copytree(Path(igraph_apm.__file__).with_name("_runtime"), package / "_runtime")
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def call(value, before="", **variables):
        """What the kernel returns with this callee, and whether it came from the cache."""
        (package / "callee.py").write_text(CALLEE.format(value))
        command = [sys.executable, "-B", "-c", before + CALL]
        return subprocess.check_output(command, cwd=tmp_path, env=environment | variables, text=True).split()

    return call


def test_an_edit_to_a_callee_compiles_the_kernel_anew(call):
    assert [call(1), call(1), call(2), call(2)] == [["1", "0"], ["1", "1"], ["2", "0"], ["2", "1"]]


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_full_disk_means_compiling_and_never_the_old_kernel(call, suffix):
    assert [call(1), call(2, DISK_FULL.format(suffix)), call(2)] == [["1", "0"], ["2", "0"], ["2", "0"]]


def test_the_cache_holds_when_times_change_and_no_folder_can_be_written(call, tmp_path):
    assert call(1) == ["1", "0"]
    os.utime(tmp_path / "igraph_apm" / "caller.py", (0, 0))
    refuse = "import tempfile\ndef refuse(**_):\n    raise OSError\ntempfile.TemporaryFile = refuse\n"
    assert [call(1), call(1, refuse), call(2, refuse)] == [["1", "1"], ["1", "1"], ["2", "0"]]


def test_what_was_compiled_for_any_processor_serves_this_one(call):
    assert [call(1, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES=""), call(1)] == [["1", "0"], ["1", "1"]]


def test_the_rehearsals_use_every_kernel():
    code = """
import importlib
import pkgutil

import igraph_apm
from igraph_apm._runtime.kernel_cache import KernelCache
from igraph_apm.interfaces.cli import main
from igraph_apm.interfaces.rehearsal import run

assert main(["compile"]) == 0
run("tests"), run("all")
for module in pkgutil.walk_packages(igraph_apm.__path__, "igraph_apm."):
    for one in vars(importlib.import_module(module.name)).values():
        if isinstance(getattr(one, "_cache", None), KernelCache):
            assert one.signatures and not one.stats.cache_misses, one
"""
    subprocess.run([sys.executable, "-c", code], check=True)
