"""A pool of processes on this machine, which starts only when it pays."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from divcli.engine.runner import InProcess

Value = TypeVar("Value")

# Unasked, a pool starts only after this much work, which is about twice what starting it costs,
# and only for pieces that take far longer than sending them.
PATIENCE_SECONDS = 0.5
WORTH_SENDING_SECONDS = 0.004
GRACE_SECONDS = 2  # for a worker to end the programs that it started


class LocalPool(Executor):
    """A process pool. Unless `eager`, it works in process until a pool would pay and is ready."""

    def __init__(self, workers: int, eager: bool) -> None:
        self._workers = workers
        self._eager = eager
        self._pool: Executor | None = None
        self._greetings: list[Future[None]] = []
        self._children: set[Any] = set()
        self._spent = 0.0
        self._typical = 0.0

    def submit(self, fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        pays = self._spent > PATIENCE_SECONDS and self._typical > WORTH_SENDING_SECONDS
        if self._eager or pays:
            pool = self._pool or self._start()
            slow = self._typical > PATIENCE_SECONDS
            if self._eager or slow or any(greeting.done() for greeting in self._greetings):
                return pool.submit(_until_terminated, fn, *args, **kwargs)
        began = time.perf_counter()
        future = InProcess().submit(fn, *args, **kwargs)
        taken = time.perf_counter() - began
        self._spent += taken
        self._typical = (self._typical + taken) / 2
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop at once: whatever still runs is no longer wanted."""
        if self._pool is None:
            return
        with _quietly():
            for child in self._children:
                child.terminate()
            deadline = time.monotonic() + GRACE_SECONDS
            for child in self._children:
                child.join(max(0, deadline - time.monotonic()))
                child.kill()
            self._pool.shutdown(cancel_futures=True)
        self._pool = None

    def _start(self) -> Executor:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        # Not fork: a density written with JAX or PyTorch would deadlock in a forked child.
        context = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(self._workers, context, initializer=_become_worker)
        others = set(multiprocessing.active_children())
        with _interrupts_held():  # workers inherit this, so Ctrl-C reaches the parent alone
            try:
                self._greetings = [self._pool.submit(_warm_up) for _ in range(self._workers)]
            finally:
                self._children = set(multiprocessing.active_children()) - others
        return self._pool


@contextmanager
def _interrupts_held() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _quietly() -> Iterator[None]:
    """A pool's own thread may trip over cancelled work when its workers are ended."""
    hook, threading.excepthook = threading.excepthook, lambda arguments: None
    try:
        yield
    finally:
        threading.excepthook = hook


def _become_worker() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _leave(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)
    raise _Terminated


class _Terminated(BaseException):
    pass


def _until_terminated(fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Value:
    # Leaving by an exception lets a running simulator's own children be ended first.
    try:
        signal.signal(signal.SIGTERM, _leave)
        try:
            return fn(*args, **kwargs)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except _Terminated:
        os._exit(0)  # the pool would otherwise catch it and wait for more work


def _follow_parent() -> None:
    """End this worker when its parent is killed outright."""
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(GRACE_SECONDS)
        os._exit(0)


def _warm_up() -> None:
    import divcli.engine.settings  # noqa: F401
