"""Files that appear whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from divcli.errors import DivcliError


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of `path` only once it is complete and on disk."""
    try:
        if is_stream(path):
            with open(path, "ab") as stream:
                yield stream
            return
        target = Path(path).resolve()  # write through a link, not over it
        # The leading dot hides a draft from anything that reads the folder.
        draft = target.with_name(f".{target.name[:64]}.{os.urandom(4).hex()}.draft")
        try:
            with open(draft, "xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DivcliError(
            f"can't be written: {error.strerror or error}.",
            "Free some space or choose another place. Any earlier file there is unchanged.",
            place=str(path),
        ) from None


def is_stream(path: str | Path) -> bool:
    """Whether this is a device, a pipe or an open descriptor, which can't be replaced."""
    descriptor = str(path).startswith(("/dev/fd/", "/dev/std", "/proc/self/fd/"))
    return descriptor or (os.path.exists(path) and not os.path.isfile(path))
