"""numba's compiler, without the work that a kernel's callees do not need.

numba optimises each function and makes machine code of it, and does both again inside every caller. Only the
kernel's copy is ever run. The methods replaced here are private: should they go, compiling is only slower.
"""

import gc
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module do the same."""
        module.data_layout = self._final_module.data_layout


class _CalleeLibrary(_Library):
    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()  # what callers link with
        for own, shared in zip(self._final_module.functions, self._shared_module.functions, strict=True):
            if not own.is_declaration:
                own.linkage = binding.Linkage.available_externally  # no code is made of such a function
                if shared.linkage == binding.Linkage.external:
                    shared.linkage = binding.Linkage.linkonce_odr


class KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        kind = _CalleeLibrary if self.state.flags.no_cpython_wrapper else _Library
        library = kind(self.state.targetctx.codegen(), function.__qualname__)
        if {"_final_module", "_shared_module"} <= vars(library).keys():
            library.enable_object_caching()
            self.state.library = library
        collecting = gc.isenabled()
        gc.disable()  # collections would take a tenth of the time
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()
