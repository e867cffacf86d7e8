import math
import sys

import numpy as np
import pytest
from scipy import stats

from divcli.errors import PluginError
from divcli.plugins.density import FunctionDensity, ProgramDensity
from divcli.plugins.program import Program


def bound(density, d=2):
    draws = np.random.default_rng(0).uniform(0.1, 2, (40, d))
    return density.bind([f"x{j}" for j in range(d)], draws), draws


def spoils_its_input(x):
    x -= 1
    return -(x**2).sum(axis=-1)


def rejects_whole_draws(x):
    return -np.inf if np.any(x > 5) else -np.sum(x, axis=-1)


ONE_DRAW = [
    lambda x: -0.5 * np.sum(x**2),
    lambda x: -(x[0] ** 2) - x[-1],  # a batch gives d numbers
    lambda x: -np.sum(x**2, axis=-1) - np.sum(x[0]),  # a batch gives n numbers, all wrong
    lambda x: -np.sum(x**2, axis=-1) - len(x) * math.log(2 * math.pi),
    lambda x: (-x @ x.T).reshape(-1, len(x) if x.ndim > 1 else 1)[0],
    lambda x: math.log(x[0]),
    lambda x: stats.norm.logpdf(x).sum(),
    spoils_its_input,
    rejects_whole_draws,
]


@pytest.mark.parametrize("d", [1, 2, 3, 5, 6])
@pytest.mark.parametrize("function", ONE_DRAW)
def test_a_function_of_one_draw_is_never_taken_for_a_batch_one(function, d):
    density, draws = bound(FunctionDensity(function), d)
    draws[3] = 7
    for batch in (draws, draws[:d]):
        expected = [np.ravel(function(draw.copy()))[0] for draw in batch]
        assert density(batch) == pytest.approx(expected)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: -x[:, 0],
        lambda x: -x[:, :1],
        lambda x: (-x[:, 0]).tolist(),
        lambda x: -x[:, 0].astype(np.float32),
    ],
)
def test_a_batch_function_is_called_once_a_batch(function):
    sizes = []
    density, draws = bound(FunctionDensity(lambda x: sizes.append(len(x)) or function(x)))
    assert density(draws) == pytest.approx(-draws[:, 0])
    assert len(sizes) == 3  # two probes, and the batch


def test_emcees_blobs_are_ignored():
    density, draws = bound(FunctionDensity(lambda x: (-x[0], "a blob")))
    assert density(draws) == pytest.approx(-draws[:, 0])


def test_the_draw_that_breaks_a_batch_is_found():
    def fussy(x):
        if (x[:, 0] == 9).any():
            raise ValueError("not nine")
        return x[:, 0]

    density, draws = bound(FunctionDensity(fussy))
    draws[17] = 9, 0.25
    with pytest.raises(PluginError, match=r"(?s)x0=9, x1=0\.25.*in fussy.*ValueError: not nine"):
        density(draws)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: None, "returned None"),
        (lambda x: x, "returned 2 numbers"),
        (lambda x: "high", "could not convert"),
        (lambda x: sys.exit(3), "SystemExit"),
        (lambda x: x[:, 0] - x[:, 0].mean(), "different values"),
    ],
)
def test_a_function_that_is_no_density_is_refused(function, message):
    density, draws = bound(FunctionDensity(function))
    with pytest.raises(PluginError, match=message):
        density(draws)


def program(code):
    lines = "import sys; header, *rows = sys.stdin.read().split()\n"
    return bound(ProgramDensity(Program((sys.executable, "-S", "-c", lines + code))))


def test_a_program_gets_a_header_and_every_digit():
    density, draws = program("assert header == 'x0,x1'\nfor r in rows: print(r.split(',')[1])")
    assert (density(draws) == draws[:, 1]).all()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("print(1); print('why', file=sys.stderr)", r"(?s)1 lines for 40 rows.*why"),
        ("for row in rows: print('oops')", r"printed 'oops' for the draw x0="),
    ],
)
def test_a_program_that_prints_the_wrong_thing_is_reported(code, message):
    density, draws = program(code)
    with pytest.raises(PluginError, match=message):
        density(draws)
