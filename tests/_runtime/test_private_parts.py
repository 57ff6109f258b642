"""Where we lean on a private part of another project: does it still hold, and do we run without it?"""

import operator
import subprocess
import sys

import numba

from igraph_apm._runtime import spawning
from igraph_apm._runtime.jit import phase
from igraph_apm.inference.agreement import compare_pairs
from igraph_apm.scan import processes


def test_numbas_cache_classes_are_where_we_expect():
    from igraph_apm._runtime.kernel_cache import KernelCache

    assert isinstance(compare_pairs._cache, KernelCache), "numba has changed; see _runtime/kernel_cache.py"


def test_kernels_run_without_numbas_cache_classes():
    code = """
import numba, numba.core.caching
del numba.core.caching.IndexDataCacheFile
import igraph_apm
print(igraph_apm.compare([0, 1], [1, 0]).nmi)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "1.0"


def test_numba_makes_no_machine_code_of_a_callee():
    callee = phase(lambda value: value + 1)
    assert numba.njit(lambda value: callee(value))(1) == 2
    (compiled,) = callee.overloads.values()
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    assert not address, "numba has changed; see _runtime/compiler.py"


def test_kernels_compile_without_numbas_library_class():
    code = """
import numba, numba.core.codegen
del numba.core.codegen.JITCodeLibrary
from igraph_apm._runtime.jit import kernel, phase
callee = phase(lambda value: value + 1)
print(kernel(lambda value: callee(value))(1))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "2"


def test_lokys_processes_are_where_we_expect():
    made = type(spawning.new_process(print, ()))
    assert made.__module__.startswith("loky."), "loky has changed; see _runtime/spawning.py"


def test_workers_run_without_lokys_processes(monkeypatch):
    monkeypatch.setitem(sys.modules, "loky.backend", None)
    assert type(spawning.new_process(print, ())).__module__.startswith("multiprocessing.")
    with processes.pool(1) as submit:
        assert submit("a sum", operator.add, 2, 3).result() == 5


def test_dasks_executor_keeps_its_client_where_we_expect():
    from distributed import Client

    from igraph_apm.scan.dask_workers import DaskExecutor, cancellable

    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        theirs = client.get_executor()
        assert isinstance(cancellable(theirs), DaskExecutor), "Dask has changed; see scan/dask_workers.py"
        del theirs._kwargs
        assert cancellable(theirs) is theirs
