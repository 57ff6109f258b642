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

    def call(value, before=""):
        """What the kernel returns with this callee, and whether it came from the cache."""
        (package / "callee.py").write_text(CALLEE.format(value))
        command = [sys.executable, "-B", "-c", before + CALL]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return call


def test_an_edit_to_a_callee_compiles_the_kernel_anew(call):
    assert [call(1), call(1), call(2), call(2)] == [["1", "0"], ["1", "1"], ["2", "0"], ["2", "1"]]


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_full_disk_means_compiling_and_never_the_old_kernel(call, suffix):
    assert [call(1), call(2, DISK_FULL.format(suffix)), call(2)] == [["1", "0"], ["2", "0"], ["2", "0"]]
