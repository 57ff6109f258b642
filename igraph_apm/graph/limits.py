"""Refuse, before any work, a graph that cannot be held."""

from contextlib import suppress
from pathlib import Path

MAX_VERTICES = 2**31 - 2

# Measured peaks, rounded down: the aim is to refuse only what plainly will not fit.
BYTES_PER_VERTEX = 80
BYTES_PER_PLAIN_EDGE = 8
BYTES_PER_WEIGHTED_EDGE = 80

# Where a container sees its limit, under cgroups 2 and 1.
CONTAINER_LIMITS = Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_memory() -> int:
    """Bytes of physical memory, or the container's limit if that is lower."""
    import psutil  # slow to import

    limits = [psutil.virtual_memory().total]
    for file in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(file.read_text()))
    return min(limits)


def check_memory(needed: float, what: str) -> None:
    if needed > 1e8 and needed > (available := machine_memory()):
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
