from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from benchmarks.maxent.driver import one_run
from benchmarks.maxent.simulators import Perturbed
from divcli.engine.multilevel.driver import run_levels
from divcli.engine.multilevel.goals import Goal
from divcli.engine.runner import Runner
from divcli.engine.settings import Settings
from sample_data import gbm


def drive(simulate=gbm.simulate, tolerance=5e-3, max_level=None, stored=(), runner=None):
    added = []
    settings = Settings(runner=runner or Runner())
    return run_levels(
        simulate, Goal(), tolerance, max_level, stored, lambda *it: added.append(it), settings
    ), added


def test_the_true_error_is_within_the_tolerance():
    errors = np.array([one_run("Milstein", 5e-3, seed)[0] for seed in range(8)])
    assert np.mean(errors <= 1) >= 0.8 and errors.max() <= 2
    assert errors.mean() > 0.05, "the run went on long after the tolerance was met"


def test_workers_change_no_number():
    with ThreadPoolExecutor(3) as threads:
        assert drive(runner=Runner(threads, 3))[0] == drive()[0]


def test_a_finished_run_needs_no_more():
    results, batches = drive()
    assert drive(stored=batches[::-1]) == (results, [])


def test_gaps_in_the_store_reuse_no_stream():
    kept = [batch for batch in drive()[1][::2] if batch[0] != 1]
    batches = kept + drive(stored=kept)[1]
    assert len({batch[:2] for batch in batches}) == len(batches)
    values = np.concatenate([batch[2] for batch in batches])
    assert len(np.unique(values)) == len(values)


def test_a_slow_scheme_gets_more_levels_or_a_warning():
    simulate = Perturbed(stats.norm(), 1)
    results, _ = drive(simulate, 0.01)
    assert len(results.named("correction")) > 4
    assert not any(result.warnings for result in results)
    short, _ = drive(simulate, 0.01, max_level=2)
    assert "max_level=2 stopped" in short.get("density_error").warnings[-1].message


def test_a_simulator_that_is_not_coupled_is_not_run_for_long():
    results, batches = drive(lambda level, n, rng: (*rng.normal(size=(2, n)), 2.0**level), 1e-5)
    assert "stopped short" in results.get("density_error").warnings[-1].message
    assert sum(len(batch[2]) for batch in batches) < 1000


def test_a_hopeless_tolerance_stops_at_once():
    results, batches = drive(tolerance=1e-12, max_level=30)
    assert results.get("density_error").warnings[-1].code == "unreachable"
    assert sum(len(batch[2]) for batch in batches) < 1000


def test_batches_are_stored_before_a_failure():
    added = []

    def failing(level, n, rng):
        if len(added) == 3:
            raise OSError("out of licences")
        return gbm.simulate(level, n, rng)

    with pytest.raises(OSError, match="licences"):
        run_levels(failing, Goal(), 1e-3, None, [], lambda *it: added.append(it), Settings())
    assert len(added) == 3


def test_a_batch_that_ends_as_the_pool_breaks_is_stored():
    class Breaking(Executor):
        first = None

        def submit(self, simulate, *arguments):
            if self.first is None:
                self.first, self.output = Future(), simulate(*arguments)
                return self.first
            self.first.set_result(self.output)
            raise BrokenExecutor

    stored, settings = [], Settings(runner=Runner(pool := Breaking(), 2))
    with pytest.raises(BrokenExecutor):
        run_levels(
            gbm.simulate, Goal(), 1e-3, None, [], lambda *batch: stored.append(batch), settings
        )
    assert [batch[2].tolist() for batch in stored] == [pool.output[0].tolist()]


def test_a_jump_does_not_end_the_run_early():
    # The fit's own budget is met at about twice this tolerance, before the jump can show.
    error, *_ = one_run("rho2", 3e-3, 0)
    assert error < 1.2
