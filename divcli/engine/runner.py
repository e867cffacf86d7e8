"""Runs pieces of work on any `concurrent.futures.Executor`, and reports progress."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

Piece = TypeVar("Piece")
Value = TypeVar("Value")

# Called with a label and the amount of work, if known; yields a function that ticks work off.
Progress: TypeAlias = Callable[[str, float | None], AbstractContextManager[Callable[[float], None]]]

# Pieces in flight for each worker: enough that none idles, few enough to bound memory.
BACKLOG = 2


class InProcess(Executor):
    """Does the work at once, in the caller's process."""

    def submit(self, fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        future: Future[Value] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


def silent(label: str, total: float | None) -> AbstractContextManager[Callable[[float], None]]:
    """Progress that nobody watches."""
    return nullcontext(lambda amount: None)


@dataclass(frozen=True)
class Runner:
    """Where work runs. How it is cut into pieces must not depend on `workers`, or numbers would."""

    executor: Executor = field(default_factory=InProcess)
    workers: int = 1
    progress: Progress = silent

    def map(
        self,
        function: Callable[[Piece], Value],
        pieces: Iterable[Piece],
        label: str = "",
        total: int | None = None,
    ) -> Iterator[Value]:
        """`function` of each piece, in order. Both must pickle. A label asks for a progress bar."""
        if total is None and hasattr(pieces, "__len__"):
            total = len(pieces)  # type: ignore[arg-type]
        executor = InProcess() if total == 1 else self.executor
        pending: deque[Future[Value]] = deque()
        with (self.progress if label else silent)(label, total) as advance:
            try:
                for piece in pieces:
                    pending.append(executor.submit(function, piece))
                    while pending and (pending[0].done() or len(pending) > BACKLOG * self.workers):
                        yield pending.popleft().result()
                        advance(1)
                while pending:
                    yield pending.popleft().result()
                    advance(1)
            finally:
                for future in pending:
                    future.cancel()
