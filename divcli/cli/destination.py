"""Where a run's output goes, checked before any work is done."""

import os
import shutil
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

from divcli import extras
from divcli.atomic import is_stream, replacing
from divcli.cli.main import Signalled
from divcli.cli.options import Format, Output
from divcli.errors import DivcliError, UsageError
from divcli.report.document import Document
from divcli.report.terminal import has_colour, is_terminal

PICTURES = ("png", "svg", "pdf")
WIDEST = 100


class Destination:
    def __init__(self, output: Output, plot: str | None) -> None:
        self.path = None if output.output == "-" else output.output
        self.plot = plot
        self.format = _format(output)
        self.on_terminal = self.path is None and is_terminal(sys.stdout)
        self._stdout = sys.stdout
        self._files = [path for path in (self.path, plot) if path is not None]
        if plot is not None:
            if _ending(plot) not in PICTURES:
                raise UsageError(f"--plot can't draw {plot!r}.", "End it in .png, .svg or .pdf.")
            extras.require("plot", "--plot")
        if len({os.path.realpath(path) for path in self._files}) < len(self._files):
            raise UsageError("-o and --plot name the same file.", "Give each its own.")
        for path in self._files:
            _check_writable(path)

    @property
    def wants_curves(self) -> bool:
        return self.plot is not None or (self.on_terminal and self.format is Format.TABLE)

    def protect(self, inputs: Iterable[str]) -> None:
        """Refuse to write over any of these files, or into any of these folders."""
        for source in inputs:
            for path in self._files:
                if not is_stream(path) and _overlaps(path, source):
                    raise UsageError(
                        f"writing {path} would change the input {source}.", "Write somewhere else."
                    )

    def write_document(self, document: Document) -> None:
        self.write(self._render(document))
        if self.plot is not None and document.succeeded:
            from divcli.report import plot

            picture = plot.render(document, _ending(self.plot))
            with replacing(self.plot) as file:
                file.write(picture)

    def write_product(self, content: bytes) -> None:
        """Give -o's file to a command's own product. The results then go to standard output."""
        self.write(content)
        self.path, self.on_terminal = None, is_terminal(self._stdout)

    def write(self, content: str | bytes) -> None:
        """Write the whole output, to -o's file or to standard output."""
        if isinstance(content, str):
            readable = self.path is None and self.format is Format.TABLE and self._stdout
            content = content.encode(self._stdout.encoding if readable else "utf-8", "replace")
        try:
            if self.path is not None:
                with replacing(self.path) as file:
                    file.write(content)
            elif self._stdout is None:
                raise DivcliError("standard output is closed.", "Open it, or use -o FILE.")
            else:
                rest = memoryview(content)
                while rest:  # unbuffered, a write may take only a part
                    rest = rest[self._stdout.buffer.write(rest) :]
                self._stdout.buffer.flush()
        except BrokenPipeError:
            raise Signalled(getattr(signal, "SIGPIPE", 13)) from None
        except OSError as error:
            cause = f"standard output can't be written: {error.strerror}."
            raise DivcliError(cause, "Free some space, or send it elsewhere.") from None

    def _render(self, document: Document) -> str:
        from divcli.report import csv, json, table

        if self.format is not Format.TABLE:
            writers = {Format.JSON: json.whole, Format.JSONL: json.lines, Format.CSV: csv.lines}
            return writers[self.format](document)
        if not self.on_terminal:
            return table.render(document, table.Screen())
        width = min(shutil.get_terminal_size().columns, WIDEST)
        unicode = self._stdout.encoding.lower().startswith("utf")
        return table.render(document, table.Screen(width, has_colour(self._stdout), unicode))


@contextmanager
def printing_diverted() -> Iterator[None]:
    """Send what the user's code prints, from Python, C or a worker, to standard error."""
    try:
        kept = os.dup(1)
        os.dup2(2, 1)
    except OSError:  # one of the two is closed, so nothing can be mixed up
        yield
        return
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush_stray_output()
        os.dup2(kept, 1)
        os.close(kept)


def _flush_stray_output() -> None:
    import ctypes

    with suppress(OSError, TypeError, AttributeError):
        sys.__stdout__.flush()  # type: ignore[union-attr]
        ctypes.CDLL(None).fflush(None)


def _format(output: Output) -> Format:
    if output.json and output.format not in (None, Format.JSON):
        raise UsageError(f"--json contradicts --format {output.format}.", "Give one of them.")
    if output.json:
        return Format.JSON
    by_ending = {format.value: format for format in Format}
    return output.format or by_ending.get(_ending(output.output or ""), Format.TABLE)


def _ending(path: str) -> str:
    return Path(path).suffix.lower().lstrip(".")


def _check_writable(path: str) -> None:
    folder = Path(path).resolve().parent
    if not path or os.path.isdir(path):
        raise DivcliError("this is a folder.", "Give the name of a file to write.", place=path)
    if not is_stream(path) and not (folder.is_dir() and os.access(folder, os.W_OK)):
        cause = "its folder does not exist, or can't be written to."
        raise DivcliError(cause, "Create the folder, or choose another.", place=path)


def _overlaps(path: str, source: str) -> bool:
    with suppress(OSError):
        if os.path.samestat(os.stat(path), os.stat(0 if source == "-" else source)):
            return True
    return source != "-" and Path(path).resolve().is_relative_to(Path(source).resolve())
