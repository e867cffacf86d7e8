"""What a second worker gives, and what a piece of work costs to send."""

import sys
import time
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.speed.timing import divcli, once

PIECES = 2000


def workers():
    def seconds(jobs):
        simulator = ["--simulate", "sample_data/obstacle.py:simulate", "--max-level", 3]
        with TemporaryDirectory() as folder:
            words = [*simulator, "--tolerance", 0.1, "--samples", folder, "--jobs", jobs]
            return once(divcli("mlmc", *words)).seconds

    one, two = map(median, zip(*((seconds(1), seconds(2)) for _ in range(3)), strict=True))
    yield (
        "`mlmc` on the obstacle, two workers",
        f"{two:.1f} s",
        f"{one / two:.2f} × one's speed",
        "1.7",
    )


def overhead():
    for kind in ("pool", "Dask"):
        seconds = float(once([sys.executable, "-m", __name__, kind]).output)
        yield (
            f"A piece sent to {'a local pool' if kind == 'pool' else kind}",
            f"{seconds * 1000:.2f} ms",
            "",
            "",
        )


def seconds_per_piece(jobs, scheduler):
    from divcli.engine.runner import Runner
    from divcli.parallel import open_executor

    with open_executor(jobs, scheduler) as (executor, count):
        runner = Runner(executor, count)
        list(runner.map(abs, range(20)))  # the workers start
        began = time.perf_counter()
        list(runner.map(abs, range(PIECES)))
        return (time.perf_counter() - began) / PIECES


if __name__ == "__main__":
    if sys.argv[1] == "pool":
        print(seconds_per_piece(2, None))
    else:
        from distributed import LocalCluster

        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
            print(seconds_per_piece(None, cluster.scheduler_address))
