"""Keep two scans from writing to one checkpoint."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from igraph_apm._types import FilePath


@contextmanager
def lock(path: FilePath) -> Iterator[None]:
    """Raises ValueError if another scan, in this process or another, holds `path`.

    The lock is on a hidden file beside it, so that the checkpoint can be read and copied meanwhile.
    The system frees it when its process ends, even by a kill.
    """
    import filelock  # slow to import

    target = Path(os.path.realpath(path))
    marker = target.with_name(f".{target.name}.lock")
    # A soft lock would outlive a killed scan, and bar the one that resumes it.
    held = filelock.FileLock(marker, timeout=0, thread_local=False, fallback_to_soft=False)
    with ExitStack() as stack:
        try:
            stack.enter_context(held)
        except filelock.Timeout:
            raise ValueError(f"checkpoint: another scan is writing to {path}") from None
        except (OSError, NotImplementedError):  # some network file systems have no locks
            pass
        # This runs before the release: afterwards, the file may be another scan's.
        stack.callback(_remove, marker)
        yield


def _remove(marker: Path) -> None:
    with suppress(OSError):  # Windows removes no open file
        marker.unlink()
