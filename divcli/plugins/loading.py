"""A function in the user's Python file, in a form that can be sent to any worker."""

import hashlib
import sys
import threading
import traceback
import types
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from divcli.errors import PluginError, UsageError

_LOADING = threading.Lock()  # a Dask worker may run several pieces at once


@dataclass(frozen=True)
class UserFunction:
    """Carries the file's text, so that it runs where the file is not. Loaded once per process."""

    path: str
    name: str
    source: bytes = field(repr=False)
    kind: str = "function"  # or "model", which need not be callable

    def __call__(self, *args: Any) -> Any:
        return self.resolve()(*args)

    def resolve(self) -> Any:
        """The function itself."""
        with _LOADING:
            module = self._module()
        function = getattr(module, self.name, None)
        if not callable(function) and (function is None or self.kind == "function"):
            own = [
                name
                for name, value in vars(module).items()
                if (callable(value) and getattr(value, "__module__", None) == module.__name__)
                or type(value).__name__.casefold() == self.kind == "model"
            ]
            raise PluginError(
                f"there is no {self.kind} named {self.name!r}.",
                f"The file defines: {', '.join(own)}." if own else "Define it in that file.",
                place=self.path,
            )
        return function

    def _module(self) -> types.ModuleType:
        if module := sys.modules.get(self._key):
            return module
        module = sys.modules[self._key] = types.ModuleType(self._key)
        module.__file__ = self.path
        sys.path.append(str(Path(self.path).parent))  # so that it can import its neighbours
        try:
            exec(compile(self.source, self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[self._key]
            raise PluginError(
                f"loading it failed.\n{user_traceback(error)}",
                "Mend the file so that Python can import it.",
                place=self.path,
            ) from None
        return module

    @cached_property
    def _key(self) -> str:
        digest = hashlib.sha256(self.path.encode(errors="replace") + self.source).hexdigest()
        return f"divcli_user_{digest[:16]}"


def load_function(spec: str, kind: str = "function") -> UserFunction:
    """The function that `FILE.py:NAME` names. The file is run now, so that faults show early."""
    path, _, name = spec.rpartition(":")
    if not path or not name.isidentifier():
        forms = "FILE.py:NAME" + ", or FILE.stan" * (kind == "model")
        raise UsageError(f"{spec!r} does not name a {kind}.", f"Write it as {forms}.")
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise PluginError(f"{error.strerror}.", "Check the path.", place=path) from None
    function = UserFunction(str(Path(path).absolute()), name, source, kind)
    function.resolve()
    return function


def user_traceback(error: BaseException, installed: bool = True) -> str:
    """The traceback of an error in the user's code, without divcli's own frames.

    Unless `installed`, it is also without those of libraries, of which JAX's run to pages.
    """
    package = str(Path(__file__).parents[1])
    summary = traceback.TracebackException.from_exception(error)
    summary.stack[:] = [frame for frame in summary.stack if not frame.filename.startswith(package)]
    summary.stack[:] = [it for it in summary.stack if installed or "-packages" not in it.filename]
    return "".join(summary.format(chain=False)).rstrip()
