"""Work on a Dask cluster. Dask waits for ever for workers, so a watchdog ends the wait."""

import logging
import pickle
import shlex
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, Self, TypeVar

from divcli import extras
from divcli.errors import DivcliError

Value = TypeVar("Value")

CONNECT_SECONDS = 4
FIRST_WORKER_SECONDS = 60  # a batch system may be slow to start them
# How long a cluster may be without workers, or silent. A nanny replaces a worker in a few seconds.
OUTAGE_SECONDS = 45
POLL_SECONDS = 1.0

_AGAIN = "Then run this command again; mlmc goes on from its finished batches."


class Cluster(Executor):
    """Use in a `with` block. If the cluster fails, every piece still open fails with the cause."""

    def __init__(self, address: str) -> None:
        extras.require("cluster", "--scheduler")
        self.threads = 0
        self._address = address
        self._open: dict[Future[Any], Future[Any]] = {}  # ours, and Dask's behind each
        self._failure: DivcliError | None = None
        self._lock, self._closed = threading.Lock(), threading.Event()

    def __enter__(self) -> Self:
        from distributed import Client

        for name in ("distributed", "distributed.client", "tornado"):  # a failure gets our message
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            if not self._address.strip():  # Dask would start a cluster of its own
                raise ValueError("the address is empty")
            self._client = Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            remedy = "Check the address, and that `dask scheduler` runs there."
            raise self._error(f"no Dask scheduler answers ({error}).", remedy) from None
        try:
            self.threads = self._first_threads()
            self._executor = self._client.get_executor(pure=False)
        except BaseException:
            self.shutdown()
            raise
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def submit(self, fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        # As bytes, since neither the scheduler nor a worker can say what it failed to unpickle.
        piece = pickle.dumps(partial(fn, *args, **kwargs))
        ours: Future[Value] = Future()
        try:
            theirs = Future() if self._failure else self._executor.submit(_on_worker(), piece)
        except Exception:
            if self._client.status == "running":
                raise
            self._fail(self._lost())
            theirs = Future()
        with self._lock:
            self._open[ours] = theirs
        ours.add_done_callback(self._forget)
        theirs.add_done_callback(partial(self._deliver, ours))
        if self._failure:
            self._fail(self._failure)
        return ours

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Leave. The scheduler drops the work of a client that has gone."""
        self._closed.set()
        with suppress(OSError):  # a time-out is one
            self._client.close(timeout=CONNECT_SECONDS)

    def _first_threads(self) -> int:
        deadline = time.monotonic() + FIRST_WORKER_SECONDS
        while not (workers := self._workers()):
            if time.monotonic() > deadline:
                cause = f"the scheduler had no worker within {FIRST_WORKER_SECONDS} seconds."
                raise self._error(cause, f"Start one with: {self._worker_command()}")
            time.sleep(POLL_SECONDS / 10)
        return sum(worker["nthreads"] for worker in workers)

    def _workers(self) -> list[dict[str, Any]]:
        try:
            found = self._client.sync(
                self._client.scheduler.identity, callback_timeout=OUTAGE_SECONDS
            )
        except Exception:  # which one depends on the moment at which the connection broke
            raise self._lost() from None
        return list(found["workers"].values())

    def _watch(self) -> None:
        served = time.monotonic()
        while not self._closed.wait(POLL_SECONDS):
            try:
                workers = self._workers()
            except DivcliError as error:
                return self._fail(error)
            if not self._open or any(map(_can_work, workers)):
                served = time.monotonic()
            elif time.monotonic() - served > OUTAGE_SECONDS:
                return self._fail(self._idle(paused=bool(workers)))

    def _deliver(self, ours: Future[Any], theirs: Future[Any]) -> None:
        from distributed import KilledWorker

        if ours.done():
            return
        if theirs.cancelled():
            return self._fail(self._cancelled())
        with suppress(InvalidStateError):  # the caller or the watchdog came first
            if (error := theirs.exception()) is not None:
                ours.set_exception(BrokenExecutor() if isinstance(error, KilledWorker) else error)
                return
            obstacle, value = theirs.result()
            if obstacle is None:
                ours.set_result(value)
                return
            remedy = "Install that version in every worker's Python, and restart them."
            self._fail(self._error(f"the worker {value} {obstacle}.", f"{remedy} {_AGAIN}"))

    def _forget(self, ours: Future[Any]) -> None:
        with self._lock:
            theirs = self._open.pop(ours)
        # Cancelling waits for the scheduler's answer, which may never come.
        if ours.cancelled() and not self._failure:
            threading.Thread(target=theirs.cancel, daemon=True).start()

    def _fail(self, error: DivcliError) -> None:
        with self._lock:
            self._failure = self._failure or error
            waiting = list(self._open)
        for future in waiting:
            with suppress(InvalidStateError):
                future.set_exception(self._failure)

    def _cancelled(self) -> DivcliError:
        if self._client.status != "running":
            return self._lost()
        cause = "the cluster was restarted, or its work was cancelled."
        return self._error(cause, f"Wait until its workers are back. {_AGAIN}")

    def _lost(self) -> DivcliError:
        cause = "the scheduler was lost: it has stopped, or no longer answers."
        return self._error(cause, f"Check that `dask scheduler` runs there. {_AGAIN}")

    def _idle(self, paused: bool) -> DivcliError:
        if paused:
            cause = f"every worker has been paused for {OUTAGE_SECONDS} seconds, short of memory."
            return self._error(cause, f"Restart them with a higher --memory-limit. {_AGAIN}")
        cause = f"the last worker has gone, and none came within {OUTAGE_SECONDS} seconds."
        return self._error(cause, f"Start one with `{self._worker_command()}`. {_AGAIN}")

    def _worker_command(self) -> str:
        return f"dask worker {shlex.quote(self._address)} --nthreads 1"

    def _error(self, cause: str, remedy: str) -> DivcliError:
        return DivcliError(cause, remedy, place=self._address)


def _can_work(worker: dict[str, Any]) -> bool:
    """A worker that is paused for lack of memory takes no new piece, but finishes its own."""
    counts = worker["metrics"].get("task_counts", {})
    return worker["status"] != "paused" or bool(counts.get("executing"))


def _on_worker() -> Callable[[bytes], tuple[str | None, Any]]:
    """What runs a piece. As a closure it is sent whole, so it also runs where divcli is missing.

    It gives None and the piece's value; or what is wrong with the worker, and the worker's address.
    """

    def installed() -> str:
        return str(import_module("divcli").__version__)

    wanted = installed()

    def divcli_piece(piece: bytes) -> tuple[str | None, Any]:
        from distributed import get_worker

        try:
            if installed() != wanted:
                return f"has divcli {installed()}, not {wanted}", get_worker().address
            work = pickle.loads(piece)
        except (ImportError, AttributeError) as error:
            return f"can't load divcli {wanted} ({error})", get_worker().address
        return None, work()

    return divcli_piece
