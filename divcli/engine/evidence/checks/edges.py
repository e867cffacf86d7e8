"""Does the density go on where a column's draws stop, as past a bound or into a funnel's neck?

Pool n draws with m proposals whose weights are w. If the draws follow the density, a pooled point
is a proposal with chance 1/(1 + nw/m). The chance that all those past an edge are proposals is the
product, so minus its log, the surprise, is about exponential.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.evidence.checks.importance import Weighted, importance_sample
from divcli.engine.evidence.checks.probe import Bridged, MissedMass, Probe
from divcli.engine.evidence.model import Model
from divcli.remedies import Option

FALSE_ALARM = 0.002  # shared among all edges
# An edge is searched more closely if the proposals past it come within this of the limit.
DOUBTFUL = 3.0
TAIL = 0.05  # of the draws: those that show how often a chain comes near an edge
MOST_SEARCHED = 2  # edges
# A stage of a search has this many rounds, of this many points for each column. Beyond these
# dimensions its rounds would cost more than the estimate.
ROUNDS, PER_COLUMN, FEWEST_POINTS, MOST_DIMENSIONS = 3, 40, 200, 100
# The next stage starts past this share of the last one's mass, where its reference still fits.
# The search ends with a stage that adds less than a tenth.
STRIDE, MOST_STAGES, LEAST_GAIN = 0.7, 8, 0.1
# A chain that sticks at a neck has few effective draws, so its not entering is no surprise. The
# reference does not enter either, and the neck counts if it holds this many standard errors.
MATERIAL = 2.0
FOUND = 1000  # points that stand for a missed region


@dataclass(frozen=True)
class Edge:
    column: int
    sign: int  # 1 for the upper edge
    row: int  # of the outermost draw


def past_edges(bridged: Bridged, probe: Probe, rng: np.random.Generator) -> list[MissedMass]:
    points, n = bridged.draws.points, bridged.dependence.kish_n
    edges = [
        Edge(j, sign, int(np.argmax(sign * points[:, j])))
        for j in range(points.shape[1])
        for sign in (-1, 1)
    ]
    limit = math.log(len(edges) / FALSE_ALARM)
    beyond = {edge: _proposals_past(bridged, edge) for edge in edges}
    # In a neck few proposals have any weight. It shows by a density that rises towards the edge.
    doubts = {it: _surprise(beyond[it], n) > limit - DOUBTFUL for it in edges}
    quartile = float(np.quantile(bridged.draws.log_q, 0.75))  # a sound tail's log q lies below it
    heights = {it: _log_q_near(bridged, it) - quartile for it in edges}
    doubted = [it for it in edges if doubts[it] or heights[it] > 0]
    doubted.sort(key=lambda it: (not doubts[it], -heights[it]))
    found = {}
    for place, edge in enumerate(doubted):
        sample = _search(bridged, edge, probe, rng) if place < MOST_SEARCHED else None
        sample = sample or beyond[edge]
        material = sample.log_integral > math.log(MATERIAL * bridged.std_error + 1e-300)
        if heights[edge] > 0 and material:
            missed = _surprise(sample, n) > (DOUBTFUL if bridged.eager else limit)
        else:
            missed = _surprise(sample, _visits(bridged, edge)) > limit
        if missed:
            found[edge] = sample
    columns = dict.fromkeys(edge.column for edge in found)
    return [
        _missed(bridged, {it: found[it] for it in found if it.column == j}, rng) for j in columns
    ]


def _surprise(sample: Weighted, n: float) -> float:
    logs = sample.log_weights[np.isfinite(sample.log_weights)]
    return float(np.logaddexp(0, logs + math.log(n / len(sample.points))).sum())


def _proposals_past(bridged: Bridged, edge: Edge) -> Weighted:
    points, logs = bridged.proposals.points, bridged.proposals.ratios - bridged.log_constant
    past = edge.sign * (points[:, edge.column] - bridged.draws.points[edge.row, edge.column]) > 0
    return Weighted(points, np.where(past, logs, -np.inf))


def _outermost(bridged: Bridged, edge: Edge, count: int) -> np.ndarray:
    """The rows of that many distinct draws."""
    return np.unique(-edge.sign * bridged.draws.points[:, edge.column], return_index=True)[1][
        :count
    ]


def _near(bridged: Bridged, edge: Edge, share: float) -> Flags:
    """The outermost draws, that are this share of them all."""
    column = edge.sign * bridged.draws.points[:, edge.column]
    return column >= np.quantile(column, 1 - share)


def _log_q_near(bridged: Bridged, edge: Edge) -> float:
    return float(np.median(bridged.draws.log_q[_near(bridged, edge, TAIL / 5)]))


def _visits(bridged: Bridged, edge: Edge) -> float:
    """The effective number of draws, as far as this tail goes."""
    near = _near(bridged, edge, TAIL).astype(float)
    return bridged.dependence.kish_n / bridged.dependence.tau_of(near)


def _search(
    bridged: Bridged, edge: Edge, probe: Probe, rng: np.random.Generator
) -> Weighted | None:
    """Points that follow the density past the edge, if there are evaluations left for them.

    One reference fits only a short stretch of a neck, so the search goes on a stage at a time.
    """
    points, j = bridged.draws.points, edge.column
    n, dimension = points.shape
    size, frontier = max(FEWEST_POINTS, PER_COLUMN * dimension), points[edge.row, j]
    start = points[_outermost(bridged, edge, max(int(TAIL * n), 4 * dimension, 10))]
    if dimension > MOST_DIMENSIONS or probe.left < ROUNDS * size or len(start) < 2 * dimension:
        return None
    start[:, j] += frontier - start[:, j].mean()
    stages: list[Weighted] = []
    while True:
        past = partial(_past, bridged, probe, edge, frontier)
        stage = importance_sample(past, start, [size] * ROUNDS, rng)
        whole = Weighted.pooled([*stages, stage])
        if (
            _surprise(whole, bridged.dependence.kish_n) < DOUBTFUL
            or stage.log_integral < whole.log_integral + math.log(LEAST_GAIN)
            or len(stages) + 1 == MOST_STAGES
            or probe.left < ROUNDS * size
        ):
            return whole
        start = stage.resampled(size, rng)
        further = edge.sign * np.quantile(edge.sign * start[:, j], STRIDE)
        start[:, j] += further - frontier
        frontier, done = further, edge.sign * (stage.points[:, j] - further) <= 0
        stages.append(Weighted(stage.points, np.where(done, stage.log_weights, -np.inf)))


def _past(bridged: Bridged, probe: Probe, edge: Edge, frontier: float, points: Floats) -> Floats:
    logs, past = np.full(len(points), -np.inf), edge.sign * (points[:, edge.column] - frontier) > 0
    logs[past] = probe(points[past]) - bridged.log_constant
    return logs


def _missed(bridged: Bridged, found: dict[Edge, Weighted], rng: np.random.Generator) -> MissedMass:
    """Of one column's edges."""
    model, edges = bridged.model, sorted(found, key=lambda it: it.sign)
    name = model.names[edges[0].column]
    mass = sum(math.exp(min(it.log_integral, 50)) for it in found.values())
    stop, bound = "end early", ""
    if name in model.columns:
        column = model.to_draws(bridged.draws.points)[0][:, model.columns.index(name)]
        stop = "stop at " + " and at ".join(f"{column[it.row]:.4g}" for it in edges)
        bound = _bound_remedy(model, name, column, [it.sign for it in edges])
    otherwise = f"{bound} If not, the" if bound else "The"
    finding = (
        f"the draws of {name} {stop}, but the density has about {100 * mass / (1 + mass):.2g}% of "
        "its mass further on"
    )
    advice = (
        f"The log constant may be off by {math.log1p(mass):.2g}. {otherwise} sampler could not get "
        "there, as in a funnel's neck: reparametrise the model (non-centred, if it is "
        "hierarchical) and sample again, or redraw with warp-sample."
    )
    points = np.concatenate([it.resampled(FOUND, rng) for it in found.values()])
    return MissedMass(mass, finding, advice, points)


def _bound_remedy(model: Model, name: str, column: Floats, signs: list[int]) -> str:
    j = model.columns.index(name)
    if not model.may_bound(j):
        return ""
    ends = list(model.constraints.bounds.get(j, (-math.inf, math.inf)))
    for sign in signs:
        ends[sign > 0] = sign * _round_number_above(np.unique(sign * column)) + 0.0
    return f"If the prior ends there, say so, as with {Option('bounds', {name: ends})}."


def _round_number_above(values: Floats) -> float:
    """The roundest number that these sorted values could have had as their bound."""
    slack = values[-1] - values[-min(6, len(values))]  # five gaps, which one seldom exceeds
    coarsest = math.ceil(math.log10(max(abs(values[-1]), slack, 1e-300)))
    for power in range(coarsest, coarsest - 7, -1):
        bound = (math.floor(values[-1] / 10.0**power) + 1) * 10.0**power
        if bound - values[-1] <= slack:
            break
    return float(f"{bound:.7g}")
