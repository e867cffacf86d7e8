"""Messages and progress on standard error; and users' text made harmless."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TextIO

# Shorter work shows no bar, which would only flicker.
BAR_AFTER_SECONDS = 1.0
COLOURS = {"error": "1;31", "warning": "1;33"}


def harmless(text: str) -> str:
    """`text` with escapes, line breaks and other invisible controls spelt out."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def has_colour(stream: TextIO | None) -> bool:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return is_terminal(stream) and not plain


def styled(text: str, code: str) -> str:
    return f"\x1b[{code}m{text}\x1b[0m"


def tell(kind: str, message: str) -> None:
    """Print an error or a warning."""
    if sys.stderr is not None:
        label = styled(f"{kind}:", COLOURS[kind]) if has_colour(sys.stderr) else f"{kind}:"
        print(label, "\n".join(map(harmless, message.split("\n"))), file=sys.stderr, flush=True)


class Bars:
    """Progress bars for a terminal. They appear once the outermost work has taken a while."""

    def __init__(self) -> None:
        from rich import console, progress

        self._display = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=console.Console(
                stderr=True, color_system="auto" if has_colour(sys.stderr) else None
            ),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    @contextmanager
    def __call__(self, label: str, total: float | None) -> Iterator[Callable[[float], None]]:
        with ExitStack() as stack:
            if not self._display.task_ids:
                stack.enter_context(self._shown_later())
            task = self._display.add_task(harmless(label), total=total)
            stack.callback(self._display.remove_task, task)
            yield partial(self._display.advance, task)

    @contextmanager
    def _shown_later(self) -> Iterator[None]:
        timer = threading.Timer(BAR_AFTER_SECONDS, self._display.start)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            if self._display.live.is_started:
                self._display.stop()
