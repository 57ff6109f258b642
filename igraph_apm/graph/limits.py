"""Refuse, before any work, a graph that cannot be held."""

import os
from contextlib import suppress
from pathlib import Path

MAX_VERTICES = 2**31 - 2

# Measured peaks, rounded down: the aim is to refuse only what plainly will not fit.
BYTES_PER_VERTEX = 80
BYTES_PER_PLAIN_EDGE = 8
BYTES_PER_WEIGHTED_EDGE = 80


def machine_memory() -> int | None:
    """Bytes of physical memory, or the container's limit if that is lower; None where unknown."""
    limits = []
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min((limit for limit in limits if limit > 0), default=None)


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
