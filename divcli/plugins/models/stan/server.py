"""A running, compiled Stan program. server.cpp is the other end."""

import json
import struct
import subprocess
import threading
import weakref
from collections.abc import Mapping
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.errors import PluginError
from divcli.remedies import Option


class Operation(IntEnum):
    LOAD = 0
    LOG_DENSITY = 1
    UNCONSTRAIN = 2
    CONSTRAIN = 3


class Server:
    """It ends with this object, or when its input closes because this process has ended."""

    def __init__(self, executable: Path, data: Mapping[str, Any]) -> None:
        self._process = subprocess.Popen(
            [executable], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        weakref.finalize(self, _end, self._process)
        self._data, self._lock = data, threading.RLock()
        self._loaded: Mapping[str, Any] | None = None

    def load(self, more: Mapping[str, Any]) -> tuple[list[str], list[str]]:
        """Start anew with these added to the data. Gives the names on both scales."""
        text = json.dumps({**self._data, **more}).encode()
        remedy = f"Give the data that the program was sampled with, in {Option('data')}."
        own, real = self._ask(Operation.LOAD, len(text), 1, text, remedy).decode().split("|")
        self._loaded = more
        return own.split(), real.split()

    def __call__(self, operation: Operation, rows: Floats, more: Mapping[str, Any]) -> Floats:
        """A row for each of these, which is nan where Stan rejects it."""
        with self._lock:
            if more != self._loaded:
                self.load(more)
            content = np.ascontiguousarray(rows, float).tobytes()
            reply = self._ask(operation, len(rows), rows.shape[1], content, "Mend the program.")
        return np.frombuffer(reply).reshape(len(rows), -1).copy()

    def _ask(self, operation: int, count: int, width: int, content: bytes, remedy: str) -> bytes:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        try:
            requests.write(struct.pack("3q", operation, count, width) + content)
            requests.flush()
            (size,) = struct.unpack("q", replies.read(8))
        except (OSError, struct.error):
            raise PluginError(
                "the compiled program stopped.", "Check that CmdStan can sample it."
            ) from None
        reply = replies.read(abs(size))
        if size < 0:
            raise PluginError(f"Stan says: {reply.decode(errors='replace').strip()}", remedy)
        return reply


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError, ValueError):
        process.communicate()
