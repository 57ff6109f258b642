"""A file to which finished solutions are appended. Its format is in docs/architecture.md."""

import json
import os
import struct
import time
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from igraph_apm._runtime import seeds
from igraph_apm._runtime.types import FilePath
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.models.model import Solution
from igraph_apm.results import upgrade
from igraph_apm.results.storage import CHECKPOINT
from igraph_apm.scan.tasks import NULL, Outcome, Unit

AUTOMATIC = "auto"  # the detector of a scan in which each part of the network has its own
HEAD = struct.Struct("<qdqdqBI")  # kind, resolution, replica, value, length, bytes per label, CRC of labels
CRC = struct.Struct("<I")
SECONDS_BETWEEN_SYNCS = 2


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


class Checkpoint:
    """Opens or starts the file. The settings named in `adopted` take their recorded values."""

    def __init__(
        self,
        path: Any,
        settings: dict[str, Any],
        adopted: Collection[str],
        graph: PreparedGraph,
        automatic: bool,
    ) -> None:
        self.path, self.settings, self._graph = Path(path), settings, graph
        self._header, self._is_automatic, self._has_stale_nulls = settings, automatic, False
        self.outcomes: dict[Unit, Outcome] = {}
        self._synced = time.monotonic()
        with ExitStack() as stack:
            stack.enter_context(lock(self.path))
            self._file: BinaryIO = stack.enter_context(open(self.path, "a+b"))
            self._resume(adopted)
            self.close = stack.pop_all().close

    def _resume(self, adopted: Collection[str]) -> None:
        self._file.seek(0)
        start = self._file.read(len(CHECKPOINT))
        if not CHECKPOINT.startswith(start):
            raise ValueError(f"checkpoint: {self.path} exists and is not a checkpoint; choose another path")
        header = self._file.readline()
        if not header.endswith(b"\n"):  # new, or cut off before any work was stored
            self._file.truncate(0)
            self._write(
                CHECKPOINT
                + json.dumps({"version": upgrade.CHECKPOINT_VERSION, **self.settings}).encode()
                + b"\n"
            )
            return
        self._match(header, adopted)
        end = self._file.tell()
        while self._read_record():
            end = self._file.tell()
        self._file.truncate(end)

    def _match(self, header: bytes, adopted: Collection[str]) -> None:
        try:
            recorded = json.loads(header)
            version, seed, trials = (int(recorded[name]) for name in ("version", "seed", "trials"))
        except (ValueError, KeyError, TypeError):
            raise ValueError(f"checkpoint: the header of {self.path} is damaged") from None
        if version > upgrade.CHECKPOINT_VERSION:
            raise ValueError(
                f"checkpoint: {self.path} has the newer format version {version}; upgrade igraph-apm"
            )
        recorded |= {"version": version, "seed": seed, "trials": trials}
        self.settings |= {name: recorded[name] for name in adopted}
        self._header = recorded
        recorded, self._has_stale_nulls = upgrade.checkpoint_header(
            recorded, self.settings, self._graph, self._is_automatic
        )
        for name, value in self.settings.items():
            if recorded.get(name, value) != value:
                digest = isinstance(value, str) and len(value) == 64
                change = f"another {name}" if digest else f"{name} {recorded[name]!r}, not {value!r}"
                raise ValueError(
                    f"checkpoint: {self.path} belongs to a scan with {change}; choose another path"
                )

    def _read_record(self) -> bool:
        """False where the file ends or tears. A record whose labels alone are damaged is passed over."""
        head, check = self._file.read(HEAD.size), self._file.read(CRC.size)
        if check != CRC.pack(zlib.crc32(head)) or len(head) < HEAD.size:
            return False
        kind, resolution, replica, value, length, width, crc = HEAD.unpack(head)
        if not 0 <= length <= self._graph.n or (length == 0) != (kind <= NULL) or width not in (1, 2, 4):
            return False
        data = self._file.read(length * width)
        if len(data) < length * width:
            return False
        labels = np.frombuffer(data, f"<u{width}")
        if (
            zlib.crc32(data) == crc
            and (labels < length).all()
            and not (kind <= NULL and self._has_stale_nulls)
        ):
            self.outcomes[Unit(kind, resolution, replica)] = (
                value if kind <= NULL else Solution(labels, value)
            )
        return True

    def section(self, identity: dict[str, Any]) -> "Section":
        """The records of one scan. Unless it is the one that the header describes, their kinds are masked."""
        is_named = all(self._header.get(name, value) == value for name, value in identity.items())
        mask = 0 if is_named else seeds.derive(json.dumps(identity, sort_keys=True)) >> 1
        return Section(self, mask, identity["vertex count"])

    def add(self, unit: Unit, outcome: Outcome) -> None:
        if isinstance(outcome, Solution):
            labels, value = outcome.bare_labels, outcome.energy
        else:
            labels, value = np.empty(0, np.uint8), outcome
        data = labels.astype(labels.dtype.newbyteorder("<"), copy=False).tobytes()
        head = HEAD.pack(*unit, value, len(labels), labels.itemsize, zlib.crc32(data))
        self._write(head + CRC.pack(zlib.crc32(head)) + data)

    def _write(self, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()
        if time.monotonic() - self._synced > SECONDS_BETWEEN_SYNCS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()


class Section:
    def __init__(self, file: Checkpoint, mask: int, n: int) -> None:
        self._file, self._mask = file, mask
        self.outcomes = {
            unit._replace(kind=unit.kind ^ mask): outcome
            for unit, outcome in file.outcomes.items()
            if not isinstance(outcome, Solution) or len(outcome.labels) == n
        }

    def add(self, unit: Unit, outcome: Outcome) -> None:
        self._file.add(unit._replace(kind=unit.kind ^ self._mask), outcome)
