"""Which statements of a Stan program are its prior. Compiled programs are run in tests/models."""

import pytest

from divcli.plugins.models.stan.program import blocks, read_program
from divcli.plugins.models.stan.terms import switched

PROGRAM = """
functions { real f(real x) { return x; } }
data { int<lower=0> N; vector[N] y; array[N] int<lower=1, upper=N> group; real s; }
parameters { real mu; real<lower=0> sigma, tau; vector<offset=mu, multiplier=tau>[N] z; }
transformed parameters { real lprior = normal_lpdf(mu | 0, s); /* y ~ a } comment */ }
model { %s }
"""
LIKELIHOOD = None


def terms(model):
    program = PROGRAM % model
    return switched(program, blocks(program))


@pytest.mark.parametrize(
    ("model", "subjects"),
    [
        ("sigma ~ normal(0, s) T[0,]; y ~ normal(mu, sigma);", [{"sigma"}, LIKELIHOOD]),
        (
            "for (n in 1:N) if (y[n] > 0) z[group[n]] ~ normal(y[n], 1); else y ~ normal(mu, 1);",
            [{"z"}, LIKELIHOOD],
        ),
        ("target += lprior - normal_lccdf(0 | 0, s); target += log(2);", [{"mu"}, set()]),
        ("log(tau) ~ std_normal(); target += -log(tau);", [{"tau"}, {"tau"}]),
        (
            "vector[2] l; l[1] = log(tau) + normal_lpdf(y | mu, 1); target += log_sum_exp(l);",
            [LIKELIHOOD],
        ),
        ("target += bernoulli_lpmf(1 | tau); target += -sum(log(y));", [LIKELIHOOD] * 2),
        ("target += reduce_sum(part, y, 1, mu, sigma);", [LIKELIHOOD]),
    ],
)
def test_each_term_is_prior_or_likelihood(model, subjects):
    found = terms(model)
    assert found.subjects == subjects
    assert found.bounded == [{"mu"}, {"sigma", "tau"}, {"z", "mu", "tau"}]
    assert found.text.count("\n") == PROGRAM.count("\n")


@pytest.mark.parametrize(
    "model",
    [
        "target += -0.5 * dot_self(y - mu);",
        "vector[N] r = y - mu; r ~ std_normal();",
        "target += lprior + normal_lpdf(y | mu, 1);",
        "target += -normal_lccdf(0 | mu, tau);",
        "add_lp(mu);",
    ],
)
def test_nothing_is_guessed(model):
    assert "line 6" in terms(model)


def test_included_files_travel_with_the_program(write):
    write("lib/part.stan", "real x;")
    path = write("m.stan", '// #include gone.stan\nparameters {\n#include "lib/part.stan"\n}')
    assert "{\nreal x;\n}" in read_program(str(path))
