"""`mlmc --goal` on options under Euler's scheme: the true error, and the cost beside the least.

The model is that of Giles (2008), "Multilevel Monte Carlo path simulation": a price of 100, a rate
of 5% and a volatility of 20% for a year, here with one step on level 0 and twice as many on each.
The least cost is over every number of levels, from the true bias and each level's true variance.
"""

import math
from functools import partial
from itertools import count

import numpy as np
from scipy import stats

from benchmarks.maxent.scoring import replications
from divcli.engine.multilevel.driver import run_levels
from divcli.engine.multilevel.goals import Goal
from divcli.engine.settings import Settings

START, RATE, VOLATILITY = 100.0, 0.05, 0.2
DISCOUNT = math.exp(-RATE)
PRICE = stats.lognorm(VOLATILITY, scale=START * math.exp(RATE - VOLATILITY**2 / 2))
LEVELS, PILOT = 6, 2**24  # time steps on each, from which variances and biases are taken as known


def call(price):
    return DISCOUNT * np.maximum(price - START, 0)


def digital(price):
    return DISCOUNT * (price > START)


def euler(payoff, level, n, rng):
    steps = 2**level
    fine, coarse = np.full(n, START), np.full(n, START)
    if not level:
        return payoff(fine * (1 + rng.normal(RATE, VOLATILITY, n))), None, 1
    for _ in range(steps // 2):
        first, second = rng.normal(RATE / steps, VOLATILITY / steps**0.5, (2, n))
        fine *= (1 + first) * (1 + second)
        coarse *= 1 + first + second
    return payoff(fine), payoff(coarse), 1.5 * steps


# The payoff, the goal, the truth and the tolerances.
CASES = {
    "European call": (call, "mean", PRICE.expect(call, lb=START), (0.1, 0.04)),
    "Digital option": (digital, "mean", DISCOUNT * PRICE.sf(START), (0.01, 0.004)),
    "Chance above 140": (np.asarray, "exceed:140", PRICE.sf(140), (0.003,)),
    "0.95 quantile": (np.asarray, "quantile:0.95", PRICE.ppf(0.95), (0.5,)),
}


def level_terms(payoff, goal, truth):
    """Each level's mean, variance and cost, in the goal's units."""
    score = {
        "mean": np.asarray,
        "exceedance": lambda x: 1.0 * (x > goal.at),
        "quantile": lambda x: (x > truth) / PRICE.pdf(truth),
    }[goal.name]
    for level in range(LEVELS):
        fine, coarse, cost = euler(
            payoff, level, PILOT >> max(level, 2), np.random.default_rng(level)
        )
        steps = score(fine) - (0 if coarse is None else score(coarse))
        yield steps.mean(), steps.var(), cost


def least_costs(terms, tolerance):
    """Of the best split between bias and variance, and of Giles's, which gives each a half."""
    means, variances, costs = terms
    rest = np.append(means[1:], means[-1])  # those to come halve, and so sum to the last
    room = tolerance**2 - np.cumsum(rest[::-1])[::-1] ** 2
    work = np.cumsum(np.sqrt(variances * costs)) ** 2
    return (work / room)[room > 0].min(), 2 * work[room >= tolerance**2 / 2].min() / tolerance**2


def one_run(payoff, goal, truth, tolerance, seed):
    settings = Settings(seed=seed, independent=True)
    results = run_levels(partial(euler, payoff), goal, tolerance, None, [], lambda *_: 0, settings)
    found, cost = results.get(goal.name), results.get("goal_error").details["cost"]
    return found.estimate - truth, cost, truth in found.ci, bool(found.warnings)


def main():
    runs, seeds = replications(400), count()
    print("| Goal | Tolerance | RMSE/tolerance | Cost/least | Cost/Giles's | Covered | Warned |")
    for name, (payoff, text, truth, tolerances) in CASES.items():
        goal = Goal.parse(text)
        terms = np.transpose(list(level_terms(payoff, goal, truth)))
        for tolerance in tolerances:
            found = [one_run(payoff, goal, truth, tolerance, next(seeds)) for _ in range(runs)]
            errors, costs, covered, warned = np.transpose(found)
            least, giles = costs.mean() / np.array(least_costs(terms, tolerance))
            print(
                f"| {name} | {tolerance:g} | {np.sqrt(np.mean(errors**2)) / tolerance:.2f} "
                f"| {least:.2f} | {giles:.2f} "
                f"| {covered.mean():.0%} | {warned.mean():.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
