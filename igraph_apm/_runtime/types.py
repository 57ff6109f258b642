"""What the public functions accept.

NetworkX, pandas and scipy are slow to import or optional, so their classes are described by protocols.
"""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Protocol, TypeAlias

import igraph as ig
import numpy as np


class NetworkXGraph(Protocol):
    def number_of_edges(self) -> int: ...


class SparseMatrix(Protocol):
    def tocoo(self) -> Any: ...


class DataFrame(Protocol):
    """Of pandas, polars or Arrow."""

    @property
    def columns(self) -> Any: ...


class Prepared(Protocol):
    """What `prepare` returns."""

    @property
    def n(self) -> int: ...

    @property
    def directed(self) -> bool: ...

    @property
    def names(self) -> tuple[Hashable, ...] | None: ...


class HasMembership(Protocol):
    """A clustering of igraph's, of leidenalg's or of ours."""

    @property
    def membership(self) -> list[int]: ...


class TaskExecutor(Protocol):
    """A `concurrent.futures.Executor`, or a `dask.distributed.Client`."""

    def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any: ...


class IfPresent(str):
    """The name of an attribute that a graph need not have."""


WEIGHT = IfPresent("weight")

GraphSource: TypeAlias = ig.Graph | NetworkXGraph | SparseMatrix | DataFrame | np.ndarray | Prepared
Table: TypeAlias = np.ndarray | DataFrame
FilePath: TypeAlias = str | os.PathLike[str]

# A string is the name of an attribute or of a column. A mapping goes by node, name or edge.
Weights: TypeAlias = str | Iterable[float] | Mapping[Any, float]
EdgeValues: TypeAlias = str | Iterable[Hashable] | Mapping[Any, Hashable]
VertexValues: TypeAlias = str | Iterable[Hashable] | Mapping[Any, Hashable]

Labels: TypeAlias = Iterable[Hashable] | HasMembership
Membership: TypeAlias = VertexValues | HasMembership
PairTable: TypeAlias = Mapping[tuple[Any, Any], float] | np.ndarray | Iterable[Iterable[float]]


Seed: TypeAlias = "int | np.random.Generator | np.random.RandomState | np.random.SeedSequence"
