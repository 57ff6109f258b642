"""Pickles that name a class and its fields, and not the module that it lies in.

The classes' names are part of the format, and so is `igraph_apm._restore`, which every such pickle calls.
"""

import copyreg
import sys
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

_CLASSES: dict[str, type] = {}


def stored(cls: Class) -> Class:
    """Mark a class whose objects users may pickle, alone or inside a result."""
    _CLASSES[cls.__name__] = cls
    copyreg.pickle(cls, _reduce)
    return cls


def stored_class(name: str) -> Any:
    """The estimator's module is imported only on demand, since it needs scikit-learn."""
    return _CLASSES.get(name) or getattr(sys.modules["igraph_apm"], name)


def _reduce(value: Any) -> tuple[Any, ...]:
    name = type(value).__name__
    if isinstance(value, tuple):
        return _restore, (name, (), value._asdict()), getattr(value, "__dict__", None)  # type: ignore[attr-defined]
    make, arguments, *state = value.__reduce_ex__(4)
    return _restore, (name, arguments if make is type(value) else arguments[1:], {}), *state


def _restore(name: str, arguments: tuple[Any, ...], fields: dict[str, Any]) -> Any:
    cls = stored_class(name)
    return cls.__new__(cls, *arguments, **fields)


_restore.__module__ = "igraph_apm"
