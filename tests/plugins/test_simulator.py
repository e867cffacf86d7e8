import pickle
import shlex
import sys

import numpy as np
import pytest

from divcli.errors import PluginError, UsageError
from divcli.plugins.loading import load_function
from divcli.plugins.simulator import checked_simulator, simulator_program

RNG = np.random.default_rng(0)


def shell(script, timeout=None):
    """A simulator in which $1, $2 and $3 are the level, the count and the seed."""
    return simulator_program(shlex.join(["sh", "-c", script, "sh"]), timeout)


def test_a_function_travels_without_its_file(write):
    path = write("model.py", "def double(x):\n    return 2 * x\n")
    sent = pickle.dumps(load_function(f"{path}:double"))
    path.unlink()
    for name in [name for name in sys.modules if name.startswith("divcli_user_")]:
        del sys.modules[name]
    assert pickle.loads(sent)(21) == 42


@pytest.mark.parametrize(
    ("source", "name", "error", "words"),
    [
        ("def f(): pass", ":g", PluginError, "The file defines: f"),
        ("x = 1\nimport absent_module", ":f", PluginError, "line 2"),
        ("def f(:", ":f", PluginError, "SyntaxError"),
        ("raise SystemExit(0)", ":f", PluginError, "SystemExit"),
        ("", "", UsageError, "FILE.py:NAME"),
    ],
)
def test_a_file_that_does_not_load(write, source, name, error, words):
    with pytest.raises(error, match=words):
        load_function(f"{write('model.py', source)}{name}")


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda level, n, rng: 1 / 0, "ZeroDivisionError"),
        (lambda level, n, rng: np.ones(n), "two or three"),
        (lambda level, n, rng: (np.ones(n), None), "no coarse"),
        (lambda level, n, rng: (np.ones(n), np.ones(2)), "2 coarse values where 3"),
        (lambda level, n, rng: ([1, 2, np.nan], np.ones(n)), "is nan"),
        (lambda level, n, rng: (np.ones(n), np.ones(n), 0), "cost"),
    ],
)
def test_a_function_is_checked(function, words):
    with pytest.raises(PluginError, match=words):
        checked_simulator(function)(1, 3, RNG)


def test_a_program_with_or_without_a_header():
    fine, coarse, cost = shell("echo cost,coarse,fine; echo 8,$1,$2; echo 8,0,1")(3, 2, RNG)
    assert (fine.tolist(), coarse.tolist(), cost) == ([2, 1], [3, 0], 8)
    fine, coarse, cost = shell("echo 1.5,")(0, 1, RNG)
    assert (fine.tolist(), coarse, cost > 0) == ([1.5], None, True)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("exit 7", "exited with code 7"),
        ("kill -9 $$", "killed by signal 9"),
        ("echo 1,1", "1 lines where 2"),
        ("echo 1,1; echo x,1", "'x'"),
        ("sleep 60", "timed out"),
    ],
)
def test_a_failing_program_is_reported_with_the_end_of_its_stderr(script, words):
    simulate = shell(f"seq 100 >&2; {script}", timeout=1 if "sleep" in script else None)
    with pytest.raises(PluginError, match=words) as raised:
        simulate(1, 2, RNG)
    assert "  100\n" in str(raised.value)
    assert "  50\n" not in str(raised.value)


def test_no_shell_is_involved():
    with pytest.raises(PluginError, match=r"\$HOME"):
        simulator_program("printf '%s\\n%.0s%.0s%.0s' $HOME")(0, 1, RNG)
