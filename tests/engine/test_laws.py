import pickle
import random
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from divcli.engine.families import FAMILIES
from divcli.engine.laws import parse_family, parse_law
from divcli.errors import UsageError

NAMES = [*FAMILIES, "uniform", "scipy.t", "scipy.beta", "scipy.truncnorm", "scipy.", "scipy.norm"]
NUMBERS = ["0", "1", "-1", "2.5", ".5", "1e-320", "1e308", "-1e308", "1e999", "1e-9", "1e18", "nan"]
NOISE = [*"(),=.-+e_ \t\n\x00\x1b'\"[]*٣é", "shape=", "scale=", "loc=", "__class__", "9" * 40]


def fuzz(rng, times, names=NAMES):
    """Nearly right laws. Each must be refused in plain words, or read back from its own text."""
    accepted = 0
    for _ in range(times):
        text = f"{rng.choice(names)}({','.join(rng.choices(NUMBERS, k=rng.choice([1, 2, 2, 3])))})"
        for _ in range(rng.choice([0, 0, 1, 3])):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(NOISE) + text[at + rng.randrange(2) :]
        try:
            law = parse_law(text)
        except UsageError as error:
            assert error.cause.isprintable(), text
        else:
            assert parse_law(str(law)) == law, text
            accepted += 1
    return accepted


def test_nearly_right_text_gives_a_law_or_a_usage_error():
    assert fuzz(random.Random(0), 4000) > 100


@given(st.text())
def test_any_text_gives_a_law_or_a_usage_error(text):
    with pytest.raises(UsageError):
        parse_law(text + "(")


@given(st.floats(0.1, 1e6), st.floats(1e-100, 1e100))
def test_a_law_reads_back_exactly(shape, scale):
    law = parse_law(f"gamma({shape!r}, {scale!r})")
    assert (law.shape, law.scale) == (shape, scale)
    assert parse_law(str(law)) == pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (" Gamma ( 2 , 3e0 ) ", "gamma(2,3)"),
        ("gamma(scale=3, shape=+2.)", "gamma(2,3)"),
        ("log-normal(-1, sigma=.5)", "lognormal(-1,0.5)"),
        ("inverse_gaussian(1,2)", "inverse-gaussian(1,2)"),
        ("scipy.stats.t(5, scale=2)", "scipy.t(df=5,scale=2)"),
        ("scipy.cauchy", "scipy.cauchy()"),
    ],
)
def test_spellings(text, plain):
    assert str(parse_law(text)) == plain
    assert pickle.loads(pickle.dumps(parse_law(text))) == parse_law(plain)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "not a law"),
        ("gamma(2,3", "not a law"),
        ("__import__('os').getcwd()", "not a law"),
        ("gamma(2,abs(3))", "not a law"),
        ("gama(2,3)", "Did you mean gamma"),
        ("gamma(2)", "needs its scale"),
        ("gamma(2,3,4)", "too many"),
        ("gamma(2,1/3)", "'1/3' is not a finite number"),
        ("gamma(2,9**9**9)", "not a finite number"),
        ("gamma(2,1e999)", "not a finite number"),
        ("gamma(2,٣)", "not a finite number"),
        ("gamma(2,rate=3)", "no parameter called 'rate'"),
        ("gamma(2,shape=3)", "given twice"),
        ("gamma(scale=2,3)", "has no name"),
        ("normal(0,0)", "sd must be positive"),
        ("uniform(2,1)", "not below"),
        ("uniform(-1e308,1e308)", "too wide"),
        ("normal(1e18,1)", "too narrow"),
        ("weibull(1e-9,1)", "too wide"),
        ("scipy.poisson(3)", "no continuous distribution"),
        ("scipy.rv_continuous()", "no continuous distribution"),
        ("scipy.t(-1)", "does not allow"),
        ("gamma(" + "1" * 10**6 + ",1)", "at most 300"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(text, said):
    with pytest.raises(UsageError, match=said):
        parse_law(text)


def test_an_unknown_family_lists_the_known_ones():
    with pytest.raises(UsageError, match=r"Did you mean weibull\?\n.*gumbel"):
        parse_family("wiebull")


def test_built_in_laws_do_not_import_scipy_stats():
    code = (
        "import sys, divcli.engine.laws as laws; laws.parse_law('gamma(2,3)'); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "scipy.special" in loaded
    assert "scipy.stats" not in loaded
