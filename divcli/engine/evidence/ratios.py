"""Takes one fold's draws, and fresh proposals, through a warp to the log ratios to be bridged."""

from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.evidence.target import LogDensity
from divcli.engine.evidence.warps import Evaluator, Warped, cost
from divcli.engine.mixture.model import Mixture


@dataclass(frozen=True)
class Side:
    """Points with log q and with l = log q − log reference at each."""

    points: Floats
    log_q: Floats
    ratios: Floats


@dataclass(frozen=True)
class LogRatios:
    """Draws of `log_density`, and proposals from the normalised reference that it is bridged to."""

    log_density: LogDensity
    draws: Side
    proposals: Side


def log_ratios(
    log_density: LogDensity,
    draws: Floats,
    log_q: Floats,
    mixtures: list[Mixture],
    proposals: int,
    evaluate: Evaluator,
    rng: np.random.Generator,
    warp: bool,
) -> tuple[LogRatios, LogRatios]:
    """Against the first mixture as it stands, for (23), and after each warp in turn, for (22)."""
    mixture, further = mixtures[0], mixtures[1:]
    points, origins = mixture.draw(proposals, rng)
    values = evaluate(log_density, points, cost(log_density))
    plain = LogRatios(
        log_density,
        Side(draws, log_q, log_q - mixture.log_density(draws)),
        Side(points, values, values - mixture.log_density(points)),
    )
    if not warp:
        return plain, plain
    warped = Warped(log_density, mixture)

    def through(side: Side, components: Integers) -> Side:
        z = mixture.warp(side.points, components)
        rows = np.column_stack([z, components, side.log_q])
        ratios = evaluate(warped.log_ratios, rows, cost(warped) - cost(log_density))
        return Side(z, ratios + mixture.log_base(z), ratios)

    after = through(plain.draws, mixture.assign(draws, rng))
    if further:
        last = log_ratios(
            warped, after.points, after.log_q, further, proposals, evaluate, rng, warp
        )
        return plain, last[1]
    return plain, LogRatios(warped, after, through(plain.proposals, origins))
