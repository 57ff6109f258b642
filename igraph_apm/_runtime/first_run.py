"""Compile kernels in further processes, from which they come through the cache on disk.

numba's passes hold the GIL, so threads would gain nothing.
"""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

GRACE = 10  # seconds for which a process that has not finished is awaited; its kernels are needed next


def announce() -> None:
    with suppress(AttributeError, ValueError, OSError):  # stderr may be closed, or None
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            print(
                "igraph-apm is compiling its kernels, once for this installation.",
                file=sys.stderr,
                flush=True,
            )


def _start(rehearsal: str, errors: int, **variables: str) -> subprocess.Popen[str]:
    """A process that runs one of `interfaces.rehearsal`, with this very package."""
    code = "import sys; sys.path[:] = sys.argv[2:]; "
    code += "from igraph_apm.interfaces.rehearsal import run; run(sys.argv[1])"
    paths = [*map(str, sys.path), str(Path(__file__).parents[2])]
    return subprocess.Popen(
        [sys.executable, "-c", code, rehearsal, *paths],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=errors,
        env=os.environ | variables,
        text=True,
    )


@contextmanager
def beside(rehearsal: str) -> Iterator[None]:
    """Compile that rehearsal's kernels during the block. If that fails, they are compiled on first use."""
    process = None
    # In a frozen or embedded program, the executable is no interpreter.
    if Path(sys.executable or "").name.lower().startswith("python"):
        with suppress(OSError):
            process = _start(rehearsal, subprocess.DEVNULL)
    try:
        yield
        if process is not None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(GRACE)
    finally:
        if process is not None:
            process.kill()
            process.wait()


def compile_all(rehearsals: Sequence[str], portable: bool, n_processes: int) -> None:
    """All run once more in one process, since two that write an index at once can lose an entry."""
    variables = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""} if portable else {}

    def run(rehearsal: str) -> None:
        with _start(rehearsal, subprocess.PIPE, **variables) as process:
            if (said := process.communicate()[1]) is not None and process.returncode:
                raise OSError(f"compiling failed: {said.strip().splitlines()[-1:]}")

    with ThreadPoolExecutor(n_processes) as pool:
        list(pool.map(run, rehearsals))
    run("all")
