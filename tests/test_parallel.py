"""The same numbers wherever the work runs, and no process left behind."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from divcli.engine.runner import Runner
from divcli.parallel import cluster as dask
from divcli.parallel import pool as local

DENSITY = """
import os, signal
print("loading")
def log_density(x):
    os.write(1, b"noise\\n")
    if os.getpid() != {parent} and {fatal}:
        try:
            os.mkdir({marker!r})
            os.kill(os.getpid(), signal.SIGKILL)
        except FileExistsError:
            pass
    return -0.5 * (x**2).sum(axis=1)
"""


# Its first batches finish. Each later one says that it has begun, and waits to be let go.
SIMULATOR = """
import os, time
def simulate(level, n, rng):
    while len(os.listdir({samples!r})) > 3 and not os.path.exists({go!r}):
        open({stuck!r}, "w").close()
        time.sleep(0.05)
    x = rng.normal(size=n)
    return x * (1 + 0.1 / 4**level), x * (1 + 0.4 / 4**level) if level else None, 2.0**level
"""


class Loopback:
    """A scheduler and its workers on loopback, in a folder of their own. The dead stay dead."""

    def __init__(self, folder):
        self.folder, self.workers = folder, []
        self.scheduler = self._start("scheduler", "--port", "0")

    def __enter__(self):
        from distributed import Client

        try:
            wait_until((self.folder / "scheduler.json").exists)
            self.client = Client(
                scheduler_file=self.folder / "scheduler.json", set_as_default=False
            )
        except BaseException:
            self.scheduler.kill()
            raise
        self.address = self.client.scheduler.address
        return self

    def __exit__(self, *failure):
        for process in (self.scheduler, *self.workers):
            process.kill()
            process.wait()
        with suppress(OSError):
            self.client.close(timeout=1)

    def add_workers(self, count):
        wanted = len(self.client.nthreads()) + count
        self.workers += [
            self._start("worker", "--nthreads", "1", "--no-nanny") for _ in range(count)
        ]
        self.client.wait_for_workers(wanted, timeout=60)

    def _start(self, *role):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        words = [
            sys.executable,
            "-m",
            "dask",
            *role,
            *options,
            "--scheduler-file",
            "scheduler.json",
        ]
        silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return subprocess.Popen(words, cwd=self.folder, **silent)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Loopback(tmp_path_factory.mktemp("cluster")) as loopback:
        loopback.add_workers(2)
        yield loopback.address


@pytest.fixture(scope="module")
def spare(tmp_path_factory):
    """A cluster for tests that break it."""
    with Loopback(tmp_path_factory.mktemp("spare")) as loopback:
        yield loopback


@pytest.fixture
def fragile(spare, monkeypatch):
    """The spare cluster with one worker, and little patience with it."""
    monkeypatch.setattr(dask, "OUTAGE_SECONDS", 1.5)
    monkeypatch.setattr(dask, "CONNECT_SECONDS", 1.5)
    monkeypatch.setattr(dask, "POLL_SECONDS", 0.1)
    if not spare.client.nthreads():
        spare.add_workers(1)
    return spare


@pytest.fixture
def evidence(write, tmp_path, monkeypatch):
    """A warp-u command line, whose density may kill the first worker that calls it."""
    monkeypatch.chdir(tmp_path)  # where no worker is
    a, b = np.random.default_rng(0).normal(size=(2, 6000))
    write("draws.csv", a=a, b=b)

    def words(fatal=False):
        marker = str(tmp_path / "killed")
        write("model.py", DENSITY.format(parent=os.getpid(), fatal=fatal, marker=marker))
        return ["warp-u", "draws.csv", "--density", "model.py:log_density", "--components", "4"]

    return words


@pytest.mark.parametrize("work", ["groups", "replications", "density", "batches"])
def test_the_same_numbers_anywhere(run, write, evidence, sample_data, tmp_path, cluster, work):
    grouped = write("g.csv", g=list("abcd") * 100, x=np.random.default_rng(0).poisson(30, 400))
    words = {
        "groups": ["kl-spacing", grouped, "--against", "normal(30,5)", "--by", "g"],
        "replications": [
            "pcs",
            "--truth",
            "gamma(2,1)",
            "-n",
            "10",
            "-n",
            "20",
            "--replications",
            "500",
        ],
        "density": evidence(),
        "batches": ["mlmc", "--simulate", f"{sample_data}/gbm.py:simulate", "--tolerance", "2e-3"],
    }[work]
    outcomes = [
        run(*words, "--json", *where, *(["--samples", tmp_path / f"run{i}"] * (work == "batches")))
        for i, where in enumerate([("--jobs", 1), ("--jobs", 2), ("--scheduler", cluster)])
    ]
    assert outcomes[0].results == outcomes[1].results == outcomes[2].results


def test_a_cluster_survives_a_killed_worker(run, evidence, tmp_path, cluster):
    expected = run(*evidence(), "--json").results
    assert run(*evidence(fatal=True), "--json", "--scheduler", cluster).results == expected
    assert (tmp_path / "killed").exists()


@pytest.mark.parametrize(
    ("stand_in", "words"),
    [
        ("None", "can't load divcli"),
        ("types.SimpleNamespace(__version__='0.0')", "has divcli 0.0, not"),
    ],
)
def test_a_worker_without_this_divcli_is_named(run, fragile, stand_in, words):
    """In sys.modules, None makes an import fail as that of a missing package does."""
    swap = f"import sys, types; sys.modules['divcli'] = {stand_in}"
    (worker,) = fragile.client.run(exec, swap, {})
    try:
        outcome = run(
            "pcs", "--truth", "gamma(2,1)", "-n", 10, "-n", 20, "--scheduler", fragile.address
        )
    finally:
        fragile.client.run(exec, "import sys; del sys.modules['divcli']", {})
    assert (outcome.code, f"the worker {worker} {words}" in outcome.err) == (1, True), outcome.err


def pause(loopback, go):
    pausing = "import distributed; worker.memory_manager.memory_pause_fraction = False\n"
    pausing += "worker.status = distributed.core.Status.paused"
    loopback.client.run(lambda dask_worker: exec(pausing, {"worker": dask_worker}))
    go.touch()


MISHAPS = {
    "has been paused": pause,
    "the cluster was restarted": lambda it, go: it.client.restart(wait_for_workers=False),
    "the last worker has gone": lambda it, go: it.workers[-1].kill(),
    "no longer answers": lambda it, go: it.scheduler.send_signal(signal.SIGSTOP),
    "the scheduler was lost": lambda it, go: it.scheduler.kill(),  # so this one comes last
}


@pytest.mark.parametrize("cause", MISHAPS)
def test_a_failing_cluster_ends_the_run_and_loses_no_batch(run, write, tmp_path, fragile, cause):
    samples, stuck, go = (tmp_path / name for name in ("samples", "stuck", "go"))
    model = write("model.py", SIMULATOR.format(samples=str(samples), stuck=str(stuck), go=str(go)))
    words = ["mlmc", "--simulate", f"{model}:simulate", "--tolerance", 0.02, "--samples", samples]

    def sabotage():
        wait_until(stuck.exists)
        MISHAPS[cause](fragile, go)

    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(sabotage)
        outcome = run(*words, "--scheduler", fragile.address)
        go.touch()
        fragile.scheduler.send_signal(signal.SIGCONT)
        done.result()
    if cause == "has been paused":
        fragile.workers[-1].kill()
        wait_until(lambda: not fragile.client.nthreads())
    assert (outcome.code, cause in outcome.err) == (1, True), outcome.err
    kept = {path: path.read_bytes() for path in samples.glob("*.parquet")}
    assert len(kept) >= 3
    assert run(*words, "--jobs", 1).code == 0
    assert {path: path.read_bytes() for path in kept} == kept


def test_a_killed_local_worker_is_a_clear_error(run, evidence):
    outcome = run(*evidence(fatal=True), "--jobs", 2)
    assert (outcome.code, "error: a worker died" in outcome.err) == (1, True)


def test_nothing_listens_at_the_address(run, monkeypatch):
    monkeypatch.setattr(dask, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = run("pcs", "--truth", "gamma(2,1)", "-n", 10, "--scheduler", address)
    assert outcome.code == 1
    assert outcome.err.startswith(f"error: {address}: no Dask scheduler answers")


def test_unasked_a_pool_starts_once_it_pays(monkeypatch):
    monkeypatch.setattr(local, "PATIENCE_SECONDS", 0.0)
    monkeypatch.setattr(local, "WORTH_SENDING_SECONDS", 0.0)
    with local.LocalPool(2, eager=False) as pool:
        first, second = (pool.submit(os.getpid).result() for _ in range(2))
        assert list(Runner(pool, 2).map(abs, range(0, -20, -1))) == list(range(20))
    assert first == os.getpid() != second


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="finds processes through /proc")
@pytest.mark.parametrize(
    ("number", "jobs", "code"),
    [
        (signal.SIGINT, 1, 130),
        (signal.SIGINT, 2, 130),
        (signal.SIGTERM, 2, 143),
        (signal.SIGKILL, 2, -9),
    ],
)
def test_a_signal_leaves_no_child(divcli_command, tmp_path, number, jobs, code):
    script = "sh -c 'sleep 600 & echo $$ $! $PPID >> pids; wait'"
    words = [
        "mlmc",
        "--simulate-cmd",
        script,
        "--tolerance",
        "1e-3",
        "--samples",
        "run",
        "-o",
        "out",
    ]
    process = subprocess.Popen(
        [*divcli_command, *words, "--jobs", str(jobs)],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    pids = tmp_path / "pids"
    try:
        wait_until(lambda: pids.exists() and len(pids.read_text().split()) >= 3 * jobs)
    finally:
        # Ctrl-C goes to the whole foreground group; the others go to the process alone.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    _, complaints = process.communicate(timeout=60)
    assert process.returncode == code
    assert complaints == b"" or number == signal.SIGKILL
    wait_until(lambda: not any(map(alive, pids.read_text().split())))
    assert not (tmp_path / "out").exists()
