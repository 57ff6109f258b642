"""Refuse, before any work, a graph that cannot be held."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

MAX_VERTICES = 2**31 - 2

# Measured peaks, rounded down: the aim is to refuse only what plainly will not fit.
BYTES_PER_VERTEX = 80
BYTES_PER_PLAIN_EDGE = 8
BYTES_PER_WEIGHTED_EDGE = 80

OWN_CGROUPS = Path("/proc/self/cgroup")
CGROUP_ROOT = Path("/sys/fs/cgroup")


def machine_memory() -> int | None:
    """Bytes of physical memory, or the container's limit if that is lower; None where unknown."""
    import psutil  # slow to import

    limits = []
    with suppress(OSError):
        limits.append(psutil.virtual_memory().total)
    for file in _cgroup_limit_files():
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(file.read_text()))
    return min((limit for limit in limits if limit > 0), default=None)


def _cgroup_limit_files() -> Iterator[Path]:
    """psutil knows nothing of cgroups. The limit of this process's group holds, and of each one above it."""
    lines = ["0::/", "0:memory:/"]
    with suppress(OSError, ValueError):
        lines += OWN_CGROUPS.read_text().splitlines()
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        own = PurePosixPath(group.lstrip("/"))
        for folder in (own, *own.parents):
            if not controllers:  # version 2
                yield CGROUP_ROOT / folder / "memory.max"
            elif "memory" in controllers.split(","):
                yield CGROUP_ROOT / "memory" / folder / "memory.limit_in_bytes"


def check_memory(needed: float, what: str) -> None:
    available = machine_memory() if needed > 1e8 else None
    if available is not None and needed > available:
        raise ValueError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and this machine has {available / 1e9:,.1f} GB"
        )


def check_size(n: int, n_edges: int, *, plain: bool) -> None:
    """`plain` means unweighted, undirected and without parallel edges."""
    needed = n * BYTES_PER_VERTEX + n_edges * (BYTES_PER_PLAIN_EDGE if plain else BYTES_PER_WEIGHTED_EDGE)
    if n > MAX_VERTICES:
        raise ValueError(
            f"the graph has {n:,} vertices, past the limit of {MAX_VERTICES:,}; "
            f"it would need about {needed / 1e9:,.0f} GB of memory"
        )
    kind = "edges" if plain else "weighted, directed or repeated edges"
    check_memory(needed, f"a graph of {n:,} vertices and {n_edges:,} {kind}")
