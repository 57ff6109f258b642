"""numba's cache on disk, made safe across upgrades and full disks.

numba checks only the file that a kernel stands in, although its callees are compiled into it.
It also goes by that file's time, and reads only a folder that it can write to, neither of which suits a
container's image. Its cache classes are private, and no other module uses them.
"""

import hashlib
import inspect
from contextlib import suppress
from itertools import product, takewhile
from pathlib import Path
from typing import Any

from numba import config
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile

PORTABLE = "generic"  # numba's name for any processor of the family


def _digest_of_kernel_sources() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        text = path.read_bytes()
        if b"_runtime.jit import" in text or b"from numba" in text:
            digest.update(text)
    return digest.hexdigest()


# Taken on import, so that it describes the code in this process even if the files change later.
SOURCES = _digest_of_kernel_sources()


class _StampedFiles(IndexDataCacheFile):
    """numba writes the index first. If the disk fills then, the index names an older kernel's file."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (SOURCES, key, data))

    def load(self, key: Any) -> Any:
        stored = super().load(key)
        return stored[2] if stored is not None and stored[:2] == (SOURCES, key) else None


def _folders(function: Any) -> list[Any]:
    """numba's locators for NUMBA_CACHE_DIR if it is set, the package's own folder and the user's."""
    kinds = CompileResultCacheImpl._locator_classes[not config.CACHE_DIR : 3]  # type: ignore[attr-defined]
    return [kind(function, inspect.getfile(function)) for kind in kinds]


class _AnyFolder:
    """If none can be written to, the first stands in."""

    @staticmethod
    def from_function(function: Any, _: str) -> Any:
        return _folders(function)[0]


class _Files(CompileResultCacheImpl):
    _locator_classes = (*CompileResultCacheImpl._locator_classes[:3], _AnyFolder)  # type: ignore[assignment]


class KernelCache(FunctionCache):
    """It writes to the first folder that it can, and reads the earlier too. Trouble only means compiling."""

    _impl_class = _Files

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        paths = [folder.get_cache_path() for folder in _folders(function)]
        self._all_files = [
            _StampedFiles(path, self._impl.filename_base, SOURCES)
            for path in (*takewhile(self.cache_path.__ne__, paths), self.cache_path)
        ]
        self._cache_file = self._all_files[-1]

    def is_empty(self) -> bool:
        with suppress(Exception):
            return not any(files._load_index() for files in self._all_files)
        return True

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        _, machine, *code = key = self._index_key(signature, context.codegen())
        for files, own in product(self._all_files, (key, (signature, (machine[0], PORTABLE, ""), *code))):
            try:
                if (stored := files.load(own)) is not None:
                    return self._impl.rebuild(context, stored)
            except Exception:  # an index that is torn, or that names a type of another release
                with suppress(OSError):
                    files.flush()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def cache_on_disk(dispatcher: Any, function: Any) -> None:
    dispatcher._cache = KernelCache(function)
