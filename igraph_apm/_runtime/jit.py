"""How kernels are compiled: lazily, without the GIL, and cached on disk where that is possible."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function anew for each literal passed to it, and mixes signed with unsigned into floats.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
unsigned: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
YES: Any = np.bool_(True)
NO: Any = np.bool_(False)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
with suppress(ImportError):
    from igraph_apm._runtime.compiler import KernelCompiler

    _OPTIONS["pipeline_class"] = KernelCompiler


def kernel(function: Function) -> Function:
    """Compile `function` on its first call from Python. Kernels do not check bounds, so callers must."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    # Without a source file, or if numba has moved the cache's private parts, every process compiles.
    with suppress(RuntimeError, ImportError, AttributeError, TypeError, OSError):
        from igraph_apm._runtime.kernel_cache import cache_on_disk

        cache_on_disk(dispatcher, function)
    return cast(Function, dispatcher)


def awaits_compiling(function: Any) -> bool:
    """Whether a kernel has been compiled neither in this process nor for the cache."""
    with suppress(AttributeError):
        return not function.signatures and function._cache.is_empty()
    return False


def _internal(**options: Any) -> Callable[[Function], Function]:
    chosen = {**_OPTIONS, **options, "no_cpython_wrapper": True}
    return cast(Callable[[Function], Function], numba.njit(**chosen))


# Functions that only kernels call. Without numba's runtime they cannot allocate, and in return
# they do no reference counting, which is atomic and would make threads fight over shared arrays.
allocating = _internal(_nrt=True)
phase = _internal(_nrt=False, forceinline=False)
inline = _internal(_nrt=False, forceinline=True)
# numba copies a function into each of its callers in turn, so long chains of calls are slow to compile.
# These are pasted into the caller instead.
pasted = _internal(inline="always")


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], extending.intrinsic(definition))


def either(choose: Callable[[tuple[Any, ...]], Any]) -> Callable[..., Any]:
    """A function for kernels that stands for the one that `choose` picks, given the arguments' types.

    Only that one is compiled. numba's own `overload` would compile it again for each kind of caller.
    """

    def call(typing: Any, *arguments: Any) -> Any:
        chosen = types.Dispatcher(choose(arguments))
        inner: Any = chosen.get_call_type(typing, arguments, {})

        def generate(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
            return context.get_function(chosen, inner)(builder, cgutils.unpack_tuple(builder, packed[0]))

        return inner.return_type(types.StarArgTuple.from_types(inner.args)), generate

    return intrinsic(call)


def _start_loading(builder: Any, data: Any, offset: Any) -> None:
    address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
    word = ir.IntType(32)
    prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
    function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
    builder.call(function, [address, word(0), word(3), word(1)])


@intrinsic
def prefetch(_context: Any, array: Any, index: Any) -> Any:
    """Ask the processor to start loading `array.flat[index]`. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        _start_loading(builder, data, context.cast(builder, arguments[1], signature.args[1], types.intp))
        return context.get_dummy_value()

    return types.void(array, index), generate


@intrinsic
def prefetch_row(_context: Any, table: Any, index: Any) -> Any:
    """`prefetch` for a row of a two-dimensional array. For a sparse table it does nothing."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(table, types.Array):
            array = context.make_array(table)(context, builder, arguments[0])
            row = context.cast(builder, arguments[1], signature.args[1], types.intp)
            _start_loading(builder, array.data, builder.mul(row, builder.extract_value(array.shape, 1)))
        return context.get_dummy_value()

    return types.void(table, index), generate


@intrinsic
def raised(_context: Any, flag: Any) -> Any:
    """Read a one-byte flag that another thread may set. A plain read could be hoisted out of a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        value = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(flag), generate


@intrinsic
def only_if(_context: Any, _condition: Any, number: Any) -> Any:
    """The number, of 64 bits, or 0. The compiler would turn a product into an unpredictable branch."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        (condition, value), word = arguments, ir.IntType(64)
        hide = ir.InlineAsm(ir.FunctionType(word, [word]), "", "=r,0")
        mask = builder.call(hide, [builder.sext(condition, word)], attrs=["readnone", "nounwind"])
        return builder.bitcast(builder.and_(builder.bitcast(value, word), mask), value.type)

    return number(types.boolean, number), generate


@intrinsic
def frozen(_context: Any, array: Any) -> Any:
    """`read_only` for use inside kernels."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.nrt.incref(builder, signature.args[0], arguments[0])
        return arguments[0]

    return array.copy(readonly=True)(array), generate


def read_only(array: Any, dtype: Any = None) -> np.ndarray:
    """A contiguous view that cannot be written. numba compiles anew for each mix of flags, so fix them."""
    view = np.ascontiguousarray(array, dtype=dtype).view(np.ndarray)
    view.flags.writeable = False
    return view


def read_only_state(state: dict[str, Any]) -> dict[str, Any]:
    """Pickling drops that flag."""
    return {key: read_only(value) if isinstance(value, np.ndarray) else value for key, value in state.items()}
