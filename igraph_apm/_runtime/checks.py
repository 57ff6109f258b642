"""Checks of users' arguments. Each names the argument, and the first offending item."""

import numbers
import random
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Set
from typing import Any

import numpy as np

from igraph_apm._runtime.messages import InputError, Option

# Sums of a billion such numbers, and their products, stay finite.
LARGEST_NUMBER = 1e100


def integer(value: Any, name: str, minimum: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < minimum:
        raise InputError(Option(name), f" must be at least {minimum}, not {value}")
    return int(value)


def optional_integer(value: Any, name: str, minimum: int) -> int | None:
    return None if value is None else integer(value, name, minimum)


def number(value: Any, name: str, minimum: float = 0.0) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not abs(float(value)) <= LARGEST_NUMBER:
        raise InputError(Option(name), f" must be finite and below {LARGEST_NUMBER:g} in size, not {value}")
    if float(value) < minimum:
        raise InputError(Option(name), f" must be at least {minimum:g}, not {value}")
    return float(value) + 0.0  # turns -0.0 into 0.0


def seed(value: Any, name: str = "seed") -> int:
    """The given seed, or one drawn from a generator of numpy's. By default, from Python's, as igraph does."""
    if isinstance(value, np.random.SeedSequence | np.random.BitGenerator):
        value = np.random.default_rng(value)
    if isinstance(value, np.random.Generator | np.random.RandomState):
        return int.from_bytes(value.bytes(7))
    return random.getrandbits(63) if value is None else integer(value, name, 0)


def jobs(n_jobs: Any) -> int:
    """The number of workers. None and -1 mean every core that this process may use."""
    if n_jobs is not None and n_jobs != -1:
        return integer(n_jobs, "n_jobs", 1)
    from loky import cpu_count  # slow to import; it heeds affinity and a container's quota

    return int(cpu_count())


def is_instance(value: object, module: str, name: str) -> bool:
    # Whoever holds such an object has imported its package already; nobody else should pay for that.
    return sys.modules.get(module) is not None and isinstance(value, getattr(sys.modules[module], name))


def is_series(values: object) -> bool:
    return is_instance(values, "pandas", "Series")


def is_unlabelled(values: Any) -> bool:
    """Whether this is a Series with the index that pandas gives by default."""
    index: Any = getattr(values, "index", None)
    is_range = is_instance(index, "pandas", "RangeIndex")
    return is_range and (index.name, index.start, index.step) == (None, 0, 1)


def in_order(values: Any, edges: Collection[Any], name: str) -> Any:
    """Each edge's value in a mapping, or in a Series whose index has the edges. Others go by position."""
    if isinstance(values, Mapping):
        return [values.get(edge) for edge in edges]
    if not is_series(values) or not values.index.is_unique:
        return values
    position = {key: place for place, key in enumerate(values.index)}
    if not (lacking := [edge for edge in edges if edge not in position]):
        return values.iloc[[position[edge] for edge in edges]]
    if len(lacking) < len(edges) and not is_unlabelled(values):
        raise ValueError(f"{name}: its index lacks the edge {lacking[0]!r}; to go by position, pass an array")
    return values


def is_missing(value: Any) -> bool:
    """None, or any of the kinds of NaN, NaT and NA."""
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas' NA is neither equal nor unequal to itself
        return True
    except ValueError:  # an array
        return False


def sequence(values: Any, name: str, length: int | None, item: str) -> Any:
    """`values` as a list or a flat array, with one entry for each `item` (an edge, say)."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a sequence with one entry per {item}, not {type(values).__name__}")
    if np.ma.is_masked(values):
        first = np.flatnonzero(np.ma.getmaskarray(np.ma.asarray(values)))[0]
        raise ValueError(f"{name} is masked at {item} {first}")
    values = np.asarray(values) if hasattr(values, "__array__") else list(values)
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise ValueError(f"{name} must be flat, with one entry per {item}; its shape is {values.shape}")
    if length is not None and len(values) != length:
        raise ValueError(f"{name} has length {len(values)}, but needs one entry per {item}: {length}")
    return values


def _as_array(values: Any) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:  # ragged
        return np.empty(0, dtype=object)
    return array if array.ndim == 1 else np.empty(0, dtype=object)


def finite_numbers(
    values: Any, name: str, length: int | None, item: str, describe: Callable[[int], str] | None = None
) -> np.ndarray:
    """One finite float64 per `item`. `describe` words a position for the error message."""
    values = sequence(values, name, length, item)
    describe = describe or (lambda position: f"{item} {position}")
    array = _as_array(values)
    if array.dtype.kind not in "biuf":
        for position, value in enumerate(values):
            if isinstance(value, str | bytes | complex) or not hasattr(value, "__float__"):
                error = ValueError if is_missing(value) else TypeError
                raise error(f"{name} must be numbers, but {describe(position)} has {value!r}")
        array = np.array([float(value) for value in values])
    array = array.astype(np.float64, copy=False)
    for bad in np.flatnonzero(~(np.abs(array) <= LARGEST_NUMBER))[:1]:
        raise ValueError(
            f"{name} must be finite and below {LARGEST_NUMBER:g} in size, "
            f"but {describe(int(bad))} has {array[bad]}"
        )
    return array


def labels(values: Any, name: str, length: int | None = None) -> np.ndarray:
    """Any hashable labels, or a clustering, as int32 codes 0, 1, 2, ... with no gaps."""
    values = sequence(getattr(values, "membership", values), name, length, "vertex")
    array = _as_array(values)
    if array.dtype.kind in "biu":
        return np.unique(array, return_inverse=True)[1].astype(np.int32)
    code_of: dict[Any, int] = {}
    codes = np.empty(len(values), dtype=np.int32)
    for vertex, label in enumerate(values):
        if is_missing(label):
            raise ValueError(f"{name} needs a label for every vertex, but vertex {vertex} has {label}")
        try:
            codes[vertex] = code_of.setdefault(label, len(code_of))
        except TypeError:
            raise TypeError(f"{name} needs hashable labels, but vertex {vertex} has {label!r}") from None
    all_distinct = len(code_of) == len(codes)
    if all_distinct and any(isinstance(label, frozenset) and len(label) > 1 for label in code_of):
        raise TypeError(f"{name} looks like a list of communities; it needs one label for each vertex")
    return codes


def mask(values: Any, name: str, length: int) -> np.ndarray:
    """One True or False per vertex."""
    array = finite_numbers(values, name, length, "vertex")
    for bad in np.flatnonzero((array != 0) & (array != 1))[:1]:
        raise ValueError(f"{name} takes True or False per vertex, but vertex {bad} has {array[bad]:g}")
    return array == 1


def warn(message: str) -> None:
    """Warn at the user's line, however deep in the package the cause was found."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("igraph_apm."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
