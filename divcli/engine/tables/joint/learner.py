"""Logistic regression of a row's table on the terms that earn their place, by forward selection."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit, stdtr

from divcli.engine.arrays import Flags, Floats
from divcli.engine.sampling.dependence import DesignEffect
from divcli.engine.tables.joint.candidates import Candidates, Product, owners

ROUNDS, SHORTLIST, MOST_TERMS = 8, 48, 96
# Once the tables are known to differ, a term that is left out costs more than one too many. So this
# many noise terms are expected to enter, times the root of the number that are in.
FALSE_DISCOVERIES, LARGEST_P_VALUE = 0.2, 0.05
RIDGE = 1.0  # a standard normal prior on each coefficient, which is finite under separation
GARROTE = 5.0  # a term with a smaller z² is all but dropped; this halves the loss to noise terms
CLEAR = 3.0  # standard errors
NEWTON_STEPS, NEWTON_GAIN = 20, 0.05


@dataclass(frozen=True)
class Score:
    """An estimate of log f/g."""

    products: list[Product]
    coefficients: Floats
    values: Floats  # for every row, whether it was learned from or not
    gaps: Floats  # each product's mean in X less that in Y


def learn(
    candidates: Candidates,
    is_x: Flags,
    masses: Floats,
    training: Flags,
    effect_of: Callable[[Product], DesignEffect],
    false_alarm: float,
) -> Score:
    """Between equal laws, any term at all enters with about the chance `false_alarm`."""
    used = masses * training
    offset = math.log(used[is_x].sum() / used[~is_x].sum())
    products: list[Product] = []
    design, beta = np.ones((1, len(masses))), np.zeros(1)
    for _ in range(ROUNDS):
        chances = expit(offset + beta @ design)
        residuals, weights = used * (is_x - chances), used * chances * (1 - chances)
        listed = candidates.shortlist(residuals, weights, _active(products), SHORTLIST)
        listed = [it for it in listed if it not in products]
        columns = np.array([candidates.column(it) for it in listed]).reshape(-1, len(masses))
        test = _ScoreTests(columns, design, residuals, weights, used * (is_x - chances) ** 2)
        entered = _entering(listed, test, products, candidates, effect_of, false_alarm)
        if not entered:
            break
        products += [listed[it] for it in entered]
        design = np.vstack([design, columns[entered]])
        start = np.append(beta, np.zeros(len(entered)))
        beta = _newton(design[:, training], is_x[training], masses[training], offset, start)
    if products:
        beta = _shrunk(design[:, training], is_x[training], masses[training], offset, beta)
    return Score(products, beta[1:], beta @ design, _gaps(design[1:], is_x, masses))


def _gaps(columns: Floats, is_x: Flags, masses: Floats) -> Floats:
    """0 within the noise. A term may be there only to offset another, and then carries nothing."""
    of_x, of_y = (masses * side / (masses @ side) for side in (is_x, ~is_x))
    gaps, errors = columns @ (of_x - of_y), np.sqrt(columns**2 @ (of_x**2 + of_y**2))
    return np.where(np.abs(gaps) > CLEAR * errors, gaps, 0)


class _ScoreTests:
    """Rao's score test of each column, given those in the design and those swept out since."""

    def __init__(
        self, columns: Floats, design: Floats, residuals: Floats, weights: Floats, squares: Floats
    ) -> None:
        weighted = columns * weights
        across = design @ weighted.T
        own = (design * weights) @ design.T + RIDGE * np.eye(len(design))
        information = weighted @ columns.T
        self._scores = columns @ residuals
        self._information = information - across.T @ np.linalg.solve(own, across)
        # One far-out row of the smaller table must not pass for evidence.
        self._scatter = np.maximum(columns**2 @ squares / (information.diagonal() + RIDGE), 1)

    @property
    def statistics(self) -> Floats:
        return self._scores**2 / (self._information.diagonal().clip(min=0) + RIDGE) / self._scatter

    def sweep(self, index: int) -> None:
        row = self._information[index].copy()
        self._scores -= row * (self._scores[index] / (row[index] + RIDGE))
        self._information -= np.outer(row, row) / (row[index] + RIDGE)


def _entering(
    listed: list[Product],
    tests: _ScoreTests,
    products: list[Product],
    candidates: Candidates,
    effect_of: Callable[[Product], DesignEffect],
    false_alarm: float,
) -> list[int]:
    """Those of the listed whose p-values beat their priors, best first."""
    entered: list[int] = []
    waiting = set(range(len(listed)))
    while waiting and len(chosen := products + [listed[it] for it in entered]) < MOST_TERMS:
        active, statistics = _active(chosen), tests.statistics
        rate = FALSE_DISCOVERIES * math.sqrt(len(chosen) + 1) if chosen else false_alarm
        levels = {it: rate * candidates.prior(listed[it], active) for it in waiting}
        for index in sorted(waiting, key=lambda it: -statistics[it] - 2 * math.log(levels[it])):
            level = min(levels[index], LARGEST_P_VALUE)
            if _p_value(statistics[index], DesignEffect()) > level:
                return entered
            waiting.remove(index)
            if _p_value(statistics[index], effect_of(listed[index])) <= level:
                entered.append(index)
                tests.sweep(index)
                break
    return entered


def _p_value(statistic: float, effect: DesignEffect) -> float:
    return 2 * float(stdtr(min(effect.degrees, 1e6), -math.sqrt(statistic / effect.value)))


def _active(products: list[Product]) -> set[tuple[int, ...]]:
    """The pairs and the columns that are in the model."""
    pairs = set(map(owners, products))
    return pairs | {(column,) for it in pairs for column in it}


def _shrunk(design: Floats, is_x: Flags, masses: Floats, offset: float, beta: Floats) -> Floats:
    """Each term but the first by about 1 − (GARROTE/z²)², a garrote that spares the strong ones.

    A term that only just entered owes much of its size to having been chosen.
    """
    variances = np.linalg.inv(
        _information(design, masses, expit(offset + beta @ design), RIDGE)
    ).diagonal()
    excess = (beta**2 / variances / GARROTE) ** 2 - 1
    ridges = RIDGE + 1 / variances / excess.clip(min=0.025)
    ridges[:2] = RIDGE
    return _newton(design, is_x, masses, offset, beta, ridges)


def _information(design: Floats, masses: Floats, chances: Floats, ridge: Floats | float) -> Floats:
    rooted = design * np.sqrt(masses * chances * (1 - chances))
    return rooted @ rooted.T + ridge * np.eye(len(design))


def _newton(
    design: Floats,
    is_x: Flags,
    masses: Floats,
    offset: float,
    beta: Floats,
    ridge: Floats | float = RIDGE,
) -> Floats:
    signs = np.where(is_x, 1.0, -1.0)

    def objective(beta: Floats) -> float:
        return float(
            masses @ log_expit(signs * (offset + beta @ design)) - (ridge * beta) @ beta / 2
        )

    best = objective(beta)
    for _ in range(NEWTON_STEPS):
        chances = expit(offset + beta @ design)
        gradient = design @ (masses * (is_x - chances)) - ridge * beta
        step = np.linalg.solve(_information(design, masses, chances, ridge), gradient)
        while (reached := objective(beta + step)) < best and step @ gradient > NEWTON_GAIN:
            step /= 2
        beta, gain, best = beta + step, reached - best, reached
        if gain < NEWTON_GAIN:
            break
    return beta
