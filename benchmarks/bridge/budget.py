"""RMSE from 4,000 draws with their stored densities and a limit on new evaluations."""

import contextlib
import io
import tempfile
from importlib.util import find_spec

import numpy as np
from scipy.special import logsumexp

from benchmarks.bridge.replication import header, options, row
from benchmarks.bridge.targets import Banana, Eggbox, LogExponentials, Rosenbrock, Shells, skew_t
from divcli import warp_u
from divcli.analyses.evidence import Densities
from divcli.engine.bridge.bar import bar
from divcli.engine.evidence.assembly import DrawTable, Limits
from divcli.engine.evidence.methods import WarpU
from divcli.engine.evidence.posterior import prepare
from divcli.engine.evidence.warps import Normalised, Warped
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.plugins.density import FunctionDensity
from tests.calibration import Calibration

N, LIMIT = 4000, 4000
PEER_RUNS = {"banana": 16}  # morphZ is slow, so the others get three
TARGETS = {
    "banana": Banana,
    "skew-t": skew_t,
    "log-exponentials": LogExponentials,
    "rosenbrock": Rosenbrock,
    "shells": Shells,
    "eggbox": Eggbox,
}


def candidates(draws, target, rng):
    """Three estimators on the same fits: the mixture bridge, stochastic Warp-U, and Warp-U."""
    given = Densities([FunctionDensity(target)], Limits({}, [], {}))
    settings = Settings(independent=True)
    posterior = prepare(
        given.models(
            [DrawTable("", tuple(map(str, range(draws.shape[1]))), Rows(draws))], settings
        )[0],
        settings,
    )
    folds, each, found = posterior.folds(3), LIMIT // 3, []
    for fold, reference in enumerate(WarpU().fit(posterior, folds, settings, rng)):
        density, mixture = Normalised(posterior.target, reference.margins), reference.warps[0]
        x = reference.margins.forward(posterior.points[folds == fold])[0]
        y, origins = mixture.draw(each, rng)
        first, second = (density(it) - mixture.log_density(it) for it in (x, y))
        components = mixture.assign(x, rng)
        # Ding, He, Jones and Meng bridge each component's draws to proposals of its own.
        parts = [
            np.log(weight) + bar(first[components == k], second[origins == k]).log_ratio
            for k, weight in enumerate(mixture.weights)
            if (components == k).any() and (origins == k).any()
        ]
        # Warp-U takes K evaluations for a proposal and K - 1 for a draw.
        count = min(each // (2 * len(mixture) - 1), len(x))
        ends = mixture.warp(x[:count], components[:count]), mixture.draw_base(count, rng)
        warped = [Warped(density, mixture)(z) - mixture.log_base(z) for z in ends]
        found.append(
            [
                bar(first, second).log_ratio,
                logsumexp([it for it in parts if not np.isnan(it)]),
                bar(*warped).log_ratio,
            ]
        )
    return np.mean(found, axis=0)


def morph_z(draws, target, kind):
    from morphZ import evidence

    quiet = io.StringIO()
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(quiet),
        contextlib.redirect_stderr(quiet),
    ):
        found = evidence(
            draws,
            log_posterior_values=target(draws),
            log_posterior_function=lambda x: target(x[None])[0],
            n_resamples=LIMIT,
            morph_type=kind,
            output_path=folder,
            plot=False,
        )
    return np.ravel(found)[0]


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors), axis=0))


if __name__ == "__main__":
    replications, names = options(__doc__, 16, TARGETS)
    header(
        "Target",
        "Runs",
        "`--evaluations`",
        "Covers",
        "Warns",
        "Mixture",
        "Stochastic",
        "Warp-U",
        "morphZ",
    )
    for name in names:
        target, results, others, peer = TARGETS[name](), [], [], []
        for run in range(replications):
            draws = target.draw(N, rng := np.random.default_rng([1, run]))
            stored = {"log_density": target(draws), "evaluations": LIMIT}
            results += warp_u(draws, density=target, seed=run, **stored)
            if run < replications // 2:
                others.append(candidates(draws, target, rng))
            if run < PEER_RUNS.get(name, 3) and find_spec("morphZ"):
                peer.append([morph_z(draws, target, kind) for kind in ("indep", "2_group")])
        found = Calibration(tuple(results), 0.0)
        errors = [*rmse(others), rmse(peer).min() if peer else np.nan]
        shares = f"{found.coverage:.0%}", f"{found.warned:.0%}"
        row(name, replications, f"{found.rmse:.2g}", *shares, *(f"{it:.2g}" for it in errors))
