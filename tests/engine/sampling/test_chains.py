import numpy as np
import pytest

from divcli.engine.sampling.chains import disagree, rhat


def chains(count, length):
    """Values like independent uniform ones, from arithmetic that is the same everywhere."""
    return np.array([pow(48271, i * i + 1, 2**31 - 1) for i in range(count * length)]).reshape(
        count, length
    ) / (2**31 - 1)


ROWS = np.arange(4)[:, None]
CASES = {
    "many short": chains(64, 20),
    "odd length": chains(4, 101),
    "one apart": chains(4, 100) + (ROWS == 0),
    "one wider": (chains(4, 100) - 0.5) * (1 + 4 * (ROWS == 0)),
    "drifting": chains(4, 100) + np.linspace(0, 1, 100),
    "no mean": np.tan(np.pi * (chains(4, 100) - 0.5)) + 3 * (ROWS == 0),
    "tied": np.floor(3 * chains(4, 100) + ROWS / 4),
}
# What arviz.rhat(draws, method="rank") gives, in ArviZ 0.23.4.
ARVIZ = {
    "many short": 1.00344294962,
    "odd length": 0.99607231713,
    "one apart": 1.52485544184,
    "one wider": 1.2444588805,
    "drifting": 1.33538731284,
    "no mean": 1.09556498017,
    "tied": 1.03754054781,
}


@pytest.mark.parametrize("name", CASES)
def test_rhat_is_that_of_arviz(name):
    draws = CASES[name]
    assert rhat(draws.ravel(), [draws.shape[1]] * len(draws)) == pytest.approx(
        ARVIZ[name], abs=1e-9
    )


def test_many_short_chains_that_agree_are_let_pass():
    lengths = [20] * 64
    assert not disagree(rhat(CASES["many short"].ravel(), lengths), lengths)
    assert disagree(rhat(CASES["one apart"].ravel(), [100] * 4), [100] * 4)
