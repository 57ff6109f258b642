"""Parallel loops inside a kernel, which the idle threads of the caller's pool help with.

The leader describes a loop in a shared array. It and its helpers claim the loop's chunks one by one, so a
helper may come or go at any time, and the leader needs none. numba's own parallel loops have one pool for the
process, which is safe neither after a fork nor for several callers at once.
"""

import ctypes
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import inline, intrinsic, kernel, phase, signed
from igraph_apm._runtime.references import refer_to

# Places in a loop's array. Those that threads fight over have a cache line each.
TASK, ARGUMENTS, COUNT, GRAIN, CHUNKS, YIELD, SLEEP, NAP = range(8)
UNCLAIMED, FINISHED, CLOSED, WORDS = 16, 32, 48, 64

# A thread that waits first polls, then lets others have its core, and then sleeps between polls.
SPINS, YIELDS = 2000, 200
WORD = ir.IntType(64)


class Team(NamedTuple):
    loop: np.ndarray
    buffers: Any  # the leader's working memory, a named tuple; each helper brings its own


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [arguments[1]])


@intrinsic
def read(_context: Any, words: Any, _index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_place(context, builder, signature, arguments), "acquire", 8)

    return types.int64(words, types.intp), generate


def _atomic(operation: str) -> Callable[..., Any]:
    """A function of an int64 array, an index and a value, which returns what stood there before."""

    def define(_context: Any, words: Any, _index: Any, _value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            place = _place(context, builder, signature, arguments)
            return builder.atomic_rmw(operation, place, arguments[2], "acq_rel")

        return types.int64(words, types.intp, types.int64), generate

    return intrinsic(define)


add, exchange, lower = _atomic("add"), _atomic("xchg"), _atomic("min")


@intrinsic
def _call(_context: Any, _address: Any, words: Any) -> Any:
    """Call the C function at an address with a tuple of int64."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        prototype = ir.FunctionType(ir.VoidType(), [WORD] * len(words))
        function = builder.inttoptr(arguments[0], prototype.as_pointer())
        builder.call(function, cgutils.unpack_tuple(builder, arguments[1]))
        return context.get_dummy_value()

    return types.void(types.int64, words), generate


@intrinsic
def _as_word(_context: Any, reference: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(arguments[0], WORD)

    return types.int64(reference), generate


@inline
def _wait(loop: np.ndarray, polls: int) -> int:
    if polls >= SPINS + YIELDS:
        _call(loop[SLEEP], (loop[NAP],))
    elif polls >= SPINS:
        _call(loop[YIELD], ())
    return polls + 1


@inline
def _take_chunks(loop: np.ndarray, buffers: int) -> None:
    # Whoever holds a chunk keeps the loop from ending, so the loop cannot change under it.
    while True:
        left = add(loop, UNCLAIMED, -1)
        if left <= 0:
            return
        first = (loop[CHUNKS] - left) * loop[GRAIN]
        _call(loop[TASK], (loop[ARGUMENTS], buffers, first, min(first + loop[GRAIN], loop[COUNT])))
        add(loop, FINISHED, 1)


@phase
def _lead(team: Team, task: int, arguments: int, count: int, grain: int) -> None:
    loop, buffers = team.loop, _as_word(team.buffers)
    if count <= grain:
        _call(task, (arguments, buffers, signed(0), count))
        return
    chunks = (count + grain - 1) // grain
    loop[TASK], loop[ARGUMENTS], loop[COUNT], loop[GRAIN] = task, arguments, count, grain
    loop[CHUNKS], loop[FINISHED] = chunks, 0
    exchange(loop, UNCLAIMED, chunks)
    _take_chunks(loop, buffers)
    polls = signed(0)
    while read(loop, FINISHED) < chunks:
        polls = _wait(loop, polls)


@kernel
def serve(loop: np.ndarray, buffers: Any, submitted: np.ndarray, seen: int) -> bool:
    """Help until the loop is closed, or until the pool has new work. True in the latter case."""
    own, polls = _as_word(refer_to(buffers)), signed(0)
    while not read(loop, CLOSED):
        if read(submitted, 0) != seen:
            return True
        if read(loop, UNCLAIMED) > 0:
            _take_chunks(loop, own)
            polls = signed(0)
        polls = _wait(loop, polls)
    return False


def _entry_point(context: Any, module: Any, compiled: Any, arguments: Any, has_buffers: bool) -> Any:
    """A C function of four words: the addresses of the arguments and the buffers, and the chunk's ends."""
    prototype = ir.FunctionType(ir.VoidType(), [WORD] * 4)
    function = ir.Function(module, prototype, module.get_unique_name("chunk"))
    function.linkage = "internal"
    builder = ir.IRBuilder(function.append_basic_block())
    packed, buffers, first, last = function.args
    values = [
        first,
        last,
        *cgutils.unpack_tuple(builder, builder.load(builder.inttoptr(packed, arguments.as_pointer()))),
    ]
    if has_buffers:
        values.insert(0, builder.inttoptr(buffers, cgutils.voidptr_t))
    context.add_linking_libs([compiled.library])
    context.call_internal_no_propagate(builder, compiled.fndesc, compiled.signature, values)
    builder.ret_void()
    return function


def in_chunks(function: Callable[..., None]) -> Callable[..., None]:
    """Make `function([buffers,] first, last, *rest)` a loop. Kernels pass `(team, count, grain, *rest)`.

    Each chunk but the last has `grain` items. `team` is a reference, or None for one chunk.
    """
    task: Any = phase(function)
    has_buffers = "buffers" in inspect.signature(function).parameters

    def define(typing: Any, team: Any, _count: Any, _grain: Any, *rest: Any) -> Any:
        rest = tuple(map(types.unliteral, rest))
        wanted = (*([team.field("buffers")] if has_buffers else []), types.int64, types.int64, *rest)
        inner: Any = types.Dispatcher(task).get_call_type(typing, wanted, {})
        alone = isinstance(team, types.NoneType)
        lead = types.Dispatcher(cast(Any, _lead))
        leading = None if alone else lead.get_call_type(typing, (team, *[types.int64] * 4), {})

        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            _, count, grain, packed = values
            if alone:
                whole = [WORD(0), count, *cgutils.unpack_tuple(builder, packed)]
                return context.get_function(types.Dispatcher(task), inner)(builder, whole)
            compiled = task.overloads[inner.args]
            entry = _entry_point(context, builder.module, compiled, packed.type, has_buffers)
            posted = [
                builder.ptrtoint(part, WORD) for part in (entry, cgutils.alloca_once_value(builder, packed))
            ]
            return context.get_function(lead, leading)(builder, [values[0], *posted, count, grain])

        packing = types.StarArgTuple.from_types(inner.args[2 + has_buffers :])
        return types.void(team, types.int64, types.int64, packing), generate

    return intrinsic(define)


def new_loop() -> np.ndarray:
    """It carries functions of the system, whose addresses cannot be part of a kernel that is kept on disk."""
    if sys.platform == "win32":
        functions, nap = (ctypes.windll.kernel32.SwitchToThread, ctypes.windll.kernel32.Sleep), 1  # ms
    else:
        functions, nap = (ctypes.CDLL(None).sched_yield, ctypes.CDLL(None).usleep), 100  # microseconds
    loop = np.zeros(WORDS, np.int64)
    loop[[YIELD, SLEEP, NAP]] = (
        *(ctypes.cast(function, ctypes.c_void_p).value or 0 for function in functions),
        nap,
    )
    return loop


@contextmanager
def thread_team(new_buffers: Callable[[], Any]) -> Iterator[Team]:
    """A team of this thread, and of those in its pool for as long as they have nothing else to do."""
    loop = new_loop()

    def join_team(buffers: Any, submitted: np.ndarray, seen: int) -> None:
        if not loop[CLOSED]:
            buffers = buffers or new_buffers()
            if serve(loop, buffers, submitted, seen):
                threads.when_idle(partial(join_team, buffers))

    try:
        for _ in range(threads.other_threads()):
            threads.when_idle(partial(join_team, None))
        yield Team(loop, new_buffers())
    finally:
        loop[CLOSED] = 1
