"""What each command estimates of a standard normal sample, beside the truth."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

import divcli
from benchmarks.discrimination.steps import analysed
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.settings import Settings
from divcli.engine.summary import summarise

SIGMA = 0.5  # of the lognormal that `discriminate` gets
SHIFT = 0.5  # between the two laws that differ


def of_inspect(z, y):
    return {"mean": summarise(z, 0, Settings())}


def of_entropy(z, y):
    return {"entropy": divcli.entropy(z.values, **keywords(z))}


def of_kl_spacing(z, y):
    pairs = {key: (it, keywords(y)[key]) for key, it in keywords(z).items()}
    return {
        "equal laws": divcli.kl_spacing(z.values, y.values, **pairs),
        "shifted": divcli.kl_spacing(z.values, y.values + SHIFT, **pairs),
        "own law": divcli.kl_spacing(z.values, against="normal(0,1)", **keywords(z)),
        "shifted law": divcli.kl_spacing(z.values, against=f"normal({SHIFT},1)", **keywords(z)),
    }


def of_maxent(z, y):
    found = divcli.maxent(z.values, **keywords(z))
    return {
        **{name: _pick(found, name) for name in ("mean", "sd", "entropy")},
        **{f"quantile {p}": _pick(found, "quantile", at=p) for p in (0.05, 0.5, 0.95)},
    }


def of_discriminate(z, y):
    rows = replace(z, values=np.exp(SIGMA * z.values))
    found, *_ = analysed(rows, None, DiscriminateOptions.checked())
    return {
        "sigma": _pick(found, "sigma", of="lognormal"),
        **{f"life {p}": _pick(found, "quantile", of="average", at=p) for p in (0.1, 0.5, 0.9)},
    }


def keywords(rows):
    said = {"run": rows.runs, "count": rows.counts, "log_weight": rows.log_weights}
    return {key: it for key, it in said.items() if it is not None}


def _pick(results, name, **of):
    return next(it for it in results if it.name == name and of.items() <= vars(it).items())


COMMANDS = {
    "kl-spacing": of_kl_spacing,
    "entropy": of_entropy,
    "maxent": of_maxent,
    "discriminate": of_discriminate,
    "inspect": of_inspect,
}
TRUTHS = {
    "mean": 0.0,
    "sd": 1.0,
    "entropy": math.log(2 * math.pi * math.e) / 2,
    "equal laws": 0.0,
    "own law": 0.0,
    "shifted": SHIFT**2 / 2,
    "shifted law": SHIFT**2 / 2,
    "sigma": SIGMA,
    **{f"quantile {p}": ndtri(p) for p in (0.05, 0.5, 0.95)},
    **{f"life {p}": math.exp(SIGMA * ndtri(p)) for p in (0.1, 0.5, 0.9)},
}
