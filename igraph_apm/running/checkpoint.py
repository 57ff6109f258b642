"""A file to which finished solutions are appended. Its format is in docs/saving.md."""

import json
import os
import struct
import sys
import time
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from igraph_apm.detectors.model import Solution
from igraph_apm.running.tasks import REWIRED, Unit

MAGIC = b"igraph-apm checkpoint\n"
VERSION = 1
HEAD = struct.Struct("<qdqdqBI")  # kind, resolution, replica, energy, length, bytes per label, CRC of labels
CRC = struct.Struct("<I")
SECONDS_BETWEEN_SYNCS = 2


class Checkpoint:
    """Opens or starts the file. `settings["seed"]` becomes the recorded seed unless `seed_is_given`."""

    def __init__(self, path: Any, settings: dict[str, Any], seed_is_given: bool) -> None:
        self.path, self.settings = Path(path), settings
        self.solutions: dict[Unit, Solution] = {}
        self._synced = time.monotonic()
        self._file: BinaryIO = open(self.path, "a+b")  # noqa: SIM115
        try:
            self._lock()
            self._resume(seed_is_given)
        except BaseException:
            self._file.close()
            raise

    def _lock(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise ValueError(f"checkpoint: another scan is writing to {self.path}") from None
        except OSError:  # some network file systems have no locks
            pass

    def _resume(self, seed_is_given: bool) -> None:
        self._file.seek(0)
        start = self._file.read(len(MAGIC))
        if not MAGIC.startswith(start):
            raise ValueError(f"checkpoint: {self.path} exists and is not a checkpoint; choose another path")
        header = self._file.readline()
        if not header.endswith(b"\n"):  # new, or cut off before any work was stored
            self._file.truncate(0)
            self._write(MAGIC + json.dumps({"version": VERSION, **self.settings}).encode() + b"\n")
            return
        self._match(header, seed_is_given)
        end = self._file.tell()
        while self._read_record():
            end = self._file.tell()
        self._file.truncate(end)

    def _match(self, header: bytes, seed_is_given: bool) -> None:
        try:
            recorded = json.loads(header)
            version, seed = int(recorded["version"]), int(recorded["seed"])
        except (ValueError, KeyError, TypeError):
            raise ValueError(f"checkpoint: the header of {self.path} is damaged") from None
        if version > VERSION:
            raise ValueError(
                f"checkpoint: {self.path} has the newer format version {version}; upgrade igraph-apm"
            )
        if not seed_is_given:
            self.settings["seed"] = seed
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
        kind, resolution, replica, energy, length, width, crc = HEAD.unpack(head)
        if length != (0 if kind == REWIRED else self.settings["vertex count"]) or width not in (1, 2, 4):
            return False
        data = self._file.read(length * width)
        if len(data) < length * width:
            return False
        labels = np.frombuffer(data, f"<u{width}")
        if zlib.crc32(data) == crc and (labels < length).all():
            self.solutions[Unit(kind, resolution, replica)] = Solution(labels, energy)
        return True

    def add(self, unit: Unit, solution: Solution) -> None:
        labels = solution.labels
        data = labels.astype(labels.dtype.newbyteorder("<"), copy=False).tobytes()
        head = HEAD.pack(*unit, solution.energy, len(labels), labels.itemsize, zlib.crc32(data))
        self._write(head + CRC.pack(zlib.crc32(head)) + data)

    def _write(self, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()
        if time.monotonic() - self._synced > SECONDS_BETWEEN_SYNCS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        self._file.close()
