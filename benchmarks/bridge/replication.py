"""Repeats an experiment, and prints its accuracy as a row of a Markdown table."""

import argparse

import numpy as np

from tests.calibration import calibrate


def options(description, replications, cases=()):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--replications", type=int, default=replications)
    if cases:
        parser.add_argument("--case", action="append", choices=list(cases), help="default: all")
    given = parser.parse_args()
    return given.replications, getattr(given, "case", None) or list(cases)


def header(*names):
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def replicate(experiment, replications, truth=0.0):
    """The calibration of the first result of `experiment(rng, seed)`."""
    return calibrate(lambda rng: experiment(rng, int(rng.integers(2**31)))[0], truth, replications)


ACCURACY = ("Runs", "RMSE", "Covers", "Warns", "Covers or warns")


def accuracy(calibration):
    shares = calibration.coverage, calibration.warned, calibration.covered_or_warned
    return len(calibration.results), f"{calibration.rmse:.2g}", *(f"{it:.1%}" for it in shares)


def median(calibration, detail):
    return f"{np.median([result.details[detail] for result in calibration.results]):,.0f}"
