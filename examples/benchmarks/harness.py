"""What the benchmarks share: tables, timing, memory, and one judge for everybody's partitions."""

import argparse
import ctypes
import os
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import psutil


def answer_help(doc: str) -> None:
    """Print a script's docstring, which lists its parts, and exit, if --help was given."""
    parser = argparse.ArgumentParser(
        usage=argparse.SUPPRESS, description=doc, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.parse_known_args()


class Run(NamedTuple):
    result: Any
    seconds: float
    gigabytes: float  # the peak resident memory beyond what was in use before


def _return_free_memory() -> None:
    """Otherwise a run that reuses what an earlier one freed seems to need nothing."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)


def measure(function, *arguments, **options) -> Run:
    process, done = psutil.Process(os.getpid()), threading.Event()
    _return_free_memory()
    samples = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            samples.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    start = time.perf_counter()
    try:
        result = function(*arguments, **options)
        seconds = time.perf_counter() - start
        samples.append(process.memory_info().rss)
    finally:
        done.set()
        watcher.join()
    return Run(result, seconds, (max(samples) - samples[0]) / 1e9)


def energy(edges: np.ndarray, labels, density: float) -> float:
    """H of a simple graph, by counting."""
    labels = np.asarray(getattr(labels, "membership", labels))
    sizes = np.bincount(labels)
    linked = np.count_nonzero(labels[edges[:, 0]] == labels[edges[:, 1]])
    return -linked + density / (1 - density) * (sizes @ (sizes - 1) / 2 - linked)


def row(*cells) -> None:
    print(
        "| " + " | ".join(cell if isinstance(cell, str) else f"{cell:.3f}" for cell in cells) + " |",
        flush=True,
    )


def header(*cells) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
