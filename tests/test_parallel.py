"""The same numbers wherever the work runs, and no process left behind."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from divcli import parallel
from divcli.engine.runner import Runner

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


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in a folder of their own. Dead workers stay dead."""
    from distributed import Client

    folder = tmp_path_factory.mktemp("cluster")
    options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options += ["--scheduler-file", "scheduler.json"]
    roles = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *options], cwd=folder, **silent)
        for role in roles
    ]
    try:
        wait_until((folder / "scheduler.json").exists)
        with Client(scheduler_file=folder / "scheduler.json", set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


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


def test_a_killed_local_worker_is_a_clear_error(run, evidence):
    outcome = run(*evidence(fatal=True), "--jobs", 2)
    assert (outcome.code, "error: a worker died" in outcome.err) == (1, True)


def test_nothing_listens_at_the_address(run, monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = run("pcs", "--truth", "gamma(2,1)", "-n", 10, "--scheduler", address)
    assert outcome.code == 1
    assert outcome.err.startswith(f"error: {address}: no Dask scheduler answers")


def test_unasked_a_pool_starts_once_it_pays(monkeypatch):
    monkeypatch.setattr(parallel, "PATIENCE_SECONDS", 0.0)
    monkeypatch.setattr(parallel, "WORTH_SENDING_SECONDS", 0.0)
    with parallel.LocalPool(2, eager=False) as pool:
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
