import numpy as np
import pytest

from benchmarks.free_energy.wells import Wells
from divcli import bridge
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.free_energy.path import bridge_path
from divcli.engine.free_energy.tables import EnergyTable, of_samples
from divcli.engine.free_energy.trajectory import Simulations
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings

WELLS = Wells(3)
TABLES = WELLS.energies(next(WELLS.draws(200, 0.0, np.random.default_rng(0))))


def curves(tables, kind):
    trajectories = of_samples([EnergyTable(list(it.T), Rows(it)) for it in tables])
    simulations = Simulations("abc", trajectories)
    return bridge_path(simulations, BridgeKind(kind), None, Settings(curves=True))[0].curves


@pytest.mark.parametrize("kind", ["optimal", "multistate"])
def test_the_curves_are_the_estimates_from_the_first_and_the_last_rows(kind):
    found = curves(TABLES, kind)
    for name, rows in (("forward", slice(60)), ("backward", slice(-60, None))):
        part = bridge(*TABLES[:, rows], energy=True, bridge=kind)[0]
        assert found[name][2] == pytest.approx([part.estimate, part.ci.high - part.estimate])
    assert found["overlap"].sum(axis=1) == pytest.approx(1)


def test_with_neighbours_alone_the_matrix_has_each_pairs_own_overlap():
    tables = TABLES.copy()
    tables[0, :, 2] = tables[2, :, 0] = np.nan
    matrix = curves(tables, "optimal")["overlap"]
    assert matrix[0, 1] == pytest.approx(overlap_of_pair()[0, 1], rel=0.1)
    assert np.isnan(matrix[0, 2])


def overlap_of_pair():
    """Σ p₀p₁/n at the true free energies. Sampling moves it by about 3%."""
    logs = WELLS.free_energies[:2] - np.vstack(TABLES[:2])[:, :2]
    chances = np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)
    return chances.T @ chances / 200
