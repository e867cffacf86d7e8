"""One Executor interface: in this process, in a local pool, or on a Dask cluster."""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager

from divcli.engine.runner import InProcess
from divcli.errors import DivcliError, UsageError
from divcli.parallel.pool import LocalPool

MOST_JOBS = 1024


@contextmanager
def open_executor(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor and its number of workers. No process of ours outlives the block."""
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise UsageError(f"--jobs {jobs} is out of range.", f"Give 1 to {MOST_JOBS}.")
    try:
        if scheduler is not None:
            from divcli.parallel.cluster import Cluster

            with Cluster(scheduler) as cluster:
                yield cluster, jobs or cluster.threads
        elif (workers := jobs or _cores()) == 1:
            yield InProcess(), 1
        else:
            with LocalPool(workers, eager=jobs is not None) as pool:
                yield pool, workers
    except BrokenExecutor:
        raise DivcliError(
            "a worker died, perhaps out of memory or by a crash in your function.",
            f"Run {'without --scheduler and ' if scheduler else ''}with --jobs 1 to see why.",
        ) from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
